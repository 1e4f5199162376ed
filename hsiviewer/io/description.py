"""A cube's metadata, for programs and for people."""

import math
from typing import Any

from hsiviewer.data.cube import Cube
from hsiviewer.io.gdal import crs_name


def describe_cube(cube: Cube) -> dict[str, Any]:
    """Fit for JSON, where a no-data value that is not finite has to be text."""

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
        "bad_bands": cube.bad_bands,
        "nodata": nodata if nodata is None or math.isfinite(nodata) else str(nodata),
        "gains": listed(cube.gains),
        "offsets": listed(cube.offsets),
        "crs": crs_name(cube.georeference),
        "transform": listed(cube.georeference and cube.georeference.transform),
        "credit": cube.credit or None,
        "notes": list(cube.notes),
    }


def description_lines(cube: Cube) -> list[tuple[str, str]]:
    facts = describe_cube(cube)

    def span(name: str, unit: str = "") -> str | None:
        if facts[name] is None:
            return None
        low, high = min(facts[name]), max(facts[name])
        return (f"{low:g}" if low == high else f"{low:g} to {high:g}") + unit

    lines = {
        "Location": cube.location,
        "Size": f"{facts['rows']} rows, {facts['columns']} columns, {facts['bands']} bands",
        "Stored as": facts["dtype"],
        "Wavelengths": span("wavelengths_nm", " nm") or "unknown",
        "Band widths": span("fwhm_nm", " nm"),
        "Bad bands": ", ".join(map(str, cube.bad_bands)) or "none",
        "No data": facts["nodata"],
        "Gain": span("gains"),
        "Offset": span("offsets"),
        "CRS": facts["crs"] or "none",
        "Transform": facts["transform"] and ", ".join(f"{value:.10g}" for value in facts["transform"]),
        "Credit": facts["credit"],
    }
    return [(name, str(value)) for name, value in lines.items() if value is not None]
