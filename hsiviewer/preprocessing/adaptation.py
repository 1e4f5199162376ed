"""Brings a cube onto the bands of another scene, and into its light."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hsiviewer.core import Bands, Cube, Scene
from hsiviewer.core.notes import Note, remark, warning
from hsiviewer.core.plurals import plural
from hsiviewer.core.recipe import runs_text
from hsiviewer.core.sample_wavelengths import are_the_samples
from hsiviewer.core.scene import read_transformed
from hsiviewer.errors import DataError
from hsiviewer.jobs.job import Job
from hsiviewer.preprocessing.gaussian_mixture import GaussianMixture
from hsiviewer.preprocessing.light import Light, estimate_light
from hsiviewer.preprocessing.resampling import band_widths, resample
from hsiviewer.preprocessing.training_scene import TrainingScene, scene_sample, thinned
from hsiviewer.solvers.matrix_product import project

# Half the band spacing of a typical imaging spectrometer.
_SAME_WAVELENGTH_NM = 5.0
# Interpolating between bands that are farther apart than this many of the wanted ones would invent detail.
_COARSEST = 2.5
# The largest share of the wanted bands that is predicted from the others.
_MOST_PREDICTED = 0.2
_FITTED_PIXELS = 600
# A faulty band misses its prediction by this many deviations, and by so many times what most bands do.
_FAULTY = 6.0
_PIXELS_AT_ONCE = 2**13


@dataclass(frozen=True, eq=False)
class Adapted:
    """The source of pixel @ matrix + offset."""

    scene: Scene
    matrix: np.ndarray
    offset: np.ndarray
    dtype = np.dtype(np.float32)

    @property
    def shape(self) -> tuple[int, ...]:
        return (*self.scene.size, len(self.offset))

    @property
    def cost(self) -> int:
        return self.scene.cube.cost

    @cached_property
    def _shortcut(self) -> tuple[np.ndarray, np.ndarray]:
        """Most bands are just one of the scene's, scaled. For each band: that one, and whether it is more."""
        return np.abs(self.matrix).argmax(axis=0), np.count_nonzero(self.matrix, axis=0) > 1

    def read(self, rows: slice, columns: slice, bands: np.ndarray | None) -> np.ndarray:
        chosen = np.arange(len(self.offset)) if bands is None else bands
        origins, mixed = (each[chosen] for each in self._shortcut)

        def adapted(values: np.ndarray) -> np.ndarray:
            found = values.take(origins, axis=2) * self.matrix[origins, chosen]
            if mixed.any():
                found[:, :, mixed] = project(values, self.matrix[:, chosen[mixed]])
            found += self.offset[chosen]
            return found

        return read_transformed(self.scene, rows, columns, adapted, _PIXELS_AT_ONCE)


def adapted_cube(scene: Scene, matrix: np.ndarray, offset: np.ndarray, bands: Bands) -> Cube:
    cube, source = scene.cube, Adapted(scene, matrix.astype(np.float32), offset.astype(np.float32))
    return Cube(
        source,
        bands,
        cube.name,
        cube.files,
        georeference=cube.georeference,
        within=cube.within,
        screened=False,
    )


def before_adaptation(cube: Cube) -> Cube:
    return cube.source.scene.cube if isinstance(cube.source, Adapted) else cube


def band_difference(wanted: Bands, cube: Cube, whose: str) -> str:
    """Why the cube's bands are not those that are wanted, whose good ones count. Empty if they are."""
    if cube.shape[2] != len(wanted):
        return f"{whose} has {len(wanted)} bands, but {cube.name} has {cube.shape[2]}."
    ours, theirs = wanted.wavelengths_nm, cube.wavelengths_nm
    if ours is None or theirs is None or are_the_samples(ours, theirs):
        return ""
    shift = np.abs(ours - theirs)[wanted.good].max()
    if shift <= _SAME_WAVELENGTH_NM:
        return ""
    return f"{whose} has bands that lie up to {shift:.0f} nm from those of {cube.name}."


def _resampling(wanted: Bands, scene: Scene, whose: str, difference: str) -> np.ndarray:
    """(band of the scene, wanted band), with zeros for the bands that the scene does not cover."""
    cube = scene.cube
    if wanted.wavelengths_nm is None or cube.wavelengths_nm is None:
        lacking = whose if wanted.wavelengths_nm is None else cube.name
        raise DataError(f"{difference} {lacking} has no wavelengths, so the bands cannot be matched.")
    offered = Bands(np.ones(len(scene.bands), bool), cube.bands.axis[scene.bands])
    theirs, ours = (float(np.median(band_widths(each))) for each in (offered, wanted))
    if not theirs <= _COARSEST * ours:
        raise DataError(
            f"The bands of {cube.name} are about {theirs:.0f} nm apart. {whose} needs about {ours:.0f} nm."
        )
    return np.nan_to_num(resample(np.eye(len(offered)), offered.axis, wanted))


def _uncovered(wanted: Bands, lacking: np.ndarray, cube: Cube, whose: str, resampled: bool) -> DataError:
    needs = f"{whose} needs {plural(len(lacking), 'band')}"
    if resampled:
        low, high = wanted.axis[lacking].min(), wanted.axis[lacking].max()
        return DataError(
            f"{needs}, between {low:.0f} and {high:.0f} nm, that the good bands of {cube.name} do not cover."
        )
    return DataError(f"{needs} that {cube.name} lacks or marks as bad: {runs_text(lacking.tolist())}.")


