"""Landsat 4 to 9 (TM, ETM+ and OLI) at levels 1 and 2: a GeoTIFF for each band, and an MTL file."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from hsiviewer.core import Cube
from hsiviewer.core.notes import remark
from hsiviewer.errors import DataError
from hsiviewer.io.files import text
from hsiviewer.io.products.images import is_image
from hsiviewer.io.products.members import Member
from hsiviewer.io.products.multispectral import SCALE_UNKNOWN, read_bands
from hsiviewer.io.products.product import FileSet, unused_files

_COLLECTION = r"L(?:T0[45]|E07|[CO]0[89])_L[12][A-Z]{2}_\d{6}_\d{8}_\d{8}_\d\d_[A-Z\d]{2}"
_SCENE = r"L(?:T[45]|E7|[CO]8)\d{13}[A-Z]{3}\d\d"
_LAYER = (
    r"B\d\d?(?:_VCID_\d)?|BQA|QA_(?:PIXEL|RADSAT)|[SV][AZ]A"
    r"|SR_(?:B\d|QA_AEROSOL|CLOUD_QA|ATMOS_OPACITY)|ST_[A-Z\d]+"
)
_FILE = re.compile(
    rf"({_COLLECTION}|{_SCENE})_(?:({_LAYER})\.tiff?|MTL\.(?:txt|xml|json)|ANG\.txt)", re.IGNORECASE
)
_SENSORS = {"T": "landsat-5", "E": "landsat-7", "C": "landsat-8", "O": "landsat-8"}
_RADIANCE_UNIT = "W/(m² sr µm)"
# A level 2 file goes on to list its level 1 source's factors under the same names.
_LEVEL_2 = re.compile(r"(LEVEL2_SURFACE_REFLECTANCE_PARAMETERS)(.*?)(?:\1|\})", re.DOTALL)


def _identify(path: Path) -> tuple[Path, str] | None:
    """Return the folder and the name of the scene that a file belongs to, or None if it is not Landsat's."""
    found = _FILE.fullmatch(path.name)
    return (path.parent, found[1]) if found else None


def _number(content: str, key: str, metadata: Member) -> float:
    """Return the number that an MTL file gives for a key.

    Its text, XML and JSON forms differ only in what stands between a name and its value.
    """
    found = re.search(rf'\b{key}(?:"?\s*[=:]\s*"?|>)([^\s"<]*)', content)
    try:
        value = text.number(found[1].rstrip(",")) if found else math.nan
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise DataError(f"{metadata.path} gives no number for {key}.")
    return value


def _is_level_2(member: Member) -> bool:
    return member.name.upper()[5:7] == "L2"


def metadata_of(scene: str, members: Sequence[Member]) -> list[Member]:
    """Return the MTL file that describes bands of just this name, and not those of another level."""
    fitting = []
    for member in members:
        found = _FILE.fullmatch(member.name)
        if found and "_MTL." in member.name.upper():
            own_names = (found[1], found[1] + "_SR") if _is_level_2(member) else (found[1],)
            if scene in own_names:
                fitting.append(member)
    return fitting[:1]


def scaled(cube: Cube, metadata: Member) -> Cube:
    """Turn the stored values into reflectance, or into radiance if the MTL file allows no more."""
    names = cube.bands.names or ()
    content = metadata.read_text()
    quantity = "REFLECTANCE"
    sun = 1.0
    is_level_2 = _is_level_2(metadata)
    elevation = 0.0
    if not is_level_2 and "REFLECTANCE_MULT" in content:
        elevation = _number(content, "SUN_ELEVATION", metadata)
    if is_level_2:
        group = _LEVEL_2.search(content)
        content = group[2] if group else ""
        meaning = "surface reflectance"
    elif elevation > 0:
        # The factors of level 1 leave out the sun's angle.
        sun = math.sin(math.radians(elevation))
        meaning = "reflectance at the top of the atmosphere"
    else:
        quantity = "RADIANCE"
        meaning = f"radiance, in {_RADIANCE_UNIT}"
    gains, offsets = (
        np.array([_number(content, f"{quantity}_{kind}_BAND_{name[1:]}", metadata) for name in names]) / sun
        for kind in ("MULT", "ADD")
    )
    return replace(
        cube,
        gains=gains,
        offsets=offsets,
        quantity="radiance" if quantity == "RADIANCE" else "reflectance",
        value_unit=_RADIANCE_UNIT if quantity == "RADIANCE" else "",
        notes=(*cube.notes, remark("quantity", f"The values are {meaning}.")),
    )


def _read(members: list[Member]) -> Cube:
    layers = {}
    for member in filter(is_image, members):
        found = _FILE.fullmatch(member.name)
        if found:
            layers[found[2].upper().removeprefix("SR_")] = member
    forms = (member for member in members if "_MTL." in member.name.upper())
    metadata = min(forms, key=lambda member: member.path.suffix.lower() != ".txt", default=None)
    cube = read_bands(layers, _SENSORS[members[0].name[1].upper()])
    if metadata:
        cube = scaled(cube, metadata)
    else:
        are_counts = not _is_level_2(members[0]) and cube.dtype.kind != "f"
        cube = replace(cube, quantity="counts" if are_counts else "", notes=(*cube.notes, SCALE_UNKNOWN))
    unused = [name for name in layers if name not in (cube.bands.names or ())]
    return replace(cube, notes=(*cube.notes, *unused_files(unused)))


LANDSAT = FileSet("Landsat", _identify, _read)
