"""The annotations of LabelMe, whose coordinates are columns and rows."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer.core.notes import warning
from hsiviewer.io.files import text
from hsiviewer.io.vector.outlines import PIXELS, Outlines, Region, Shape, checked_shape

_KINDS = {
    "polygon": "Polygon",
    "rectangle": "Polygon",
    "oriented_rectangle": "Polygon",
    "circle": "Polygon",
    "line": "LineString",
    "linestrip": "LineString",
    "point": "MultiPoint",
}


def _kind(stored: dict[str, Any]) -> str:
    return stored.get("shape_type") or "polygon"


def _shape(stored: dict[str, Any], path: Path) -> Shape:
    """Convert one of LabelMe's shapes. Rectangles and circles become polygons."""
    kind = _kind(stored)
    points = checked_shape("MultiPoint", [stored["points"]], PIXELS, path).parts[0]
    if kind == "rectangle" and len(points) == 2:
        (left, top), (right, bottom) = points
        points = np.array([(left, top), (right, top), (right, bottom), (left, bottom)])
    elif kind == "circle":
        centre, on_edge = points
        angles = np.linspace(0, 2 * np.pi, 360, endpoint=False)
        points = centre + np.hypot(*(on_edge - centre)) * np.column_stack([np.cos(angles), np.sin(angles)])
    return checked_shape(_KINDS[kind], [points], PIXELS, path)


def read_outlines(path: Path) -> Outlines:
    stored = json.loads(text.read_text(path))
    regions = [
        Region(
            "", [_shape(each, path)], attributes={"label": each["label"], "group_id": each.get("group_id")}
        )
        for each in stored["shapes"]
        if _kind(each) in _KINDS
    ]
    unused = sorted({_kind(each) for each in stored["shapes"]} - set(_KINDS))
    size = stored.get("imageHeight"), stored.get("imageWidth")
    return Outlines(
        regions,
        (int(size[0]), int(size[1])) if all(size) else None,
        tuple(
            warning("features-left-out", f"The shapes of the type '{kind}' in {path.name} were not used.")
            for kind in unused
        ),
    )
