"""The examples and the dictionary from which spectra are inferred."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from hsiviewer.core import Bands, Cube, Method, Sensor, Spectra
from hsiviewer.errors import DataError
from hsiviewer.io.stored.archive import listed, unlisted
from hsiviewer.jobs.job import Job
from hsiviewer.tasks.model import Model
from hsiviewer.tasks.registry import find_method
from hsiviewer.tasks.superresolution.atom_maps import atom_maps
from hsiviewer.tasks.superresolution.training_patches import TrainingPatches, learn_dictionary


@dataclass(frozen=True, eq=False, repr=False)
class SuperresolutionModel(Model):
    """The training spectra and the dictionary for `superres`, as `learn` returns them. It serves any sensor.

    Attributes
    ----------
    atoms : Spectra
        The dictionary's spectra, each of length 1, with NaN in the bands that were not used.
    coefficients : method
        ``coefficients(cube)`` takes a `Cube` with the bands of the training data, and returns a `Cube` with a
        band for each atom.
    """

    task = "superres"
    resamples_cubes = False

    examples: TrainingPatches
    dictionary: np.ndarray
    """The atoms, each of length 1, of shape (atoms, used bands). It is empty until a method needs it."""
    sensor: Sensor | None = None
    """The sensor that the model was last used with."""

    def stored(self) -> tuple[dict[str, Any], dict[str, Any]]:
        sensor = None
        if self.sensor:
            sensor = {
                "name": self.sensor.name,
                "shape": self.sensor.shape,
                "table": self.sensor.table.tolist(),
                "band_names": self.sensor.band_names,
            }
        manifest = {
            "source": self.examples.source,
            "fwhm_nm": listed(self.examples.bands.fwhm_nm),
            "sensor": sensor,
        }
        return manifest, {"patches": self.examples.patches, "dictionary": self.dictionary}

    @classmethod
    def from_stored(cls, base: Model, manifest: dict[str, Any], arrays: Any, path: Path) -> Self:
        used = np.isin(np.arange(base.band_count), base.bands)
        bands = Bands(used, base.wavelengths_nm, unlisted(manifest["fwhm_nm"]))
        stored = manifest["sensor"]
        sensor = None
        if stored:
            sensor = Sensor(
                stored["name"], stored["shape"], np.array(stored["table"]), tuple(stored["band_names"])
            )
        examples = TrainingPatches(arrays["patches"], bands, manifest["source"])
        return cls(*base.fields, examples, arrays["dictionary"], sensor)

    @property
    def atoms(self) -> Spectra:
        values = np.full((len(self.dictionary), self.band_count), np.nan)
        values[:, self.bands] = self.dictionary
        return Spectra(values, tuple(f"Atom {index}" for index in range(len(values))), self.examples.bands)

    def coefficients(self, cube: Cube) -> Cube:
        """Return a cube with a band for each atom, from one that has the bands of the training data."""
        if not len(self.dictionary):
            raise DataError("This model has no dictionary, since its method needed none.")
        return atom_maps(self.dictionary, self.scene_of(cube))


def model_of(
    examples: TrainingPatches,
    method: Method,
    settings: Any,
    dictionary: np.ndarray,
    sensor: Sensor | None = None,
) -> SuperresolutionModel:
    bands = examples.bands
    return SuperresolutionModel(
        method,
        settings,
        len(bands),
        np.flatnonzero(bands.good),
        bands.wavelengths_nm,
        examples,
        dictionary,
        sensor,
    )


def learn_model(examples: TrainingPatches, settings: Any, seed: int, job: Job) -> SuperresolutionModel:
    """Learn a dictionary by the `settings` of a sparse method, and return it as a model."""
    method = find_method("superres", None)
    dictionary = learn_dictionary(examples, settings.atoms, settings.dictionary_weight, seed, job)
    return model_of(examples, method, method.configure({}), dictionary)
