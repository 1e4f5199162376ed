"""What Landsat and Sentinel-2 share: a file for each band of a sensor that is built in."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from hsiviewer.core import Bands, Cube
from hsiviewer.core.notes import Note, remark, warning
from hsiviewer.core.sensor_presets import PRESETS
from hsiviewer.errors import DataError
from hsiviewer.io.products.images import read_image
from hsiviewer.io.products.joining import joined, on_finer_grid
from hsiviewer.io.products.members import Member
from hsiviewer.io.products.product import IncompleteError

SCALE_UNKNOWN = warning(
    "scale-unknown", "No metadata file gives the scale of these bands, so the values are as stored."
)


def _preset_with(names: list[str], sensor: str) -> str | None:
    """Return the built-in sensor that consists of just these bands of `sensor`, in this order."""
    wanted = [(name, PRESETS[sensor][1][name]) for name in names]
    return next((key for key, (_, ends) in PRESETS.items() if list(ends.items()) == wanted), None)


def sensor_cube(parts: Mapping[str, Cube], sensor: str) -> Cube:
    """Join images of one band each, which are keyed by the sensor's names, on the finest of their grids."""
    wrong = next((part for part in parts.values() if part.shape[2] != 1), None)
    if wrong:
        raise DataError(f"{wrong.location} should hold one band, but has {wrong.shape[2]}.")
    finest = max(parts.values(), key=lambda part: part.size[0] * part.size[1])
    cube = joined([on_finer_grid(part, finest) for part in parts.values()])
    ends = PRESETS[sensor][1]
    names = list(parts)
    preset = _preset_with(names, sensor)
    notes: list[Note] = list(cube.notes)
    coarse = ", ".join(name for name, part in parts.items() if part.size != finest.size)
    if coarse:
        finding = f"The larger pixels of {coarse} are repeated to fill the finest band's grid."
        notes.append(remark("pixels-repeated", finding))
    missing = ", ".join(name for name in ends if name not in parts)
    if missing:
        make_note = remark if preset else warning
        notes.append(make_note("bands-absent", f"There are no files for these bands: {missing}."))
    low, high = np.array([ends[name] for name in names], float).T
    bands = Bands(cube.bands.good, np.round((low + high) / 2, 6), np.round(high - low, 6), names=tuple(names))
    return replace(
        cube,
        bands=bands,
        nodata=0.0 if cube.nodata is None else cube.nodata,
        fill_by_band=True,
        notes=tuple(notes),
        sensor=preset,
    )


def read_bands(files: Mapping[str, Member], sensor: str) -> Cube:
    """Read the stored values of those of the sensor's bands that have a file."""
    known = PRESETS[sensor][1]
    names = [name for name in known if name in files]
    if len(names) < 2:
        missing = ", ".join(name for name in known if name not in files)
        raise IncompleteError(f"The product lacks the files of these bands: {missing}.")
    return sensor_cube({name: read_image(files[name], ()) for name in names}, sensor)
