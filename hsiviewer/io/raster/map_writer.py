"""Exports a label or score map in the format that the file's ending names."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hsiviewer.core import LabelMap, Provenance, ScoreMap
from hsiviewer.errors import UsageError
from hsiviewer.io.files.output import Draft, staged, write_bytes
from hsiviewer.io.files.sidecars import envi_files
from hsiviewer.io.raster import envi, geotiff, matlab, npy, png
from hsiviewer.io.stored.map_record import MapRecord, with_gdal_sidecar
from hsiviewer.io.vector.ogr_writer import LAYER_TITLES, layer_files, write_classes
from hsiviewer.io.vector.regions import REGION_TITLES, REGION_WRITERS


@dataclass(frozen=True)
class MapFormat:
    """A raster format that maps can be written in."""

    title: str
    files: Callable[[Path], list[Path]]
    """Lists every file that is written, the named one last."""
    write: Callable[[list[Draft], np.ndarray, MapRecord], None]


MAP_FORMATS = {
    ".tif": MapFormat("GeoTIFF", geotiff.map_files, geotiff.write_map),
    ".hdr": MapFormat("ENVI", envi_files, envi.write_map),
    ".npy": MapFormat("NumPy array", npy.map_files, npy.write_map),
    ".png": MapFormat("PNG image", with_gdal_sidecar, png.write_map),
    ".mat": MapFormat("MATLAB file", lambda path: [path], matlab.write_map),
}


def _format_of(path: Path) -> MapFormat:
    ending = path.suffix.lower().replace(".tiff", ".tif")
    if ending not in MAP_FORMATS:
        raise UsageError(
            f"The ending of {path} picks its format, and must be one of {', '.join(MAP_FORMATS)}; or, "
            f"for classes, {', '.join(REGION_TITLES)}."
        )
    return MAP_FORMATS[ending]


def score_files(path: Path) -> list[Path]:
    """List the files that a map of scores of this name is written as."""
    return _format_of(path).files(path)


def map_files(path: Path) -> list[Path]:
    """List the files that a map of classes of this name is written as, whether raster or outlines."""
    return layer_files(path) if path.suffix.lower() in REGION_TITLES else score_files(path)


def _smallest_type(largest: int) -> type:
    """Return the smallest type that we write class numbers up to `largest` in."""
    if largest < 2**8:
        return np.uint8
    return np.uint16 if largest < 2**16 else np.int32


def write_map(
    path: Path, made: LabelMap | ScoreMap, origin: Provenance | None = None, inputs: Iterable[Path] = ()
) -> None:
    as_text = REGION_WRITERS.get(path.suffix.lower())
    if isinstance(made, LabelMap) and as_text:
        write_bytes(path, as_text(made).encode(), inputs)
        return
    if isinstance(made, LabelMap) and path.suffix.lower() in LAYER_TITLES:
        write_classes(path, made, inputs)
        return
    chosen = _format_of(path)
    record = MapRecord(made.classes if isinstance(made, LabelMap) else (), made.georeference, origin)
    dtype = _smallest_type(record.largest) if isinstance(made, LabelMap) else np.float32
    with staged(chosen.files(path), inputs) as drafts:
        chosen.write(drafts, made.array.astype(dtype), record)
