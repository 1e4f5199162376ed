"""Keeps an output from harming a file that the user did not name.

The user names one file of an output. Its companions, such as the `.img` of a `.hdr`, get names that may be
taken by another data set. They replace only the companions of the file that is named.
"""

import re
from collections.abc import Sequence
from pathlib import Path

from hsiviewer.errors import UsageError
from hsiviewer.io.files.qgis_style import is_our_style
from hsiviewer.io.files.sidecars import FLAT_ENDINGS, dataset_files, first_file, is_map_record
from hsiviewer.io.files.signatures import first_bytes, is_structured
from hsiviewer.system import same_file

_MOST_HEADER_BYTES = 16 * 2**20
# An ENVI header may describe an image that has a structure of its own. These are the endings of such images,
# and how the header's "file type" begins for them.
_STRUCTURED_ENDINGS = (".tif", ".tiff", ".jp2", ".ntf", ".pix")
_STRUCTURED_TYPES = ("tiff", "geotiff", "jp", "nitf", "pci")
_GRID_ENDINGS = (".asc", ".grd", ".sdat")


def _envi_file_type(header: Path) -> str | None:
    """Return an ENVI header's "file type" in lower case, or None if there is no such ENVI header."""
    if not header.is_file():
        return None
    content = first_bytes(header, _MOST_HEADER_BYTES).decode("ascii", "ignore").replace("\0", "").lower()
    if not content.lstrip().startswith("envi") and not re.search(r"^\s*samples\s*=", content, re.MULTILINE):
        return None
    stated = re.search(r"^\s*file type\s*=(.*)", content, re.MULTILINE)
    return stated[1].strip() if stated else ""


def _is_library(header: Path) -> bool:
    return "spectral library" in (_envi_file_type(header) or "")


def _beside(path: Path, endings: Sequence[str]) -> list[Path]:
    """List the files that have its stem and one of these endings."""
    names = [path.stem + spelling for ending in endings for spelling in (ending, ending.upper())]
    return [file for file in map(path.with_name, names) if file.is_file()]


def _is_part_of(companion: Path, named: Path) -> bool:
    """Return whether an existing file goes with the named one, or was left by an earlier one of that name."""
    ending = companion.suffix.lower()
    if ending == ".qml":
        return is_our_style(companion)
    if ending == ".json":
        return is_map_record(companion)
    if ending == ".xml":
        return named.exists() or b"<PAMDataset" in first_bytes(companion)
    if ending == ".hdr":
        return _is_library(companion)
    if named.suffix.lower() == ".hdr":
        return named.exists() and not _is_library(named) and not is_structured(companion)
    return named.exists()


def _other_users_of_header(header: Path, binary: Path, inputs: Sequence[Path]) -> list[Path]:
    """List the files besides `binary` that are read with this header, or would be once it is written."""
    file_type = _envi_file_type(header)
    if file_type and file_type.startswith(_STRUCTURED_TYPES):
        return _beside(header, _STRUCTURED_ENDINGS)
    others = _beside(header, FLAT_ENDINGS)
    if not header.is_file():
        # A raw input is read with the layout that was given, so scan.raw can be converted to scan.hdr.
        others = [file for file in others if not any(same_file(file, source) for source in inputs)]
    elif not binary.is_file():
        others += dataset_files(header)[1:]
    elif _is_library(header) or b"hsiviewer record" in first_bytes(header, _MOST_HEADER_BYTES):
        # The header is known to be this binary's, and says nothing of any other file.
        return []
    flat = [file for file in others if not same_file(file, binary) and not is_structured(file)]
    return [file for file in flat if not first_file(file, [file.name + ".hdr"])]


def _other_users_of_projection(projection: Path) -> list[Path]:
    """List the rasters that take their coordinate system from this `.prj`. An ENVI file has its own."""
    headers = [header for header in _beside(projection, [".hdr"]) if _envi_file_type(header) is None]
    return headers + _beside(projection, _GRID_ENDINGS)


def require_others_untouched(files: Sequence[Path], inputs: Sequence[Path]) -> None:
    """Refuse an output that would replace a part of another data set, or change how one is read.

    `files` are all those of the output, and the last is the one that the user named.
    """
    *companions, named = files
    for companion in companions:
        if companion.is_file() and not _is_part_of(companion, named):
            raise UsageError(
                f"Writing {named} would replace {companion}, which is not a part of it. Choose another name."
            )
    for file in files:
        others = []
        if file.suffix.lower() == ".hdr" and companions:
            binary = companions[0] if file == named else named
            others = _other_users_of_header(file, binary, inputs)
        if file.suffix.lower() == ".prj":
            others = _other_users_of_projection(file)
        if others:
            raise UsageError(
                f"Writing {named} would change how {others[0]} is read, as that uses {file.name}. Choose "
                "another name, or remove it first."
            )
