"""Says what a file is, where it is known to be something other than an image that can be read."""

from pathlib import Path

from hsiviewer.io.files.signatures import first_bytes

_SIGNATURES = {
    b"\x0e\x03\x13\x01": "is HDF4, which the bundled GDAL lacks. Convert it with h4toh5 or gdal_translate",
    b"%PDF": "is a PDF document, not an image",
    b"PK\x03\x04": "is a ZIP archive. Unpack it, and open the image in it",
    b"7z\xbc\xaf": "is a 7-Zip archive. Unpack it, and open the image in it",
    b"Rar!\x1a": "is a RAR archive. Unpack it, and open the image in it",
    b"SIMPLE  =": "is FITS, which the bundled GDAL lacks. Convert it with gdal_translate",
    b"SQLite format 3": "is a database without an image. If it holds regions, open it on a cube",
    b"\0\0\x27\x0a\0\0\0\0": "is part of a shapefile, which holds regions. Open the .shp on a cube",
    b"LASF": "is a point cloud, not an image",
    b"version https://git-lfs": "is a Git LFS pointer, not the data. Fetch it with git lfs pull",
    b"<!doctype html": "is a web page, perhaps of a download that failed",
    b"<html": "is a web page, perhaps of a download that failed",
    b"<?xml": "is an XML document, not an image. If it describes one, open the image itself",
}


def cause(path: Path) -> str | None:
    """Return a message that says what the file is instead of an image, or None if that is not known."""
    start = first_bytes(path).removeprefix(b"\xef\xbb\xbf").lstrip()
    if path.suffix.lower() == ".json" and start.startswith(b"{"):
        return f"{path} is a JSON document, not an image. If it is a pattern, give it to detect --pattern."
    for mark, what in _SIGNATURES.items():
        if start.startswith(mark) or start.lower().startswith(mark):
            return f"{path} {what}."
    return None
