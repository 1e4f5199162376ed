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
    """What a task has fitted or learned, in a form that can be saved and applied to other cubes."""

    task: ClassVar[str]
    resamples_cubes: ClassVar[bool] = True
    """Whether a cube is brought onto its bands before it is applied."""
    kept_whole: ClassVar[tuple[str, ...]] = ()
    """The fields of which a project keeps more than `stored` does."""

    method: Method
    settings: Any
    band_count: int
    bands: np.ndarray
    """The indices of the bands that it reads, among the cube's `band_count`."""
    wavelengths_nm: np.ndarray | None
    scene_sample: np.ndarray | None = field(default=None, kw_only=True)
    """Spectra from all over the training scene, of shape (pixel, input band). The first models lack them."""
    fwhm_nm: np.ndarray | None = field(default=None, kw_only=True)
    band_names: tuple[str, ...] | None = field(default=None, kw_only=True)
    """The bands' names. With their widths, they tell which bands of another cube are the same."""

    def __repr__(self) -> str:
        return f"<Model {self.method.name}: {len(self.bands)} bands>"

    def stored(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """Return what the model's file holds beyond the common fields: manifest entries, and arrays."""
        raise NotImplementedError

    @classmethod
    def from_stored(cls, base: "Model", manifest: dict[str, Any], arrays: Any, path: Path) -> Self:
        """Rebuild a model from what `stored` returned. `base` has the common fields."""
        raise NotImplementedError

    @property
    def fields(self) -> tuple[Method, Any, int, np.ndarray, np.ndarray | None]:
        """The positional fields that every model has, in the constructor's order."""
        return self.method, self.settings, self.band_count, self.bands, self.wavelengths_nm

    def with_details_of(self, bands: Bands) -> Self:
        """Return the model with the widths and names of the bands that it was fitted on."""
        return replace(self, fwhm_nm=bands.fwhm_nm, band_names=bands.names)

    @property
    def typical_spectra(self) -> np.ndarray:
        """Spectra of shape (spectrum, used band) that show the scale it expects, or zero if unknown."""
        return np.zeros((1, 1))

    @property
    def recorded_seed(self) -> int:
        """The seed that a result records when this model is applied."""
        return 0

    @property
    def wanted_bands(self) -> Bands:
        """The bands that a cube must have, with those that the model reads marked as good."""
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
        """Return a stand-in for a missing scene sample, or None if nothing can serve as one."""
        return None

    def scene_of(self, cube: Cube) -> Scene:
        """Return the cube on this model's bands, or raise a `DataError` if it lacks them."""
        if difference := band_difference(self.wanted_bands, cube, "The model"):
            raise DataError(difference)
        bad = self.bands[~cube.bands.good[self.bands]]
        if len(bad):
            raise DataError(f"The model needs bands that {cube.name} marks as bad: {bad.tolist()}.")
        return Scene(cube, self.bands)
