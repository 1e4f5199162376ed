"""Where another stroke would help most."""

import numpy as np

# Both values were chosen by hand. A stroke is taken to be this many pixels wide.
_STROKE = 5
# A place of a class that was suggested already is worth this much of its doubt.
_REPEAT = 0.8


def suggest_places(
    labels: np.ndarray, confidence: np.ndarray, drawn: np.ndarray, count: int
) -> list[tuple[int, int]]:
    """Return up to `count` rows and columns of unsure ground, best first.

    They lie away from the drawn regions and from each other. Doubt is averaged over an area of several
    strokes. The border between two sure classes is unsure too, but only along a thin line, and labelling it
    would teach little.
    """
    from scipy.ndimage import maximum_filter, minimum_filter, uniform_filter

    # A large image is thinned, which keeps this instant.
    step = -(-max(labels.shape) // 1000)
    taken = maximum_filter(drawn > 0, 2 * _STROKE - 1)[::step, ::step]
    labels = labels[::step, ::step]
    doubt = np.nan_to_num(1 - confidence[::step, ::step])
    worth = uniform_filter(minimum_filter(doubt, 3), 2 * _STROKE - 1, mode="constant")
    worth[taken | (doubt == 0)] = 0
    spacing = max(min(labels.shape) // 8, _STROKE)
    places: list[tuple[int, int]] = []
    while len(places) < count and worth.max() > 1e-6:
        row, column = (int(index) for index in np.unravel_index(worth.argmax(), worth.shape))
        places.append((row * step, column * step))
        worth[labels == labels[row, column]] *= _REPEAT
        worth[max(row - spacing, 0) : row + spacing + 1, max(column - spacing, 0) : column + spacing + 1] = 0
    return places
