"""What the formats share of GDAL: opening a data set and reading its georeference."""

import threading
import warnings
from pathlib import Path
from typing import Any

from hsiviewer.data.georeference import Georeference

# Warning filters belong to the process, so two threads must not swap them at once.
_FILTER_LOCK = threading.Lock()


def open_dataset(path: Path, mode: str = "r", **options: Any) -> Any:
    import rasterio

    with _FILTER_LOCK, warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        # Absolute, so that no file name can be taken for a URL.
        return rasterio.open(path.absolute(), mode, **options)


def georeference_of(dataset: Any) -> Georeference | None:
    if dataset.transform.is_identity and not dataset.crs:
        return None
    transform = tuple(value + 0.0 for value in dataset.transform.to_gdal())
    return Georeference(transform, dataset.crs.to_wkt() if dataset.crs else None)


def placement(georeference: Georeference | None) -> dict[str, Any]:
    """The options that give a new data set this georeference."""
    from rasterio import Affine

    if georeference is None:
        return {}
    return {"transform": Affine.from_gdal(*georeference.transform), "crs": georeference.crs}


def crs_name(georeference: Georeference | None) -> str | None:
    """`EPSG:32633` where the system has such a code, else its well-known text."""
    if georeference is None or georeference.crs is None:
        return None
    import rasterio

    with rasterio.Env():
        code = rasterio.CRS.from_wkt(georeference.crs).to_epsg()
    return f"EPSG:{code}" if code else georeference.crs


def on_earth(georeference: Georeference | None) -> Georeference | None:
    """The same, if it can be turned into longitude and latitude."""
    if georeference is None or georeference.crs is None:
        return None
    import rasterio

    with rasterio.Env():
        crs = rasterio.CRS.from_wkt(georeference.crs)
        return georeference if crs.is_projected or crs.is_geographic else None
