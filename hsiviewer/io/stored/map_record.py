"""What travels with an exported map: classes, georeference and origin, as versioned JSON."""

import json
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from hsiviewer.core import Georeference, LabelClass, Provenance
from hsiviewer.errors import DataError
from hsiviewer.io.files.output import Draft

FORMAT_VERSION = 1
RECORD_KEY = "hsiviewer"
# GDAL's category names are a list with an entry for every value, so they are left out above this one.
_LARGEST_CATEGORY = 65535


def require_version(found: object, supported: int, path: Path) -> None:
    """Refuse a file whose format version is not a number, or is newer than we can read."""
    if not isinstance(found, int | float):
        raise DataError(f"{path} is damaged: its format version is {found!r}, and should be a number.")
    if found > supported:
        raise DataError(
            f"{path} has format version {found}, and this hsiviewer reads up to {supported}. "
            "Upgrade hsiviewer to open it."
        )


def classes_from_json(entries: list[dict[str, Any]]) -> tuple[LabelClass, ...]:
    classes = []
    for entry in entries:
        red, green, blue = bytes(entry["colour"])
        classes.append(LabelClass(int(entry["number"]), str(entry["name"]), (red, green, blue)))
    return tuple(classes)


@dataclass(frozen=True)
class MapRecord:
    """The classes, georeference and provenance that are stored with a map."""

    classes: tuple[LabelClass, ...]
    georeference: Georeference | None = None
    origin: Provenance | None = None
    checksum: int | None = None
    """CRC-32 of the class numbers, where the record is a file of its own and could go stale."""
    indexed: bool = False
    """The image holds each class's position in `classes`, from 1, and not its number."""

    @property
    def largest(self) -> int:
        """The highest class number, or 0 if there are no classes."""
        return max((entry.number for entry in self.classes), default=0)

    def to_json(self) -> str:
        fields = asdict(replace(self, origin=None))
        fields["classes"] = [entry.describe() for entry in self.classes]
        fields["origin"] = self.origin.describe() if self.origin else None
        return json.dumps({"version": FORMAT_VERSION, **fields}, separators=(",", ":"))

    @classmethod
    def from_json(cls, text: str, path: Path) -> "MapRecord":
        try:
            stored = json.loads(text)
            require_version(stored["version"], FORMAT_VERSION, path)
            place = stored["georeference"]
            origin = stored["origin"]
            return cls(
                classes_from_json(stored["classes"]),
                place and Georeference(tuple(place["transform"]), place["crs"]),
                origin and Provenance(**origin),
                stored["checksum"],
                stored["indexed"],
            )
        except DataError:
            raise
        except (ValueError, KeyError, TypeError) as error:
            raise DataError(f"The class names stored with {path} are damaged ({error!r}).") from error


def with_gdal_sidecar(path: Path) -> list[Path]:
    """List a raster's `.aux.xml` and the raster itself, in the order that `staged` takes them."""
    return [path.with_name(path.name + ".aux.xml"), path]


def write_gdal_sidecar(draft: Draft, names: dict[int, str], georeference: Georeference | None) -> None:
    """Write the file from which GDAL and QGIS take the names of pixel values, and a PNG's georeference."""
    root = ElementTree.Element("PAMDataset")
    if georeference:
        if georeference.crs:
            ElementTree.SubElement(root, "SRS").text = georeference.crs
        ElementTree.SubElement(root, "GeoTransform").text = ", ".join(map(repr, georeference.transform))
    band = ElementTree.SubElement(root, "PAMRasterBand", band="1")
    largest = max(names, default=0)
    if 0 < largest <= _LARGEST_CATEGORY:
        categories = ElementTree.SubElement(band, "CategoryNames")
        for value in range(largest + 1):
            name = names.get(value, "") if value else "Unclassified"
            ElementTree.SubElement(categories, "Category").text = name
    draft.write(ElementTree.tostring(root, "utf-8"))