def match_bands(scene: Scene, wanted: Bands, predicts: bool, whose: str) -> tuple[np.ndarray, list[Note]]:
    """(band of the scene, good wanted band), with zeros for those to be predicted; and any note."""
    cube, used = scene.cube, np.flatnonzero(wanted.good)
    matrix, notes = (scene.bands[:, None] == used).astype(float), list[Note]()
    difference = band_difference(wanted, cube, whose)
    # Where it is not predicted, a bad band is bridged by its neighbours.
    bridges = not predicts and wanted.wavelengths_nm is not None and cube.wavelengths_nm is not None
    if difference or bridges:
        matrix = _resampling(wanted, scene, whose, difference)[:, used]
        notes.append(
            remark("bands-resampled", f"Resampled {cube.name} from {len(scene.bands)} bands to {len(used)}.")
        )
    lacking = used[~matrix.any(axis=0)]
    if len(lacking) > (_MOST_PREDICTED * len(used) if predicts else 0):
        raise _uncovered(wanted, lacking, cube, whose, bool(notes))
    return matrix, notes


def _is_jagged(residuals: np.ndarray, band: int) -> bool:
    """Whether it is off by itself. The absorption of a new material takes its neighbours along."""
    beside = residuals[:, [each for each in (band - 1, band + 1) if 0 <= each < residuals.shape[1]]]
    own = residuals[:, band]
    return bool(np.abs(beside - own[:, None]).mean(axis=0).max() > 0.7 * np.abs(own).mean())


def _faulty_bands(mixture: GaussianMixture, spectra: np.ndarray, most: int) -> list[int]:
    """Those that the others cannot predict, such as stripes or noise. None if there are more than `most`."""
    residuals = spectra - mixture.centres[mixture.nearest(spectra)[0]]
    precision, found = mixture.whitening @ mixture.whitening.T, list[int]()
    while len(found) <= most:
        left = np.delete(np.arange(len(precision)), found)
        misses = np.abs(residuals @ precision[:, left]) / np.sqrt(precision.diagonal()[left])
        # The upper quartile, so that a band counts which is wrong in only a part of the image.
        typical = np.quantile(misses, 0.75, axis=0)
        if typical.max() < _FAULTY * max(np.median(typical), 1):
            return found
        worst = int(left[typical.argmax()])
        if not _is_jagged(residuals, worst):
            return found
        found.append(worst)
        precision = precision - np.outer(precision[worst], precision[worst]) / precision[worst, worst]
    return []


def light_note(light: Light, level: float, name: str) -> Note:
    low, high = (f"{float(f'{each:.3g}'):,g}" for each in (light.gain.min(), light.gain.max()))
    gain = low if low == high else f"{low} to {high}"
    share = np.abs(light.offset / light.gain).max() / level
    haze = f", and an offset of up to {share:.1%} of the signal" if light.offset.any() else ""
    return warning(
        "light-adapted",
        f"{name} is in another light or on another scale, so a gain of {gain}{haze} was taken out.",
    )


@dataclass(frozen=True, eq=False)
class Adaptation:
    cube: Cube
    """The given one itself, if it needed no change."""
    notes: tuple[Note, ...]


def _fit(
    known: TrainingScene, spectra: np.ndarray, axis: np.ndarray, present: np.ndarray
) -> tuple[np.ndarray, Light]:
    """Which of the `present` bands are sound, and the light on those."""
    mixture = known.mixture.on(np.flatnonzero(present))
    light = estimate_light(mixture, spectra[:, present], axis[present])
    spare = int(_MOST_PREDICTED * len(present)) - int((~present).sum())
    faulty = _faulty_bands(mixture, light.removed(spectra[:, present]), spare)
    if not faulty:
        return present, light
    sound = present.copy()
    sound[np.flatnonzero(present)[faulty]] = False
    return sound, estimate_light(known.mixture.on(np.flatnonzero(sound)), spectra[:, sound], axis[sound])


def adapt(cube: Cube, wanted: Bands, known: TrainingScene | None, whose: str, job: Job) -> Adaptation:
    """Onto the `wanted` bands, whose good ones `known` has. Without that, it is only resampled.

    `whose` names their owner at the start of a sentence.
    """
    used = np.flatnonzero(wanted.good)
    if known is None and not band_difference(wanted, cube, whose) and cube.bands.good[used].all():
        return Adaptation(cube, ())
    scene = Scene.of(cube)
    matrix, notes = match_bands(scene, wanted, known is not None, whose)
    present = np.asarray(matrix.any(axis=0))
    needed = matrix.any(axis=1)
    scene, matrix, offset = Scene(cube, scene.bands[needed]), matrix[needed], np.zeros(len(used))
    if known and known.measured and len(sample := thinned(scene_sample(scene, job), _FITTED_PIXELS)):
        job.report("Comparing the light")
        present, light = _fit(known, sample @ matrix, wanted.axis[used], present)
        if light.differs:
            matrix[:, present] /= light.gain
            offset[present] = -light.offset / light.gain
            notes.append(light_note(light, float(np.abs(known.spectra).mean()), cube.name))
    if known and not present.all():
        weights, level = known.regression(present)
        matrix[:, ~present], offset[~present] = (
            matrix[:, present] @ weights,
            offset[present] @ weights + level,
        )
        listed = runs_text(used[~present].tolist())
        notes.append(
            warning(
                "bands-predicted",
                f"Bands that are missing or bad in {cube.name} were predicted from the others: {listed}.",
            )
        )
    if not notes:
        return Adaptation(cube, ())
    full = np.zeros((len(matrix) + 1, len(wanted)))
    full[:, used] = np.vstack([matrix, offset])
    return Adaptation(adapted_cube(scene, full[:-1], full[-1], wanted), tuple(notes))
