"""Shares and their confidence intervals, from a stratified random sample.

The estimates and standard errors are those of Stehman (2014), "Estimating area and map accuracy for
stratified random sampling when the strata are different from the map classes", International Journal of
Remote Sensing 35(13). Where the strata are the map's classes they are those of Olofsson et al. (2014), with a
finite population correction. The intervals are score intervals, which extend Wilson's to several strata: they
hold the values that a score test would not reject. So they allow for errors on which no point fell.
"""

import math
from dataclasses import dataclass

import numpy as np

# 95% of a normal distribution lies within so many standard deviations.
_Z_95 = 1.959964
# This is p (1 - p) at p = 1/2.
_LARGEST_VARIANCE = 0.25
# A smaller variance counts as zero.
_ROUNDING = 1e-20
# The logarithms of Lagrange multipliers that are too weak and too strong for any sample.
_LOG_PULLS = (0.0, 30.0)


@dataclass(frozen=True)
class Interval:
    """An estimate, with its 95% confidence interval.

    Attributes
    ----------
    estimate, standard_error : float
        The standard error is 0 if the points of each stratum are all alike.
    low, high : float
        The ends of the interval, which need not be symmetric.
    """

    estimate: float
    standard_error: float
    low: float
    high: float

    def times(self, factor: float) -> "Interval":
        return Interval(
            factor * self.estimate, factor * self.standard_error, factor * self.low, factor * self.high
        )

    def text(self, style: str = ".1%") -> str:
        return f"{self.estimate:{style}} ({self.low:{style}} to {self.high:{style}})"


@dataclass(frozen=True)
class _Groups:
    """The points of each stratum, split by whether they are mapped. Each group is a binomial sample."""

    of_points: np.ndarray
    """The group of each point."""
    is_mapped: np.ndarray
    sizes: np.ndarray
    """What each group stands for."""
    rates: np.ndarray
    """The share of each group that is true."""
    points: np.ndarray
    """Each group's effective number of points, which is infinite if its rate is taken as it is."""


