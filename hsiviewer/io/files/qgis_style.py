"""The style file beside a GeoTIFF map, from which QGIS takes its legend and its colours."""

import os
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from hsiviewer.core import Colour, LabelClass

# QGIS drops it when it saves a style, so a file that has it holds none of the user's work.
_MARK = "<!-- Written by hsiviewer, and replaced with its map. -->"
_SCORE_COLOURS = ("#000004", "#3b0f70", "#8c2981", "#de4968", "#fe9f6d", "#fcfdbf")
"""Even steps of the colour map magma."""
# A style's range is found from at most about this many scores. Chosen by hand.
_SAMPLE_SIZE = 1_000_000


def is_our_style(path: Path) -> bool:
    """Return whether hsiviewer wrote this style, and QGIS has not saved it since."""
    with suppress(OSError), path.open("rb") as stream:
        return _MARK.encode() in stream.read(500)
    return False


def style_files(raster: Path) -> list[Path]:
    """List the style file to write beside a raster. The list is empty if the user keeps their own there."""
    style = raster.with_suffix(".qml")
    return [] if os.path.lexists(style) and not is_our_style(style) else [style]


def _hex(colour: Colour) -> str:
    return "#{:02x}{:02x}{:02x}".format(*colour)


def _document(renderer: ElementTree.Element) -> str:
    root = ElementTree.Element("qgis", version="3.22", styleCategories="Symbology")
    ElementTree.SubElement(root, "pipe").append(renderer)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{_MARK}\n{ElementTree.tostring(root, "unicode")}\n'


def _renderer(kind: str, **more: str) -> ElementTree.Element:
    return ElementTree.Element("rasterrenderer", {"type": kind, "band": "1", "opacity": "1", **more})


def class_style(classes: tuple[LabelClass, ...]) -> str:
    """Return the XML of a style that gives each class its name and colour."""
    renderer = _renderer("paletted")
    palette = ElementTree.SubElement(renderer, "colorPalette")
    for entry in classes:
        name = "".join(letter if letter.isprintable() else " " for letter in entry.name)
        shown = {"value": str(entry.number), "color": _hex(entry.colour), "alpha": "255", "label": name}
        ElementTree.SubElement(palette, "paletteEntry", shown)
    return _document(renderer)


def score_style(scores: np.ndarray) -> str:
    """Return the XML of a style whose colours span all but the most extreme scores."""
    some = scores.ravel()[:: scores.size // _SAMPLE_SIZE + 1]
    some = some[np.isfinite(some)].astype(float)
    low, high = np.quantile(some, (0.02, 0.999)).tolist() if len(some) else (0.0, 1.0)
    # Nearly all scores are equal, and a colour ramp needs two different ends.
    if high <= low:
        high = float(some.max()) if some.max() > low else low + max(abs(low), 1)
    renderer = _renderer("singlebandpseudocolor", classificationMin=repr(low), classificationMax=repr(high))
    ramp = {"colorRampType": "INTERPOLATED", "minimumValue": repr(low), "maximumValue": repr(high)}
    shader = ElementTree.SubElement(ElementTree.SubElement(renderer, "rastershader"), "colorrampshader", ramp)
    levels = np.linspace(low, high, len(_SCORE_COLOURS)).tolist()
    for level, colour in zip(levels, _SCORE_COLOURS, strict=True):
        ElementTree.SubElement(
            shader, "item", value=repr(level), color=colour, alpha="255", label=f"{level:.3g}"
        )
    return _document(renderer)
