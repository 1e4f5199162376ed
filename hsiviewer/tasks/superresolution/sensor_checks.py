"""Checks a multispectral image against the sensor and the examples, and measures its noise."""

from dataclasses import dataclass

import numpy as np

from hsiviewer.core import Cube, Scene, Sensor
from hsiviewer.core.derived_cubes import on_bands
from hsiviewer.core.notes import Note, warning
from hsiviewer.core.scene import survey_windows
from hsiviewer.core.sensor import OWN_BANDS_NAME
from hsiviewer.errors import DataError, UsageError
from hsiviewer.io.spectra.sensors import read_sensor
from hsiviewer.jobs.job import Job
from hsiviewer.preprocessing.band_pairing import NO_PARTNER, band_list_text, pair_bands
from hsiviewer.preprocessing.resampling import band_widths
from hsiviewer.solvers.matrix_product import unit_length
from hsiviewer.tasks.superresolution.problem import mosaic, roughness_of, steps_between
from hsiviewer.tasks.superresolution.training_patches import TrainingPatches

# Beyond the examples' darkest or brightest by this factor, the image must be in other units (chosen by hand).
_OTHER_UNITS = 8.0


class ScaleError(DataError):
    """The image seems to be in other units than the training data. `factor` would bring it to theirs."""

    def __init__(self, sentence: str, factor: float) -> None:
        super().__init__(f"{sentence} --scale {factor:g} would mend that, and --scale 1 goes on as it is.")
        self.sentence = sentence
        self.factor = factor


def own_sensor(cube: Cube) -> Sensor:
    """Return the sensor that the cube names, or else one with a box response for each of its bands."""
    if cube.sensor:
        return read_sensor(cube.sensor, cube.bands.axis)
    if cube.wavelengths_nm is None:
        raise UsageError(f"{cube.name} has no wavelengths, so its sensor must be named (--sensor).")
    half = band_widths(cube.bands) / 2
    ends = np.c_[cube.wavelengths_nm - half, cube.wavelengths_nm + half]
    return Sensor(OWN_BANDS_NAME, "box", ends, tuple(map(str, range(1, len(half) + 1))))


def sensor_scene(cube: Cube, sensor: Sensor, notes: list[Note]) -> tuple[Scene, np.ndarray]:
    """Return the image's good bands that the sensor has, and for each the sensor's band that it is."""
    own = sensor.bands
    pairing = pair_bands(cube.bands, own)
    counts = f"{cube.name} has {cube.shape[2]} bands, but the sensor {sensor.name} has {len(sensor)}."
    if pairing is None:
        raise DataError(counts)
    # With another number of bands too, a band that only overlaps is a sign that the wrong sensor was named.
    is_other_count = cube.shape[2] != len(sensor)
    lacking = np.flatnonzero((pairing.partners == NO_PARTNER) | (pairing.by_overlap & is_other_count))
    if len(lacking):
        absent = f"{cube.name} lacks these bands of {sensor.name}: {band_list_text(own, lacking)}."
        raise DataError(" ".join([counts, absent] if is_other_count else [absent, "Is it another sensor?"]))
    usable = np.isin(pairing.partners, Scene.of(cube).bands)
    notes += pairing.notes(cube.name, sensor.name, usable)
    if not usable.all():
        finding = f"Bands left out because they are bad, constant or mostly without data: {(~usable).sum()}."
        notes.append(warning("bands-left-out", finding))
    if not usable.any():
        raise DataError(f"All the bands of {sensor.name} are bad in {cube.name}.")
    rows = np.flatnonzero(usable)
    bands = pairing.partners[rows]
    if (np.diff(bands) < 0).any():
        # In the sensor's order, so that the result does not depend on the file's.
        return Scene(on_bands(cube, bands), np.arange(len(bands))), rows
    return Scene(cube, bands), rows


@dataclass(frozen=True, eq=False)
class Survey:
    """The pixels of the image's survey blocks and the steps between neighbours, in the examples' units."""

    pixels: np.ndarray
    steps: np.ndarray
    roughness: float

    @classmethod
    def of(cls, scene: Scene, scale: float, job: Job) -> "Survey":
        tiles = job.map(scene.read_unclipped, survey_windows(scene.cube), "Reading")
        images = [(tile.values.astype(np.float64) * scale, tile.valid) for tile in tiles]
        if not any(valid.any() for _, valid in images):
            raise DataError(f"No pixel of {scene.cube.name} has data in all of its bands.")
        return cls(
            np.concatenate([values[valid] for values, valid in images]),
            np.concatenate([steps_between(values, valid) for values, valid in images]),
            roughness_of(
                np.concatenate([steps_between(unit_length(values), valid) for values, valid in images])
            ),
        )

    def require_scale(self, name: str, seen: np.ndarray) -> None:
        """Raise a `ScaleError` if the image's units are not those of the examples, `seen` by the sensor."""
        theirs = np.abs(seen).mean(axis=1)
        ours = np.abs(self.pixels).mean(axis=1)
        level = np.median(ours[ours > 0]) if ours.any() else 0
        low, usual, high = np.quantile(theirs, [0.01, 0.5, 0.99])
        if level and not low / _OTHER_UNITS < level < high * _OTHER_UNITS:
            raise ScaleError(
                f"The scale of {name} is not that of the training data: its values are about "
                f"{level:.4g}, and theirs about {usual:.4g}.",
                10.0 ** round(np.log10(usual / level)),
            )

    def noise(self, examples: TrainingPatches, matrix: np.ndarray) -> float:
        """Estimate the standard deviation of the image's noise.

        It shows in how much more the image's neighbours differ than the examples' do, along the directions in
        which the examples' differ least. A difference of two pixels has twice the variance of one.
        """
        if len(self.steps) < 10 * len(matrix):
            return 0.0
        own = steps_between(*mosaic(examples.patches @ matrix.T, 1))
        if len(own) < 10 * len(matrix):
            # With no neighbours to compare, all that differs in the image's calmest direction counts.
            least_energy = max(np.linalg.eigvalsh(self.steps.T @ self.steps)[0], 0)
            return float(np.sqrt(least_energy / len(self.steps) / 2))
        variances, axes = np.linalg.eigh(own.T @ own / len(own))
        calm = max(len(matrix) // 4, 1)
        excess = np.square(self.steps @ axes[:, :calm]).mean() - variances[:calm].mean()
        return float(np.sqrt(max(excess, 0) / 2))
