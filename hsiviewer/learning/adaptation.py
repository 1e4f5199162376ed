"""Brings a cube onto the bands of another scene, and into its light."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hsiviewer.core import Bands, Cube, Scene
from hsiviewer.core.notes import Note, remark, warning
from hsiviewer.core.plurals import plural
from hsiviewer.core.recipe import runs_text
from hsiviewer.core.scene import read_transformed
from hsiviewer.core.source import Source
from hsiviewer.errors import DataError
from hsiviewer.jobs.job import Job
from hsiviewer.learning.known_spectra import TrainingScene, scene_sample, thinned
from hsiviewer.learning.light import Light, estimate_light
from hsiviewer.preprocessing.band_pairing import NO_PARTNER, BandPairing, band_list_text, pair_bands
from hsiviewer.preprocessing.resampling import (
    COARSEST,
    FINE_STEP_NM,
    SPECTROMETER_BANDS,
    band_spacing,
    is_continuous,
    step_allowance,
)
from hsiviewer.solvers.matrix_product import project
from hsiviewer.statistics.gaussian_mixture import GaussianMixture

# These limits were chosen by hand. This is the largest share of the wanted bands that is predicted.
_MOST_PREDICTED = 0.2
# The light is fitted to at most this many pixels.
_FITTED_PIXELS = 600
# A faulty band misses its prediction by this many deviations, and by so many times what most bands do.
_FAULTY = 6.0
_PIXELS_AT_ONCE = 2**13


@dataclass(frozen=True, eq=False)
class Adapted(Source):
    """Computes `pixel @ matrix + offset` for each pixel of a scene."""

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
        """For each band, the scene's band with the largest weight, and whether any other has a weight.

        Most bands are just one of the scene's, scaled, and so need no matrix product.
        """
        return np.abs(self.matrix).argmax(axis=0), np.count_nonzero(self.matrix, axis=0) > 1

    @property
    def computed_from(self) -> Cube:
        return self.scene.cube

    def read(self, rows: slice, columns: slice, bands: np.ndarray | None) -> np.ndarray:
        chosen = np.arange(len(self.offset)) if bands is None else bands
        all_origins, all_mixed = self._shortcut
        origins = all_origins[chosen]
        mixed = all_mixed[chosen]

        def adapted(values: np.ndarray) -> np.ndarray:
            found = values.take(origins, axis=2) * self.matrix[origins, chosen]
            if mixed.any():
                found[:, :, mixed] = project(values, self.matrix[:, chosen[mixed]])
            found += self.offset[chosen]
            return found

        return read_transformed(self.scene, rows, columns, adapted, _PIXELS_AT_ONCE)


def adapted_cube(scene: Scene, matrix: np.ndarray, offset: np.ndarray, bands: Bands) -> Cube:
    """Make a lazy cube of `pixel @ matrix + offset`, where the matrix is (scene's bands, new bands)."""
    cube = scene.cube
    source = Adapted(scene, matrix.astype(np.float32), offset.astype(np.float32))
    return Cube(
        source,
        bands,
        cube.name,
        cube.files,
        georeference=cube.georeference,
        within=cube.within,
        screened=False,
        quantity=cube.quantity,
        value_unit=cube.value_unit,
    )


def before_adaptation(cube: Cube) -> Cube:
    """Return the cube that an adapted cube was made from. Any other cube is returned as it is."""
    return cube.source.scene.cube if isinstance(cube.source, Adapted) else cube


def _within_sentence(whose: str) -> str:
    return whose.lower() if whose == "The model" else whose


def _required_pairing(cube: Cube, wanted: Bands, whose: str) -> BandPairing:
    pairing = pair_bands(cube.bands, wanted)
    if pairing is None:
        lacking = whose if wanted.wavelengths_nm is None else cube.name
        raise DataError(
            f"{whose} has {len(wanted)} bands, but {cube.name} has {cube.shape[2]}. {lacking} has no "
            f"wavelengths, so the bands cannot be matched."
        )
    return pairing


def band_difference(wanted: Bands, cube: Cube, whose: str) -> str:
    """Say why the cube's bands are not the wanted ones as they stand. It is empty if they are."""
    if cube.shape[2] != len(wanted):
        return f"{whose} has {len(wanted)} bands, but {cube.name} has {cube.shape[2]}."
    is_same = _required_pairing(cube, wanted, whose).is_identity
    return "" if is_same else f"{whose} has other bands than {cube.name}."


def _require_resolution(pairing: BandPairing, cube: Cube, whose: str) -> None:
    """Raise a DataError if the cube's bands are much coarser than the wanted ones.

    A model has learned from the fine detail of its bands, which interpolation cannot give back.
    """
    is_interpolated = pairing.partners[pairing.wanted.good] == NO_PARTNER
    if (
        pairing.basis != "wavelength"
        or is_interpolated.mean() <= _MOST_PREDICTED
        or not is_continuous(pairing.wanted)
    ):
        return
    offered = float(np.median(band_spacing(cube.bands)))
    needed = float(np.median(band_spacing(pairing.wanted)))
    if offered > COARSEST * needed:
        raise DataError(
            f"The bands of {cube.name} are about {offered:.0f} nm apart. {whose} needs about {needed:.0f} nm."
        )


def _may_predict(pairing: BandPairing, lacking: np.ndarray) -> bool:
    """Return whether the lacking bands are few, and of a kind that the user cannot supply.

    Those are bad bands, a spectrometer's narrow ones, and those that a sister sensor never had. A broad band
    that is merely absent from an image of the same sensor carries too much of its own.
    """
    is_absent = pairing.partners[lacking] == NO_PARTNER
    wanted = pairing.wanted
    is_fine = band_spacing(wanted) <= FINE_STEP_NM * step_allowance(wanted.axis)
    is_spectrometer = len(wanted) >= SPECTROMETER_BANDS or (is_continuous(wanted) and is_fine[lacking].all())
    is_narrow = pairing.basis == "wavelength" and is_spectrometer
    is_few = len(lacking) <= _MOST_PREDICTED * wanted.good.sum()
    return is_few and bool(is_narrow or not is_absent.any() or pairing.by_overlap.any())


def match_bands(scene: Scene, wanted: Bands, predicts: bool, whose: str) -> tuple[np.ndarray, list[Note]]:
    """Return weights of shape (band of the scene, good wanted band), and notes on how they were found.

    If it `predicts`, the columns of a few bands may be zero, for the caller to fill. Otherwise a bad band is
    bridged by its neighbours.
    """
    cube = scene.cube
    pairing = _required_pairing(cube, wanted, whose)
    _require_resolution(pairing, cube, whose)
    present = cube.bands.keeping(scene.bands).good
    matrix = pairing.matrix(present, bridges=not predicts)[scene.bands]
    obtained = matrix.any(axis=0) & wanted.good
    lacking = np.flatnonzero(wanted.good & ~obtained)
    if len(lacking) and not (predicts and _may_predict(pairing, lacking)):
        raise DataError(
            f"{whose} needs {plural(len(lacking), 'band')} that {cube.name} lacks or marks as bad: "
            f"{band_list_text(wanted, lacking)}."
        )
    notes = pairing.notes(cube.name, _within_sentence(whose), obtained)
    bridged = np.flatnonzero(obtained & (pairing.partners != NO_PARTNER) & ~present[pairing.partners])
    if len(bridged):
        finding = f"Bands that are bad in {cube.name} were interpolated: {runs_text(bridged.tolist())}."
        notes.append(remark("bands-resampled", finding))
    return matrix[:, wanted.good], notes


def _is_jagged(residuals: np.ndarray, band: int) -> bool:
    """Return whether a band is off by itself. A new material's absorption takes its neighbours along."""
    beside = residuals[:, [each for each in (band - 1, band + 1) if 0 <= each < residuals.shape[1]]]
    own = residuals[:, band]
    return bool(np.abs(beside - own[:, None]).mean(axis=0).max() > 0.7 * np.abs(own).mean())


def _faulty_bands(mixture: GaussianMixture, spectra: np.ndarray, most: int) -> list[int]:
    """List the bands that the others cannot predict, such as striped or noisy ones.

    The list is empty if there are more than `most`.
    """
    residuals = spectra - mixture.centres[mixture.nearest(spectra)[0]]
    precision = mixture.whitening @ mixture.whitening.T
    found = list[int]()
    while len(found) <= most:
        left = np.delete(np.arange(len(precision)), found)
        # For a Gaussian, this is each band's error when the others predict it, in standard deviations.
        misses = np.abs(residuals @ precision[:, left]) / np.sqrt(precision.diagonal()[left])
        # With the upper quartile, a band counts even if it is wrong in only a part of the image.
        typical = np.quantile(misses, 0.75, axis=0)
        if typical.max() < _FAULTY * max(np.median(typical), 1):
            return found
        worst = int(left[typical.argmax()])
        if not _is_jagged(residuals, worst):
            return found
        found.append(worst)
        # The Schur complement is the precision of the other bands, so the faulty one predicts no more.
        precision = precision - np.outer(precision[worst], precision[worst]) / precision[worst, worst]
    return []


def _three_digits(value: float) -> str:
    """Write a number to three significant digits, as in "12,300"."""
    rounded = float(f"{value:.3g}")
    return f"{rounded:,g}"


def light_note(light: Light, level: float, name: str) -> Note:
    """Describe the light that was taken out. `level` is the mean magnitude of the known spectra."""
    low = _three_digits(light.gain.min())
    high = _three_digits(light.gain.max())
    gain = low if low == high else f"{low} to {high}"
    share = np.abs(light.offset / light.gain).max() / level
    haze = f", and an offset of up to {share:.1%} of the signal" if light.offset.any() else ""
    return warning(
        "light-adapted",
        f"{name} is in another light or on another scale, so a gain of {gain}{haze} was taken out.",
    )


@dataclass(frozen=True, eq=False)
class Adaptation:
    """A cube on the wanted bands and in the wanted light, with notes on what was changed."""

    cube: Cube
    """This is the given cube itself if it needed no change."""
    notes: tuple[Note, ...]


def _sound_bands_and_light(
    known: TrainingScene, spectra: np.ndarray, axis: np.ndarray, present: np.ndarray
) -> tuple[np.ndarray, Light]:
    """Return the mask of the `present` bands that are not faulty, and the light estimated on those."""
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
    """Resample a cube to the `wanted` bands, take out a difference in light, and predict lacking bands.

    `known` holds spectra of the other scene on the good wanted bands. Without it, the cube is only resampled.
    `whose` names the owner of the bands at the start of a sentence.
    """
    used = np.flatnonzero(wanted.good)
    pairing = _required_pairing(cube, wanted, whose)
    is_unchanged = pairing.is_identity and cube.bands.good[used].all()
    if known is None and is_unchanged:
        return Adaptation(cube, tuple(pairing.notes(cube.name, _within_sentence(whose), wanted.good)))
    scene = Scene.of(cube)
    matrix, notes = match_bands(scene, wanted, known is not None, whose)
    present = np.asarray(matrix.any(axis=0))
    needed = matrix.any(axis=1)
    scene = Scene(cube, scene.bands[needed])
    matrix = matrix[needed]
    offset = np.zeros(len(used))
    sample = thinned(scene_sample(scene, job), _FITTED_PIXELS) if known and known.measured else np.empty(0)
    if known and len(sample):
        job.report("Comparing the light")
        present, light = _sound_bands_and_light(known, sample @ matrix, wanted.axis[used], present)
        if light.differs:
            is_unchanged = False
            matrix[:, present] /= light.gain
            offset[present] = -light.offset / light.gain
            notes.append(light_note(light, float(np.abs(known.spectra).mean()), cube.name))
    if known and not present.all():
        weights, level = known.regression(present)
        matrix[:, ~present] = matrix[:, present] @ weights
        offset[~present] = offset[present] @ weights + level
        is_unchanged = False
        predicted = used[~present]
        listed = runs_text(predicted.tolist()) if is_continuous(wanted) else band_list_text(wanted, predicted)
        notes.append(
            warning(
                "bands-predicted",
                f"Bands that are missing or bad in {cube.name} were predicted from the others: {listed}.",
            )
        )
    if is_unchanged:
        return Adaptation(cube, tuple(notes))
    # The last row holds the offset. The wanted bands that are bad stay zero.
    full = np.zeros((len(matrix) + 1, len(wanted)))
    full[:, used] = np.vstack([matrix, offset])
    return Adaptation(adapted_cube(scene, full[:-1], full[-1], wanted), tuple(notes))
