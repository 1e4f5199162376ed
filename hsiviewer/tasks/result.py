"""The base of every task's result. Shared code asks a result to save, draw or report itself."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer.core import Cube, LabelMap, Provenance, ScoreMap
from hsiviewer.core.notes import Note, without_codes
from hsiviewer.core.screening import BAD_PIXELS, bad_pixel_notes
from hsiviewer.errors import DataError
from hsiviewer.io.raster.cube_writer import write_cube
from hsiviewer.io.raster.map_writer import write_map
from hsiviewer.jobs.job import Job, foreground
from hsiviewer.preprocessing.cube_or_measurements import Data, scene_of
from hsiviewer.render.composite import Composite
from hsiviewer.render.figure import Page, render_figure
from hsiviewer.render.layers import Overlay
from hsiviewer.render.picture import first_display
from hsiviewer.render.thumbnail import Thumbnail
from hsiviewer.tasks.model import Model

_NOTEBOOK_PAGE = Page(width_mm=150, dpi=110)
_NOTEBOOK_PIXELS = 1000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """What a run gives. A subclass has a `map` or a `cube`, or both, and says what it is `shown_on`."""

    origin: Provenance
    notes: tuple[Note, ...] = ()
    """What the user should know before trusting it."""
    inputs: tuple[Path, ...] = ()
    """The files that it was made from, which no output may replace."""
    unlike: float | None = None
    """The share of the pixels that are unlike the training data, if a model was applied."""
    flag: str = ""
    """Why the result of an applied model is of no use, or "" if nothing speaks against it."""

    def __post_init__(self) -> None:
        missing = [note for note in self.origin.input_notes if note not in self.notes]
        object.__setattr__(self, "notes", (*missing, *self.notes))
        data = self.analysed
        if not isinstance(data, Cube):
            return
        found = bad_pixel_notes(data)
        if found:
            others = without_codes(self.notes, BAD_PIXELS)
            object.__setattr__(self, "notes", (*found, *others))

    @property
    def analysed(self) -> Data | None:
        """The input whose bad pixels it leaves out. Its `notes` begin with those."""
        return self.shown_on

    @property
    def shown_on(self) -> Data:
        """The image under its layer."""
        raise NotImplementedError

    @property
    def makes_cube(self) -> bool:
        """Whether that image is its own product, and not its input."""
        return False

    @property
    def fitted_model(self) -> Model | None:
        """The model that it was made with, if its task has models."""
        return None

    @property
    def has_tab(self) -> bool:
        """Whether its task has a tab in the window, through which its command is copied."""
        return True

    @property
    def regions(self) -> LabelMap | None:
        """The painted regions that it was trained on, if any."""
        return None

    @property
    def is_empty(self) -> bool:
        """Whether no pixel has a class or a value."""
        return False

    def novelty(self, job: Job | None = None) -> np.ndarray:
        """Return a float32 map that is above 1 where a pixel is unlike the training data.

        It has shape (row, column), and is NaN without data.
        """
        if job is None:
            with foreground() as own:
                return self.novelty(own)
        return self._novelty(job)

    def _novelty(self, job: Job) -> np.ndarray:
        model = self.fitted_model
        cube = self.analysed
        if model is None or model.training_scene is None or not isinstance(cube, Cube):
            raise DataError("This result has no training scene that its pixels could be compared with.")
        return model.training_scene.novelty_map(model.scene_of(cube), job)

    def layer(self, job: Job) -> Overlay | None:
        """Return the overlay that shows the result, or None if it has none."""
        return None

    @property
    def object_map(self) -> LabelMap | None:
        """The classes whose connected patches are its objects."""
        return None

    def figures(self) -> dict[str, float | None]:
        """Return its numbers for a batch's table, by the names of their columns."""
        return {}

    def thumbnail(self) -> Thumbnail | None:
        return None

    def report(self) -> Iterator[str]:
        """Yield its part of a report, as pieces of HTML."""
        return iter(())

    def save_map(self, path: Path, job: Job, keep: tuple[Path, ...] = ()) -> None:
        """Write its map. `keep` lists files, beside its inputs, that must not be replaced."""
        write_map(path, self._product("map"), self.origin, self.inputs + keep)

    def save_cube(self, path: Path, job: Job, keep: tuple[Path, ...] = ()) -> None:
        write_cube(path, self._product("cube"), job, self.origin, inputs=self.inputs + keep)

    def save(self, path: Path, job: Job, keep: tuple[Path, ...] = ()) -> None:
        """Write its main product."""
        if self.makes_cube:
            self.save_cube(path, job, keep)
        else:
            self.save_map(path, job, keep)

    def main_product(self) -> tuple[Cube | LabelMap | ScoreMap, tuple[str, ...]]:
        """Return what `save` writes, and the names of its bands if they have any."""
        return self._product("cube" if self.makes_cube else "map"), ()

    def _product(self, name: str) -> Any:
        if not hasattr(self, name):
            raise DataError(f"save_{name} cannot write this {type(self).__name__}, which has no {name}.")
        return getattr(self, name)

    def _repr_png_(self) -> bytes:
        """Return its picture for a notebook."""
        with foreground() as job:
            scene = scene_of(self.shown_on, job)
            layer = self.layer(job)
            composite = Composite(scene.cube, first_display(scene), 1.0, (layer,) if layer else ())
            drawing = composite.drawing(None, job.check, _NOTEBOOK_PIXELS)
        return render_figure(drawing, _NOTEBOOK_PAGE, ".png")[0]
