"""Reads and writes compressive measurements as `.npz` archives."""

import math
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer.core import Bands, Georeference, Location, Measurements, Recipe, user_path
from hsiviewer.core.measurements import GIVEN, OPERATORS, SCHEMES, Acquisition, Shifts
from hsiviewer.errors import DataError, UsageError
from hsiviewer.io.files.read_errors import read_errors
from hsiviewer.io.stored.archive import archive_task, listed, open_archive, unlisted, write_archive
from hsiviewer.io.stored.map_record import require_version
from hsiviewer.sensing.shifted import shifted_places

FORMAT_VERSION = 1
# A file that claims a larger image than this is taken to be damaged. Chosen by hand.
_MOST_PIXELS = 2**28


def is_measurements(location: Location) -> bool:
    path = user_path(location)
    with read_errors(path, "NumPy archive"):
        return path.suffix.lower() == ".npz" and path.is_file() and archive_task(path) == "sense"


def require_ending(path: Path) -> None:
    if path.suffix.lower() != ".npz":
        raise UsageError(f"Measurements are stored as .npz, and {path} has another ending.")


def write_measurements(path: Path, measured: Measurements, inputs: Iterable[Path] = ()) -> None:
    require_ending(path)
    write_archive(path, *measurement_parts(measured), inputs, pack=False)


def measurement_parts(measured: Measurements) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the manifest and the arrays under which measurements are stored."""
    manifest = {
        "version": FORMAT_VERSION,
        "task": "sense",
        **asdict(measured.acquisition),
        "good": measured.bands.good.tolist(),
        "wavelengths_nm": listed(measured.wavelengths_nm),
        "fwhm_nm": listed(measured.bands.fwhm_nm),
        "endmember_names": measured.endmember_names,
        "georeference": asdict(measured.georeference) if measured.georeference else None,
    }
    arrays = {name: getattr(measured, name) for name in ("values", "valid", "matrix", "endmembers")}
    return manifest, arrays


def _find_damage(found: Measurements) -> str | None:
    """Say what is inconsistent in measurements that were read from a file, or return None."""
    taken = found.acquisition
    depth = len(found.measured_bands)
    if taken.scheme not in SCHEMES or taken.operator not in (*OPERATORS, GIVEN):
        return f"the scheme '{taken.scheme}' or the operator '{taken.operator}' is unknown"
    pixels = math.prod(taken.size)
    if min(taken.size) < 1 or pixels > _MOST_PIXELS or not depth:
        return f"it claims an image of {taken.size} with {depth} bands"
    if taken.count < 1 or (taken.operator != GIVEN and found.rate > 1):
        return f"it claims {taken.count:,} measurements of {pixels:,} pixels"
    if taken.shifts and (
        not 0 < taken.shifts.count <= pixels
        or taken.shifts.height < 1
        or len(shifted_places(taken.shifts, taken.size)) != taken.count
    ):
        return "its shifts do not give its number of measurements"
    if taken.scheme == "dense" and (taken.operator != "circulant" or taken.shifts):
        return "dense measurements must be a plain random convolution"
    sources = 0 if found.endmembers is None else len(found.endmembers)
    channels = {"uniform": depth, "dense": 1, "decorrelating": sources}[taken.scheme]
    # Each array is listed with the shape that it should have, and whether it must be present.
    arrays = {
        "values": (found.values, (taken.count, channels), True),
        "valid": (found.valid, taken.size, False),
        "matrix": (found.matrix, (taken.count, pixels), taken.operator == GIVEN),
        "endmembers": (found.endmembers, (sources, depth), taken.scheme == "decorrelating"),
        "wavelengths_nm": (found.wavelengths_nm, (len(found.bands),), False),
        "fwhm_nm": (found.bands.fwhm_nm, (len(found.bands),), False),
    }
    for name, (array, shape, needed) in arrays.items():
        if array is None:
            if needed:
                return f"'{name}' is missing"
        elif array.shape != shape:
            return f"'{name}' has the shape {array.shape}, and should have {shape}"
        elif array.dtype.kind != ("b" if name == "valid" else "f") or not np.isfinite(array).all():
            return f"'{name}' holds values that are not finite numbers"
    return None if found.support.any() else "no pixel is valid"


def read_measurements(path: Path) -> Measurements:
    with open_archive(path, "measurement") as (manifest, arrays):
        return measurements_from(manifest, arrays, path).with_recipe(Recipe.of(path))


def measurements_from(manifest: dict[str, Any], arrays: Any, path: Path) -> Measurements:
    """Rebuild measurements from what `measurement_parts` gave, and refuse them if they are damaged."""
    require_version(manifest["version"], FORMAT_VERSION, path)
    if manifest["task"] != "sense":
        raise DataError(f"{path} is a saved model, not measurements.")
    rows, columns = manifest["size"]
    shifts = manifest["shifts"]
    if shifts:
        offsets = tuple((int(row), int(column)) for row, column in shifts["offsets"])
        shifts = Shifts(offsets, int(shifts["count"]), int(shifts["height"]))
    place = manifest["georeference"]
    taken = Acquisition(
        (int(rows), int(columns)),
        manifest["scheme"],
        manifest["operator"],
        int(manifest["count"]),
        int(manifest["seed"]),
        None if manifest["snr_db"] is None else float(manifest["snr_db"]),
        shifts,
    )
    found = Measurements(
        arrays["values"],
        taken,
        Bands(
            np.array(manifest["good"], bool),
            unlisted(manifest["wavelengths_nm"]),
            unlisted(manifest["fwhm_nm"]),
        ),
        arrays.get("valid"),
        arrays.get("matrix"),
        arrays.get("endmembers"),
        place and Georeference(tuple(place["transform"]), place["crs"]),
        str(path),
        (path.absolute(),),
        endmember_names=tuple(map(str, manifest.get("endmember_names", ()))),
    )
    if fault := _find_damage(found):
        raise DataError(f"The measurement file {path} is damaged: {fault}.")
    return found
