"""Sentinel-2 at levels 1C and 2A: a SAFE folder with a JPEG 2000 file for each band and resolution."""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from hsiviewer.core import Cube
from hsiviewer.core.notes import remark
from hsiviewer.core.sensor_presets import PRESETS, SENTINEL_2_SATELLITES
from hsiviewer.errors import DataError
from hsiviewer.io.files import text
from hsiviewer.io.products.band_names import scene_folder
from hsiviewer.io.products.members import Member
from hsiviewer.io.products.multispectral import SCALE_UNKNOWN, read_bands
from hsiviewer.io.products.product import FileSet, unused_files

_IMAGE = re.compile(
    r"(?:L2A_)?(T\d\d[A-Z]{3}_\d{8}T\d{6})_(B\d[\dA]|TCI|AOT|WVP|SCL|PVI)(?:_(\d\d)m)?\.(?:jp2|tiff?)",
    re.IGNORECASE,
)
_METADATA = re.compile(r"MTD_MSIL(1C|2A)\.xml", re.IGNORECASE)
_OTHER = re.compile(r"MTD_TL\.xml|MSK_[A-Z]{6}_\w{3}\.jp2", re.IGNORECASE)
# The metadata numbers the bands from 0 in this order, whichever the product has.
_BAND_IDS = list(PRESETS["sentinel-2-l1c"][1])
_FIRST_BASELINE_WITH_OFFSETS = 4
# Sen2Cor gives this baseline to what users process themselves, whatever the age of its input.
_USER_BASELINE = 99.99
# Cloud archives keep a tile's metadata under these names.
_TILE_METADATA = ("mtd_tl.xml", "metadata.xml", "granule_metadata.xml", "tileinfo.json", "productinfo.json")
_SATELLITE = re.compile(r"(?<![a-z\d])(?:S2|Sentinel-?2)([A-D])(?![a-z])", re.IGNORECASE)


def _identify(path: Path) -> tuple[Path, str] | None:
    """Return the folder and the name of the product that a file belongs to, or else None."""
    granules = next((folder for folder in path.parents[:4] if folder.name == "GRANULE"), None)
    in_safe = path.parent.suffix == ".SAFE" and path.name in ("manifest.safe", "INSPIRE.xml")
    if (
        in_safe
        or _IMAGE.fullmatch(path.name)
        or _METADATA.fullmatch(path.name)
        or (granules and _OTHER.fullmatch(path.name))
    ):
        return (granules or path).parent, "Sentinel-2"
    return None


def product_metadata(members: Sequence[Member]) -> Member | None:
    """Return the file that has the product's scale and wavelengths."""
    return next((member for member in members if _METADATA.fullmatch(member.name)), None)


def metadata_files(band: Member, members: Sequence[Member]) -> list[Member]:
    """Return the metadata of the product or the tile that lies beside a band's file."""
    beside = [member for member in members if member.path.parent == scene_folder(band.path)]
    return [each for each in beside if _METADATA.fullmatch(each.name) or each.name.lower() in _TILE_METADATA]


def _satellite(metadata: Sequence[Member], names: Sequence[str]) -> str | None:
    """Return the satellite's letter. The metadata outranks the names of files and folders."""
    contents = [member.read_text() for member in metadata if member.size]
    for each in (*contents, *names):
        found = _SATELLITE.search(each)
        if found:
            return found[1].upper()
    return None


def _stated_centres(metadata: Member | None) -> dict[str, float]:
    """Return the central wavelength that the metadata states for each band, by the band's name."""
    centres = {}
    for band in metadata.read_xml().iter("spectral_information") if metadata else ():
        with suppress(ValueError):
            centre = text.number(band.findtext("wavelength/central", ""))
            if 0 < centre < np.inf:
                centres[band.get("physicalBand", "")] = centre
    return centres


