"""Finds endmembers: the purest pixels, or the spectra that labelled pixels have."""

import numpy as np

from hsiviewer.core import Cube, LabelMap, Measurements, Scene, Spectra, Window
from hsiviewer.core.blocks import strips
from hsiviewer.core.notes import warning
from hsiviewer.errors import DataError, UsageError
from hsiviewer.jobs.job import Job
from hsiviewer.preprocessing.cube_or_measurements import mean_template
from hsiviewer.sensing.operators import by_band
from hsiviewer.solvers.pure_pixels import inliers, pure_means
from hsiviewer.solvers.simplex_vertices import n_findr, vca
from hsiviewer.statistics.background import Background, background_of, measured_background
from hsiviewer.statistics.feature_spaces import FeatureSpace
from hsiviewer.tasks.unmixing.pixel_sample import PixelSample, sample_pixels

ROBUST = "robust"
_CORNER_FINDERS = {"n-findr": n_findr, "vca": vca}
EXTRACTORS = (ROBUST, *_CORNER_FINDERS)
# The numbers below were chosen by hand, and those of `robust` on the scenes that docs/benchmarks.md names.
MOST_FOUND = 100
# N-FINDR and VCA search a scene that is thinned to about this many pixels.
_MOST_POINTS = 500_000
# The sample looks for rare pixels in this many principal directions beyond the number of endmembers.
_SPARE_DIRECTIONS = 4
# These are ratios of two variances. Above the first there is a gap between them, and below the second none.
_CLEAR_GAP = 3.0
_NO_GAP = 1.2
# Where there is no gap, the dimensions that hold this share of the variance count.
_EXPLAINED_VARIANCE = 0.99
# A variance below this share of a band's mean energy is rounding.
_ROUNDING = 1e-11


def _principal_variances(stats: Background) -> tuple[np.ndarray, np.ndarray]:
    """Return the principal variances that are more than rounding, largest first, and their directions."""
    values, vectors = np.linalg.eigh(stats.covariance)
    real = values > _ROUNDING * (stats.mean @ stats.mean + values.sum()) / len(values)
    return values[real][::-1], vectors[:, real][:, ::-1]


def estimate_count(stats: Background) -> int:
    """Estimate the number of endmembers, as one more than the dimensions that stand clear of the noise.

    Noise is what the other bands cannot predict, as in HySime. In real scenes the signal fades into it with
    no gap, and then the dimensions that hold nearly all of the variance count.
    """
    variances = _principal_variances(stats)[0]
    bands = len(stats.mean)
    # So few dimensions mean that there is no noise, and each of them is signal.
    if len(variances) < min(bands, stats.samples - 1) // 2:
        return len(variances) + 1
    if len(variances) == bands and stats.samples > 2 * bands:
        # The inverse covariance's diagonal gives each band's noise, in units of which the variances are
        # taken.
        scale = np.sqrt(np.diag(np.linalg.inv(stats.covariance)))
        ratios = np.linalg.eigvalsh(stats.covariance * np.outer(scale, scale))[::-1]
        # Pure noise has eigenvalues up to this edge of the Marchenko-Pastur distribution.
        edge = (1 + np.sqrt(bands / stats.samples)) ** 2 * np.median(ratios)
        signal = int((ratios > 1.5 * edge).sum())
        if 0 < signal < bands and ratios[signal - 1] > _CLEAR_GAP * ratios[signal]:
            return signal + 1
        variances = variances[: max(signal, 1)]
    dimensions = int(np.searchsorted(np.cumsum(variances), _EXPLAINED_VARIANCE * variances.sum())) + 1
    return min(dimensions + 1, bands)


def _sample(scene: Scene, count: int, seed: int, job: Job) -> PixelSample:
    """Sample the scene so that the rare ones among `count` materials are kept."""
    stats = background_of(scene, job)
    variances, directions = _principal_variances(stats)
    leading = slice(count + _SPARE_DIRECTIONS)
    whiten = FeatureSpace.of(stats.mean, directions[:, leading] / np.sqrt(variances[leading]))
    return sample_pixels(scene, whiten, stats.samples, seed, job)


def _robust_count(scene: Scene, plain: int, seed: int, job: Job) -> int:
    """Estimate the number of endmembers again, without outliers and shade.

    Each outlier adds a direction to the `plain` estimate, and so does shade. Neither is a material.
    """
    sample = _sample(scene, plain, seed, job)
    kept = inliers(sample.values, sample.weights, plain)
    pixels = sample.values[kept].astype(np.float64)
    weights = sample.weights[kept]
    # Unequal weights make the sample worth fewer pixels than it has.
    effective_size = int(weights.sum() ** 2 / (weights @ weights))
    stats = Background(
        np.average(pixels, axis=0, weights=weights), np.cov(pixels.T, aweights=weights), effective_size
    )
    count = estimate_count(stats)
    centred = _principal_variances(stats)[0]
    raw = _principal_variances(stats.about_zero)[0]
    # Where the brightness varies, the pixels vary along their mean too, so that the mean adds no direction.
    shaded = count > len(raw) or (count <= len(centred) and raw[count - 1] < _NO_GAP * centred[count - 1])
    return count - int(shaded)


