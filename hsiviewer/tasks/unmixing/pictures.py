"""Pictures of abundances, which have the shape (rows, columns, endmembers)."""

import numpy as np

from hsiviewer.core import Colour, LabelClass
from hsiviewer.render.colours import colour_table, paint_labels
from hsiviewer.render.layers import Look


def blend(abundances: np.ndarray, colours: list[Colour]) -> np.ndarray:
    """Mix the endmembers' colours into a uint8 RGBA picture, transparent where a pixel has none of them.

    Each colour is weighted by its abundance to the third power, so that the main material stands out. Plain
    proportions would give a well-mixed scene one muddy colour.
    """
    weights = np.nan_to_num(abundances)
    weights = (weights / np.maximum(weights.max(axis=2, keepdims=True), 1e-30)) ** 3
    totals = weights.sum(axis=2, keepdims=True)
    mixed = weights @ np.array(colours, np.float32) / np.maximum(totals, 1e-12)
    return np.dstack([mixed.clip(0, 255), 255 * (totals > 0)]).round().astype(np.uint8)


def composite(abundances: np.ndarray, chosen: list[int]) -> np.ndarray:
    """Show up to three abundances, from 0 to 1, as the red, green and blue of a uint8 RGBA picture."""
    rgba = np.zeros((*abundances.shape[:2], 4), np.uint8)
    rgba[:, :, : len(chosen)] = (255 * np.nan_to_num(abundances[:, :, chosen]).clip(0, 1)).round()
    rgba[:, :, 3] = 255 * ~np.isnan(abundances[:, :, 0])
    return rgba


def dominant(abundances: np.ndarray) -> np.ndarray:
    """Return the position, counted from 1, of each pixel's largest abundance, and 0 where it has none."""
    return np.where(abundances.max(axis=2) > 0, abundances.argmax(axis=2) + 1, 0).astype(np.int32)


VIEWS = {"blend": "Blend of the colours", "composite": "Red, green and blue", "dominant": "Dominant material"}
AbundanceView = str | int
"""One of `VIEWS`, or the position of one endmember."""
MOST_SHOWN = 24
_PURE = ((255, 0, 0), (0, 255, 0), (0, 0, 255))
_THUMBNAIL_SIDE = 256


def leading(abundances: np.ndarray, count: int) -> list[int]:
    """Return the positions, in ascending order, of the `count` endmembers that cover most."""
    step = max(abundances.shape[:2]) // _THUMBNAIL_SIDE + 1
    totals = np.nansum(abundances[::step, ::step], axis=(0, 1))
    return sorted(np.argsort(-totals, kind="stable")[:count].tolist())


def look_of(
    abundances: np.ndarray, classes: tuple[LabelClass, ...], view: AbundanceView, chosen: list[int]
) -> Look:
    """Return the picture and legend of a view. `chosen` are the endmembers that a composite should prefer."""
    if isinstance(view, int):
        plane = abundances[:, :, view]
        rgba = colour_table("viridis")[(255 * np.nan_to_num(plane).clip(0, 1)).astype(np.uint8)]
        rgba[np.isnan(plane)] = 0
        return Look(rgba, colour_map="viridis", title=classes[view].name)
    if view == "composite":
        preferred = [index for index in chosen if index < len(classes)]
        three = list(dict.fromkeys(preferred + leading(abundances, 3)))[:3]
        return Look(
            composite(abundances, three), tuple((classes[i].name, _PURE[n]) for n, i in enumerate(three))
        )
    entries = tuple((classes[i].name, classes[i].colour) for i in leading(abundances, MOST_SHOWN))
    if view == "dominant":
        return Look(paint_labels(dominant(abundances), classes), entries)
    return Look(blend(abundances, [entry.colour for entry in classes]), entries)


def thumbnails(abundances: np.ndarray, classes: tuple[LabelClass, ...]) -> dict[int, np.ndarray]:
    """Return a small RGBA picture of each leading endmember's abundance, by the endmember's position."""
    step = max(abundances.shape[:2]) // _THUMBNAIL_SIDE + 1
    return {
        i: look_of(abundances[::step, ::step], classes, i, []).rgba for i in leading(abundances, MOST_SHOWN)
    }