class StratifiedDesign:
    """Estimates figures from what the map says at each point, and what is true there."""

    def __init__(self, strata: np.ndarray, sizes: dict[int, int], weights: np.ndarray | None = None) -> None:
        """`strata` has each point's stratum, and `sizes` their pixels. Those without points are left out.

        `weights` say how much each point stands for. By default it is an equal share of its stratum's pixels.
        """
        numbers, self._strata, self._counts = np.unique(strata, return_inverse=True, return_counts=True)
        pixels = np.array([sizes[number] for number in numbers.tolist()], float)
        self._weights = (pixels / self._counts)[self._strata] if weights is None else weights
        # This is the finite population correction.
        self._unsampled = 1 - self._counts / pixels
        self.pixels = int(pixels.sum())

    def total(self, true: np.ndarray) -> Interval:
        """Estimate how much of the map is like the `true` points, in the units of the weights."""
        share = self.share(true)
        assert share
        return share.times(float(self._weights.sum()))

    def share(self, true: np.ndarray, mapped: np.ndarray | None = None) -> Interval | None:
        """Estimate the share of the map, or of its `mapped` part, that is `true`.

        Return None if no point is mapped.
        """
        mapped = np.ones_like(true) if mapped is None else mapped
        return self._ratio(true, mapped, of_true=False)

    def recall(self, true: np.ndarray, mapped: np.ndarray) -> Interval | None:
        """Estimate the share of what is `true` that is `mapped`. Return None if no point is true."""
        if mapped.all() or not mapped.any():
            # The points cannot tell how much is mapped otherwise, so that is as open as the truth.
            return self.share(mapped, true)
        return self._ratio(true, mapped, of_true=True)

    def _ratio(self, true: np.ndarray, mapped: np.ndarray, of_true: bool) -> Interval | None:
        """Estimate what is both true and mapped, as a share of one of the two."""
        among = true if of_true else mapped
        if not among.any():
            return None
        total = float(self._weights[among].sum())
        estimate = float(self._weights[true & mapped].sum()) / total

        def residuals(truth: np.ndarray) -> np.ndarray:
            return (truth * mapped - estimate * (truth if of_true else mapped)) / total

        # One point shows no spread, so its stratum is given the largest that a share can have.
        alone = among & (self._counts == 1)[self._strata]
        unsampled = self._unsampled[self._strata]
        assumed = _LARGEST_VARIANCE * float((unsampled * self._weights**2)[alone].sum()) / total**2
        standard_error = math.sqrt(self._variance_of_total(residuals(true)) + assumed)

        groups = self._groups(true, mapped, np.where(alone, 0, unsampled))
        slopes = groups.sizes * (groups.is_mapped - estimate * of_true)
        # If the map is not the strata, the sizes of the groups are estimates too.
        of_sizes = self._variance_of_total(residuals(groups.rates[groups.of_points]))

        def reach(direction: int) -> float:
            true_sizes = groups.sizes * _farthest_rates(groups.rates, groups.points, direction * slopes)
            end = true_sizes[groups.is_mapped].sum() / (true_sizes.sum() if of_true else total)
            return math.hypot(end - estimate, _Z_95 * math.sqrt(of_sizes + assumed))

        low = max(estimate - reach(-1), 0.0)
        high = min(estimate + reach(1), 1.0)
        return Interval(estimate, standard_error, low, high)

    def _groups(self, true: np.ndarray, mapped: np.ndarray, unsampled: np.ndarray) -> _Groups:
        """Group the points. `unsampled` has each point's finite population correction."""
        _, first, groups = np.unique(2 * self._strata + mapped, return_index=True, return_inverse=True)
        sizes = np.bincount(groups, self._weights)
        rates = np.bincount(groups, self._weights * true) / sizes
        with np.errstate(divide="ignore"):
            points = sizes**2 / np.bincount(groups, self._weights**2) / unsampled[first]
        return _Groups(groups, mapped[first], sizes, rates, points)

    def _variance_of_total(self, values: np.ndarray) -> float:
        """Return the variance of the weighted sum of a value at each point."""
        strata = self._strata
        means = np.bincount(strata, self._weights * values) / np.bincount(strata, self._weights)
        squares = np.bincount(strata, (self._weights * (values - means[strata])) ** 2)
        variance = float((self._unsampled * squares * self._counts / np.maximum(self._counts - 1, 1)).sum())
        return variance if variance > _ROUNDING else 0.0


def _farthest_rates(rates: np.ndarray, points: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """Return the binomial rates at the upper end of the score interval of `slopes @ rates`.

    For each value of that sum, the likeliest rates follow from one Lagrange multiplier, the pull. It is
    raised until the score test rejects them. With a single rate, this gives Wilson's interval.
    """
    from scipy.optimize import brentq

    # A rate that has to fall is treated as its complement, which has to rise.
    falls = slopes < 0
    rising = np.where(falls, 1 - rates, rates)
    movable = (slopes != 0) & (rising < 1) & np.isfinite(points)
    if not movable.any():
        return rates
    seen = rising[movable]
    gains = np.abs(slopes[movable]) / np.abs(slopes[movable]).sum()
    gains_per_point = gains / points[movable]

    def likeliest(log_pull: float) -> np.ndarray:
        pull = math.exp(log_pull) * gains_per_point
        return (pull - 1 + np.sqrt((pull - 1) ** 2 + 4 * pull * seen)) / (2 * pull)

    def excess_score(log_pull: float) -> float:
        return math.exp(log_pull) * float(gains @ (likeliest(log_pull) - seen)) - _Z_95**2

    rising[movable] = likeliest(brentq(excess_score, *_LOG_PULLS, xtol=1e-9))
    return np.where(falls, 1 - rising, rising)


def wilson_interval(share: float, points: float) -> tuple[float, float]:
    """Return the ends of Wilson's 95% interval for a share of so many points.

    Unlike the estimate plus or minus 1.96 standard errors, it keeps a width at 0 and 1.
    """
    pull = _Z_95**2 / points
    centre = share + pull / 2
    half = math.sqrt(pull * share * (1 - share) + pull**2 / 4)
    return (centre - half) / (1 + pull), (centre + half) / (1 + pull)
