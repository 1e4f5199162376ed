"""The files that belong together: a binary, its header and their sidecars, in any letter case."""

import os
from contextlib import suppress
from pathlib import Path

from hsiviewer.core.notes import Note, warning
from hsiviewer.errors import DataError, UsageError
from hsiviewer.io.files.qgis_style import is_our_style
from hsiviewer.system import same_file

# A header's binary is looked for under these endings, in this order.
_BINARY_ENDINGS = ("", ".img", ".dat", ".raw", ".bsq", ".bil", ".bip", ".bin", ".cube", ".sli", ".gz")
FLAT_ENDINGS = (*_BINARY_ENDINGS, ".flt", ".spl", ".lib", ".img.gz", ".dat.gz")
"""The endings of the files that are read with a header."""
# A file with one of these endings is not taken for the binary of a header that shares its stem.
_OTHER_ENDINGS = (".hdr", ".xml", ".sta", ".enp", ".ovr", ".json", ".csv", ".txt", ".png", ".jpg", ".jpeg",
                  ".tif", ".tiff", ".npy", ".npz", ".mat", ".prj", ".qml", ".log", ".pdf", ".geojson",
                  ".spc", ".stx", ".clr", ".asd", ".sig", ".sed", ".h5", ".nc",
                  ".html", ".svg", ".hsiproj", ".vrt", ".bmp", ".gif", ".webp", ".j2k", ".gpkg", ".kml",
                  ".hdf5", ".he5", ".nc4", ".nxs")  # fmt: skip


_RASTER_ENDINGS = (*_BINARY_ENDINGS, ".tif", ".tiff", ".png", ".npy", ".mat")
_SIDECAR_ENDINGS = (".aux.xml", ".ovr", ".ovr.aux.xml", ".msk", ".msk.ovr", ".msk.aux.xml", ".enp", ".hdr")
_WORLD_FILES = {".tif": (".tfw", ".tifw"), ".tiff": (".tfw", ".tiffw"), ".png": (".pgw", ".pngw")}


def _siblings(path: Path) -> dict[str, Path]:
    return {entry.name.lower(): entry for entry in sorted(path.parent.iterdir())}


def first_file(path: Path, names: list[str]) -> Path | None:
    """Return the first of these names that is a file beside `path`. Exact letter case is preferred."""
    exact = [path.with_name(name) for name in names]
    found = next((entry for entry in exact if entry.is_file()), None)
    if found is None:
        # This lists names, not paths, since each of a folder's hundreds of bands looks for several side
        # files.
        spellings = {name.lower(): name for name in sorted(os.listdir(path.parent))}  # noqa: PTH208
        loose = [path.with_name(spellings[name.lower()]) for name in names if name.lower() in spellings]
        found = next((entry for entry in loose if entry.is_file()), None)
    return found


def find_header(path: Path) -> Path | None:
    """Return the `.hdr` file that describes a file, if there is one. A header gives itself."""
    if path.suffix.lower() == ".hdr":
        return path
    # Notes or statistics that share a header's stem are not its binary.
    stems = [path.name]
    if path.suffix.lower() not in _OTHER_ENDINGS:
        stems.append(path.stem)
    if path.suffix.lower() == ".gz":
        stems.append(Path(path.stem).stem)
    return first_file(path, [stem + ".hdr" for stem in stems])


def _find_binary(header: Path) -> Path:
    """Find a header's binary under the usual endings, or else under any that could be a binary's."""
    names = [header.stem + ending for ending in _BINARY_ENDINGS]
    if found := first_file(header, names):
        return found
    for entry in _siblings(header).values():
        if entry.suffix.lower() not in _OTHER_ENDINGS and entry.is_file():
            stem = Path(entry.stem).stem if entry.suffix.lower() == ".gz" else entry.stem
            if stem.lower() == header.stem.lower():
                return entry
    raise DataError(f"The binary file of {header} is missing. Looked beside it for {', '.join(names)}.")


def binary_of(path: Path, header: Path, notes: list[Note] | None) -> Path | None:
    """Return the binary to read, given that the user named `path`, which may be the header itself.

    If `notes` is a list, a missing binary adds a note to it and gives None. Otherwise it is an error.
    """
    try:
        return _find_binary(header) if path == header else path
    except DataError as error:
        if notes is None:
            raise
        notes.append(warning("binary-missing", str(error)))
        return None


