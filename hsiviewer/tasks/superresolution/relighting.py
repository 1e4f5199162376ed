"""Takes another light out of a multispectral image, and puts it back into the inferred spectra."""

from dataclasses import dataclass, replace

import numpy as np

from hsiviewer.core import Cube, Scene, Sensor
from hsiviewer.core.notes import Note, warning
from hsiviewer.jobs.job import Job
from hsiviewer.learning.adaptation import adapted_cube, light_note
from hsiviewer.learning.known_spectra import scene_sample
from hsiviewer.learning.light import Light, estimate_light
from hsiviewer.statistics.gaussian_mixture import GaussianMixture
from hsiviewer.tasks.superresolution.sensor_checks import sensor_scene


def sensor_sample(scene: Scene, rows: np.ndarray, sensor: Sensor, job: Job) -> np.ndarray:
    """Return a sample of shape (pixels, sensor bands), with NaN in the bands that the image lacks."""
    own = scene_sample(scene, job)
    sample = np.full((len(own), len(sensor)), np.nan, np.float32)
    sample[:, rows] = own
    return sample


@dataclass(frozen=True, eq=False)
class Relighting:
    """The light in which an image differs from the one that a model was fitted on."""

    image: Cube
    """The image with that light taken out."""
    light: Light
    wavelengths_nm: np.ndarray
    """The wavelengths of the light's bands, in ascending order."""
    note: Note

    @classmethod
    def of(cls, cube: Cube, sensor: Sensor, known: np.ndarray, job: Job) -> "Relighting | None":
        """Estimate the image's light against the `known` sample. Return None if no difference is found."""
        scene, rows = sensor_scene(cube, sensor, [])
        order = np.argsort(sensor.bands.axis[rows])
        shared = order[~np.isnan(known[:, rows[order]]).any(axis=0)]
        sample = scene_sample(scene, job)[:, shared]
        if not sample.size or not len(known):
            return None
        axis = sensor.bands.axis[rows[shared]]
        known = known[:, rows[shared]]
        light = estimate_light(GaussianMixture.fit(known), sample, axis)
        if not light.differs:
            return None
        gain, offset = (np.interp(sensor.bands.axis[rows], axis, each) for each in (light.gain, light.offset))
        places = scene.bands[:, None] == np.arange(scene.cube.shape[2])
        bands = scene.cube.bands.keeping(scene.bands)
        image = adapted_cube(scene, places / gain[:, None], -offset / gain @ places, bands)
        note = light_note(light, float(np.abs(known).mean()), cube.name)
        return cls(
            image,
            light,
            axis,
            warning("light-adapted", f"{note} The inferred spectra are in the image's own light."),
        )

    def restored(self, inferred: Cube) -> Cube:
        """Return the inferred cube with the image's own light put back."""
        gains, offsets = (
            np.interp(inferred.bands.axis, self.wavelengths_nm, each)
            for each in (self.light.gain, self.light.offset)
        )
        return replace(inferred, gains=gains, offsets=offsets)
