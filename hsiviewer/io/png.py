"""PNG: label maps as indexed images, and plain pictures as cubes."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from hsiviewer.data.labels import LabelClass, LabelMap
from hsiviewer.errors import DataError
from hsiviewer.io.map_record import RECORD_KEY, MapRecord, write_gdal_sidecar


def read_array(path: Path) -> np.ndarray:
    """Class numbers for an indexed image; else grey levels, or red, green and blue."""
    from PIL import Image

    with Image.open(path, formats=["PNG", "JPEG"]) as image:
        plain = image.mode in ("P", "1", "L", "I", "I;16")
        array = np.asarray(image if plain else image.convert("L" if image.mode == "LA" else "RGB"))
    record = read_record(path)
    if record and record.indexed:
        return np.array([0] + [entry.number for entry in record.classes])[array]
    return array


def read_record(path: Path) -> MapRecord | None:
    from PIL import Image

    with Image.open(path, formats=["PNG", "JPEG"]) as image:
        if stored := image.info.get(RECORD_KEY):
            return MapRecord.from_json(stored, path)
        if image.mode != "P":
            return None
        colours = np.reshape(image.getpalette() or [], (-1, 3)).tolist()
        present = [number for number in np.unique(np.asarray(image)).tolist() if number < len(colours)]
        return MapRecord(tuple(LabelClass(n, f"Class {n}", tuple(colours[n])) for n in present))


def write_map(files: list[Path], labels: LabelMap, record: MapRecord) -> None:
    from PIL import Image, PngImagePlugin

    sidecar, path = files
    numbers = np.array([0] + [entry.number for entry in labels.classes])
    if len(numbers) > 256:
        raise DataError(f"A PNG holds up to 255 classes, and this map has {len(numbers) - 1}. Use .tif.")
    indexed = bool(numbers.max() > 255)
    values = np.arange(len(numbers)) if indexed else numbers
    palette = np.zeros((256, 3), np.uint8)
    palette[values[1:]] = np.reshape([entry.colour for entry in labels.classes], (-1, 3))
    image = Image.fromarray(values[np.searchsorted(numbers, labels.array)].astype(np.uint8))
    image.putpalette(palette.tobytes())
    chunks = PngImagePlugin.PngInfo()
    chunks.add_text(RECORD_KEY, replace(record, indexed=indexed).to_json())
    image.save(path, "PNG", pnginfo=chunks, transparency=0)
    names = {int(value): entry.name for value, entry in zip(values[1:], labels.classes, strict=True)}
    write_gdal_sidecar(sidecar, names, labels.georeference)
