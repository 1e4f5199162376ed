"""Regions in a shapefile, which is named by any of its files or lies in a zip archive."""

import io
import zipfile
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath

from hsiviewer.core.notes import warning
from hsiviewer.errors import DataError
from hsiviewer.io.files.read_errors import require_unpackable
from hsiviewer.io.files.sidecars import first_file
from hsiviewer.io.vector import ogr
from hsiviewer.io.vector.outlines import Layers, Outlines

PARTS = (".shx", ".dbf", ".prj", ".cpg", ".shp")
_SIDECARS = (".prj", ".cpg", ".qix", ".sbn", ".sbx", ".qpj", ".qmd", ".qml", ".shp.xml")
_IMAGES = (".tif", ".tiff", ".jp2", ".hdr", ".he5", ".h5", ".nc", ".bsq", ".bil", ".bip")
_ADVICE = "Export the features that you need."


def _stem(path: Path) -> str:
    return path.name[: -len(".shp.xml")] if path.name.lower().endswith(".shp.xml") else path.stem


def is_part(path: Path) -> bool:
    """Return whether a file is one of a shapefile's. A side file counts only if the `.shp` is beside it."""
    if path.name.lower().endswith(_SIDECARS):
        return first_file(path, [_stem(path) + ".shp"]) is not None
    return path.suffix.lower() in PARTS


def _members(archive: zipfile.ZipFile) -> list[str]:
    """List the shapefiles in an archive, without the resource forks that macOS adds."""
    names = (name for name in archive.namelist() if name.lower().endswith(".shp"))
    return [name for name in names if not PurePosixPath(name).name.startswith("._")]


def is_zipped(path: Path) -> bool:
    """Return whether an archive holds shapefiles and no image. With one, they are a product's footprint."""
    if not zipfile.is_zipfile(path):
        with path.open("rb") as stream:
            start = stream.read(512).lower()
        return any(part.encode() in start for part in PARTS)
    with zipfile.ZipFile(path) as archive:
        return bool(_members(archive)) and not any(n.lower().endswith(_IMAGES) for n in archive.namelist())


def _read(parts: dict[str, bytes], path: Path) -> Outlines:
    """Check the contents of a shapefile's parts, given by their endings, and read its regions."""
    for ending, role in ((".shp", "shapes"), (".shx", "index")):
        if ending not in parts:
            raise DataError(f"The shapefile {path} lacks its {ending} file, which holds the {role}.")
        if not parts[ending].startswith((9994).to_bytes(4, "big")):
            raise DataError(f"The {ending} file of {path} does not begin as a shapefile does.")
        stated = 2 * int.from_bytes(parts[ending][24:28], "big")
        if len(parts[ending]) < stated:
            raise DataError(
                f"The {ending} file of {path} is truncated: {len(parts[ending]):,} of {stated:,} bytes."
            )
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for ending, content in parts.items():
            archive.writestr("layer" + ending, content)
    found = ogr.read_layer(packed.getvalue(), "layer", path)
    if not any(region.attributes for region in found.regions):
        note = warning("one-class", f"{path.name} has no .dbf file with fields to read.")
        return replace(found, notes=(*found.notes, note))
    return found


def _read_zipped(path: Path, member: str) -> Outlines:
    with zipfile.ZipFile(path) as archive:
        entries = {entry.filename.lower(): entry for entry in archive.infolist()}
        names = {part: member[:-4].lower() + part for part in PARTS}
        parts = {part: entries[name] for part, name in names.items() if name in entries}
        require_unpackable(path, sum(entry.file_size for entry in parts.values()), _ADVICE)
        return _read({part: archive.read(entry) for part, entry in parts.items()}, path)


def read_zipped_layers(path: Path) -> Layers:
    with zipfile.ZipFile(path) as archive:
        return {member[:-4]: partial(_read_zipped, path, member) for member in _members(archive)}


def read_outlines(path: Path) -> Outlines:
    beside = {part: first_file(path, [_stem(path) + part]) for part in PARTS}
    files = {part: file for part, file in beside.items() if file}
    require_unpackable(path, sum(file.stat().st_size for file in files.values()), _ADVICE)
    found = _read({part: file.read_bytes() for part, file in files.items()}, path)
    return replace(found, files=tuple(files.values()))
