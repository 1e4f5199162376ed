"""The axes of a NeXus data set, which name themselves in attributes and not as HDF5's dimensions."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from hsiviewer.core import Cube
from hsiviewer.io.raster.variables import Variables, attribute_text

_ROLES = {
    "b": r"energy|wavel|wavenumber|lambda|frequency|channel|band",
    "r": r"(^|_)y($|_)",
    "c": r"(^|_)x($|_)",
}
# A photon's wavelength in nm times its energy in this unit is Planck's constant times the speed of light.
_NM_TIMES_UNIT = {"ev": 1239.841984, "kev": 1.239841984}


def _listed(axes: Any) -> list[str]:
    """Split the attribute `axes` into names. It is a list, or a string with colons or commas."""
    entries = ":".join(attribute_text(entry) for entry in np.ravel(axes))
    return [name.strip("[] ") for name in re.split("[:,]", entries)]


def _numbered(variables: Variables, group: str, shape: tuple[int, ...]) -> list[str]:
    """Return the key of each axis's data set, from the `axis` numbers in their attributes.

    Writers count `axis` from either end, so the lengths decide. If both fit, the first axis is 1.
    """
    numbered = {}
    # Of several scales for one axis, the primary one comes last, and so stays.
    for key in sorted(
        variables, key=lambda key: attribute_text(variables[key].attributes.get("primary")) == "1"
    ):
        number = attribute_text(variables[key].attributes.get("axis"))
        if key.rpartition("/")[0] == group and number in ("1", "2", "3") and len(variables[key].shape) == 1:
            numbered[number] = key
    for order in ("123", "321"):
        keys = [numbered.get(number, "") for number in order]
        # A histogram's axis lists the edges of its bins, of which there is one more.
        if all(
            not key or variables[key].shape[0] - length in (0, 1)
            for key, length in zip(keys, shape, strict=True)
        ):
            return keys
    return []


def axis_keys(variables: Variables, chosen: str, group_attributes: Mapping[str, Any]) -> list[str]:
    """Return the name of each axis's data set, or "" for an axis that has none."""
    variable = variables[chosen]
    if len(variable.shape) != 3:
        return []
    group = chosen.rpartition("/")[0]
    stated = group_attributes.get("axes", variable.attributes.get("axes"))
    if stated is None:
        return _numbered(variables, group, variable.shape)
    names = _listed(stated)
    return [f"{group}/{name}".lstrip("/") for name in names] if len(names) == 3 else []


def axis_order(keys: list[str]) -> str | None:
    """Return the letter r, c or b for each axis, if the names say which of them holds the bands."""
    names = [key.rpartition("/")[2].lower() for key in keys]
    roles = [next((role for role, mark in _ROLES.items() if re.search(mark, name)), "") for name in names]
    missing = [letter for letter in "rcb" if letter not in roles]
    if not roles or len(missing) != roles.count("") or (len(missing) > 1 and "b" in missing):
        return None
    return "".join(role or missing.pop(0) for role in roles)


def with_photon_energies(cube: Cube, variables: Variables, key: str) -> Cube:
    """Give the cube wavelengths, if the axis of that name lists energies and says in what unit."""
    if key not in variables or variables[key].shape != (cube.shape[2],) or cube.wavelengths_nm is not None:
        return cube
    factor = _NM_TIMES_UNIT.get(attribute_text(variables[key].attributes.get("units")).lower())
    energies = variables[key].load().astype(float)
    if factor is None or not (np.isfinite(energies) & (energies > 0)).all():
        return cube
    return replace(cube, bands=replace(cube.bands, wavelengths_nm=factor / energies))
