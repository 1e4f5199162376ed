"""Takes the fingerprint of a cube's files, with the side files that its reader consults without listing."""

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

from hsiviewer.core.fingerprint import Fingerprint
from hsiviewer.errors import DataError
from hsiviewer.io.files.sidecars import FLAT_ENDINGS, world_file_endings
from hsiviewer.io.raster.esri import is_esri
from hsiviewer.io.raster.zarr import store_of

# A larger .aux.xml is not parsed, and counts as part of the input. Chosen by hand.
_LARGEST_STATISTICS_BYTES = 4 * 2**20


def _has_esri_layout(path: Path) -> bool:
    with suppress(OSError, DataError):
        return path.suffix.lower() == ".hdr" and is_esri(path)
    return False


def _side_files(path: Path, is_in_vrt: bool) -> list[Path]:
    """List the side files that exist. The folder is not listed, since it may hold thousands of cubes."""
    parts = [(path.name, ".aux.xml"), (path.name, ".msk"), (path.name, ".vat.dbf")]
    parts += [(path.stem, ending) for ending in world_file_endings(path)]
    if path.suffix.lower() == ".npy":
        parts.append((path.name, ".json"))
    if is_in_vrt and path.suffix.lower() in FLAT_ENDINGS:
        # A VRT lists only the binary of such a source.
        parts += [(path.name, ".hdr"), (path.stem, ".hdr")]
    if _has_esri_layout(path):
        parts.append((path.stem, ".prj"))
    found = []
    for stem, ending in parts:
        spellings = (path.parent / (stem + each) for each in (ending, ending.upper()))
        found += list(filter(os.path.isfile, spellings))[:1]
    return found


def _holds_only_statistics(sidecar: Path) -> bool:
    """Return whether an `.aux.xml` file holds nothing but histograms and band statistics."""
    try:
        if sidecar.stat().st_size > _LARGEST_STATISTICS_BYTES:
            return False
        root = ElementTree.parse(sidecar).getroot()
    except (OSError, ValueError, LookupError, ElementTree.ParseError):
        return False
    histograms = {part for each in root.iter("Histograms") for part in each.iter()}
    facts = [part for part in root.iter() if (part.text or "").strip() and part not in histograms]
    return all(part.get("key", "").startswith("STATISTICS_") for part in facts)


def _is_for_display(path: Path) -> bool:
    """Return whether it is one of the files that a GIS leaves behind when it merely shows an image."""
    name = path.name.lower()
    return name.endswith(".ovr") or (name.endswith(".aux.xml") and _holds_only_statistics(path))


def with_side_files(files: Sequence[Path]) -> list[Path]:
    """List all that a cube's values, bands and place depend on, given the `files` of that cube."""
    is_in_vrt = any(path.suffix.lower() == ".vrt" for path in files)
    found = []
    for path in files:
        store = store_of(path)
        found += [store] if store else [path, *_side_files(path, is_in_vrt)]
    return [path for path in dict.fromkeys(found) if not _is_for_display(path)]


def input_fingerprint(files: Sequence[Path]) -> Fingerprint:
    """Take the fingerprint of a cube's files together with their side files."""
    return Fingerprint.of(with_side_files(files))
