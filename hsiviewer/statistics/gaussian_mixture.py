"""Describes a scene as clusters of spectra that share one covariance, to tell how well others fit it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hsiviewer.solvers.matrix_product import project

# These were chosen by hand.
_MOST_CLUSTERS = 60
_FEWEST_IN_A_CLUSTER = 10
_CLUSTERED_COMPONENTS = 12
# A sample covariance pins down about one direction for this many samples. The rest are underestimated.
_SAMPLES_PER_DIRECTION = 30
# The least deviation, as a share of the signal. Made-up scenes have no noise, and rounding would count as a
# difference.
_LEAST_NOISE = 3e-4


def _clusters(spectra: np.ndarray) -> np.ndarray:
    """Return each spectrum's cluster, from k-means++ on half-whitened principal components."""
    from scipy.cluster.vq import kmeans, vq

    centred = spectra - spectra.mean(axis=0)
    standard = centred / np.maximum(centred.std(axis=0), 1e-30)
    powers, axes = np.linalg.eigh(standard.T @ standard)
    leading = slice(-_CLUSTERED_COMPONENTS, None)
    points = standard @ axes[:, leading] / np.maximum(powers[leading], 1e-9 * powers[-1] + 1e-30) ** 0.25
    rng = np.random.default_rng(0)
    # k-means++ draws each further seed in proportion to its squared distance from the nearest earlier one.
    seeds = [points[0]]
    distances = np.square(points - points[0]).sum(axis=1)
    while len(seeds) < min(len(points) // _FEWEST_IN_A_CLUSTER, _MOST_CLUSTERS) and distances.any():
        seeds.append(points[rng.choice(len(points), p=distances / distances.sum())])
        distances = np.minimum(distances, np.square(points - seeds[-1]).sum(axis=1))
    centres = kmeans(points, np.array(seeds), thresh=1e-3 * points.std())[0]
    return np.unique(vq(points, centres)[0], return_inverse=True)[1]


@dataclass(frozen=True, eq=False)
class GaussianMixture:
    """Clusters with one shared covariance. They have no weights, so the materials' shares do not matter."""

    centres: np.ndarray
    """(cluster, band)."""
    covariance: np.ndarray
    """(band, band), within a cluster."""
    samples: int

    @classmethod
    def fit(cls, spectra: np.ndarray) -> "GaussianMixture":
        """Cluster spectra of (pixel, band), and pool the covariances of the clusters."""
        spectra = spectra.astype(np.float64)
        clusters = _clusters(spectra)
        centres = np.array([spectra[clusters == each].mean(axis=0) for each in range(clusters.max() + 1)])
        deviations = spectra - centres[clusters]
        covariance = deviations.T @ deviations / max(len(spectra) - len(centres), 1)
        floor = _LEAST_NOISE**2 * np.square(spectra).mean() or 1.0
        return cls(centres, covariance + floor * np.eye(len(covariance)), len(spectra))

    def on(self, bands: np.ndarray) -> "GaussianMixture":
        """Return the mixture on those of its bands only."""
        return replace(self, centres=self.centres[:, bands], covariance=self.covariance[np.ix_(bands, bands)])

    @cached_property
    def whitening(self) -> np.ndarray:
        """The matrix of (band, direction) that whitens a cluster, with untrusted variances raised."""
        scale = 1 / np.sqrt(self.covariance.diagonal())
        powers, axes = np.linalg.eigh(self.covariance * np.outer(scale, scale))
        weakest = powers[::-1][min(self.samples // _SAMPLES_PER_DIRECTION, len(powers) - 1)]
        return scale[:, None] * axes / np.sqrt(np.maximum(powers, max(weakest, 1e-12)))

    def nearest(self, spectra: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the nearest cluster to each of (pixel, band), and the squared Mahalanobis distance."""
        middle = self.centres.mean(axis=0)
        whitened = project(spectra - middle, self.whitening)
        centres = (self.centres - middle) @ self.whitening
        gaps = np.square(centres).sum(axis=1) - 2 * project(whitened, centres.T)
        return gaps.argmin(axis=1), np.maximum(gaps.min(axis=1) + np.square(whitened).sum(axis=1), 0)
