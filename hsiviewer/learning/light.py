"""Estimates how a scene's light differs from another's: a smooth gain, and a smooth offset as of haze.

Each pixel is matched with a cluster of the other scene, the light is fitted to those pairs, and both steps
are repeated. Matching the two means instead would take another mix of materials for another light.
"""

from dataclasses import dataclass

import numpy as np

from hsiviewer.statistics.gaussian_mixture import GaussianMixture

# These three were chosen by hand. A fit ends after so many steps, or when a step is smaller than `_SETTLED`.
_MOST_STEPS = 20
_SETTLED = 2e-4
# One step changes the gain's logarithm by at most this much.
_LARGEST_STEP = 0.5
# With more terms than this, a light could turn one material into another.
_BANDS_PER_TERM = 4
# Added to squared distances, for each band, so that a pixel at a cluster's centre cannot outweigh the rest.
_SOFTENING = 0.1
_DOUBTFUL = 4.0
_CLEAR = 7.0
"""By how much a light must lower the typical squared Mahalanobis distance to be used in part, and in full.

On other ground under the same light, chance gave up to 4 in eight public scenes.
"""


# The evidence counts less from fewer clusters: one material may well be brighter than it was before.
_ENOUGH_CLUSTERS = 8


@dataclass(frozen=True, eq=False)
class Light:
    """A gain and an offset for each band: `spectrum = gain * spectrum in the other light + offset`."""

    gain: np.ndarray
    offset: np.ndarray

    @classmethod
    def even(cls, gain: float, bands: int) -> "Light":
        """Return a light with one gain in all bands, and no offset."""
        return cls(np.full(bands, gain), np.zeros(bands))

    @property
    def differs(self) -> bool:
        return bool((self.gain != 1).any() or self.offset.any())

    def removed(self, spectra: np.ndarray) -> np.ndarray:
        """Return the spectra as they would be in the other scene's light."""
        return (spectra - self.offset) / self.gain

    def towards(self, other: "Light", share: float) -> "Light":
        """Go a share of the way to another light, geometrically in the gain and linearly in the offset."""
        return Light(
            self.gain * (other.gain / self.gain) ** share, self.offset + share * (other.offset - self.offset)
        )


def _terms(axis: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the basis functions of the gain's logarithm and of the offset, each as (terms, bands)."""
    place = 2 * (axis - axis.min()) / (np.ptp(axis) or 1) - 1
    rank = np.argsort(np.argsort(axis)) * 2 / max(len(axis) - 1, 1) - 1
    # A camera's response may be smooth in the band's number, and so jump where bands were removed.
    gains = np.array([np.ones(len(axis)), place, place**2, rank, rank**2])
    # Haze fades towards long wavelengths.
    offsets = np.array([np.ones(len(axis)), np.exp(-2 * (place + 1)), np.exp(-6 * (place + 1)), place])
    most = max(len(axis) // _BANDS_PER_TERM, 1)
    return gains[:most], offsets[: max(most - len(gains), 0)]


def _misfit(mixture: GaussianMixture, spectra: np.ndarray, light: Light) -> float:
    """Return how badly the spectra fit the mixture once the light is removed.

    Its differences are those of a squared distance. The term in the gain keeps a light that merely dims
    everything from lowering it.
    """
    bands = spectra.shape[1]
    distances = mixture.nearest(light.removed(spectra))[1] + _SOFTENING * bands
    return float(bands * (np.log(distances).mean() + 2 * np.log(light.gain).mean()))


def _refined(
    mixture: GaussianMixture, spectra: np.ndarray, light: Light, gains: np.ndarray, offsets: np.ndarray
) -> Light:
    """Improve a light by Gauss-Newton steps, in which pixels that fit no cluster count little.

    `gains` and `offsets` are the basis functions from `_terms`.
    """
    centres = mixture.centres
    whitening = mixture.whitening
    by_gain = (centres[:, None] * gains) @ whitening
    for _ in range(_MOST_STEPS):
        relit = light.removed(spectra)
        clusters, distances = mixture.nearest(relit)
        weights = (clusters == np.arange(len(centres))[:, None]) / (distances + _SOFTENING * len(whitening))
        residuals = weights @ (relit - centres[clusters]) @ whitening
        by_offset = np.tile((offsets / light.gain) @ whitening, (len(centres), 1, 1))
        # Offsets are in the cube's units, whatever those are.
        unit = np.abs(centres).mean() * light.gain.mean()
        slopes = np.concatenate([by_gain, unit * by_offset], axis=1)
        normal = np.einsum("k,kib,kjb->ij", weights.sum(axis=1), slopes, slopes, optimize=True)
        step = np.linalg.lstsq(normal, np.einsum("kib,kb->i", slopes, residuals), rcond=1e-10)[0]
        change = step[: len(gains)] @ gains
        shift = step[len(gains) :] @ offsets
        light = Light(
            light.gain * np.exp(change.clip(-_LARGEST_STEP, _LARGEST_STEP)), light.offset + unit * shift
        )
        if max(np.abs(change).max(), np.abs(shift).max()) < _SETTLED:
            break
    return light


def estimate_light(mixture: GaussianMixture, spectra: np.ndarray, axis: np.ndarray) -> Light:
    """Estimate the light of spectra of (pixels, bands), whose bands lie at `axis`.

    Without clear evidence of another light, the result changes nothing.
    """
    gains, offsets = _terms(axis)
    same = Light.even(1.0, len(axis))
    ratio = np.abs(spectra).mean() / (np.abs(mixture.centres).mean() or np.inf)
    if not ratio:
        return same

    def misfit(light: Light) -> float:
        return _misfit(mixture, spectra, light)

    def as_far_as_shown(simpler: Light, other: Light) -> Light:
        """Move from the simpler light towards the other, as far as the evidence for that goes."""
        shares = np.bincount(mixture.nearest(other.removed(spectra))[0]) / len(spectra)
        # The inverse of the sum of squared shares is the effective number of clusters.
        witnesses = min(1 / float(shares @ shares) / _ENOUGH_CLUSTERS, 1.0)
        evidence = witnesses * (misfit(simpler) - misfit(other))
        share = float(np.interp(evidence, (_DOUBTFUL, _CLEAR), (0, 1)))
        return simpler.towards(other, share) if share > 0 else simpler

    # The gain is fitted alone first. Two starts guard against a local minimum.
    starts = same, Light.even(float(ratio), len(axis))
    scaled = min((_refined(mixture, spectra, start, gains, offsets[:0]) for start in starts), key=misfit)
    best = scaled
    if len(offsets):
        hazy = min(
            (_refined(mixture, spectra, start, gains, offsets) for start in (scaled, same)), key=misfit
        )
        best = as_far_as_shown(scaled, hazy)
    return as_far_as_shown(same, best)
