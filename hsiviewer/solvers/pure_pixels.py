"""Finds the materials of pixels of (pixel, band) that are mixtures times a brightness.

Such pixels fill a cone, whose edges are the materials. Pixels that resemble no others are set aside, N-FINDR
gives the first edges, and one that adds nothing gives way to a material that is missing. Each edge then
moves to the mean of the pure pixels around it.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hsiviewer.solvers.active_set import Unmixer
from hsiviewer.solvers.simplex_vertices import n_findr

# The thresholds and counts below were chosen by hand. Pixels are reduced to one principal direction for each
# material, and so many more.
_SPARE_DIRECTIONS = 12
# Relative to a pixel's energy: what single precision leaves unexplained, with a margin.
_ROUNDING = 1e-10
# A pixel whose squared distance is so many times the usual one is of something else.
_STRAY = 9.0
# At most so many strays are examined. One with no more than `_COMPANIONS` pixels like it is an outlier.
_SUSPECTS = 800
_COMPANIONS = 3
# A pixel fits while its squared misfit is within so many times the usual one.
_TOLERATED = 4.0
# In real scenes some pixel always explains a little more than an edge does, and is no better a material.
_CLEARLY = 4.0
# So many pixels are drawn as candidates for a missing material.
_CANDIDATES = 48
# The most passes that look for purer pixels.
_SWEEPS = 3
# A pixel whose amounts sum to less than this counts as dark.
_DIM = 0.5
# The first rounds pull an edge in from an odd pixel. The later ones shed the mixtures that this let in.
_PURITIES = (0.6, 0.7, 0.8, 0.9, 0.9)
# A material's neighbourhood is chosen from at least so many pixels.
_FEWEST = 12
# Both in standard deviations: of the noise, and of the variation that mixing does not explain.
_NOISE_REACH = 1.5
_VARIATION_REACH = 4.0


@dataclass(frozen=True, eq=False)
class _Cloud:
    """The pixels in their leading directions."""

    points: np.ndarray
    weights: np.ndarray
    floor: np.ndarray
    """The squared misfit below which a pixel fits, so that nothing is gained by fitting noise."""

    def amounts(self, edges: np.ndarray) -> np.ndarray:
        """Return each point's non-negative amounts of the edges, as (pixel, edge)."""
        return Unmixer(edges, simplex=False)(self.points)[0].astype(np.float64)

    def losses(self, misfits: np.ndarray) -> np.ndarray:
        """Sum squared misfits of (..., pixel). The logarithm lets many pixels outweigh a far one."""
        return np.log(np.maximum(misfits / self.floor, 1)) @ self.weights

    def loss(self, edges: np.ndarray) -> float:
        return float(self.losses(_energy(self.points - self.amounts(edges) @ edges)))

    def span_loss(self, edges: np.ndarray) -> float:
        """Return the loss if amounts could be negative. It rises only if a material is missing altogether."""
        return float(self.losses(_energy(_outside_span(self.points, edges))))


