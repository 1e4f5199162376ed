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
    """A subclass has a `map` or a `cube`, or both, and says what it is `shown_on`."""

    origin: Provenance
    notes: tuple[Note, ...] = ()
    """What the user should know before trusting it."""
    inputs: tuple[Path, ...] = ()
    """The files that it was made from, which no output may replace."""
    unlike: float | None = None
    """If a model was applied: the share of the pixels that are unlike its training data."""
    flag: str = ""
    """If a model was applied and the result is of no use: why."""

    def __post_init__(self) -> None:
        missing = [note for note in self.origin.input_notes if note not in self.notes]
        object.__setattr__(self, "notes", (*missing, *self.notes))
        if isinstance(data := self.analysed, Cube) and (found := bad_pixel_notes(data)):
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
        """Those that it was trained on."""
        return None

    @property
    def is_empty(self) -> bool:
        """Whether no pixel has a class or a value."""
        return False

    def novelty(self, job: Job | None = None) -> np.ndarray:
        """float32 (row, column): above 1 where a pixel is unlike the training data, and NaN without data."""
        if job is None:
            with foreground() as own:
                return self.novelty(own)
        return self._novelty(job)

    def _novelty(self, job: Job) -> np.ndarray:
        model, cube = self.fitted_model, self.analysed
        if model is None or model.training_scene is None or not isinstance(cube, Cube):
            raise DataError("This result has no training scene that its pixels could be compared with.")
        return model.training_scene.novelty_map(model.scene_of(cube), job)

    def layer(self, job: Job) -> Overlay | None:
        return None

    @property
    def object_map(self) -> LabelMap | None:
        """The classes whose connected patches are its objects."""
        return None

    def figures(self) -> dict[str, float | None]:
        """Its numbers in a batch's table, by the names of their columns."""
        return {}

    def thumbnail(self) -> Thumbnail | None:
        return None

    def report(self) -> Iterator[str]:
        """Pieces of HTML."""
        return iter(())

    def save_map(self, path: Path, job: Job, keep: tuple[Path, ...] = ()) -> None:
        """`keep` are further files that must not be replaced."""
        write_map(path, self._product("map"), self.origin, self.inputs + keep)

    def save_cube(self, path: Path, job: Job, keep: tuple[Path, ...] = ()) -> None:
        write_cube(path, self._product("cube"), job, self.origin, inputs=self.inputs + keep)

    def save(self, path: Path, job: Job, keep: tuple[Path, ...] = ()) -> None:
        """Write its main product."""
        (self.save_cube if self.makes_cube else self.save_map)(path, job, keep)

    def main_product(self) -> tuple[Cube | LabelMap | ScoreMap, tuple[str, ...]]:
        """What `save` writes, and the names of its bands if they have any."""
        return self._product("cube" if self.makes_cube else "map"), ()

    def _product(self, name: str) -> Any:
        if not hasattr(self, name):
            raise DataError(f"save_{name} cannot write this {type(self).__name__}, which has no {name}.")
        return getattr(self, name)

    def _repr_png_(self) -> bytes:
        """Its picture in a notebook."""
        with foreground() as job:
            scene, layer = scene_of(self.shown_on, job), self.layer(job)
            composite = Composite(scene.cube, first_display(scene), 1.0, (layer,) if layer else ())
            drawing = composite.drawing(None, job.check, _NOTEBOOK_PIXELS)
        return render_figure(drawing, _NOTEBOOK_PAGE, ".png")[0]
