"""Exports a label map in the format that the file's ending names."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from hsiviewer.data.labels import LabelMap
from hsiviewer.data.origin import Origin
from hsiviewer.errors import UsageError
from hsiviewer.io import envi, geotiff, matlab, npy, png
from hsiviewer.io.map_record import MapRecord, with_gdal_sidecar
from hsiviewer.io.staging import check_targets, staged


@dataclass(frozen=True)
class MapFormat:
    title: str
    files: Callable[[Path], list[Path]]
    """Every file that is written, the named one last."""
    write: Callable[[list[Path], LabelMap, MapRecord], None]


MAP_FORMATS = {
    ".tif": MapFormat("GeoTIFF", with_gdal_sidecar, geotiff.write_map),
    ".hdr": MapFormat("ENVI classification", envi.map_files, envi.write_map),
    ".npy": MapFormat("NumPy array", npy.map_files, npy.write_map),
    ".png": MapFormat("PNG image", with_gdal_sidecar, png.write_map),
    ".mat": MapFormat("MATLAB file", lambda path: [path], matlab.write_map),
}


def _format_of(path: Path) -> MapFormat:
    ending = path.suffix.lower().replace(".tiff", ".tif")
    if ending not in MAP_FORMATS:
        raise UsageError(
            f"The ending of {path} picks its format, and must be one of {', '.join(MAP_FORMATS)}."
        )
    return MAP_FORMATS[ending]


def check_map_target(path: Path, inputs: Iterable[Path] = ()) -> None:
    check_targets(_format_of(path).files(path), inputs)


def write_map(
    path: Path, labels: LabelMap, origin: Origin | None = None, inputs: Iterable[Path] = ()
) -> None:
    chosen = _format_of(path)
    with staged(chosen.files(path), inputs) as drafts:
        chosen.write(drafts, labels, MapRecord(labels.classes, labels.georeference, origin))
