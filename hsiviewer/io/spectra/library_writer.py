"""Exports spectra as CSV or as an ENVI spectral library."""

from collections.abc import Iterable
from pathlib import Path

from hsiviewer.core import Spectra
from hsiviewer.errors import UsageError
from hsiviewer.io.files.output import staged
from hsiviewer.io.files.tables import spectra_table, write_table
from hsiviewer.io.raster import envi
from hsiviewer.io.raster.envi_header import escape, header_text

LIBRARY_TITLES = {".csv": "CSV table", ".sli": "ENVI spectral library"}


def library_files(path: Path) -> list[Path]:
    """List the files that a library of this name is written as, the named one last."""
    if path.suffix.lower() not in LIBRARY_TITLES:
        raise UsageError(f"Spectra are written as .csv or .sli, and {path} has another ending.")
    if path.suffix.lower() == ".csv":
        return [path]
    return [path.with_suffix(".hdr"), path]


def write_library(path: Path, spectra: Spectra, inputs: Iterable[Path] = ()) -> None:
    files = library_files(path)
    if path.suffix.lower() == ".csv":
        write_table(path, spectra_table(spectra, every_band=True), (*inputs, *spectra.files))
        return
    fields = {
        "samples": len(spectra.bands),
        "lines": len(spectra),
        "bands": 1,
        "header offset": 0,
        "file type": "ENVI Spectral Library",
        "data type": 5,
        "interleave": "bsq",
        "byte order": 0,
        "spectra names": [escape(name) for name in spectra.names],
        **envi.band_fields(spectra.bands),
        **envi.quantity_fields(spectra),
    }
    with staged(files, (*inputs, *spectra.files)) as (header, binary):
        header.write_text(header_text(fields))
        binary.write(spectra.values.astype("<f8").tobytes())
