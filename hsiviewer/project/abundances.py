"""An unmixing as a layer, in any of its views."""

from dataclasses import dataclass

import numpy as np

from hsiviewer.data.labels import LabelClass
from hsiviewer.evaluate.unmixing import Unmixing, dominant
from hsiviewer.project.layers import CubeLayer, Look, PictureLayer, ScoreLayer
from hsiviewer.render.abundances import blend, composite
from hsiviewer.render.colours import colour_table, paint_labels

VIEWS = {"blend": "Blend of the colours", "composite": "Red, green and blue", "dominant": "Dominant material"}
View = str | int
"""One of `VIEWS`, or the position of one endmember."""

MOST_SHOWN = 24
_PURE = ((255, 0, 0), (0, 255, 0), (0, 0, 255))
_THUMBNAIL_SIDE = 256


def leading(abundances: np.ndarray, count: int) -> list[int]:
    """The positions, in order, of the endmembers that cover most."""
    step = max(abundances.shape[:2]) // _THUMBNAIL_SIDE + 1
    return sorted(
        np.argsort(-np.nansum(abundances[::step, ::step], axis=(0, 1)), kind="stable")[:count].tolist()
    )


def look_of(abundances: np.ndarray, classes: tuple[LabelClass, ...], view: View, chosen: list[int]) -> Look:
    """`chosen` are the endmembers that the composite should prefer."""
    if isinstance(view, int):
        plane = abundances[:, :, view]
        rgba = colour_table("viridis")[(255 * np.nan_to_num(plane).clip(0, 1)).astype(np.uint8)]
        rgba[np.isnan(plane)] = 0
        return Look(rgba, colour_map="viridis", title=classes[view].name)
    if view == "composite":
        three = list(dict.fromkeys([*(i for i in chosen if i < len(classes)), *leading(abundances, 3)]))[:3]
        return Look(
            composite(abundances, three), tuple((classes[i].name, _PURE[n]) for n, i in enumerate(three))
        )
    entries = tuple((classes[i].name, classes[i].colour) for i in leading(abundances, MOST_SHOWN))
    if view == "dominant":
        return Look(paint_labels(dominant(abundances), classes), entries)
    return Look(blend(abundances, [entry.colour for entry in classes]), entries)


def thumbnails(abundances: np.ndarray, classes: tuple[LabelClass, ...]) -> dict[int, np.ndarray]:
    step = max(abundances.shape[:2]) // _THUMBNAIL_SIDE + 1
    return {
        i: look_of(abundances[::step, ::step], classes, i, []).rgba for i in leading(abundances, MOST_SHOWN)
    }


def residual_layer(result: Unmixing) -> ScoreLayer | None:
    return None if result.residual is None else ScoreLayer.from_zero("Residual", result.residual)


@dataclass(eq=False, kw_only=True)
class AbundanceLayer(PictureLayer):
    result: Unmixing | None = None
    """The last finished run. While another one runs, the picture is of its current estimate."""
    summary: tuple[str, ...] = ()

    def describe(self, row: int, column: int) -> str:
        if self.result is None or not (own := self.result.abundances[row, column]).max() > 0:
            return ""
        names = self.result.endmembers.names
        return "; ".join(f"{own[i]:.0%} {names[i]}" for i in np.argsort(-own)[:3] if own[i] >= 0.005)


def abundance_layer(cube: CubeLayer | None) -> AbundanceLayer | None:
    return next((layer for layer in cube.maps if isinstance(layer, AbundanceLayer)), None) if cube else None


def unmixing_of(cube: CubeLayer | None) -> Unmixing | None:
    layer = abundance_layer(cube)
    return layer.result if layer else None
