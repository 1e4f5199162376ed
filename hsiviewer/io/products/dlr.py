"""EnMAP and DESIS, which DLR delivers alike: images, and an XML file with a record for each band."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from hsiviewer.core import Cube
from hsiviewer.core.notes import warning
from hsiviewer.errors import DataError
from hsiviewer.io.files import text
from hsiviewer.io.products.images import is_image, read_image
from hsiviewer.io.products.joining import joined
from hsiviewer.io.products.members import Member
from hsiviewer.io.products.product import SWATH_NOTE, FileSet, IncompleteError, unused_files
from hsiviewer.io.raster.band_metadata import make_bands

_ENDING = r"(?:_COG)?\.(?:tiff?|geotiff|jp2|jpeg2000|bsq|bil|bip|hdr)"
_IMAGE = rf"SPECTRAL_IMAGE(?:_(?P<detector>VNIR|SWIR))?{_ENDING}"
_LAYER = rf"QL_(?:VNIR|SWIR|IMAGE|PIXELMASK|QUALITY)[A-Z_]*(?:-2)?{_ENDING}"
_FILE = re.compile(
    rf"(?P<product>.+)-(?:(?P<image>{_IMAGE})|{_LAYER}|(?:METADATA|HISTORY)\.xml)", re.IGNORECASE
)
_LEVEL = re.compile(r"L(?:1B|1C|2A)", re.IGNORECASE)


def _identify(mission: str, path: Path) -> tuple[Path, str] | None:
    """Return the folder and the name of the mission's product that a file belongs to, or else None."""
    found = _FILE.fullmatch(path.name)
    return (path.parent, found["product"]) if found and path.name.upper().startswith(mission) else None


def _spectral_images(members: list[Member], stem: str) -> list[Member]:
    """Return the product's one image, or at EnMAP's level 1B one for each detector."""
    images = {}
    for member in filter(is_image, members):
        found = _FILE.fullmatch(member.name)
        if found and found["image"]:
            images[(found["detector"] or "").upper()] = member
    wanted = ["VNIR", "SWIR"] if images and "" not in images else [""]
    missing = [f"SPECTRAL_IMAGE_{each}".rstrip("_") for each in wanted if each not in images]
    if missing:
        raise IncompleteError(f"The product lacks its image, {stem}-{missing[0]}.")
    return [images[each] for each in wanted]


def _number(element: Element, metadata: Member, *tags: str) -> float:
    """Return the number in the first of these tags that the element has, and refuse anything else."""
    texts = (element.findtext(tag.lower()) for tag in tags)
    stated = next((found for found in texts if found is not None), "")
    try:
        value = text.number(stated)
    except ValueError:
        value = np.nan
    if not np.isfinite(value):
        raise DataError(f"{metadata.path} has '{stated.strip()[:40]}' where {tags[0]} needs a number.")
    return value


def _read(radiance_unit: str, members: list[Member]) -> Cube:
    """Open a product, with the wavelengths, widths, gains and offsets that its metadata lists."""
    stem = _FILE.sub(r"\g<product>", members[0].name)
    metadata = next((member for member in members if member.name.upper().endswith("-METADATA.XML")), None)
    if metadata is None:
        raise IncompleteError(f"The product lacks {stem}-METADATA.XML, which has its wavelengths and scale.")
    root = metadata.read_xml()
    records = root.findall(".//bandcharacterisation/*[wavelengthcenterofband]")
    images = _spectral_images(members, stem)
    found = _LEVEL.search(stem) or _LEVEL.search(root.findtext(".//level", ""))
    level = found[0].upper() if found else ""
    parts = [read_image(image, members) for image in images]
    if level == "L1B" or len(images) > 1:
        # A swath's images carry a rough fit to their corners, which is many pixels off.
        parts = [replace(part, georeference=None) for part in parts]
    cube = joined(parts)
    if level == "L2A":
        cube = replace(cube, quantity="reflectance")
    elif level:
        cube = replace(cube, quantity="radiance", value_unit=radiance_unit)
    if len(records) != cube.shape[2]:
        raise DataError(f"{metadata.path} describes {len(records)} bands, but the image has {cube.shape[2]}.")
    centres, widths, gains, offsets = (
        np.array([_number(record, metadata, *tags) for record in records])
        for tags in (
            ["wavelengthCenterOfBand"],
            ["FWHMOfBand", "wavelengthWidthOfBand"],
            ["GainOfBand"],
            ["OffsetOfBand"],
        )
    )
    nodata = cube.nodata
    if nodata is None and root.find(".//backgroundvalue") is not None:
        nodata = _number(root, metadata, ".//backgroundValue")
    notes = unused_files(
        member.path.stem[len(stem) + 1 :] for member in members if is_image(member) and member not in images
    )
    if cube.georeference is None:
        notes.append(SWATH_NOTE)
    if len(images) > 1:
        notes.append(
            warning(
                "bands-not-coregistered",
                "At level 1B the VNIR and SWIR bands are not co-registered: a pixel's two parts "
                "show different ground. Use one of them (--range), or level 1C.",
            )
        )
    bands = make_bands(len(records), notes, centres, "nm", widths)
    offsets_if_any = offsets if offsets.any() else None
    return replace(cube, bands=bands, gains=gains, offsets=offsets_if_any, nodata=nodata, notes=tuple(notes))


ENMAP = FileSet("EnMAP", partial(_identify, "ENMAP"), partial(_read, "W/(m² sr nm)"))
DESIS = FileSet("DESIS", partial(_identify, "DESIS"), partial(_read, "mW/(cm² sr µm)"))
