"""Asks where to export, and writes in the background."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from PyQt6.QtCore import QSettings
from PyQt6.QtWidgets import QFileDialog, QMessageBox, QWidget

from hsiviewer.core import Cube, LabelMap, Provenance, ScoreMap, Spectra, user_path
from hsiviewer.core.notes import Note
from hsiviewer.gui.session import Session
from hsiviewer.io.files.tables import Table, write_table
from hsiviewer.io.raster.cube_writer import CUBE_TITLES, write_cube
from hsiviewer.io.raster.map_writer import MAP_FORMATS, write_map
from hsiviewer.io.spectra.library_writer import LIBRARY_TITLES, write_library
from hsiviewer.io.vector.regions import REGION_TITLES
from hsiviewer.jobs.job import Job
from hsiviewer.project.class_spectra import class_spectra
from hsiviewer.project.regions import LOCATION
from hsiviewer.render.layers import LabelLayer, Layer, Overlay, PictureLayer, ScoreLayer
from hsiviewer.tasks.model import Model
from hsiviewer.tasks.model_file import write_model

_MAP_TITLES = {ending: entry.title for ending, entry in MAP_FORMATS.items()}
_CSV = {".csv": "CSV table"}

Write = Callable[[Path, tuple[Path, ...], Job], list[Note] | None]
"""A function that writes a file, given its path and the files that must not be overwritten.

