"""What the formats share of GDAL: opening a data set and reading its georeference."""

import io
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer.core import Georeference
from hsiviewer.io.files.output import Draft

LON_LAT = "OGC:CRS84"
# Warning filters belong to the process, so two threads must not swap them at once.
FILTER_LOCK = threading.Lock()


def _open(name: str | Path, mode: str, **options: Any) -> Any:
    import rasterio

    with FILTER_LOCK, warnings.catch_warnings():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        return rasterio.open(name, mode, **options)


def open_in_memory(file: Any, mode: str = "r", **options: Any) -> Any:
    """Open rasterio's `MemoryFile` as a data set."""
    return _open(file.name, mode, **options)


def new_in_memory(**options: Any) -> Any:
    """Make a data set that can be written and read, and that has no file."""
    return _open("memory", "w+", driver="MEM", **options)


def open_dataset(path: Path, **options: Any) -> Any:
    # Absolute, so that no file name can be taken for a URL.
    return _open(path.absolute(), "r", **options)


def open_in_archive(name: str, **options: Any) -> Any:
    """Open a data set inside an archive, by a name that begins with /vsizip/ or /vsitar/."""
    return _open(name, "r", **options)


def open_name(name: str | Path, drivers: tuple[str, ...], **options: Any) -> Any:
    """Open a file, or a name that only GDAL understands, with none but these drivers."""
    import rasterio

    with FILTER_LOCK, warnings.catch_warnings(), rasterio.Env():
        warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
        # rasterio's `open` takes only one driver, and would parse the name as a URL.
        verbatim = rasterio._path._UnparsedPath(name if isinstance(name, str) else str(name.absolute()))
        return rasterio.io.DatasetReader(verbatim, driver=list(drivers), **options)


class _GdalStream(io.RawIOBase):
    """A draft, as GDAL sees it. GDAL only logs a write that fails, so the error is kept here."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._position = self._end = 0
        self.error: OSError | None = None

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._end)[whence]
        return self._position

    def read(self, size: int = -1) -> bytes:
        content = b""
        with self._keeping_errors():
            self._draft.seek(self._position)
            content = self._draft.read(size)
        self._position += len(content)
        return content

    def write(self, content: Any) -> int:
        if not self.error:
            with self._keeping_errors():
                self._draft.seek(self._position)
                self._draft.write(content)
        self._position += len(content)
        self._end = max(self._end, self._position)
        return len(content)

    def truncate(self, size: int | None = None) -> int:
        self._end = self._position if size is None else size
        with self._keeping_errors():
            self._draft.truncate(self._end)
        return self._end

    @contextmanager
    def _keeping_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.error = self.error or error

    def check(self) -> None:
        if self.error:
            raise self.error


@contextmanager
def new_geotiff(draft: Draft, **options: Any) -> Iterator[tuple[Any, Callable[[], None]]]:
    """Yield a data set that writes to the draft, and a function that raises the error of a failed write."""
    import rasterio

    stream = _GdalStream(draft)

    def opener(name: str, mode: str = "rb") -> _GdalStream:
        if "w" not in mode or name != "draft.tif":
            raise FileNotFoundError(name)
        return stream

    try:
        with rasterio.Env(), _open("draft.tif", "w", driver="GTiff", opener=opener, **options) as dataset:
            yield dataset, stream.check
    except rasterio.errors.RasterioError as error:
        stream.check()
        raise OSError(str(error.__cause__ or error)) from error
    stream.check()


def georeference_of(dataset: Any) -> Georeference | None:
    """Return a data set's georeference, or None if it has neither a transform nor a coordinate system."""
    if dataset.transform.is_identity and not dataset.crs:
        return None
    # Adding 0.0 turns -0.0 into 0.0.
    transform = tuple(value + 0.0 for value in dataset.transform.to_gdal())
    return Georeference(transform, dataset.crs.to_wkt() if dataset.crs else None)


def placement(georeference: Georeference | None) -> dict[str, Any]:
    """Return the options that give a new data set this georeference."""
    from rasterio import Affine

    if georeference is None:
        return {}
    return {"transform": Affine.from_gdal(*georeference.transform), "crs": georeference.crs}


def crs_name(georeference: Georeference | None) -> str | None:
    """Name the coordinate system as in `EPSG:32633` if it has such a code, or else by its well-known text."""
    if georeference is None or georeference.crs is None:
        return None
    import rasterio

    with rasterio.Env():
        code = rasterio.CRS.from_wkt(georeference.crs).to_epsg()
    return f"EPSG:{code}" if code else georeference.crs


def on_earth(georeference: Georeference | None) -> Georeference | None:
    """Return the georeference if it can be turned into longitude and latitude, and otherwise None."""
    if georeference is None or georeference.crs is None:
        return None
    import rasterio

    with rasterio.Env():
        crs = rasterio.CRS.from_wkt(georeference.crs)
        return georeference if crs.is_projected or crs.is_geographic else None


def reproject(points: np.ndarray, source: str, target: str) -> np.ndarray:
    """Convert points of shape (points, 2), as x and y, from one coordinate system to another."""
    import rasterio
    from rasterio import warp

    with rasterio.Env():
        return np.array(warp.transform(source, target, points[:, 0], points[:, 1])).T


def ground_steps(georeference: Georeference | None, row: float, column: float) -> np.ndarray | None:
    """Measure on the ground a step of one column and a step of one row, from the given position.

    The result has the shape (2, 2) and is in metres. Its rows are true east and true north, and its columns
    are the two steps. It is None if the position cannot be placed on the Earth.
    """
    place = on_earth(georeference)
    if place is None or place.crs is None:
        return None
    points = np.array(
        [place.to_map(row + down, column + across) for down, across in ((0, 0), (0, 1), (1, 0))]
    )
    try:
        longitude, latitude = reproject(points, place.crs, LON_LAT)[0]
        # An azimuthal equidistant projection keeps distances and directions from its centre true.
        local = reproject(points, place.crs, f"+proj=aeqd +lat_0={latitude} +lon_0={longitude} +datum=WGS84")
    except Exception:  # GDAL has no one type for a point outside a projection.
        return None
    steps = (local[1:] - local[0]).T
    return steps if np.isfinite(steps).all() and np.linalg.det(steps) else None
