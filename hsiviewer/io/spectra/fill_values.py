"""Finds the numbers that libraries write in place of a missing value, without declaring them."""

from dataclasses import replace

import numpy as np

from hsiviewer.core import Spectra
from hsiviewer.core.notes import remark
from hsiviewer.core.plurals import plural

_FILLS = (-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -999999,
          -32767, -32768, 9999, 99999, 32767, 65535)  # fmt: skip
# A fill lies at least this many times further from 0 than any measurement of its sign.
_LEAST_RATIO = 20


def without_fill(spectra: Spectra) -> Spectra:
    """Make numbers such as -9999 missing, unless the other values come near them, as raw counts can."""
    values = spectra.values
    suspect = np.isin(values.astype(np.float32), np.array(_FILLS, np.float32))
    others = values[~suspect & ~np.isnan(values)]
    if not suspect.any() or not len(others):
        return spectra
    lowest = min(others.min(), 0) * _LEAST_RATIO
    highest = np.abs(others).max() * _LEAST_RATIO
    is_fill = suspect & ((values < lowest) | (values > highest))
    if not is_fill.any():
        return spectra
    fills = " and ".join(f"{fill:g}" for fill in np.unique(values[is_fill]))
    finding = f"In {spectra.name}, {fills} was taken to mean missing: {plural(int(is_fill.sum()), 'value')}."
    notes = (*spectra.notes, remark("fill-as-missing", finding))
    return replace(spectra, values=np.where(is_fill, np.nan, values), notes=notes)