def _outside_span(points: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Return the part of each point that lies outside the edges' span."""
    span = np.linalg.qr(edges.T)[0]
    return points - points @ span @ span.T


def _energy(rows: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", rows, rows)


def _unit(rows: np.ndarray) -> np.ndarray:
    return rows / np.maximum(np.linalg.norm(rows, axis=-1, keepdims=True), 1e-300)


def _principal_directions(pixels: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the principal variances about zero, largest first, and their directions as columns."""
    scaled = pixels * np.sqrt(weights / weights.sum())[:, None]
    variances, directions = np.linalg.eigh(scaled.T @ scaled)
    return variances[::-1].clip(0), directions[:, ::-1]


def inliers(pixels: np.ndarray, weights: np.ndarray, count: int) -> np.ndarray:
    """Return the indices of all but the unusual pixels whose matched filter finds hardly any like them.

    `count` is the number of materials.
    """
    pixels = pixels.astype(np.float64)
    dimensions = count + _SPARE_DIRECTIONS
    variances, directions = _principal_directions(pixels, weights)
    variances = variances[:dimensions] + _ROUNDING * variances[0]
    points = pixels @ directions[:, :dimensions]
    rest = (_energy(pixels) - _energy(points)).clip(0)
    white = points / np.sqrt(variances)
    # This is the squared Mahalanobis distance, plus any unusual energy outside the leading directions.
    distances = _energy(white) + (rest - 3 * np.median(rest)).clip(0) / variances[-1]
    suspects = np.argsort(-distances)[: min(_SUSPECTS, len(pixels) // 20)]
    suspects = suspects[distances[suspects] > _STRAY * np.median(distances)]
    companions = (white[suspects] @ white.T > distances[suspects, None] / 2).sum(axis=1)
    return np.delete(np.arange(len(pixels)), suspects[companions <= _COMPANIONS])


def _best_addition(cloud: _Cloud, edges: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return the pixel that lowers the span's loss most as a further edge."""
    residuals = _outside_span(cloud.points, edges)
    misfits = _energy(residuals)
    # The worst fits may be outliers, so others are drawn by how much there is to gain.
    excess = np.log(np.maximum(misfits / cloud.floor, 1.01)) ** 3 * cloud.weights
    drawn = np.argsort(rng.exponential(size=len(excess)) / excess)[:_CANDIDATES]
    candidates = np.union1d(drawn, np.argsort(-misfits / cloud.floor)[: _CANDIDATES // 4])
    explained = (_unit(residuals[candidates]) @ residuals.T) ** 2
    return cloud.points[candidates[np.argmin(cloud.losses(misfits - explained))]]


def _weakest(cloud: _Cloud, edges: np.ndarray) -> int:
    """Return the index of the edge that the span would miss least."""
    # An edge's dual is orthogonal to all other edges. Without that edge, what lies along it is unexplained.
    duals = _unit(np.linalg.pinv(edges).T)
    misfits = _energy(_outside_span(cloud.points, edges)) + (duals @ cloud.points.T) ** 2
    return int(np.argmin(cloud.losses(misfits)))


def _add_missing_materials(
    cloud: _Cloud, edges: np.ndarray, seed: int, check: Callable[[], None]
) -> np.ndarray:
    """Replace edges that add little, as a shaded copy of another does, by materials that are missing."""
    rng = np.random.default_rng(seed)
    for _ in edges:
        check()
        others = np.delete(edges, _weakest(cloud, edges), axis=0)
        swapped = np.vstack([others, _best_addition(cloud, others, rng)])
        without = cloud.span_loss(others)
        before = cloud.span_loss(edges)
        after = cloud.span_loss(swapped)
        explains_more = without - after > _CLEARLY * (without - before) + 1
        # An outlier that resembles a rare material explains most of it, but leaves all of its pixels unfit.
        leaves_less = before > _CLEARLY * (after + 1)
        if not (explains_more or leaves_less):
            break
        edges = _purify_edges(cloud, swapped, check)
    return edges


def _purify_edges(cloud: _Cloud, edges: np.ndarray, check: Callable[[], None]) -> np.ndarray:
    """Replace each edge by a purer pixel of its material, as long as that lowers the loss."""
    loss = cloud.loss(edges)
    for _ in range(_SWEEPS):
        before = loss
        for index in range(len(edges)):
            check()
            amounts = cloud.points @ np.linalg.pinv(edges)
            # The shares of a very dark pixel are mostly noise.
            shares = amounts[:, index] / np.maximum(amounts.sum(axis=1), _DIM)
            trial = edges.copy()
            trial[index] = cloud.points[shares.argmax()]
            if shares.max() > 1 + 1e-6:
                trial_loss = cloud.loss(trial)
                if trial_loss < loss:
                    loss = trial_loss
                    edges = trial
        if loss == before:
            break
    return edges


def _first_edges(cloud: _Cloud, count: int, seed: int, check: Callable[[], None]) -> np.ndarray:
    """Pick `count` points as edges by N-FINDR, and swap in the materials that it missed."""
    centred = cloud.points - cloud.points.mean(axis=0)
    leading = _principal_directions(centred, cloud.weights)[1][:, : count - 1]
    edges = cloud.points[n_findr(centred @ leading, seed, check)]
    energy = _energy(cloud.points)
    # What the model misses grows with brightness, but the noise of dark pixels does not shrink.
    misfits = _energy(_outside_span(cloud.points, edges))
    brightness = np.maximum(energy / np.median(energy), 1)
    missed = np.median(misfits / brightness) * brightness
    return _add_missing_materials(replace(cloud, floor=cloud.floor + _TOLERATED * missed), edges, seed, check)


def _neighbourhoods(cloud: _Cloud, edges: np.ndarray, noise: float, purity: float) -> np.ndarray:
    """Mark, as (edge, pixel), the pixels that differ from pure by no more than the material varies.

    How much it varies is read from the residuals, which mixing cannot cause. Where they are only noise, the
    neighbourhood is tight, so that a scene with few pure pixels does not get mixtures as its materials.
    """
    amounts = cloud.amounts(edges)
    beside = _outside_span(cloud.points, edges)
    misfits = _energy(beside) + cloud.floor
    # Shares of the signal, or else a little of a bright material would swamp a dark one and still pass.
    signal = amounts * np.linalg.norm(edges, axis=1)
    shares = signal / np.maximum(signal.sum(axis=1, keepdims=True), 1e-300)
    members = np.zeros((len(edges), len(amounts)), bool)
    for index, edge in enumerate(_unit(edges)):
        purest = np.sort(shares[:, index])[-_FEWEST:]
        near = np.flatnonzero(shares[:, index] >= min(purity, purest[0]))
        near = near[misfits[near] <= _STRAY * np.quantile(misfits[near], 0.5, method="higher")]
        variance = _principal_directions(beside[near], cloud.weights[near])[0][0]
        # Noise alone gives a largest variance of this size, the upper edge of the Marchenko-Pastur law.
        by_chance = noise * (1 + np.sqrt(len(edge) / len(near))) ** 2
        reach = _NOISE_REACH**2 * noise + _VARIATION_REACH**2 * max(variance - by_chance, 0)
        fitted = amounts[near] @ edges
        along = np.maximum(fitted @ edge, 1e-150)
        # As an angle, or else any dark pixel would pass for pure.
        impurity = ((fitted - np.outer(along, edge)) ** 2).sum(axis=1) * (np.median(along) / along) ** 2
        # No pixel serves two materials, or else those of a small scene would become one.
        own = (shares[near].argmax(axis=1) == index) & (impurity <= reach)
        members[index, near[own] if own.any() else near[impurity.argmin()]] = True
    return members


def _denoise(spectra: np.ndarray, signal: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Shrink what lies outside the scene's leading directions, by the share of it that is noise."""
    outside = spectra - spectra @ signal @ signal.T
    expected = noise * (len(signal) - signal.shape[1])
    return spectra - outside * (expected / np.maximum(_energy(outside), expected + 1e-300))[:, None]


def pure_means(
    pixels: np.ndarray, weights: np.ndarray, count: int, seed: int, check: Callable[[], None]
) -> tuple[np.ndarray, np.ndarray]:
    """Return the spectra of (material, band), and the index of the pixel that is most like each.

    `weights` say how many pixels of the scene each one stands for.
    """
    kept = inliers(pixels, weights, count)
    pixels = pixels[kept].astype(np.float64)
    weights = weights[kept]
    energy = _energy(pixels)
    basis = _principal_directions(pixels, weights)[1][:, : count + _SPARE_DIRECTIONS]
    points = pixels @ basis
    rest = (energy - _energy(points)).clip(0)
    spare = pixels.shape[1] - basis.shape[1]
    # The noise variance of one direction is read from those that were left out, or else from the weakest.
    if spare:
        noise = float(np.median(rest) / spare)
    elif len(basis) > count:
        noise = float(np.median(points[:, -1] ** 2))
    else:
        noise = 0.0
    floor = basis.shape[1] * noise + _ROUNDING * np.median(energy)
    cloud = _Cloud(points, weights, np.full(len(points), floor))
    edges = _first_edges(cloud, count, seed, check)
    for purity in _PURITIES:
        check()
        members = _neighbourhoods(cloud, edges, noise, purity)
        shares = members * weights / (members @ weights)[:, None]
        edges = shares @ points
    likeness = np.where(members, _unit(edges) @ _unit(points).T, -np.inf)
    spectra = _denoise(shares @ pixels, basis[:, :count], noise * _energy(shares))
    return spectra, kept[likeness.argmax(axis=1)]
