"""Rebuilds a project from the objects of its file. One that cannot be read costs only what needs it."""

import json
import os
import zipfile
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer.core import Bands, Cube, Measurements, Recipe, Window, size_text
from hsiviewer.core.notes import Note, warning
from hsiviewer.core.source import Unavailable
from hsiviewer.errors import DataError, HsiError, NoHeaderError
from hsiviewer.io.raster import npy
from hsiviewer.io.readers.cubes import read_cube
from hsiviewer.io.stored.measurement_file import measurements_from, read_measurements
from hsiviewer.jobs.job import Cancelled, Job
from hsiviewer.project import manifest
from hsiviewer.project.document import Document, SavedCube
from hsiviewer.project.earlier_readings import cube_as_saved
from hsiviewer.project.kinds import COLONS_IN_A_PATH, KINDS
from hsiviewer.project.region_states import Drawn
from hsiviewer.project.runs import Runs
from hsiviewer.project.version_1 import with_class_identities, with_coded_notes
from hsiviewer.render.layers import LabelLayer, Overlay
from hsiviewer.render.picture import first_display
from hsiviewer.sensing.back_projection import back_projection
from hsiviewer.system import file_name
from hsiviewer.tasks.model_file import model_from

Moved = Mapping[str, str | None]
"""The new path of each file that has moved; or None, to open the project without it."""

_NOTHING_DRAWN = Drawn((), (), Window(0, 0, 0, 0), Runs.of(np.zeros((0, 0, 2), np.int32)), 0)


class MissingFileError(DataError):
    def __init__(self, project: Path, file: str) -> None:
        super().__init__(
            f"{project.name} needs {file}, which is missing. Put it back, or beside the project."
        )
        self.file = file


@dataclass(frozen=True)
class _Unreadable:
    """Stands in for an object that could not be rebuilt."""

    error: Exception
    name: str


def _reason(error: Exception) -> str:
    if isinstance(error, HsiError):
        return str(error)
    return f"It is damaged ({type(error).__name__}: {error})."


