"""Exports a cube, strip by strip, as float32 in the format that the file's ending names."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer.data.cube import Cube
from hsiviewer.data.origin import Origin
from hsiviewer.data.scene import strips
from hsiviewer.data.window import Window
from hsiviewer.errors import DataError, UsageError
from hsiviewer.io import envi
from hsiviewer.io.band_metadata import band_lists
from hsiviewer.io.envi_georeference import georeference_fields
from hsiviewer.io.envi_header import escape, header_text
from hsiviewer.io.gdal import open_dataset, placement
from hsiviewer.io.map_record import RECORD_KEY, MapRecord
from hsiviewer.io.staging import staged
from hsiviewer.jobs.job import Job

_LARGEST_MATLAB_BYTES = 2**31 - 2**20


@dataclass(frozen=True, eq=False)
class _Export:
    cube: Cube
    names: tuple[str, ...]
    record: MapRecord
    job: Job

    def strips(self) -> Iterator[tuple[Window, np.ndarray]]:
        for window in strips(self.cube.size):
            self.job.report("Writing", window.top / self.cube.size[0])
            if prepare := getattr(self.cube.source, "prepare", None):
                # A computed source can use every thread, if it is told what comes next.
                prepare(window.grown(1, self.cube.size), self.job.silenced())
            yield window, self.cube.read(window).astype("<f4", copy=False)

    @property
    def lists(self) -> dict[str, np.ndarray]:
        return band_lists(self.cube.bands)


def _write_npy(files: list[Path], export: _Export) -> None:
    with files[-1].open("wb") as stream:
        np.lib.format.write_array_header_1_0(
            stream, {"descr": "<f4", "fortran_order": False, "shape": export.cube.shape}
        )
        for _, values in export.strips():
            stream.write(values.tobytes())


def _write_envi(files: list[Path], export: _Export) -> None:
    with files[0].open("wb") as stream:
        for _, values in export.strips():
            stream.write(values.transpose(0, 2, 1).tobytes())
    fields: dict[str, object] = {
        **dict(zip(("lines", "samples", "bands"), export.cube.shape, strict=True)),
        "header offset": 0,
        "file type": "ENVI Standard",
        "data type": 4,
        "interleave": "bil",
        "byte order": 0,
        **georeference_fields(export.cube.georeference),
        **envi.band_fields(export.cube.bands),
        **({"band names": [escape(name) for name in export.names]} if export.names else {}),
        **envi.record_field(export.record),
    }
    files[-1].write_text(header_text(fields), "utf-8")


def _write_geotiff(files: list[Path], export: _Export) -> None:
    from rasterio.errors import RasterioError

    rows, columns, count = export.cube.shape
    layout = {"driver": "GTiff", "width": columns, "height": rows, "count": count, "dtype": "float32"}
    options: dict[str, Any] = {**layout, **placement(export.cube.georeference), "BIGTIFF": "IF_SAFER"}
    try:
        with open_dataset(files[-1], "w", nodata=np.nan, **options) as dataset:
            dataset.update_tags(**{RECORD_KEY: export.record.to_json()})
            units = {"wavelength_units": "Nanometers"} if "wavelength" in export.lists else {}
            for band in range(count):
                dataset.update_tags(
                    band + 1, **units, **{name: values[band].item() for name, values in export.lists.items()}
                )
            for band, name in enumerate(export.names, 1):
                dataset.set_band_description(band, name)
            for window, values in export.strips():
                dataset.write(values.transpose(2, 0, 1), window=((window.top, window.bottom), (0, columns)))
        # GDAL only logs a write that fails on closing.
        with open_dataset(files[-1]) as dataset:
            last = dataset.read(window=((window.top, window.bottom), (0, columns))).transpose(1, 2, 0)
    except RasterioError as error:
        raise OSError(str(error.__cause__ or error)) from error
    if not np.array_equal(last, values, equal_nan=True):
        raise OSError("its end did not reach the disk, which may be full")


def _write_matlab(files: list[Path], export: _Export) -> None:
    from scipy.io import savemat

    if 4 * np.prod(export.cube.shape, dtype=object) > _LARGEST_MATLAB_BYTES:
        raise DataError("A MATLAB file holds up to 2 GB in one array. Use .hdr or .tif.")
    contents: dict[str, Any] = {"cube": export.cube.to_array(), RECORD_KEY: export.record.to_json()}
    contents |= {
        name.replace("wavelength", "wavelengths_nm"): values for name, values in export.lists.items()
    }
    savemat(
        files[-1],
        contents | ({"names": np.array(export.names, object)} if export.names else {}),
        appendmat=False,
    )


CUBE_TITLES = {".hdr": "ENVI", ".tif": "GeoTIFF", ".npy": "NumPy array", ".mat": "MATLAB file"}
_WRITERS: dict[str, Callable[[list[Path], _Export], None]] = {
    ".hdr": _write_envi,
    ".tif": _write_geotiff,
    ".npy": _write_npy,
    ".mat": _write_matlab,
}


def _ending(path: Path) -> str:
    if (ending := path.suffix.lower().replace(".tiff", ".tif")) not in _WRITERS:
        raise UsageError(
            f"The ending of {path} picks its format, and for a cube must be one of {', '.join(_WRITERS)}."
        )
    return ending


def cube_files(path: Path) -> list[Path]:
    return envi.map_files(path) if _ending(path) == ".hdr" else [path]


def write_cube(
    path: Path,
    cube: Cube,
    job: Job,
    origin: Origin | None = None,
    names: tuple[str, ...] = (),
    inputs: Iterable[Path] = (),
) -> None:
    """Values are written scaled, with NaN for no data."""
    with staged(cube_files(path), (*inputs, *cube.files)) as drafts:
        _WRITERS[_ending(path)](drafts, _Export(cube, names, MapRecord((), cube.georeference, origin), job))
