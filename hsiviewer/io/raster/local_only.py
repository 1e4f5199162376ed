"""Opens a raster with GDAL, such that nothing in the file can reach the network or run code.

Only drivers of local pixels are allowed. GDAL opens the files that a file refers to with any driver, so
those are checked first. Settings that make GDAL's own requests fail stand behind both.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from hsiviewer.errors import DataError
from hsiviewer.io.files.sidecars import first_file
from hsiviewer.io.files.signatures import TIFF_SIGNATURES, first_bytes
from hsiviewer.io.geo.gdal import open_name
from hsiviewer.system import same_file

DRIVERS = (
    "GTiff", "JP2OpenJPEG", "HFA", "NITF", "PNG", "JPEG", "GIF", "BMP", "WEBP", "PNM", "TGA", "SGI",
    "netCDF", "ISIS3", "ISIS2", "PDS", "PDS4", "VICAR", "ERS", "PCIDSK", "PCRaster", "GRIB", "GPKG", "RST",
    "SAGA", "RMF", "RRASTER", "ILWIS", "AIG", "AAIGrid", "GRASSASCIIGrid", "GSAG", "GSBG", "GS7BG", "ZMap",
    "GXF", "DTED", "USGSDEM", "SRTMHGT", "BT", "HF2", "SIGDEM", "ELAS", "CEOS", "FAST", "NDF", "L1B",
    "DOQ1", "DOQ2", "KRO", "LAN",
)  # fmt: skip
# These take any file beside a header for its binary, so they serve only for what a VRT names.
_HEADED_DRIVERS = ("ENVI", "EHdr")
_SETTINGS = {
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
    # curl gives up on a proxy of an unknown scheme before it connects.
    "GDAL_HTTP_PROXY": "offline://none",
    "GDAL_HTTPS_PROXY": "offline://none",
    "GDAL_VRT_ENABLE_PYTHON": "NO",
    "GDAL_ERROR_ON_LIBJPEG_WARNING": "YES",
}
_REMOTE = re.compile(r"://|^\s*[/\\]vsi|^\s*[/\\]{2}", re.IGNORECASE)
# This marks a file that describes a web service or a catalogue.
_SERVICE = re.compile(
    rb"<(GDAL_WM|WCS_GDAL|\w*_?Capabilities|TileMap|WMS_Tile|MRF_META|GDALTileIndex)|\"stac_version\"", re.I
)
# This marks a PDS, ISIS or ER Mapper label, and `_POINTER` finds the files that such a label names.
_LABEL = re.compile(rb"PDS_VERSION_ID|ODL_VERSION_ID|IsisCube|pds\.nasa\.gov|DatasetHeader|\^QUBE", re.I)
_POINTER = re.compile(
    rb"(?:(?:\^\w+|FILE_NAME|DataFile)\s*=[\s(]*|file_name>\s*)(?:\"([^\"]+)|'([^']+)|([^\s,)<]+))", re.I
)
_LABEL_BYTES = 2**20
_LARGEST_VRT_BYTES = 16 * 2**20
_MOST_SOURCES = 10_000
_DEEPEST = 8
_SOURCE_KEYS = ("sourcefilename", "sourcedataset")
_VRT_CLASSES = ("vrtsourcedrasterband", "vrtrawrasterband", "vrtwarpeddataset", "vrtwarpedrasterband")
_VRT_REFUSED = ("pixelfunction", "rpctransformer", "geoloctransformer", "arraysource", "verticalshiftgrids")


@contextmanager
def offline() -> Iterator[None]:
    """Hold, within the block, the settings that make GDAL's network requests fail."""
    import rasterio

    with rasterio.Env(**_SETTINGS):
        yield


def is_pds4_label(path: Path) -> bool:
    return b"://pds.nasa.gov/pds4/" in first_bytes(path, 4096)


def _is_vrt(path: Path) -> bool:
    return b"<VRTDataset" in first_bytes(path).partition(b"\0")[0]


def _require_local_name(name: str, owner: Path) -> None:
    if _REMOTE.search(name):
        raise DataError(
            f"{owner} refers to {name.strip()[:200]}, which is not a plain local file. Nothing is fetched "
            "from the network: download or unpack the data, and open that."
        )


def _require_pixels(path: Path) -> None:
    """Refuse a file that describes a web service or a catalogue."""
    if _SERVICE.search(first_bytes(path).partition(b"\0")[0]):
        raise DataError(
            f"{path} describes a web service or a catalogue, and holds no pixels. Nothing is fetched from "
            "the network: download the image, and open that."
        )


def _check_references(path: Path, depth: int = 0) -> None:
    """Check a raster's overviews and mask, and the files that a PDS, ISIS or ER Mapper label points to."""
    if depth > _DEEPEST:
        raise DataError(f"{path} refers to itself, or is nested more than {_DEEPEST} files deep.")
    _require_pixels(path)
    for ending in (".ovr", ".msk"):
        if sidecar := first_file(path, [path.name + ending]):
            if not first_bytes(sidecar).startswith(TIFF_SIGNATURES):
                raise DataError(
                    f"{sidecar} is not the TIFF that it should be. Remove it to open {path.name}."
                )
            _check_references(sidecar, depth + 1)
            _open_checked(sidecar, ("GTiff",)).close()
    if not _LABEL.search(first_bytes(path, 4096)):
        return
    for spellings in set(_POINTER.findall(first_bytes(path, _LABEL_BYTES))):
        name = b"".join(spellings).decode("utf-8", "replace")
        _require_local_name(name, path)
        target = path.parent / name
        found = first_file(target, [target.name]) if target.name and target.parent.is_dir() else None
        if found and not same_file(found, path):
            if _is_vrt(found):
                raise DataError(f"{path} points to {found}, which is a VRT and not the pixels.")
            _check_references(found, depth + 1)


