"""Points in a CSV table with a heading."""

import csv
import io
import re
from pathlib import Path

from hsiviewer.core.notes import remark
from hsiviewer.errors import DataError
from hsiviewer.io.files import text
from hsiviewer.io.geo.gdal import LON_LAT
from hsiviewer.io.vector.outlines import PIXELS, Outlines, Region, checked_shape

_COORDINATES = (
    ("lon|long|lng|longitude", "lat|latitude", LON_LAT),
    ("x|easting|east|point_x|xcoord|x_coord|utm_x", "y|northing|north|point_y|ycoord|y_coord|utm_y", None),
    ("col|column|sample", "row|line", PIXELS),
)


def _table(content: str) -> list[list[str]]:
    """Split CSV into rows of cells, at the separator that is commonest in its heading."""
    content = re.sub(r'(?i)\A\s*("?sep=.*\n)?', "", content)
    separator = max(",;\t", key=content.partition("\n")[0].count)
    lines = csv.reader(io.StringIO(content.rstrip("\x1a")), delimiter=separator, skipinitialspace=True)
    return [[cell.strip() for cell in line] for line in lines if "".join(line).strip()]


def _coordinates(heading: list[str]) -> list[tuple[int, int, str | None]]:
    """List the columns of x and y, and their coordinate system, for each pair that the heading has."""

    def column(names: str) -> int:
        return next((at for at, name in enumerate(heading) if re.fullmatch(names, name, re.I)), -1)

    pairs = ((column(x), column(y), system) for x, y, system in _COORDINATES)
    return [pair for pair in pairs if min(pair[:2]) >= 0]


def is_points(start: str) -> bool:
    """Return whether the start of a file is that of a table of points.

    A table of spectra that also says where they were measured is none, nor is one spectrum headed x,y.
    """
    heading = next(iter(_table("\n".join(start.lstrip().split("\n")[:2]))), [])
    bands = sum(bool(re.search(r"(?i)\d{3}|\d[.,]\d|^b(and)?[ _]?\d", name)) for name in heading)
    if bands >= 3 or any(name.lower().startswith("wave") for name in heading):
        return False
    return bool(_coordinates(heading)) and [name.lower() for name in heading] != ["x", "y"]


def read_outlines(path: Path) -> Outlines:
    heading, *lines = _table(text.read_text(path))
    pairs = _coordinates(heading)
    x, y, system = pairs[0]
    placing = {index for pair in pairs for index in pair[:2]}
    regions = []
    for line in lines:
        if any(line[len(heading) :]):
            raise DataError(f"{path} has more cells than headings in the line '{','.join(line)[:60]}'.")
        cells = dict(enumerate(line))
        try:
            points = [[text.number(cells[x]), text.number(cells[y])]] if cells.get(x) or cells.get(y) else []
        except (ValueError, KeyError):
            raise DataError(
                f"{path} has no numbers for {heading[x]} and {heading[y]} in '{','.join(line)[:60]}'."
            ) from None
        shapes = [checked_shape("MultiPoint", [points], system, path)] if points else []
        about = {name: cells.get(at) for at, name in enumerate(heading) if name and at not in placing}
        regions.append(Region("", shapes, attributes=about))
    notes = text.encoding_notes(path, (cell for line in lines for cell in line))
    if len(pairs) > 1:
        finding = f"The points of {path.name} were placed by its columns {heading[x]} and {heading[y]}."
        notes.append(remark("coordinates-chosen", finding))
    return Outlines(regions, notes=tuple(notes))