class ProjectReader:
    """Builds the stored objects in their order, in which each comes after those that it refers to."""

    def __init__(
        self, archive: zipfile.ZipFile, objects: list[Any], version: int, path: Path, moved: Moved
    ) -> None:
        """`archive` is the file that is read, and `path` the one that the project is known by."""
        self._path = path
        self._folder = path.absolute().parent
        self._moved = moved
        self._array = cache(lambda number: npy.read_from(archive, f"{number}.npy"))
        self._objects: dict[int, Any] = {}
        self._stored = objects
        self._version = version
        self._all_share = manifest.cubes_with_classes(objects) <= 1
        self._left_out: list[Note] = []
        self._warnings: list[Note] = []
        self._new_places: dict[str, Recipe] = {}
        self._read_as: dict[Recipe, Recipe] = {}
        self._active_is_shown = False
        """Whether the active cube is on view already."""

    def read(self, job: Job, in_files: Mapping[int, object]) -> Document:
        """Build the whole project. `in_files` holds the objects that are open already, by position."""
        self._objects.update(in_files)
        self._build_all(range(len(self._stored)), job)
        document = self._value({"object": len(self._stored) - 1}) if self._stored else None
        if not isinstance(document, Document):
            raise DataError(f"{self._path} is damaged: its last object is not the project.")
        document = replace(document, left_out=tuple(self._left_out), warnings=tuple(self._warnings))
        return with_class_identities(document) if self._version == 1 else document

    def read_active(self, job: Job) -> Document | None:
        """Build the project with only its active cube and no notes, or return None if `read` is as quick."""
        # The inputs of a project of version 1 can be brought up to date only with all of its cubes at hand.
        part = manifest.active_part(self._stored) if self._version > 1 else None
        if part is None:
            return None
        # Missing files are asked for before anything is shown.
        for places in manifest.data_files(self._stored):
            try:
                self._find(places)
            except MissingFileError:
                raise
            except Exception:  # Reading it will say what is wrong.
                continue
        self._build_all(part.positions, job)
        if not isinstance(self._objects.get(part.cube), SavedCube):
            return None
        noted = len(self._left_out)
        document = self._project(self._stored[-1] | {"saved": [{"object": part.cube}]})
        del self._left_out[noted:]
        self._active_is_shown = True
        return document

    def _build_all(self, positions: Iterable[int], job: Job) -> None:
        for position in positions:
            if position in self._objects:
                continue
            job.check()
            stored = self._stored[position]
            try:
                self._objects[position] = self._build(position, job)
            except (Cancelled, MemoryError):
                raise
            except Exception as error:
                if isinstance(error, MissingFileError) and not self._active_is_shown:
                    raise
                name = stored.get("name") if isinstance(stored, dict) else None
                self._objects[position] = _Unreadable(error, name if isinstance(name, str) else "unnamed")

    def _value(self, stored: Any) -> Any:
        """Decode a value that `ProjectWriter.value` wrote. A reference to an unreadable object raises."""
        if isinstance(stored, list):
            return tuple(map(self._value, stored))
        if not isinstance(stored, dict):
            return stored
        ((tag, content),) = stored.items()
        readers: dict[str, Callable[[Any], Any]] = {
            "number": float,
            "table": lambda table: {key: self._value(each) for key, each in table.items()},
            "path": lambda text: Path(os.path.normpath(self._folder / text)),
            "array": self._array,
            "object": self._objects.__getitem__,
        }
        value = readers[tag](content)
        if isinstance(value, _Unreadable):
            raise value.error
        return value

    def _salvage(self, stored: Any, what: str, check: Callable[[Any], None] = lambda value: None) -> Any:
        """Decode and check a value. If that fails, note that `what` is left out and return None."""
        try:
            value = self._value(stored)
            check(value)
        except MemoryError:
            raise
        except Exception as error:
            self._left_out.append(warning("left-out", f"Left out {what}. {_reason(error)}"))
            return None
        return value

    def _name_of(self, reference: Any) -> str:
        try:
            return str(self._objects[reference["object"]].name)
        except (LookupError, TypeError, AttributeError):
            return "unnamed"

    def _fields(self, stored: dict[str, Any], *skipped: str) -> dict[str, Any]:
        """Decode an object's fields, leaving out the dispensable ones that cannot be read."""
        dispensable = KINDS[stored["kind"]].dispensable if stored["kind"] in KINDS else {}
        wanted = [name for name in stored if name not in ("kind", *skipped)]
        fields = {name: self._value(stored[name]) for name in wanted if name not in dispensable}
        owner = f" of '{stored['name']}'" if "name" in stored else ""
        for name in wanted:
            if name in dispensable:
                value = self._salvage(stored[name], dispensable[name] + owner)
                if value is not None:
                    fields[name] = value
        return with_coded_notes(fields) if self._version == 1 else fields

    def _build(self, position: int, job: Job) -> Any:
        stored = self._stored[position]
        kind = stored["kind"]
        if kind == "project":
            return self._project(stored)
        if kind == "cube layer":
            return self._cube_layer(stored)
        fields = self._fields(stored)
        if kind in ("cube file", "measurement file"):
            return self._data_file(position, fields, job)
        if kind == "measurements":
            return measurements_from(json.loads(fields["manifest"]), fields["arrays"], self._path)
        if kind == "model":
            model = model_from(json.loads(fields["manifest"]), fields["arrays"], self._path)
            return replace(model, **{name: fields[name] for name in model.kept_whole if name in fields})
        if kind == "back-projection":
            return back_projection(fields["measurements"], job)
        if kind == "origin":
            fields["recipes"] = self._input_recipes(fields)
        if kind not in KINDS:
            raise DataError(f"It is damaged, or needs a later hsiviewer or a plugin: '{kind}' is unknown.")
        return KINDS[kind].made(fields)

    def _project(self, stored: dict[str, Any]) -> Document:
        cubes = [self._salvage(each, f"the cube '{self._name_of(each)}'") for each in stored["saved"]]
        if cubes and not any(cubes):
            # With nothing to show, the first fault is the answer.
            self._value(stored["saved"])
        return KINDS["project"].made(self._fields(stored, "saved") | {"saved": tuple(filter(None, cubes))})

    def _cube_layer(self, stored: dict[str, Any]) -> SavedCube:
        fields = self._fields(stored, "maps", "aids")
        scene = fields["scene"]

        def require_fit(layer: Overlay) -> None:
            if layer.size != scene.size:
                raise DataError(f"It is damaged: it is {size_text(layer.size)}, which the cube is not.")

        def overlay(reference: Any) -> Overlay | None:
            return self._salvage(reference, f"the layer '{self._name_of(reference)}'", require_fit)

        maps = [overlay(each) for each in stored["maps"]]
        aids = {kind: overlay(each) for kind, each in stored["aids"]["table"].items()}
        reference = None if fields["reference"] is None else maps[fields["reference"]]
        kept = tuple(filter(None, maps))
        fields["maps"] = kept
        fields["aids"] = {kind: aid for kind, aid in aids.items() if aid}
        fields["reference"] = kept.index(reference) if isinstance(reference, LabelLayer) else None
        if "display" not in fields:
            fields["display"] = first_display(scene)
        empty = {"drawn": _NOTHING_DRAWN, "pins": (), "origin": None, "shares_classes": self._all_share}
        return KINDS["cube layer"].made(empty | fields)

    def _find(self, places: Mapping[str, str], needed: bool = True) -> Recipe:
        """Return a stored recipe with the paths at which its files are now.

        Each file is sought where the user says, at its relative path, where it was, and then by name in the
        known folders. One that is missing raises if it is `needed`, and otherwise keeps its earlier path.
        """
        earlier = iter(Recipe.parse(places["was"]).files)

        def find(stored: str) -> str:
            file = stored.replace(COLONS_IN_A_PATH, "::")
            before = next(earlier).replace(COLONS_IN_A_PATH, "::")
            candidates = [self._moved.get(before), os.path.normpath(self._folder / file), before]
            folders = [*(Path(each).parent for each in self._moved.values() if each), self._folder]
            candidates += [str(folder / file_name(file)) for folder in folders]
            for candidate in candidates:
                if candidate and os.path.exists(candidate):  # noqa: PTH110 (never raises)
                    return os.path.abspath(candidate)  # noqa: PTH100 (links stay links)
            if not needed:
                return before
            if self._moved.get(before, "") is None:
                raise DataError(f"{before} is missing.")
            raise MissingFileError(self._path, before)

        return Recipe.parse(places["location"]).with_files(find)

    def _input_recipes(self, origin: dict[str, Any]) -> dict[str, Recipe]:
        """Find where the inputs of a run are now. The first projects tell that only for their cubes."""
        if "recipes" in origin:
            found = {role: self._find(places, needed=False) for role, places in origin["recipes"].items()}
        else:
            known = self._new_places
            found = {role: known[text] for role, text in origin["inputs"].items() if text in known}
        return {role: self._read_as.get(each, each) for role, each in found.items()}

    def _cube_as_saved(self, recipe: Recipe, fields: dict[str, Any]) -> Cube:
        cube = cube_as_saved(recipe, fields["shape"], fields.get("fingerprint"))
        if cube.recipe and cube.recipe != recipe:
            self._read_as[recipe] = cube.recipe
            self._warnings.append(
                warning(
                    "read-as-saved",
                    f"{recipe} now reads differently than when {self._path.name} was saved. It was opened as "
                    f"{cube.recipe}, so that the regions and results fit.",
                )
            )
        return cube

    def _data_file(self, position: int, fields: dict[str, Any], job: Job) -> Cube | Measurements:
        """Open a cube or measurements from their own file, and warn if they have changed since the save."""
        recipe = self._find(fields)
        self._new_places[fields["was"]] = recipe
        data: Cube | Measurements
        if self._stored[position]["kind"] == "measurement file":
            data = read_measurements(Path(recipe.file))
        else:
            try:
                made_again = self._transform_taken_for_a_file(position, recipe, job)
                data = made_again or self._cube_as_saved(recipe, fields)
            except NoHeaderError:
                self._left_out.append(
                    warning(
                        "left-out",
                        f"Left out the pixels of {recipe.name}: nothing here reads its format. Its "
                        f"header, or a plugin, may be missing. Its regions and maps are kept.",
                    )
                )
                shape = fields["shape"]
                return Cube(
                    Unavailable(shape), Bands.plain(shape[2]), str(recipe), (Path(recipe.file),)
                ).with_recipe(recipe)
        if data.shape != fields["shape"]:
            raise DataError(
                f"{recipe} is {size_text(data.shape)}, but {self._path.name} was made with one "
                f"of {size_text(fields['shape'])}."
            )
        self._warnings += _changes_since_saved(data, fields, self._path.name)
        if self._active_is_shown and isinstance(data, Cube):
            data.release()
        return data

    def _transform_taken_for_a_file(self, position: int, recipe: Recipe, job: Job) -> Cube | None:
        """Compute again a transform of `FILE::NAME` that version 0.1.0 stored as the variable `NAME MNF`.

        Return None for any other cube.
        """
        own = {"object": position}
        for stored in self._stored:
            if not isinstance(stored, dict) or stored.get("cube") != own:
                continue
            kind = KINDS.get(stored.get("kind", ""))
            if kind and kind.recompute:
                origin = self._stored[stored["origin"]["object"]]
                inputs = origin["inputs"]["table"]
                source = read_cube(str(replace(Recipe.parse(inputs["cube"]), file=recipe.file)))
                return kind.recompute(source, origin["task"], inputs, job)
        return None


def _changes_since_saved(data: Cube | Measurements, stored: dict[str, Any], project: str) -> list[Note]:
    """Warn if the input is not the one that the results were made on. Earlier releases stored less."""
    opened = data.as_opened if isinstance(data, Cube) else None
    if stored.get("changed_while_open"):
        change = f"changed while it was open, before {project} was saved"
    elif stored.get("fingerprint") and stored["fingerprint"] != data.fingerprint():
        change = f"has changed since {project} was saved: its values are different"
    elif opened and stored.get("files_fingerprint") not in (None, opened.portable_key):
        change = (
            f"has changed since {project} was saved: its file or a side file, such as a header or a world "
            "file, is different"
        )
    else:
        return []
    doubt = "The regions and results were made on the earlier one, and may not fit."
    return [warning("input-changed", f"{data.recipe} {change}. {doubt}")]