def with_own_wavelengths(cube: Cube, metadata: Sequence[Member], names: Sequence[str]) -> Cube:
    """Give the bands the centres that the metadata states, or else those of the satellite that is named."""
    stated = _stated_centres(product_metadata(metadata))
    satellite = _satellite(metadata, names)
    table = SENTINEL_2_SATELLITES.get(satellite or "A", SENTINEL_2_SATELLITES["A"])
    own = cube.bands.names or ()
    centres = np.array([stated.get(name, table[name][0]) for name in own])
    widths = np.array([table[name][1] for name in own], float)
    notes = cube.notes
    if not stated and satellite not in SENTINEL_2_SATELLITES:
        finding = "The wavelengths are those of Sentinel-2A. The other satellites' differ by up to 17 nm."
        notes += (remark("satellite-assumed", finding),)
    return replace(cube, bands=replace(cube.bands, wavelengths_nm=centres, fwhm_nm=widths), notes=notes)


def scaled(cube: Cube, metadata: Member) -> Cube:
    """Turn the stored values into reflectance."""
    names = cube.bands.names or ()
    root = metadata.read_xml()

    def stated(*tags: str) -> list[tuple[str, float]]:
        """Return the band id and the number of each element that has one of these tags."""
        found = [element for element in root.iter() if element.tag in tags]
        return [(element.get("band_id", ""), text.number(element.text or "")) for element in found]

    try:
        scales = stated("quantification_value", "boa_quantification_value", "l2a_boa_quantification_value")
        scale = scales[0][1]
        added = dict(stated("radio_add_offset", "boa_add_offset"))
        baselines = [number for _, number in stated("processing_baseline")]
        expected = added or any(_FIRST_BASELINE_WITH_OFFSETS <= each < _USER_BASELINE for each in baselines)
        offsets = np.array([added[str(_BAND_IDS.index(name))] if expected else 0 for name in names])
    except (LookupError, ValueError):
        scale = np.nan
        offsets = np.empty(0)
    if not (0 < scale < np.inf and np.isfinite(offsets).all()):
        raise DataError(f"{metadata.path} lacks a valid quantification value, or the offset of a band.")
    return replace(
        cube,
        gains=np.full(len(names), 1 / scale),
        offsets=offsets / scale if offsets.any() else None,
        quantity="reflectance",
    )


def _scenes(members: list[Member]) -> dict[str, list[Member]]:
    """Split files by their scenes, if they are of several.

    Metadata does not say in its name which scene it belongs to, so of several scenes none gets it.
    """
    scenes = defaultdict(list)
    for member in members:
        if found := _IMAGE.fullmatch(member.name):
            scenes[found[1]].append(member)
    return scenes if len(scenes) > 1 else {}


def _read(members: list[Member]) -> Cube:
    matches = ((_IMAGE.fullmatch(member.name), member) for member in members)
    images = [(found, member) for found, member in matches if found]
    # The finest comes last, and so stays.
    images.sort(key=lambda image: -int(image[0][3] or 0))
    layers = {found[2].upper().replace("B0", "B"): member for found, member in images}
    metadata = product_metadata(members)
    level_1 = "1C" in metadata.name.upper() if metadata else "B10" in layers
    cube = read_bands(layers, "sentinel-2-l1c" if level_1 else "sentinel-2")
    described = [metadata] if metadata else [each for each in members if each.name.lower() in _TILE_METADATA]
    folders = [folder.name for folder in images[0][1].path.parents[:5]]
    cube = with_own_wavelengths(cube, described, folders)
    cube = scaled(cube, metadata) if metadata else replace(cube, notes=(*cube.notes, SCALE_UNKNOWN))
    unused = [name for name in layers if name not in (cube.bands.names or ())]
    unused += ["the masks" for member in members if member.name.startswith("MSK_")]
    return replace(cube, notes=(*cube.notes, *unused_files(unused)))


SENTINEL_2 = FileSet("Sentinel-2", _identify, _read, _scenes)
