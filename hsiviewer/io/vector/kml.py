"""Regions in KML, plain or zipped as KMZ."""

import re
import zipfile
from dataclasses import replace
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

from hsiviewer.core.notes import warning
from hsiviewer.errors import DataError
from hsiviewer.io.files import text
from hsiviewer.io.vector import ogr
from hsiviewer.io.vector.outlines import Layers, Outlines

# GDAL sees only these elements, of which none links to anything.
_KEPT = re.compile(
    "Document|Folder|Placemark|name|description|Schema|SimpleField|ExtendedData|SchemaData|SimpleData|Data|"
    "value|MultiGeometry|Point|LineString|LinearRing|Polygon|outerBoundaryIs|innerBoundaryIs|coordinates"
)
_DISPLAY_FIELDS = ("id", "tessellate", "extrude", "visibility")


def _content(path: Path) -> str:
    """Return the text of a KML file, or of the first one in a KMZ archive."""
    if path.suffix.lower() != ".kmz":
        return text.read_text(path)
    with zipfile.ZipFile(path) as archive:
        entry = next((each for each in archive.infolist() if each.filename.lower().endswith(".kml")), None)
        if entry is None or entry.file_size > text.LARGEST_BYTES:
            raise DataError(f"{path} holds no KML file of up to {text.LARGEST_BYTES >> 20} MB.")
        return text.decode(archive.read(entry))


def _tag(element: ElementTree.Element) -> str:
    return element.tag.rpartition("}")[2]


def _copy_kept(source: ElementTree.Element, target: ElementTree.Element) -> None:
    """Copy the harmless elements below `source` to `target`, with each schema's address made local."""
    for child in source:
        if _KEPT.fullmatch(_tag(child)):
            kept = {key: value for key, value in child.items() if key in ("name", "id", "type")}
            if schema := child.get("schemaUrl"):
                kept["schemaUrl"] = "#" + schema.rpartition("#")[2]
            copy = ElementTree.SubElement(target, _tag(child), kept)
            copy.text = child.text
            _copy_kept(child, copy)


def _rename_namesakes(root: ElementTree.Element) -> dict[str, str]:
    """Give each folder a name of its own, as GDAL needs. Return the name that each new one stands for."""
    first_spellings: dict[str, str] = {}
    originals = {}
    for index, folder in enumerate(root.iter()):
        label = folder.find("name") if folder.tag in ("Folder", "Document") else None
        if label is None or not (label.text or "").strip():
            continue
        name = " ".join((label.text or "").split())
        label.text = name
        if name.casefold() in first_spellings:
            label.text = f"{name} (element {index})"
            originals[label.text] = first_spellings[name.casefold()]
        else:
            first_spellings[name.casefold()] = name
    return originals


def _without_display_fields(found: Outlines, **added: str) -> Outlines:
    for region in found.regions:
        for name in _DISPLAY_FIELDS:
            region.attributes.pop(name, None)
        region.attributes.update(added)
    return found


def read_layers(path: Path) -> Layers:
    """Return the reader of each layer, or one reader of all folders if there is at most one schema.

    GIS programs write a folder for each layer, with its fields. People make a folder for each class.
    """
    content = _content(path)
    if "<!ENTITY" in content:
        raise DataError(f"{path} declares entities, which a file of regions has no use for.")
    root = ElementTree.fromstring(re.sub(r"^\s*<\?xml.*?\?>", "", content))
    if _tag(root) != "kml":
        raise DataError(f"{path} is not KML: its root is <{_tag(root)}>, not <kml>.")
    plain = ElementTree.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    _copy_kept(root, plain)
    unused = sorted({"NetworkLink", "GroundOverlay"}.intersection(map(_tag, root.iter())))
    notes = tuple(
        warning("features-left-out", f"The {tag} elements of {path.name} were not used.") for tag in unused
    )
    if plain.find(".//Placemark") is None:
        raise DataError(" ".join([f"{path} holds no placemark.", *notes]))
    originals = _rename_namesakes(plain)
    source = ElementTree.tostring(plain, "utf-8", xml_declaration=True)
    folder_names = {layer: originals.get(layer, layer) for layer in ogr.layer_names(source)}

    def read(*layers: str) -> Outlines:
        parts = []
        for layer in layers:
            added = {"folder": folder_names[layer]} if len(layers) > 1 else {}
            parts.append(_without_display_fields(ogr.read_layer(source, layer, path), **added))
        regions = [region for part in parts for region in part.regions]
        return replace(parts[0], regions=regions, notes=notes + sum((part.notes for part in parts), ()))

    if len(plain.findall(".//Schema")) <= 1:
        return {"": partial(read, *folder_names)}
    namesakes: dict[str, list[str]] = {}
    for layer, name in folder_names.items():
        namesakes.setdefault(name, []).append(layer)
    return {name: partial(read, *layers) for name, layers in namesakes.items()}
