"""Exports a cube, strip by strip, as float32 in the format that the file's ending names."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer.core import Cube, Provenance, Window
from hsiviewer.core.blocks import strips
from hsiviewer.errors import DataError, UsageError
from hsiviewer.io.files.output import Draft, staged
from hsiviewer.io.files.sidecars import envi_files
from hsiviewer.io.geo.gdal import new_geotiff, placement
from hsiviewer.io.raster import envi
from hsiviewer.io.raster.band_metadata import band_lists
from hsiviewer.io.raster.envi_georeference import georeference_fields
from hsiviewer.io.raster.envi_header import escape, header_text
from hsiviewer.io.stored.map_record import RECORD_KEY, MapRecord
from hsiviewer.jobs.job import Job

# A MATLAB file of version 5 holds less than 2 GB in one array.
_LARGEST_MATLAB_BYTES = 2**31 - 2**20


@dataclass(frozen=True, eq=False)
class _Export:
    """A cube that is being written, with the band names and the record that go into its file."""

    cube: Cube
    names: tuple[str, ...]
    record: MapRecord
    job: Job

    def strips(self) -> Iterator[tuple[Window, np.ndarray]]:
        """Yield each strip's window and its values as little-endian float32, and report the progress."""
        for window in strips(self.cube.size):
            self.job.report("Writing", window.top / self.cube.size[0])
            self.cube.source.prepare(window.grown(1, self.cube.size), self.job.silenced())
            yield window, self.cube.read(window).astype("<f4", copy=False)

    @property
    def lists(self) -> dict[str, np.ndarray]:
        return band_lists(self.cube.bands)


def _write_npy(files: list[Draft], export: _Export) -> None:
    header = {"descr": "<f4", "fortran_order": False, "shape": export.cube.shape}
    np.lib.format.write_array_header_1_0(files[0], header)
    for _, values in export.strips():
        files[0].write(values.tobytes())


def _write_envi(files: list[Draft], export: _Export) -> None:
    for _, values in export.strips():
        files[0].write(values.transpose(0, 2, 1).tobytes())
    fields: dict[str, object] = {
        **dict(zip(("lines", "samples", "bands"), export.cube.shape, strict=True)),
        "header offset": 0,
        "file type": "ENVI Standard",
        "data type": 4,
        "interleave": "bil",
        "byte order": 0,
        **georeference_fields(export.cube.georeference),
        **envi.band_fields(export.cube.bands),
        **envi.quantity_fields(export.cube),
        **({"band names": [escape(name) for name in export.names]} if export.names else {}),
        **envi.record_field(export.record),
    }
    files[-1].write_text(header_text(fields))


def _write_geotiff(files: list[Draft], export: _Export) -> None:
    rows, columns, count = export.cube.shape
    layout = {"width": columns, "height": rows, "count": count, "dtype": "float32", "BIGTIFF": "IF_SAFER"}
    place = placement(export.cube.georeference)
    with new_geotiff(files[0], nodata=np.nan, **layout, **place) as (dataset, check):
        dataset.update_tags(**{RECORD_KEY: export.record.to_json()})
        if export.cube.quantity:
            dataset.update_tags(quantity=export.cube.quantity)
        if export.cube.value_unit:
            dataset.units = [export.cube.value_unit] * count
        units = {"wavelength_units": "Nanometers"} if "wavelength" in export.lists else {}
        for band in range(count):
            facts = {name: values[band].item() for name, values in export.lists.items()}
            dataset.update_tags(band + 1, **units, **facts)
        for band, name in enumerate(export.names, 1):
            dataset.set_band_description(band, name)
        for window, values in export.strips():
            dataset.write(values.transpose(2, 0, 1), window=((window.top, window.bottom), (0, columns)))
            check()


def _write_matlab(files: list[Draft], export: _Export) -> None:
    from scipy.io import savemat

    if 4 * np.prod(export.cube.shape, dtype=object) > _LARGEST_MATLAB_BYTES:
        raise DataError("A MATLAB file holds up to 2 GB in one array. Use .hdr or .tif.")
    contents: dict[str, Any] = {"cube": export.cube.to_array(), RECORD_KEY: export.record.to_json()}
    contents |= {
        name.replace("wavelength", "wavelengths_nm"): values for name, values in export.lists.items()
    }
    if export.names:
        contents["names"] = np.array(export.names, object)
    savemat(files[-1], contents, appendmat=False)


CUBE_TITLES = {".hdr": "ENVI", ".tif": "GeoTIFF", ".npy": "NumPy array", ".mat": "MATLAB file"}
_WRITERS: dict[str, Callable[[list[Draft], _Export], None]] = {
    ".hdr": _write_envi,
    ".tif": _write_geotiff,
    ".npy": _write_npy,
    ".mat": _write_matlab,
}


def _ending(path: Path) -> str:
    ending = path.suffix.lower().replace(".tiff", ".tif")
    if ending not in _WRITERS:
        raise UsageError(
            f"The ending of {path} picks its format, and for a cube must be one of {', '.join(_WRITERS)}."
        )
    return ending


def cube_files(path: Path) -> list[Path]:
    """List the files that a cube of this name is written as, the named one last."""
    return envi_files(path) if _ending(path) == ".hdr" else [path]


def write_cube(
    path: Path,
    cube: Cube,
    job: Job,
    origin: Provenance | None = None,
    names: tuple[str, ...] = (),
    inputs: Iterable[Path] = (),
) -> None:
    """Write a cube's scaled values, with NaN for no data. Bands keep their names unless others are given."""
    # An ENVI header cannot hold an empty name.
    names = names or tuple(name or f"Band {band}" for band, name in enumerate(cube.bands.names or (), 1))
    export = _Export(cube, names, MapRecord((), cube.georeference, origin), job)
    with staged(cube_files(path), (*inputs, *cube.files)) as drafts:
        _WRITERS[_ending(path)](drafts, export)
