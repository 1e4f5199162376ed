"""What Landsat and Sentinel-2 share: a file for each band of a sensor that is built in."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from hsiviewer.core import Bands, Cube, Georeference
from hsiviewer.core.notes import remark, warning
from hsiviewer.errors import DataError
from hsiviewer.io.products.images import read_image
from hsiviewer.io.products.joining import joined
from hsiviewer.io.products.members import Member
from hsiviewer.io.products.product import IncompleteError
from hsiviewer.io.products.sources import Enlarged
from hsiviewer.io.sensor_presets import PRESETS


def _enlarged(cube: Cube, rows: int) -> Cube:
    factor = rows // cube.size[0]
    if factor == 1 or cube.georeference is None:
        return cube
    transform = np.divide(cube.georeference.transform, [1, factor, factor] * 2).tolist()
    place = Georeference(tuple(transform), cube.georeference.crs)
    return replace(cube, source=Enlarged(cube.source, factor), georeference=place)


def read_bands(files: Mapping[str, Member], sensor: str, metadata: Member | None) -> tuple[Cube, list[str]]:
    """The stored values, and the names of the bands. With its metadata, a product must have every band."""
    ends = PRESETS[sensor][1]
    names = [name for name in ends if name in files]
    missing = ", ".join(name for name in ends if name not in files)
    if missing and (metadata or len(names) < 2):
        raise IncompleteError(f"The product lacks the files of these bands: {missing}.")
    parts = [read_image(files[name], ()) for name in names]
    if wrong := next((part for part in parts if part.shape[2] != 1), None):
        raise DataError(f"{wrong.location} should hold one band, but has {wrong.shape[2]}.")
    rows = max(part.size[0] for part in parts)
    cube = joined([_enlarged(part, rows) for part in parts])
    notes = []
    if coarse := [name for name, part in zip(names, parts, strict=True) if part.size[0] < rows]:
        notes.append(
            remark(
                "pixels-repeated",
                f"The larger pixels of {', '.join(coarse)} are repeated to fill the finest band's grid.",
            )
        )
    if missing:
        notes.append(warning("bands-absent", f"There are no files for these bands: {missing}."))
    if metadata is None:
        notes.append(
            warning(
                "scale-unknown",
                "The product's metadata file is missing, so the values are as stored, without a scale.",
            )
        )
    low, high = np.array([ends[name] for name in names], float).T
    return replace(
        cube,
        bands=Bands(cube.bands.good, np.round((low + high) / 2, 6), np.round(high - low, 6)),
        nodata=0.0 if cube.nodata is None else cube.nodata,
        fill_by_band=True,
        notes=tuple(notes),
        sensor=None if missing else sensor,
    ), names
