"""What every colour bar shares, in the window and in figures: an even axis with round ticks."""

import itertools
import math

import numpy as np

from hsiviewer.render.colours import colour_table


def bar_colours(colour_map: str, levels: np.ndarray) -> np.ndarray:
    """Return uint8 (256, RGBA) for evenly spaced values. `levels` are the values of the map's colours.

    A stretch that is not linear thus bends the colours, and leaves the axis straight.
    """
    even = np.linspace(levels[0], levels[-1], 256)
    return colour_table(colour_map)[np.interp(even, levels, np.arange(256)).round().astype(int)]


def round_ticks(low: float, high: float, most: int = 6) -> list[tuple[float, str]]:
    """Return up to `most` round values from `low` to `high`, with their texts.

    The step is 1, 2 or 5 times a power of ten.
    """
    low = float(low)
    high = float(high)
    if not 0 < high - low < math.inf:
        return [(low, f"{low:g}")]
    first = math.floor(math.log10((high - low) / most))
    ticks: list[tuple[float, str]] = []
    for power, factor in itertools.product(range(first, first + 3), (1, 2, 5)):
        step = factor * 10.0**power
        counts = range(math.ceil(low / step - 1e-6), math.floor(high / step + 1e-6) + 1)
        if ticks and len(counts) < 2:
            # The last step gave too many ticks and this one too few, so the outer two of the last are kept.
            return [ticks[0], ticks[-1]]
        ticks = [(count * step, _text(count * step, power, max(-low, high))) for count in counts]
        if len(ticks) <= most:
            break
    return ticks


def _text(value: float, power: int, largest: float) -> str:
    """Format a tick to the digit of 10^`power`. The axis's `largest` magnitude decides on an exponent."""
    if 1e-3 <= largest < 1e6:
        text = f"{value:.{max(-power, 0)}f}"
    else:
        digits = max(math.floor(math.log10(largest)) - power, 0)
        mantissa, exponent = f"{value:.{digits}e}".split("e")
        text = f"{mantissa.rstrip('0').rstrip('.')}e{int(exponent)}" if value else "0"
    return text.replace("-", "\N{MINUS SIGN}")
