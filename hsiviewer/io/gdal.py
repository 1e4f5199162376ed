"""What the formats share of GDAL: opening a data set and reading its georeference."""

import threading
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer.data.georeference import Georeference

LON_LAT = "OGC:CRS84"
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


def reproject(points: np.ndarray, source: str, target: str) -> np.ndarray:
    """Of (point, x and y)."""
    import rasterio
    from rasterio import warp

    with rasterio.Env():
        return np.array(warp.transform(source, target, points[:, 0], points[:, 1])).T


def ground_steps(georeference: Georeference | None, row: float, column: float) -> np.ndarray | None:
    """Metres towards true east and north (rows) of a step by one column and by one row (columns) there."""
    if (place := on_earth(georeference)) is None or place.crs is None:
        return None
    points = np.array(
        [place.to_map(row + down, column + across) for down, across in ((0, 0), (0, 1), (1, 0))]
    )
    try:
        longitude, latitude = reproject(points, place.crs, LON_LAT)[0]
        local = reproject(points, place.crs, f"+proj=aeqd +lat_0={latitude} +lon_0={longitude} +datum=WGS84")
    except Exception:  # GDAL has no one type for a point outside a projection.
        return None
    steps = (local[1:] - local[0]).T
    return steps if np.isfinite(steps).all() and np.linalg.det(steps) else None
