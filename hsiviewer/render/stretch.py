"""Maps the values of one band to 0..255."""

from dataclasses import dataclass

import numpy as np

STRETCHES = {"percent": "Percent", "min-max": "Min to max", "equalised": "Equalised"}
# A stretch is fitted to at most so many values, and its histogram has so many bars. Chosen by hand.
_MOST_SAMPLED = 200_000
_BINS = 96

Limits = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Stretch:
    """The values that become each of 256 levels, and the histogram that they were chosen from."""

    levels: np.ndarray
    even: bool
    """Whether the levels are evenly spaced, which spares searching them."""
    bin_edges: np.ndarray
    bin_counts: np.ndarray

    @property
    def limits(self) -> Limits:
        return float(self.levels[0]), float(self.levels[-1])

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """Return the uint8 level of each value. NaN counts as the lower limit."""
        low, high = self.limits
        values = np.nan_to_num(values, nan=low)
        if high <= low:
            return np.where(values == low, 128, (values > low) * 255).astype(np.uint8)
        if self.even:
            levels = (np.clip(values, low, high) - np.float64(low)) * (255 / (high - low))
            return (levels + 0.5).astype(np.uint8)
        return np.searchsorted(self.levels[1:], values, "right").astype(np.uint8)


def fit_stretch(values: np.ndarray, kind: str, percent: float, limits: Limits | None = None) -> Stretch:
    """Fit one of `STRETCHES` to a band's values.

    The percent stretch cuts `percent` from each end. If `limits` are given, they override the automatic ones.
    """
    finite = values[~np.isnan(values)]
    if not finite.size:
        finite = np.zeros(1)
    sample = finite[:: finite.size // _MOST_SAMPLED + 1].astype(np.float64)
    if limits is None:
        ends = np.percentile(sample, [percent, 100 - percent]) if kind == "percent" else (0, 0)
        limits = (ends[0], ends[1]) if ends[0] < ends[1] else (float(finite.min()), float(finite.max()))
    inside = sample[(sample >= limits[0]) & (sample <= limits[1])]
    even = kind != "equalised" or not inside.size
    levels = np.linspace(*limits, 256) if even else np.quantile(inside, np.linspace(0, 1, 256))
    levels[[0, -1]] = limits
    # A few wild values would squeeze the histogram into one bar.
    low, high = np.percentile(sample, [0.05, 99.95])
    counts, edges = np.histogram(sample, _BINS, (low, high if high > low else low + max(abs(low), 1)))
    return Stretch(levels, even, edges, counts)