def dataset_files(path: Path) -> list[Path]:
    """List a file together with the header or the binary that it is read with."""
    with suppress(OSError, DataError):
        if header := find_header(path):
            binary = _find_binary(header)
            if path == header or same_file(path, binary):
                return [header, binary]
    return [path]


def world_file_endings(raster: Path) -> list[str]:
    """List the endings under which GDAL looks for a raster's world file."""
    ending = raster.suffix[1:].lower()
    return [f".{ending[:1]}{ending[-1:]}w", f".{ending}w", ".wld"]


def is_map_record(sidecar: Path) -> bool:
    """Return whether a `.npy.json` file is the record of a map that we wrote."""
    content = sidecar.read_bytes()
    return b'"checksum"' in content and b'"indexed"' in content


def _sidecars(raster: Path) -> list[Path]:
    """List the files from which GDAL, ENVI or we would take facts about a raster, if they existed."""
    ending = raster.suffix.lower()
    if ending == ".shp":
        return [raster.with_suffix(index) for index in (".qix", ".sbn", ".sbx", ".qpj")]
    if ending == ".gpkg":
        return [raster.with_name(raster.name + journal) for journal in ("-wal", "-shm")]
    if ending not in _RASTER_ENDINGS:
        return []
    parts = [(raster.name, added) for added in _SIDECAR_ENDINGS]
    parts += [(raster.stem, world) for world in _WORLD_FILES.get(ending, ())]
    if ending == ".npy":
        parts.append((raster.name, ".json"))
    return [raster.with_name(stem + spelling) for stem, added in parts for spelling in (added, added.upper())]


def _binaries_preferred_to_its_own(header: Path) -> set[str]:
    """Return the lower-case names under which a file would be read in place of a header's binary."""
    names = [(header.stem + ending).lower() for ending in _BINARY_ENDINGS]
    with suppress(OSError, DataError):
        own = _find_binary(header).name.lower()
        return set(names[: names.index(own) + 1] if own in names else names)
    return set()


def describes(new: Path, other: Path) -> bool:
    """Return whether a file of the name `new` would be taken for a part of `other`, or for its sidecar."""
    related = new.name.lower().startswith(other.stem.lower())
    if not related or not same_file(new.parent, other.parent):
        return False
    if other.suffix.lower() == ".hdr":
        return new.name.lower() in {other.name.lower(), *_binaries_preferred_to_its_own(other)}
    return new.name.lower() in {sidecar.name.lower() for sidecar in _sidecars(other)}


def _belongs_to(sidecar: Path, raster: Path) -> bool:
    """Return whether an existing sidecar describes this raster, and not another file of a similar name."""
    ending = sidecar.suffix.lower()
    if ending == ".hdr":
        if not raster.suffix and not raster.exists():
            # The header x.hdr of some x.tif is no leftover of a file named x.
            return False
        # It may have a binary of its own, as x.tif.hdr has in x.tif.img.
        return first_file(sidecar, [sidecar.stem + each for each in _BINARY_ENDINGS[1:]]) is None
    if ending == ".json":
        return is_map_record(sidecar)
    return raster.exists() or ending not in _WORLD_FILES.get(raster.suffix.lower(), ())


def stale_sidecars(raster: Path) -> list[Path]:
    """List the sidecars that describe the present file of that name, and would misdescribe a new one."""
    found = [path for path in _sidecars(raster) if os.path.isfile(path)]  # noqa: PTH113 (never raises)
    if raster.suffix.lower() in (".tif", ".tiff") and is_our_style(raster.with_suffix(".qml")):
        found.append(raster.with_suffix(".qml"))
    # Where letter case does not count, both spellings are one file.
    distinct = {(path.stat().st_ino, path.name.lower()): path for path in found}
    return [path for path in distinct.values() if _belongs_to(path, raster)]


def envi_files(header: Path) -> list[Path]:
    """Return the paths of the binary and the header to write for an ENVI file of this name."""
    binary = header.with_suffix(".img")
    if not os.path.isdir(header.parent):  # noqa: PTH112 (never raises)
        return [binary, header]
    # Readers look for a binary without an ending first, and then for .img, in any letter case.
    taken = first_file(header, [header.stem, binary.name])
    if taken and header.is_file():
        return [taken, header]
    for other in (first_file(header, [header.name]), taken):
        if other and not any(path.exists() and same_file(other, path) for path in (binary, header)):
            raise UsageError(
                f"{header} would be mixed up with {other}, which is beside it. Choose another name."
            )
    return [binary, header]
