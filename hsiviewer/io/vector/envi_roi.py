"""ENVI's regions of interest: XML, whose pixels count from 0, and ASCII, whose pixels count from 1."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from hsiviewer.core import Colour, Georeference, LabelMap
from hsiviewer.core.notes import warning
from hsiviewer.errors import DataError
from hsiviewer.io.files import text
from hsiviewer.io.geo.gdal import on_earth
from hsiviewer.io.stored.map_record import require_version
from hsiviewer.io.vector.outlines import PIXELS, Outlines, Region, Shape, checked_shape, trace

FORMAT_VERSION = 1
# ENVI has no place for class numbers, so a comment carries them.
_NUMBERS = re.compile(r"<!-- hsiviewer (\d+), class numbers: ([\d ]*) -->")
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def _colour(stated: str) -> Colour | None:
    parts = [min(int(part), 255) for part in re.findall(r"\d{1,9}", stated)]
    return (parts[0], parts[1], parts[2]) if len(parts) == 3 else None


def _points(element: ElementTree.Element, path: Path) -> np.ndarray:
    words = (element.text or "").split()
    if len(words) % 2:
        raise DataError(f"{path} has {len(words)} coordinates in one list, and they must come in pairs.")
    return np.array([text.number(word) for word in words]).reshape(-1, 2)


def _grid(stated: str) -> Georeference | None:
    """Return the georeference in a `SpatialRef`, or None if it is rotated or has no tie point."""
    system = re.search(r"coordSys=\{(\w+\[.*\])\s*\}", stated, re.S)
    tie, pixel, turn = (re.search(rf"{key}=(\S+)", stated) for key in ("tiePoint", "pixelSize", "rotation"))
    if not tie or not pixel or (turn and float(turn[1])):
        return None
    column, row, x, y = map(float, tie[1].split(","))
    width, height = map(float, pixel[1].split(","))
    transform = x - column * width, width, 0, y + row * height, 0, -height
    return Georeference(transform, system[1] if system else None)


def _runs(pixels: np.ndarray) -> Iterator[list[tuple[float, float]]]:
    """Yield a box around each run of pixels in a row, so that they keep their area on a finer grid."""
    ordered = np.unique(pixels[:, ::-1], axis=0)
    for run in np.split(ordered, np.flatnonzero((np.diff(ordered, axis=0) != (0, 1)).any(axis=1)) + 1):
        top, left = run[0]
        right = run[-1, 1] + 1
        yield [(left, top), (right, top), (right, top + 1), (left, top + 1)]


def _shapes(region: ElementTree.Element, path: Path, ours: bool) -> Iterator[Shape]:
    """Yield a region's shapes. `ours` says that hsiviewer wrote the file, so ENVI's rule does not apply."""
    for definition in region.findall("PixelDef"):
        grid = _grid(definition.findtext("SpatialRef") or "")
        for points in (_points(listed, path) for listed in definition.iter("Coordinates")):
            if len(points) and grid:
                for box in _runs(points):
                    yield replace(checked_shape("Polygon", [box], PIXELS, path), grid=grid)
            elif len(points):
                yield checked_shape("MultiPoint", [points + 0.5], PIXELS, path)
    for geometry in region.findall("GeometryDef"):
        stated = (geometry.findtext("CoordSysStr") or "").strip()
        system = stated if re.match(r"\w+\[", stated) else PIXELS
        for element in geometry:
            parts = [_points(listed, path) for listed in element.iter("Coordinates")]
            if polygons := list(element.iter("Polygon")):
                for polygon in polygons:
                    rings = [_points(ring, path) for ring in polygon.iter("Coordinates")]
                    yield replace(checked_shape("Polygon", rings, system, path), by_envi_rule=not ours)
            else:
                kind = "MultiPoint" if "Point" in element.tag else "LineString"
                yield from (checked_shape(kind, [part], system, path) for part in parts)


def read_xml(path: Path) -> Outlines:
    content = text.read_text(path)
    if "<!ENTITY" in content:
        raise DataError(f"{path} declares entities, which a file of regions has no use for.")
    root = ElementTree.fromstring(re.sub(r"^\s*<\?xml.*?\?>", "", content))
    if root.tag != "RegionsOfInterest":
        raise DataError(f"{path} is not an ENVI ROI file: its root is <{root.tag}>, not <RegionsOfInterest>.")
    regions = root.findall("Region")
    own = _NUMBERS.search(content)
    require_version(int(own[1]) if own else 1, FORMAT_VERSION, path)
    numbers = [0] * len(regions)
    if own and len(own[2].split()) == len(regions):
        numbers = list(map(int, own[2].split()))
    if any(region.find("ThresholdDef") is not None for region in regions):
        raise DataError(f"{path} defines a region by a threshold. Convert it to pixels in ENVI.")
    references = (each.text or "" for each in root.iter("SpatialRef"))
    unused = any("=" in stated and _grid(stated) is None for stated in references)
    note = warning(
        "georeference-unused",
        f"The SpatialRef in {path.name} is rotated or has no tie point, so the cube's pixels were taken.",
    )
    return Outlines(
        [
            Region(
                region.get("name", ""),
                list(_shapes(region, path, bool(own))),
                _colour(region.get("color", "")),
                number or None,
            )
            for region, number in zip(regions, numbers, strict=True)
        ],
        notes=(note,) if unused else (),
    )


def read_ascii(path: Path) -> Outlines:
    content = text.read_text(path)
    names, colours, counts, sizes = (
        re.findall(rf"(?im)^[ \t]*;[ \t]*{key}:[ \t]*(.*?)[ \t]*$", content)
        for key in ("ROI name", "ROI rgb value", "ROI npts", "File Dimension")
    )
    heading = re.search(r"(?im)^[ \t]*;[ \t]*(ID[ \t,]+)?(?:File )?X[ \t,]+(?:File )?Y\b", content)
    lines = [
        line.replace(",", " ").split() for line in content.split("\n") if line.strip(" \t\x1a")[:1] not in ";"
    ]
    has_id_column = bool(heading[1]) if heading else all(len(line) > 2 for line in lines)
    first = 1 if has_id_column else 0
    if not names or len(counts) != len(names) or not all(count.isdecimal() for count in counts):
        raise DataError(f"{path} needs a line '; ROI name:' and a line '; ROI npts:' for each region.")
    if sum(map(int, counts)) != len(lines):
        raise DataError(f"{path} announces {sum(map(int, counts)):,} points, but lists {len(lines):,}.")
    for line in lines:
        if len(line) < first + 2 or not all(cell.isdecimal() for cell in line[first : first + 2]):
            raise DataError(f"{path} has the line '{' '.join(line)[:60]}' where a pixel's X and Y should be.")
    # The file counts pixels from 1, so taking off a half gives each one's centre.
    points = np.array([line[first : first + 2] for line in lines], float).reshape(-1, 2) - 0.5
    parts = np.split(points, np.cumsum([int(count) for count in counts])[:-1])
    size = re.match(r"(\d+) *x *(\d+)", sizes[0]) if sizes else None
    regions = [
        Region(
            name,
            [Shape("MultiPoint", [part], PIXELS)] if len(part) else [],
            _colour(colours[index]) if len(colours) == len(names) else None,
        )
        for index, (name, part) in enumerate(zip(names, parts, strict=True))
    ]
    return Outlines(regions, (int(size[2]), int(size[1])) if size else None)


def regions_text(labels: LabelMap) -> str:
    """Return the outlines of a label map as ENVI's XML, on the map if it has a place on the Earth."""
    import rasterio

    add = ElementTree.SubElement
    crs = getattr(on_earth(labels.georeference), "crs", None)
    with rasterio.Env():
        system = rasterio.CRS.from_wkt(crs).to_wkt(version="WKT1_ESRI") if crs else "none"
    root = ElementTree.Element("RegionsOfInterest", version="1.1")
    numbers = " ".join(str(entry.number) for entry in labels.classes)
    root.append(ElementTree.Comment(f" hsiviewer {FORMAT_VERSION}, class numbers: {numbers} "))
    for entry, polygons in trace(labels, on_earth(labels.georeference)):
        region = add(
            root, "Region", name=_NOT_IN_XML.sub(" ", entry.name), color=",".join(map(str, entry.colour))
        )
        geometry = add(region, "GeometryDef")
        add(geometry, "CoordSysStr").text = system
        for rings in polygons:
            polygon = add(geometry, "Polygon")
            for index, ring in enumerate(rings):
                boundary = add(polygon, "Interior" if index else "Exterior")
                listed = add(add(boundary, "LinearRing"), "Coordinates")
                listed.text = " ".join(f"{value:.15g}" for value in ring.ravel())
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, "unicode") + "\n"
