"""The base of every model: its method, its settings, and the bands that it reads."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np

from hsiviewer.core import Bands, Cube, Method, Scene
from hsiviewer.core.recipe import Readable
from hsiviewer.errors import DataError
from hsiviewer.learning.adaptation import band_difference
from hsiviewer.learning.known_spectra import TrainingScene


@dataclass(frozen=True, eq=False, repr=False)
class Model(Readable):
    task: ClassVar[str]
    resamples_cubes: ClassVar[bool] = True
    """Whether a cube is brought onto its bands before it is applied."""
    kept_whole: ClassVar[tuple[str, ...]] = ()
    """The fields of which a project keeps more than `stored` does."""

    method: Method
    settings: Any
    band_count: int
    bands: np.ndarray
    """Which of the cube's `band_count` bands it reads."""
    wavelengths_nm: np.ndarray | None
    scene_sample: np.ndarray | None = field(default=None, kw_only=True)
    """(pixel, band of its input), from all over the scene that it was fitted on. The first models lack it."""
    fwhm_nm: np.ndarray | None = field(default=None, kw_only=True)
    band_names: tuple[str, ...] | None = field(default=None, kw_only=True)
    """With the widths, they tell which bands of another cube are the same."""

    def __repr__(self) -> str:
        return f"<Model {self.method.name}: {len(self.bands)} bands>"

    def stored(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """What its file holds beyond these fields: entries of the manifest, and arrays."""
        raise NotImplementedError

    @classmethod
    def from_stored(cls, base: "Model", manifest: dict[str, Any], arrays: Any, path: Path) -> Self:
        raise NotImplementedError

    @property
    def fields(self) -> tuple[Method, Any, int, np.ndarray, np.ndarray | None]:
        """Those that every model has."""
        return self.method, self.settings, self.band_count, self.bands, self.wavelengths_nm

    def with_details_of(self, bands: Bands) -> Self:
        """Return the model with the widths and names of the bands that it was fitted on."""
        return replace(self, fwhm_nm=bands.fwhm_nm, band_names=bands.names)

    @property
    def typical_spectra(self) -> np.ndarray:
        """(spectrum, used band), which show the scale of the data that it expects. Zero if unknown."""
        return np.zeros((1, 1))

    @property
    def recorded_seed(self) -> int:
        """The seed that a result records when this model is applied."""
        return 0

    @property
    def wanted_bands(self) -> Bands:
        """A cube's, with those that it reads as the good ones."""
        return Bands(
            np.isin(np.arange(self.band_count), self.bands),
            self.wavelengths_nm,
            self.fwhm_nm,
            names=self.band_names,
        )

    @cached_property
    def training_scene(self) -> TrainingScene | None:
        """What other cubes are compared with. A subclass may know more."""
        if self.scene_sample is not None and len(self.scene_sample):
            return TrainingScene(self.scene_sample)
        return self._made_up_scene()

    def _made_up_scene(self) -> TrainingScene | None:
        """What stands in for a missing sample, if anything can."""
        return None

    def scene_of(self, cube: Cube) -> Scene:
        """The cube on this model's bands, which it must have."""
        if difference := band_difference(self.wanted_bands, cube, "The model"):
            raise DataError(difference)
        bad = self.bands[~cube.bands.good[self.bands]]
        if len(bad):
            raise DataError(f"The model needs bands that {cube.name} marks as bad: {bad.tolist()}.")
        return Scene(cube, self.bands)