def count_endmembers(data: Cube | Measurements, extractor: str, seed: int, job: Job) -> int:
    """Estimate how many endmembers the data hold, from 2 to `MOST_FOUND`."""
    if isinstance(data, Cube):
        background = background_of(Scene.of(data), job)
    else:
        background = measured_background(data, np.arange(len(data.measured_bands)), job)
    count = min(estimate_count(background), MOST_FOUND)
    if extractor == ROBUST and isinstance(data, Cube) and count > 2:
        count = _robust_count(Scene.of(data), count, seed, job)
    return int(np.clip(count, 2, MOST_FOUND))


def _corners(scene: Scene, space: FeatureSpace, extractor: str, seed: int, job: Job) -> np.ndarray:
    """Return the flat indices of the pixels that span the largest simplex."""
    # The step is made odd, so that it is at least 1.
    step = scene.size[0] * scene.size[1] // _MOST_POINTS | 1

    def reduce(strip: Window) -> tuple[np.ndarray, np.ndarray]:
        tile = scene.read_unclipped(strip)
        chosen = np.flatnonzero(tile.valid & tile.values.any(axis=2))[::step]
        return space(tile.values.reshape(-1, len(scene.bands))[chosen]), chosen + strip.top * scene.size[1]

    parts = job.map(reduce, strips(scene.size), "Reading")
    points, indices = (np.concatenate(part) for part in zip(*parts, strict=True))
    job.report("Finding the purest pixels")
    corners = _CORNER_FINDERS[extractor](points.astype(np.float64), seed, job.check)
    return np.sort(indices[corners])


def find_endmembers(
    cube: Cube, count: int, extractor: str, seed: int, job: Job
) -> tuple[Spectra, list[tuple[int, int]]]:
    """Return the spectra at the corners of the scene's cloud, and the place of the pixel most like each."""
    if extractor not in EXTRACTORS:
        raise UsageError(f"The extractor must be one of {', '.join(EXTRACTORS)}, not {extractor!r}.")
    if count not in range(2, MOST_FOUND + 1):
        raise UsageError(f"The count must be a whole number from 2 to {MOST_FOUND}, or auto, not {count!r}.")
    scene = Scene.of(cube)
    stats = background_of(scene, job)
    directions = _principal_variances(stats)[1]

    if count > len(scene.bands):
        raise DataError(f"There would be more endmembers ({count}) than usable bands ({len(scene.bands)}).")
    if count > directions.shape[1] + 1:
        raise DataError(
            f"The pixels of {cube.name} are mixtures of only {directions.shape[1] + 1}, so there are "
            f"no {count} independent endmembers."
        )
    if extractor == ROBUST:
        sample = _sample(scene, count, seed, job)
        job.report("Finding the pure pixels")
        spectra, typical = pure_means(sample.values, sample.weights, count, seed, job.check)
        spectra = spectra[np.argsort(typical)]
        rows, columns = np.divmod(sample.indices[np.sort(typical)], cube.size[1])
    else:
        space = FeatureSpace.of(stats.mean, directions[:, : count - 1])
        rows, columns = np.divmod(_corners(scene, space, extractor, seed, job), cube.size[1])
        spectra = scene.gather(rows, columns).values
    values = np.full((count, cube.shape[2]), np.nan)
    values[:, scene.bands] = spectra
    places = list(zip(rows.tolist(), columns.tolist(), strict=True))
    names = tuple(f"Row {row}, column {column}" for row, column in places)
    return Spectra.of_cube(cube, values, names), places


def labelled_endmembers(data: Cube | Measurements, labels: LabelMap, job: Job) -> Spectra:
    """Return an endmember for each labelled class, taking each labelled pixel as pure.

    In a cube it is the class's mean. From measurements it is found by least squares.
    """
    present = [entry for entry in labels.classes if (labels.array == entry.number).any()]
    if not present:
        raise DataError(f"{labels.name} labels no pixel, so it gives no endmembers.")
    values = np.full((len(present), len(data.bands)), np.nan)
    notes = []
    if isinstance(data, Cube):
        for row, entry in zip(values, present, strict=True):
            rows, columns = np.nonzero(labels.array == entry.number)
            row[:] = mean_template(Scene.of(data), rows, columns, entry.name, job).spectra[0]
    else:
        taken = by_band(data, job)
        # The unlabelled pixels are measured too, so they are fitted as one more class, which is then dropped.
        numbers = [*(entry.number for entry in present), 0]
        design = taken.operator.forward(
            np.array([(labels.array == n) & data.support for n in numbers], float)
        )
        values[:, data.measured_bands] = np.linalg.lstsq(design.T, taken.values.T)[0][:-1]
        share = (labels.array[data.support] > 0).mean()
        if share < 0.5:
            notes.append(
                warning(
                    "few-labels",
                    f"Only {share:.0%} of the pixels are labelled, and every measurement mixes in the "
                    "others, so these endmembers are rough.",
                )
            )
    return Spectra(
        values,
        tuple(entry.name for entry in present),
        data.bands,
        labels.location,
        labels.files,
        tuple(notes),
    )
