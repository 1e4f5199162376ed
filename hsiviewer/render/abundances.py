"""Pictures of abundances of (row, column, endmember)."""

import numpy as np

from hsiviewer.data.labels import Colour


def blend(abundances: np.ndarray, colours: list[Colour]) -> np.ndarray:
    """uint8 RGBA: the endmembers' colours, mixed. Transparent where a pixel has none of them.

    They count by the cubes of the abundances, since plain proportions turn a well-mixed scene into one mud.
    """
    weights = np.nan_to_num(abundances)
    weights = (weights / np.maximum(weights.max(axis=2, keepdims=True), 1e-30)) ** 3
    totals = weights.sum(axis=2, keepdims=True)
    mixed = weights @ np.array(colours, np.float32) / np.maximum(totals, 1e-12)
    return np.dstack([mixed.clip(0, 255), 255 * (totals > 0)]).round().astype(np.uint8)


def composite(abundances: np.ndarray, chosen: list[int]) -> np.ndarray:
    """uint8 RGBA: up to three abundances from 0 to 1 as red, green and blue."""
    rgba = np.zeros((*abundances.shape[:2], 4), np.uint8)
    rgba[:, :, : len(chosen)] = (255 * np.nan_to_num(abundances[:, :, chosen]).clip(0, 1)).round()
    rgba[:, :, 3] = 255 * ~np.isnan(abundances[:, :, 0])
    return rgba
