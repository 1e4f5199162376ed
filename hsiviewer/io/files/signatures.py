"""Recognises files by their first bytes."""

from pathlib import Path

TIFF_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
# These begin JPEG 2000, ERDAS Imagine, NITF and PCIDSK files.
_STRUCTURED = (b"\0\0\0\x0cjP  ", b"EHFA_HEADER_TAG", b"NITF0", b"PCIDSK  ")


def first_bytes(path: Path, count: int = 1024) -> bytes:
    with path.open("rb") as stream:
        return stream.read(count)


def is_structured(path: Path) -> bool:
    """Return whether a file has a structure of its own, so that its bytes are not flat pixels."""
    start = first_bytes(path, 16)
    # Two pixels can spell a TIFF's short signature.
    is_tiff = start.startswith(TIFF_SIGNATURES) and path.suffix.lower() in (".tif", ".tiff")
    return is_tiff or start.startswith(_STRUCTURED)
