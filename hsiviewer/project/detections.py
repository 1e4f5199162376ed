"""A detection as a layer, with what its views need worked out beforehand."""

from dataclasses import dataclass

import numpy as np

from hsiviewer.data.window import Window
from hsiviewer.evaluate.detection import Detection
from hsiviewer.project.layers import CubeLayer, ScoreLayer
from hsiviewer.render.colours import EDGE_COLOUR, outline

_BINS = 120
_MOST_EDGES = 4000
_SAMPLE = 50_000


def score_limits(scores: np.ndarray) -> tuple[float, float]:
    """From the typical score to nearly the best, so that one outlier does not darken the rest."""
    values = scores[~np.isnan(scores)]
    if not len(values):
        return 0.0, 1.0
    low, rank = (
        np.median(values[:: len(values) // _SAMPLE + 1]),
        max(len(values) - 1 - len(values) // 2000, 0),
    )
    high = np.partition(values, rank)[rank]
    return float(low), float(high if high > low else max(values.max(), low + 1e-6))


@dataclass(frozen=True, eq=False)
class Presented:
    result: Detection
    limits: tuple[float, float]
    edges: tuple[np.ndarray, np.ndarray]
    rim: np.ndarray | None
    """The mask's outer pixels, in place of `edges` where those would be slow to draw."""
    counts: np.ndarray
    bins: np.ndarray
    summary: str

    @classmethod
    def of(cls, result: Detection) -> "Presented":
        values = result.found.values[~np.isnan(result.found.values)].astype(np.float64)
        # A few very poor scores would squeeze the part that matters.
        low = np.quantile(values[:: len(values) // _SAMPLE + 1], 0.005)
        counts, bins = np.histogram(values, _BINS, (low, max(values.max(), low + 1e-6 * max(abs(low), 1))))
        mask, edges, rim = result.mask, (np.empty(0), np.empty(0)), None
        if np.count_nonzero(mask[:, 1:] != mask[:, :-1]) <= _MOST_EDGES:
            edges = outline(mask)
        else:
            rim = mask.copy()
            rim[1:-1, 1:-1] &= ~(mask[:-2, 1:-1] & mask[2:, 1:-1] & mask[1:-1, :-2] & mask[1:-1, 2:])
        return cls(result, score_limits(values), edges, rim, counts, bins, result.summary())


@dataclass(eq=False, kw_only=True)
class DetectionLayer(ScoreLayer):
    presented: Presented | None = None
    """The last finished run. While another one runs, `values` are its current scores."""

    @property
    def table(self) -> np.ndarray:
        """Low scores only dim the image, so that the next click can be aimed."""
        table = super().table.copy()
        table[:, 3] = np.minimum(145 + 300 * np.linspace(0, 1, 256) ** 2, 255)
        return table

    def colours(self, window: Window, step: int = 1) -> np.ndarray:
        rgba = super().colours(window, step)
        if self.edges and self.presented and self.presented.rim is not None:
            rgba[self.presented.rim[window.every(step)]] = *EDGE_COLOUR, 255
        return rgba

    def present(self, presented: Presented) -> None:
        self.presented, self.name = presented, f"Scores: {presented.result.origin.method}"
        self.values, self.limits, self.edges = presented.result.scores, presented.limits, presented.edges


def detection_layer(cube: CubeLayer | None) -> DetectionLayer | None:
    return next((layer for layer in cube.maps if isinstance(layer, DetectionLayer)), None) if cube else None


def presented_of(cube: CubeLayer | None) -> Presented | None:
    layer = detection_layer(cube)
    return layer.presented if layer else None
