"""PRISMA at levels 1, 2B, 2C and 2D: a VNIR and a SWIR cube, each (row, band, column) from long to short."""

from dataclasses import replace

import numpy as np

from hsiviewer.core import Cube, Georeference
from hsiviewer.core.notes import Note, remark
from hsiviewer.errors import DataError
from hsiviewer.io.products.datasets import ProductFile, place
from hsiviewer.io.products.joining import joined
from hsiviewer.io.products.product import SWATH_NOTE, Container
from hsiviewer.io.products.sources import Picked
from hsiviewer.io.raster.band_metadata import make_bands

_FULL_SCALE = 65535
_PIXEL_METRES = 30.0


def _main_data(file: ProductFile) -> str | None:
    return file.first_cube(
        f"HDFEOS/SWATHS/PRS_{level}_HCO/Data Fields/{detector}_Cube"
        for level in ("L2D", "L2C", "L2B", "L1")
        for detector in ("VNIR", "SWIR")
    )


def _detector(file: ProductFile, name: str, detector: str, notes: list[Note]) -> Cube:
    """Open one detector's cube with its scale, its bands from short to long, and no empty ones."""
    cube = file.cube(name, band_axis=1)
    count = cube.shape[2]
    centres = file.numbers(f"List_Cw_{detector}")
    if len(centres) != count:
        raise DataError(f"{file.path} lists {len(centres)} wavelengths for the {count} bands of {name}.")
    if "PRS_L1_" in name:
        gain = 1 / file.numbers(f"ScaleFactor_{detector}")[0]
        offset = -file.numbers(f"Offset_{detector}")[0]
    else:
        offset, top = (file.numbers(f"L2Scale{detector}{end}")[0] for end in ("Min", "Max"))
        gain = (top - offset) / _FULL_SCALE
    taken = (centres > 0) & (np.ravel(file.data.attrs.get(f"List_Cw_{detector}_Flags", 1)) != 0)
    if not taken.all():
        finding = f"Empty {detector.upper()} bands that were left out: {count - taken.sum()}."
        notes.append(remark("bands-left-out", finding))
    kept = np.flatnonzero(taken)[np.argsort(centres[taken])]
    bands = make_bands(len(kept), notes, centres[kept], "nm", file.numbers(f"List_Fwhm_{detector}")[kept])
    gains = np.full(len(kept), gain)
    offsets = np.full(len(kept), offset) if offset else None
    source = Picked(cube.source, kept)
    return replace(cube, source=source, bands=bands, gains=gains, offsets=offsets, nodata=0.0)


def _grid(file: ProductFile, rows: int, columns: int) -> Georeference:
    """Read the map grid from the corners that the file gives, which are the centres of the corner pixels."""
    left, top, right, bottom = (
        file.numbers(f"Product_{corner}corner_{axis}")[0]
        for corner in ("UL", "LR")
        for axis in ("easting", "northing")
    )
    # Single precision leaves the corners a fraction of a metre out.
    width, height = (
        round(extent / (count - 1), 2) if count > 1 else _PIXEL_METRES
        for extent, count in ((right - left, columns), (top - bottom, rows))
    )
    transform = left - width / 2, width, 0, top + height / 2, 0, -height
    return place(file.path, transform, int(file.numbers("Epsg_Code")[0]))


def _read(file: ProductFile, name: str, swath: bool) -> Cube:
    names = {each: f"{name.rpartition('/')[0]}/{each.upper()}_Cube" for each in ("Vnir", "Swir")}
    notes = file.unused(*names.values())
    cube = joined([_detector(file, dataset, detector, notes) for detector, dataset in names.items()])
    if "PRS_L1_" in name or "PRS_L2B_" in name:
        cube = replace(cube, quantity="radiance", value_unit="W/(m² sr µm)")
    else:
        cube = replace(cube, quantity="reflectance")
    if "PRS_L2D_" not in name:
        return replace(cube, notes=(*notes, SWATH_NOTE))
    return replace(cube, georeference=_grid(file, *cube.size), notes=tuple(notes))


PRISMA = Container("PRISMA", _main_data, _read)
