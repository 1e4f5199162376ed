"""Recognises the band files of Sentinel-2 and Landsat by the names that archives and browsers give them."""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from hsiviewer.core.sensor_presets import PRESETS
from hsiviewer.errors import DataError
from hsiviewer.io.products.band_files import ENDINGS
from hsiviewer.io.products.images import is_image, read_image
from hsiviewer.io.products.members import Member

SENTINEL = "sentinel-2-l1c"
"""The built-in sensor that has every band of Sentinel-2."""
_BAND = re.compile(r"(.*)(?<![a-z\d])(?:B|band[_ ]?)(0?8A|\d\d?)(?![a-z\d])(.*)", re.IGNORECASE)
_RESOLUTION = re.compile(r"(?<![a-z\d])R?([126]0)m(?![a-z\d])", re.IGNORECASE)
_SEPARATORS = " _.-"
_TILE = r"\d\d[C-X][A-Z]{2}(?![A-Za-z])"
# Landsat comes first, as Harmonized Landsat Sentinel-2 puts Landsat's bands on Sentinel-2's tiles.
_SENSOR_MARKS = {
    "landsat-8": r"L[CO]0[89]_|L[CO][89]\d{13}|(?i:landsat[-_ ]?[89](?!\d))|HLS\.L30",
    "landsat-7": r"LE07_|LE7\d{13}|(?i:landsat[-_ ]?7(?!\d))",
    "landsat-5": r"LT0[45]_|LT[45]\d{13}|(?i:landsat[-_ ]?[45](?!\d)(?!.*MSS))",
    SENTINEL: rf"(?i:sentinel[-_ ]?2(?!\d))|S2[A-D]_(?:MSI|OPER|{_TILE})|T{_TILE}",
}
_OTHER_SENSORS = re.compile(
    r"sentinel|landsat|modis|aster|olci|slstr|^S3|^M[OYC]D\d|^AST_|^LM0", re.IGNORECASE
)
_SENTINEL_SIDE_FILES = ("mtd_msil1c.xml", "mtd_msil2a.xml", "mtd_tl.xml", "tileinfo.json")
_SENTINEL_PIXELS_M = (10, 20, 60)
_HIGHEST_BAND = 12


@dataclass(frozen=True)
class BandFile:
    """A file whose name says which band of which scene it holds."""

    member: Member
    scene: str
    """What its name has in common with the scene's other bands."""
    band: str
    """The band's name as the built-in sensors spell it, such as "B2" or "B8A"."""
    digits: str
    """The band's number as the name spells it, such as "02"."""
    resolution_m: int
    """The size of a pixel in metres, or 0 if the name does not say."""


@dataclass(frozen=True)
class SensorScene:
    """The band files of one scene."""

    name: str
    sensor: str
    files: dict[str, Member]
    """The finest file of each of the sensor's bands that is there, in order of wavelength."""
    is_guess: bool
    """Whether no name says what the sensor is."""


def _band_file(member: Member) -> BandFile | None:
    """Parse a file's name as that of a band, or return None if it is not one."""
    path = member.path
    found = _BAND.fullmatch(path.stem)
    if not found or path.suffix.lower() not in ENDINGS or path.name.startswith("MSK_"):
        return None
    before, digits, after = found.groups()
    resolution = _RESOLUTION.search(path.stem) or _RESOLUTION.fullmatch(path.parent.name)
    parts = (_RESOLUTION.sub("", part).strip(_SEPARATORS) for part in (before, after))
    scene = "_".join(filter(None, parts))
    band = "B" + digits.upper().lstrip("0")
    return BandFile(member, scene, band, digits, int(resolution[1]) if resolution else 0)


def scene_folder(path: Path) -> Path:
    """Return the folder of a band's scene, which may have a subfolder for each resolution."""
    return path.parent.parent if _RESOLUTION.fullmatch(path.parent.name) else path.parent


def _marked_sensor(name: str) -> str | None:
    marks = _SENSOR_MARKS.items()
    return next((sensor for sensor, mark in marks if re.search(f"(?<![A-Za-z])(?:{mark})", name)), None)


def _named_sensor(files: Sequence[BandFile], members: Sequence[Member]) -> str | None:
    """Return the sensor that the files' names give away, or else their folder or the files beside them."""
    if sensor := _marked_sensor(files[0].scene):
        return sensor
    if any(file.band == "B8A" for file in files):
        return SENTINEL
    folder = scene_folder(files[0].member.path)
    beside = [member.name for member in members if member.path.parent == folder]
    if any(name.lower() in _SENTINEL_SIDE_FILES for name in beside):
        return SENTINEL
    described = {_marked_sensor(name) for name in beside if "_MTL." in name.upper()}
    return described.pop() if len(described) == 1 else _marked_sensor(folder.name)


def _looks_like_sentinel(files: Sequence[BandFile]) -> bool:
    """Guess whether files whose names state no sensor are bands of Sentinel-2.

    Lab cameras number their bands too, so bare numbers count only for images that lie on a map.
    """
    if _OTHER_SENSORS.search(files[0].scene):
        return False
    numbers = {int(file.digits) for file in files}
    is_padded = all(len(file.digits) == 2 for file in files)
    if 0 in numbers or not (is_padded or 8 in numbers) or not is_image(files[0].member):
        return False
    with suppress(DataError):
        if place := read_image(files[0].member, ()).georeference:
            skips_numbers = max(numbers) - min(numbers) >= len(numbers)
            return place.transform[1] in _SENTINEL_PIXELS_M or (is_padded and skips_numbers and 8 in numbers)
    return False


def _scene(name: str, files: list[BandFile], members: Sequence[Member]) -> SensorScene | None:
    """Make a scene of the files, or return None unless they are two or more bands of a known sensor."""
    if len(files) < 2 or any(int(file.digits.rstrip("aA")) > _HIGHEST_BAND for file in files):
        return None
    named = _named_sensor(files, members)
    if named is None and not _looks_like_sentinel(files):
        return None
    sensor = named or SENTINEL
    # The finest comes last, and so stays. Of two formats, the one for measurements outranks a picture.
    ranked = sorted(files, key=lambda file: (is_image(file.member), -file.resolution_m))
    finest = {file.band: file.member for file in ranked}
    known = {band: finest[band] for band in PRESETS[sensor][1] if band in finest}
    return SensorScene(name, sensor, known, named is None) if len(known) > 1 else None


def sensor_scenes(members: Sequence[Member]) -> list[SensorScene]:
    """Return the scenes of which at least two bands are among the files."""
    groups = defaultdict(list)
    for file in filter(None, map(_band_file, members)):
        groups[scene_folder(file.member.path), file.scene].append(file)
    scenes = (_scene(name or folder.name, files, members) for (folder, name), files in groups.items())
    return [scene for scene in scenes if scene]


def may_be_one_scene(paths: Sequence[Path]) -> bool:
    """Return whether the names differ only in their bands. No file is read."""
    files = [_band_file(Member(path, 0)) for path in paths]
    scenes = {(scene_folder(file.member.path), file.scene) if file else None for file in files}
    return len(scenes) == 1 and None not in scenes