Any notes that it returns are shown with the message that the file is written.
"""


class Exporter:
    """Suggests a name for each kind of export, asks where it goes, and writes it."""

    def __init__(self, session: Session, window: QWidget) -> None:
        self._session = session
        self._window = window

    def write_model(self, model: Model) -> None:
        name = f"{self.stem()}-{model.method.name}.npz"
        self.export("model", name, {".npz": "Model"}, lambda path, keep, job: write_model(path, model, keep))

    def cube(self) -> None:
        if layer := self._session.project.active:
            self.write_cube("cube", layer.cube, layer.origin)

    def write_cube(
        self, what: str, cube: Cube, origin: Provenance | None, names: tuple[str, ...] = ()
    ) -> None:
        suffix = what
        if origin and not names:
            suffix = origin.method or origin.task
        name = f"{self.stem()}-{suffix}.hdr"
        self.export(
            what, name, CUBE_TITLES, lambda path, keep, job: write_cube(path, cube, job, origin, names, keep)
        )

    def layer(self, layer: Layer | None) -> None:
        """Export a layer in the way that suits its kind."""
        cube = self._session.project.active
        made = layer.result if isinstance(layer, Overlay) else None
        if cube and layer is cube:
            self.cube()
        elif cube and layer is cube.drawn:
            self.regions()
        elif made and isinstance(layer, PictureLayer):
            self.export_map("layer", "layer", lambda path, keep, job: made.save(path, job, keep))
        elif cube and isinstance(layer, LabelLayer | ScoreLayer):
            values = layer.labels if isinstance(layer, LabelLayer) else ScoreMap(layer.values)
            self.write_map(
                "layer",
                "layer",
                replace(values, georeference=cube.cube.georeference),
                made.origin if made else None,
            )
        else:
            self._session.tell("That layer is not finished yet.")

    def regions(self) -> None:
        if cube := self._session.project.active:
            labels = cube.regions.snapshot()
            revision = cube.regions.revision
            state = self._session.save_state

            self.export(
                "regions",
                LOCATION,
                _MAP_TITLES | REGION_TITLES,
                lambda path, keep, job: write_map(path, labels, None, keep),
                lambda: state.regions_stored(cube, revision),
            )

    def spectra(self) -> None:
        """Export the pinned spectra, and each class's mean and standard deviation."""
        cube = self._session.project.active
        if cube is None:
            return
        labels = cube.regions.snapshot()
        pins = cube.pins

        def write(path: Path, keep: tuple[Path, ...], job: Job) -> None:
            columns = [(pin.name, pin.spectrum) for pin in pins]
            for entry in class_spectra(cube.scene, labels, job):
                columns += [
                    (f"{entry.of.name} mean", entry.mean),
                    (f"{entry.of.name} deviation", entry.deviation),
                ]
            names = [name for name, _ in columns]
            values = np.array([spectrum for _, spectrum in columns], np.float32)
            values = values.reshape(-1, cube.cube.shape[2])
            write_library(path, Spectra.of_cube(cube.cube, values, names), keep)

        self.export("spectra", f"{self.stem()}-spectra.csv", LIBRARY_TITLES, write)

    def library(self, what: str, name: str, spectra: Callable[[], Spectra]) -> None:
        self.export(what, name, LIBRARY_TITLES, lambda path, keep, job: write_library(path, spectra(), keep))

    def table(self, what: str, rows: Table) -> None:
        name = f"{self.stem()}-{what.replace(' ', '-')}.csv"
        self.export(what, name, _CSV, lambda path, keep, job: write_table(path, rows, keep))

    def write_map(self, what: str, suffix: str, made: LabelMap | ScoreMap, origin: Provenance | None) -> None:
        formats = _MAP_TITLES | REGION_TITLES if isinstance(made, LabelMap) else _MAP_TITLES
        name = f"{self.stem()}-{suffix}.tif"
        self.export(what, name, formats, lambda path, keep, job: write_map(path, made, origin, keep))

    def export_map(self, what: str, suffix: str, write: Write) -> None:
        self.export(what, f"{self.stem()}-{suffix}.tif", _MAP_TITLES, write)

    def inputs(self) -> tuple[Path, ...]:
        """Return the open files, which must not be overwritten."""
        keep = tuple(path for library in self._session.project.libraries.draft for path in library.files)
        for cube in self._session.project.cubes:
            keep += cube.cube.files
            if cube.reference:
                keep += cube.reference.labels.files
        return keep

    def stem(self) -> str:
        """Return the start of a suggested file name, which is made from the active cube's name."""
        cube = self._session.project.active
        if cube is None:
            return "scene"
        stem = Path(cube.name.removeprefix("sample:")).stem
        return re.sub(r"[^\w.-]+", "-", stem)

    def ask(self, what: str, name: str, formats: dict[str, str], verb: str = "Export") -> Path | None:
        """Ask for a file to write, and return None if the user cancels.

        `formats` holds the formats' titles by their endings. A name without one of these gets the ending of
        the chosen format.
        """
        filters = {f"{title} (*{ending})": ending for ending, title in formats.items()}
        folder = Path(QSettings().value("export folder", "", str))
        text, chosen = QFileDialog.getSaveFileName(
            self._window, f"{verb} {what}", str(folder / name), ";;".join(filters)
        )
        if not text:
            return None
        path = user_path(text)
        if path.suffix.lower().replace(".tiff", ".tif") not in formats:
            path = path.with_name(path.name + filters.get(chosen, next(iter(formats))))
            # The dialog asked about the name as typed, and not about this one.
            question = "A file of that name and format exists. Replace it?"
            if (
                path.exists()
                and QMessageBox.question(self._window, path.name, question) != QMessageBox.StandardButton.Yes
            ):
                return None
        QSettings().setValue("export folder", str(path.parent))
        return path

    def export(
        self,
        what: str,
        name: str,
        formats: dict[str, str],
        write: Write,
        written: Callable[[], None] = lambda: None,
    ) -> None:
        """Ask for a file, call `write` in the background, and call `written` once that has succeeded."""
        path = self.ask(what, name, formats)
        if path is None:
            return
        keep = self.inputs()

        def done(notes: list[Note] | None) -> None:
            written()
            self._session.tell(f"Exported the {what} to {path}.", *(notes or []))

        self._session.runner.submit(
            lambda job: write(path, keep, job), done, f"Export {path.name}", essential=True
        )
