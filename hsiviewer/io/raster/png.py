"""PNG: label maps as indexed images, and plain pictures as cubes."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer.core import Cube, LabelClass
from hsiviewer.errors import DataError
from hsiviewer.io.files.output import Draft, staged
from hsiviewer.io.raster.gdal_raster import with_sidecars
from hsiviewer.io.stored.map_record import RECORD_KEY, MapRecord, write_gdal_sidecar


def read_array(path: Path) -> np.ndarray:
    """Return the class numbers of an indexed image, or else its grey levels, or its red, green and blue."""
    from PIL import Image

    with Image.open(path, formats=["PNG", "JPEG"]) as image:
        plain = image.mode in ("P", "1", "L", "I", "I;16")
        array = np.asarray(image if plain else image.convert("L" if image.mode == "LA" else "RGB"))
    record = read_record(path)
    if record and record.indexed:
        return np.array([0] + [entry.number for entry in record.classes])[array]
    return array


def read_cube(path: Path) -> Cube:
    """Open a picture as a cube. Pixels that an alpha band makes fully transparent have no data."""
    from PIL import Image

    array = read_array(path)
    with Image.open(path, formats=["PNG", "JPEG"]) as image:
        driver = "PNG" if image.format == "PNG" else "JPEG"
        if "A" in image.getbands():
            transparent = np.asarray(image.getchannel("A")) == 0
            if transparent.any():
                array = array.astype(np.float32)
                array[transparent] = np.nan
    cube = Cube.from_array(array, str(path), (path,))
    return replace(with_sidecars(cube, path, driver), source=cube.source)


def read_record(path: Path) -> MapRecord | None:
    """Return our own record in a picture, or else the classes that its palette gives."""
    from PIL import Image

    with Image.open(path, formats=["PNG", "JPEG"]) as image:
        if stored := image.info.get(RECORD_KEY):
            return MapRecord.from_json(stored, path)
        if image.mode != "P":
            return None
        colours = np.reshape(image.getpalette() or [], (-1, 3)).tolist()
        present = [number for number in np.unique(np.asarray(image)).tolist() if number < len(colours)]
        return MapRecord(tuple(LabelClass(n, f"Class {n}", tuple(colours[n])) for n in present))


def _indexed(labels: np.ndarray, record: MapRecord) -> tuple[Any, MapRecord, dict[int, str]]:
    """Return labels as an indexed image, with the record to store and the name of each pixel value.

    If a class number is above 255, the pixels hold the classes' positions instead of their numbers.
    """
    from PIL import Image

    numbers = np.array([0] + [entry.number for entry in record.classes])
    if len(numbers) > 256:
        raise DataError(f"A PNG holds up to 255 classes, and this map has {len(numbers) - 1}. Use .tif.")
    values = np.arange(len(numbers)) if record.largest > 255 else numbers
    palette = np.zeros((256, 3), np.uint8)
    palette[values[1:]] = np.reshape([entry.colour for entry in record.classes], (-1, 3))
    image = Image.fromarray(values[np.searchsorted(numbers, labels)].astype(np.uint8))
    image.putpalette(palette.tobytes())
    image.info["transparency"] = 0
    names = {int(value): entry.name for value, entry in zip(values[1:], record.classes, strict=True)}
    return image, replace(record, indexed=record.largest > 255), names


def _grey(scores: np.ndarray) -> Any:
    """Draw scores from black at the lowest to white at the highest, and transparent without data."""
    from PIL import Image

    valid = np.isfinite(scores)
    levels = np.zeros(scores.shape)
    if valid.any():
        levels[valid] = (scores[valid] - scores[valid].min()) / (np.ptp(scores[valid]) or 1)
    return Image.fromarray((255 * np.dstack([levels, valid])).round().astype(np.uint8))


def write_map(files: list[Draft], array: np.ndarray, record: MapRecord) -> None:
    from PIL import PngImagePlugin

    sidecar, draft = files
    names: dict[int, str] = {}
    if array.dtype.kind == "f":
        image = _grey(array)
    else:
        image, record, names = _indexed(array, record)
    chunks = PngImagePlugin.PngInfo()
    chunks.add_text(RECORD_KEY, record.to_json())
    image.save(draft, "PNG", pnginfo=chunks)
    write_gdal_sidecar(sidecar, names, record.georeference)


def write_picture(path: Path, rgba: np.ndarray, inputs: Iterable[Path] = ()) -> None:
    from PIL import Image

    with staged([path], inputs) as (draft,):
        Image.fromarray(rgba).save(draft, "PNG")
