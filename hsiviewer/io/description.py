"""Describes a file's metadata, for programs and for people."""

import math
from collections import Counter
from contextlib import suppress
from typing import Any

from hsiviewer.core import Cube, Measurements, Spectra, user_path
from hsiviewer.core.plurals import plural, shape_text
from hsiviewer.core.recipe import runs_text
from hsiviewer.core.screening import bad_pixel_notes
from hsiviewer.core.spectral_units import SPECTRAL_UNITS
from hsiviewer.errors import DataError
from hsiviewer.io.geo.gdal import crs_name
from hsiviewer.io.products.locations import is_product
from hsiviewer.io.readers.cubes import read_cube
from hsiviewer.io.spectra.library import is_library, read_library
from hsiviewer.io.stored.archive import listed as exact_list
from hsiviewer.io.stored.measurement_file import is_measurements, read_measurements
from hsiviewer.io.vector.regions import is_regions, read_outlines

Description = tuple[dict[str, Any], list[tuple[str, str]]]
"""The facts about a file, as a dictionary for JSON and as lines of a name and a text."""


def _units(found: Cube | Spectra) -> dict[str, str | None]:
    return {
        "wavelength_unit": None if found.wavelengths_nm is None else found.bands.unit,
        "quantity": found.quantity or None,
        "value_unit": found.value_unit or None,
    }


def describe_cube(cube: Cube) -> dict[str, Any]:
    """Return a cube's metadata for JSON, in which a no-data value that is not finite has to be text."""

    def listed(values: Any) -> list[float] | None:
        return None if values is None else [float(value) for value in values]

    nodata = cube.nodata
    return {
        "location": cube.location,
        "rows": cube.shape[0],
        "columns": cube.shape[1],
        "bands": cube.shape[2],
        "dtype": cube.dtype.name,
        "wavelengths_nm": listed(cube.wavelengths_nm),
        "fwhm_nm": listed(cube.bands.fwhm_nm),
        **_units(cube),
        "band_names": cube.bands.names and list(cube.bands.names),
        "bad_bands": cube.bad_bands,
        "nodata": nodata if nodata is None or math.isfinite(nodata) else str(nodata),
        "gains": listed(cube.gains),
        "offsets": listed(cube.offsets),
        "crs": crs_name(cube.georeference),
        "transform": listed(cube.georeference and cube.georeference.transform),
        "sensor": cube.sensor,
        "credit": cube.credit or None,
        "notes": list(cube.notes),
    }


def description_lines(cube: Cube) -> list[tuple[str, str]]:
    """Return a name and a text for each fact that is known about a cube."""
    facts = describe_cube(cube)

    def span(name: str, unit: str = "") -> str | None:
        if facts[name] is None:
            return None
        low, high = min(facts[name]), max(facts[name])
        return (f"{low:g}" if low == high else f"{low:g} to {high:g}") + unit

    lines = {
        "Location": cube.location,
        "Size": shape_text((facts["rows"], facts["columns"], facts["bands"])),
        "Stored as": facts["dtype"],
        "Values": cube.value_title or None,
        "Wavelengths": _wavelength_range(cube),
        "Band widths": span("fwhm_nm", " nm"),
        "Bad bands": runs_text(cube.bad_bands),
        "No data": facts["nodata"],
        "Gain": span("gains"),
        "Offset": span("offsets"),
        "CRS": facts["crs"] or "none",
        "Transform": facts["transform"] and ", ".join(f"{value:.10g}" for value in facts["transform"]),
        "Sensor": cube.sensor,
        "Credit": facts["credit"],
    }
    return [(name, str(value)) for name, value in lines.items() if value is not None]


def _wavelength_range(found: Cube | Spectra | Measurements) -> str:
    """Return the range of the wavelengths in nm, and also in the file's unit if that is another."""
    if found.wavelengths_nm is None:
        return "unknown"

    def in_unit(unit: str) -> str:
        positions = found.bands.positions(unit)
        ends = dict.fromkeys(f"{end:g}" for end in (positions.min(), positions.max()))
        return f"{' to '.join(ends)} {SPECTRAL_UNITS[unit]}"

    return in_unit("nm") if found.bands.unit == "nm" else f"{in_unit('nm')} ({in_unit(found.bands.unit)})"


def _describe_library(found: Spectra) -> Description:
    facts = {
        "location": found.location,
        "spectra": len(found),
        "bands": len(found.bands),
        "names": list(found.names),
        "attributes": {key: list(texts) for key, texts in found.attributes.items()},
        "wavelengths_nm": exact_list(found.wavelengths_nm),
        **_units(found),
        "notes": list(found.notes),
    }
    lines = [
        ("Location", found.location),
        ("Size", f"{plural(len(found), 'spectrum')}, {plural(len(found.bands), 'band')}"),
    ]
    if found.value_title:
        lines.append(("Values", found.value_title))
    lines.append(("Wavelengths", _wavelength_range(found)))
    if found.attributes:
        lines.append(("Attributes", ", ".join(found.attributes)))
    lines += [(str(index), name) for index, name in enumerate(found.names)]
    return facts, lines


def _describe_measurements(found: Measurements) -> Description:
    facts = {
        "location": found.location,
        **dict(zip(("rows", "columns", "bands"), found.shape, strict=True)),
        "dtype": found.values.dtype.name,
        "wavelengths_nm": exact_list(found.wavelengths_nm),
        "bad_bands": [band for band, good in enumerate(found.bands.good) if not good],
        "nodata": None,
        "crs": crs_name(found.georeference),
        **found.describe(),
        "notes": [],
    }
    size = shape_text(found.shape)
    return facts, [
        ("Location", found.location),
        ("Size", size),
        ("Wavelengths", _wavelength_range(found)),
        ("Measured", found.summary()),
    ]


def describe_file(location: str) -> Description:
    """Describe whatever a location holds: measurements, a library, regions or a cube."""
    if is_measurements(location):
        return _describe_measurements(read_measurements(user_path(location)))
    if is_library(location):
        return _describe_library(read_library(location))
    if is_regions(location) and not is_product(location):
        outlines = read_outlines(location)
        regions = outlines.regions
        facts = {
            "location": location,
            "regions": len(regions),
            "names": [region.name for region in regions],
            "notes": list(outlines.notes),
        }
        shapes = Counter[str]()
        for region in regions:
            shapes[str(region.name or region.number or "Unnamed")] += len(region.shapes)
        return facts, [
            ("Location", location),
            *((name, plural(count, "shape")) for name, count in shapes.items()),
        ]
    cube = read_cube(location, header_only=True)
    facts = describe_cube(cube)
    # A header is worth describing even if its values cannot be read.
    with suppress(DataError):
        facts["notes"] = [*cube.notes, *bad_pixel_notes(cube)]
    return facts, description_lines(cube)
