"""The parts in which an image is read: strips for all of it, blocks for a sample."""

from collections.abc import Iterator

import numpy as np

from hsiviewer.core.window import Size, Window

# The three sizes were chosen by hand.
SURVEY_SIDE = 32
"""The longest side, in pixels, of the blocks from which statistics are sampled."""
LARGE_BYTES = 256 * 2**20
"""A larger cube cannot be read whole while the user waits."""
_STRIP_PIXELS = 8192
_GOLDEN_RATIO_FRACTION = 0.6180339887498949


def strips(size: Size) -> list[Window]:
    """Cover an image with strips of whole rows, which are quick to read in every interleave."""
    height = -(-_STRIP_PIXELS // size[1])
    return Window.whole(size).strips(height)


def spread_blocks(size: Size) -> Iterator[Window]:
    """Yield every block of the image, in an order whose first blocks are already spread evenly."""
    rows, columns = Window.whole(size).borders(SURVEY_SIDE)
    count = (len(rows) - 1) * (len(columns) - 1)
    # Steps of the golden ratio never align with the rows.
    order = np.argsort(np.arange(count) * _GOLDEN_RATIO_FRACTION % 1, kind="stable")
    for index in order:
        i, j = divmod(int(index), len(columns) - 1)
        yield Window(rows[i], columns[j], rows[i + 1], columns[j + 1])
