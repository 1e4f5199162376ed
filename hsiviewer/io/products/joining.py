"""Makes one cube of the bands of several, which must lie on one grid."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from hsiviewer.core import Bands, Cube, Georeference, size_text
from hsiviewer.errors import DataError
from hsiviewer.io.geo.gdal import crs_name
from hsiviewer.io.products.sources import Enlarged, Joined

# Two grids count as one if their corners are within this fraction of a pixel. Chosen by hand.
_SAME_PLACE_PIXELS = 0.1
# A grid counts as finer if its pixel is at most this share of the other's side. Pixels that are more alike
# are meant to be the same.
_LARGEST_FINE_PIXEL = 0.9


def _same_place(first: Cube, second: Cube) -> bool:
    """Return whether two cubes of one size lie on the same ground, or both have no georeference."""
    one = first.georeference
    other = second.georeference
    if one is None or other is None or one == other:
        return one == other
    corners = np.array([(0, 0), (0, first.size[1]), first.size])
    moved = np.array([other.to_pixel(*one.to_map(*corner)) for corner in corners])
    return np.allclose(moved, corners, rtol=0, atol=_SAME_PLACE_PIXELS) and _same_system(one, other)


def _same_system(one: Georeference, other: Georeference) -> bool:
    return one.crs == other.crs or crs_name(one) == crs_name(other)


def _require_alike(first: Cube, other: Cube) -> None:
    """Refuse two cubes that differ in size, place or no-data value."""
    if other.size != first.size:
        fault = f"is {size_text(other.size)}, but {first.name} is {size_text(first.size)}"
    elif not _same_place(first, other):
        fault = f"does not lie on the same ground as {first.name}"
    elif str(other.nodata) != str(first.nodata):
        fault = f"has the no-data value {other.nodata}, but {first.name} has {first.nodata}"
    else:
        return
    raise DataError(f"{other.location} {fault}, so they cannot be the bands of one cube.")


def _edges_in(coarse: Cube, fine: Cube) -> np.ndarray | None:
    """Return [[top, left], [bottom, right]] of the fine image in coarse pixels, if their axes run alike."""
    own = coarse.georeference
    other = fine.georeference
    if own is None and other is None:
        scale = max(np.divide(coarse.size, fine.size))
        return np.array([(0, 0), np.multiply(fine.size, scale)])
    if own is None or other is None or not _same_system(own, other):
        return None
    corners = [(0, 0), fine.size, (0, fine.size[1])]
    first, last, top_right = (own.to_pixel(*other.to_map(*corner)) for corner in corners)
    return np.array([first, last]) if abs(top_right[0] - first[0]) < _SAME_PLACE_PIXELS else None


def on_finer_grid(coarse: Cube, fine: Cube) -> Cube:
    """Give each pixel of the fine grid the value of the coarse pixel that its centre lies in.

    Bands that were cropped one by one end up to a coarse pixel apart, and there the nearest one is taken.
    A cube that is not coarser, or that shows other ground, comes back as it is, for `joined` to judge.
    """
    edges = _edges_in(coarse, fine)
    if edges is None or np.abs(edges - [(0, 0), coarse.size]).max() > 1 + _SAME_PLACE_PIXELS:
        return coarse
    steps = (edges[1] - edges[0]) / fine.size
    if steps.min() > _LARGEST_FINE_PIXEL:
        return coarse
    down, across = (
        np.clip(np.floor(start + (np.arange(count) + 0.5) * step).astype(int), 0, limit - 1)
        for start, step, count, limit in zip(edges[0], steps, fine.size, coarse.size, strict=True)
    )
    return replace(coarse, source=Enlarged(coarse.source, down, across), georeference=fine.georeference)


def _band_names(parts: Sequence[Cube]) -> tuple[str, ...] | None:
    """Return the parts' band names if every band has one of its own, and not all are "Band 1", say."""
    names = tuple(name for part in parts for name in part.bands.names or ())
    return names if len(set(names)) == sum(part.shape[2] for part in parts) else None


def joined(parts: Sequence[Cube]) -> Cube:
    """Make one cube of the bands of all parts, in their order."""
    for part in parts[1:]:
        _require_alike(parts[0], part)

    def per_band(get: Callable[[Cube], np.ndarray | None], usual: float | None = None) -> np.ndarray | None:
        """Join a list that each part may have. A part without it gets `usual`, or else there is no list."""
        lists = [get(part) for part in parts]
        missing = sum(each is None for each in lists)
        if missing == len(parts) or (missing and usual is None):
            return None
        pairs = zip(parts, lists, strict=True)
        return np.concatenate([np.full(part.shape[2], usual) if own is None else own for part, own in pairs])

    bands = Bands(
        np.concatenate([part.bands.good for part in parts]),
        per_band(lambda part: part.wavelengths_nm),
        per_band(lambda part: part.bands.fwhm_nm),
        names=_band_names(parts),
        unit=parts[0].bands.unit,
    )
    quantities = {part.quantity for part in parts}
    value_units = {part.value_unit for part in parts}
    return replace(
        parts[0],
        source=Joined([part.source for part in parts]),
        bands=bands,
        quantity=quantities.pop() if len(quantities) == 1 else "",
        value_unit=value_units.pop() if len(value_units) == 1 else "",
        files=tuple(dict.fromkeys(file for part in parts for file in part.files)),
        gains=per_band(lambda part: part.gains, 1.0),
        offsets=per_band(lambda part: part.offsets, 0.0),
        notes=tuple(dict.fromkeys(note for part in parts for note in part.notes)),
    )
