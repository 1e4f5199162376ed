"""What stored values mean by the CF conventions: their quantity, sign, fill, valid range and packing."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hsiviewer.core import Cube
from hsiviewer.core.notes import warning
from hsiviewer.core.source import Source
from hsiviewer.io.raster.band_metadata import ignored_list_code
from hsiviewer.io.raster.quantities import with_quantity
from hsiviewer.io.raster.variables import attribute_text

# netCDF writes these wherever nothing was written. Bytes have none that counts as missing.
_DEFAULT_FILLS = {"i2": -32767, "u2": 65535, "i4": -2147483647, "u4": 4294967295,
                  "f4": 9.969209968386869e36, "f8": 9.969209968386869e36}  # fmt: skip


@dataclass(frozen=True)
class _Decoded(Source):
    """A source that reads stored values as the type `meant`, with NaN for fills and outside `valid`."""

    stored: Source
    meant: np.dtype
    fills: tuple[float, ...]
    valid: tuple[float, float] | None

    @property
    def shape(self) -> tuple[int, ...]:
        return self.stored.shape

    @property
    def dtype(self) -> np.dtype:
        return np.result_type(self.meant, np.float32) if self.fills or self.valid else self.meant

    def read(self, rows: slice, columns: slice, bands: np.ndarray | None) -> np.ndarray:
        values = self.stored.read(rows, columns, bands).astype(self.meant).astype(self.dtype)
        for fill in self.fills:
            values[values == fill] = np.nan
        if self.valid:
            values[(values < self.valid[0]) | (values > self.valid[1])] = np.nan
        return values


def _numbers(value: Any) -> list[float]:
    """Return the numbers in an attribute, which may be a number, an array or a list in text."""
    listed = np.ravel([] if value is None else value)
    try:
        return listed.astype(float).tolist()
    except ValueError:
        return [float(part) for part in attribute_text(value).replace(",", " ").split()]


def with_cf_quantity(cube: Cube, attributes: Mapping[str, Any], variable: str) -> Cube:
    """Give the cube the quantity and the unit that its variable's attributes or name state."""
    stated = {str(key).lower(): value for key, value in attributes.items()}
    labels = [attribute_text(stated.get(key)) for key in ("standard_name", "long_name")]
    return with_quantity(cube, [*labels, variable.rpartition("/")[2]], attribute_text(stated.get("units")))


def with_missing(cube: Cube, attributes: Mapping[str, Any], is_netcdf: bool) -> Cube:
    """Apply the attributes that state fills, a valid range and unsigned storage.

    The cube must have its gains and offsets already. The attributes' names are in lower case.
    """
    stored = cube.dtype
    notes = list(cube.notes)
    unsigned = stored.kind == "i" and attribute_text(attributes.get("_unsigned")).lower() == "true"

    def stated(*keys: str) -> list[float]:
        found: list[float] = []
        for key in keys:
            try:
                found += _numbers(attributes.get(key))
            except ValueError:
                finding = f"The attribute '{key}' has values that are not numbers, and was ignored."
                notes.append(warning(ignored_list_code(key), finding))
        return [value % 256**stored.itemsize if unsigned and value < 0 else value for value in found]

    fills = stated("data_ignore_value", "_fillvalue", "missing_value", "nodata")
    if is_netcdf and not fills and not unsigned and stored.str[1:] in _DEFAULT_FILLS:
        fills = [_DEFAULT_FILLS[stored.str[1:]]]
    fills = [fill for fill in dict.fromkeys(fills) if not np.isnan(fill)] or fills[:1]
    ends = stated("valid_range") or [*(stated("valid_min") or [-np.inf]), *(stated("valid_max") or [np.inf])]
    valid = (ends[0], ends[1]) if len(ends) == 2 and ends[0] < ends[1] and np.isfinite(ends).any() else None
    limits = [attributes[key] for key in ("valid_range", "valid_min", "valid_max") if key in attributes]
    if valid and cube.gains is not None and stored.kind in "iu" and np.asarray(limits[0]).dtype.kind == "f":
        # Limits of another type than the packed values are limits of the unpacked ones.
        offset = 0.0 if cube.offsets is None else cube.offsets[0]
        low, high = np.sort(np.round((np.array(valid) - offset) / cube.gains[0])).tolist()
        valid = low, high
    source = cube.source
    # A cube has one no-data value. Anything beyond that needs a source that decodes the values.
    if unsigned or valid or fills[1:]:
        meant = np.dtype(f"u{stored.itemsize}") if unsigned else stored
        source = _Decoded(source, meant, tuple(fills[1:]), valid)
    return replace(cube, source=source, nodata=fills[0] if fills else None, notes=tuple(notes))