def _open_checked(path: Path, drivers: tuple[str, ...]) -> Any:
    """Open a raster with one of these drivers, and refuse it if it names another file for its overviews."""
    dataset = open_name(path, drivers)
    for key, name in dataset.tags(ns="OVERVIEWS").items():
        if key.upper() == "OVERVIEW_FILE":
            dataset.close()
            raise DataError(
                f"{path} or its .aux.xml names {name[:200]} as its OVERVIEW_FILE, which is not followed. "
                "Remove that entry."
            )
    return dataset


def _plain(name: str) -> str:
    """Return an XML name in lower case and without its namespace."""
    return name.rpartition("}")[2].lower()


class _Vrt:
    """Writes a VRT again, with each source checked and bound to its driver, and nested VRTs written in."""

    def __init__(self) -> None:
        self.files: dict[Path, str] = {}
        """The sources, each with its driver where it has one."""
        self._sources = 0

    def text(self, path: Path, depth: int = 0) -> str:
        """Return the XML of a VRT after checking and rewriting it."""
        if depth > _DEEPEST:
            raise DataError(f"{path} refers to itself, or is nested more than {_DEEPEST} files deep.")
        content = path.read_bytes() if path.stat().st_size <= _LARGEST_VRT_BYTES else None
        if content is None or b"<!DOCTYPE" in content:
            raise DataError(f"{path} is larger than 16 MB or has a DOCTYPE, so it is not read as a VRT.")
        root = ElementTree.fromstring(content)
        self._check(root, path, depth)
        return ElementTree.tostring(root, "unicode")

    def _check(self, element: ElementTree.Element, path: Path, depth: int) -> None:
        """Refuse an element that computes pixels or names remote data, and rewrite its sources in place."""
        # GDAL ignores letter case, and takes an attribute for an element of the same name.
        entries = [(_plain(key), value) for key, value in element.attrib.items()]
        entries += [(_plain(child.tag), child.text or "") for child in element]
        for key, value in entries:
            if key.startswith(_VRT_REFUSED) or (key == "subclass" and value.lower() not in _VRT_CLASSES):
                raise DataError(
                    f"{path} computes its pixels ({value if key == 'subclass' else key}), and no code or "
                    "function in a file is run. Write it out with gdal_translate."
                )
            if key == "ooi":
                raise DataError(f"{path} opens a source with options. Write it out with gdal_translate.")
            if key not in ("mdi", "description"):
                _require_local_name(value, path)
        if any(_plain(key) in _SOURCE_KEYS for key in element.attrib):
            raise DataError(f"{path} names a source in an attribute, where it needs an element.")
        raw = ("subclass", "vrtrawrasterband") in ((key, value.lower()) for key, value in entries)
        raw = raw and _plain(element.tag) == "vrtrasterband"
        for child in list(element):
            tag = _plain(child.tag)
            domain = {_plain(key): value.lower() for key, value in child.items()}.get("domain", "")
            if tag == "overview" or (tag == "metadata" and domain not in ("", "envi", "imagery")):
                element.remove(child)
            elif tag in _SOURCE_KEYS:
                name = self._source(child, path, depth, raw)
                child.clear()
                child.text = name
                child.attrib = {"relativeToVRT": "0"}
            else:
                self._check(child, path, depth)

    def _source(self, element: ElementTree.Element, path: Path, depth: int, raw: bool) -> str:
        """Check one source, and return what GDAL is to open in its place."""
        self._sources += 1
        if self._sources > _MOST_SOURCES:
            raise DataError(
                f"{path} has more than {_MOST_SOURCES:,} sources. Write it out with gdal_translate."
            )
        name = (element.text or "").strip()
        source = (path.parent / name).absolute()
        if "?" in str(source) or not source.is_file():
            raise DataError(
                f"{path} takes its pixels from {name[:200]}, which is missing or not a plain file."
            )
        if raw or _is_vrt(source):
            self.files.setdefault(source, "")
            return str(source) if raw else self.text(source, depth + 1)
        if not self.files.get(source):
            _check_references(source)
            with _open_checked(source, DRIVERS + _HEADED_DRIVERS) as dataset:
                self.files[source] = dataset.driver
        return f"vrt://{source}?if={self.files[source]}"


def open_local(path: Path, *drivers: str) -> tuple[Any, tuple[Path, ...]]:
    """Open a raster, and return the data set with the files of its sources if it is a VRT.

    Use the data set within `offline`.
    """
    with offline():
        if not drivers and _is_vrt(path):
            vrt = _Vrt()
            return open_name(vrt.text(path), ("VRT",)), tuple(vrt.files)
        _check_references(path)
        return _open_checked(path, drivers or DRIVERS), ()
