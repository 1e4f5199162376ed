"""Reads JCAMP-DX spectra, in plain numbers or in any of the compressed forms."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from hsiviewer.core import Spectra
from hsiviewer.core.notes import warning
from hsiviewer.errors import DataError
from hsiviewer.io.files import text
from hsiviewer.io.raster.band_metadata import make_bands
from hsiviewer.io.raster.quantities import with_quantity

ENDINGS = (".jdx", ".dx", ".jcm", ".jcamp")
_MOST_POINTS = 10_000_000
# In the compressed forms, a letter stands for a number's kind, its sign and its first digit.
_VALUES = dict(zip("ihgfedcba@ABCDEFGHI", range(-9, 10), strict=True))
_DIFFERENCES = dict(zip("rqponmlkj%JKLMNOPQR", range(-9, 10), strict=True))
_REPEATS = dict(zip("STUVWXYZs", range(1, 10), strict=True))
_TOKEN = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]\d\d)?|[@%A-Za-s]\d*\.?\d*|\?")
_UNITS = {"1/CM": "wavenumber", "CM-1": "wavenumber", "NANOMETERS": "nm", "NM": "nm", "MICROMETERS": "um"}
_TABLES = ("XYDATA", "XYPOINTS")


def _blocks(content: str) -> list[dict[str, str]]:
    """Return each block's records, by their labels in upper case and without spaces and dashes."""
    blocks: list[dict[str, str]] = []
    for record in re.split(r"(?m)^\s*##", re.sub(r"\$\$.*", "", content))[1:]:
        label, _, value = record.partition("=")
        label = re.sub(r"[\s/_-]", "", label).upper()
        if label == "TITLE" or not blocks:
            blocks.append({})
        blocks[-1][label] = value.strip()
    return blocks


def _signed(digit: int, rest: str) -> float:
    return float(f"{digit}{rest}")


def _absolute_value(token: str) -> float:
    """Return the value of a token that is neither a difference nor a repeat. A "?" is a missing one."""
    if token == "?":
        return np.nan
    return _signed(_VALUES[token[0]], token[1:]) if token[0] in _VALUES else float(token)


def _line_values(line: str) -> tuple[list[float], bool]:
    """Return the ordinates after a line's abscissa, and whether the last was given as a difference."""
    values = list[float]()
    step = None
    for token in _TOKEN.findall(line)[1:]:
        letter = token[0]
        rest = token[1:]
        if letter in _DIFFERENCES:
            step = _signed(_DIFFERENCES[letter], rest)
            values.append(values[-1] + step)
        elif letter in _REPEATS:
            count = int(f"{_REPEATS[letter]}{rest}")
            if count + len(values) > _MOST_POINTS:
                raise ValueError(f"it has more than {_MOST_POINTS:,} points")
            values += (values[-1] + (step or 0) * np.arange(1, count)).tolist()
        else:
            step = None
            values.append(_absolute_value(token))
    return values, step is not None


def _ordinates(lines: list[str]) -> np.ndarray:
    """Decode the lines of a table. After a line that ends in a difference, the next repeats that value."""
    found = list[float]()
    repeats_last = False
    for line in filter(str.strip, lines):
        values, ends_in_difference = _line_values(line)
        if repeats_last and values and not np.isclose(values.pop(0), found[-1]):
            raise ValueError(f"the check value of the line '{line[:20]}' is wrong")
        found += values
        repeats_last = ends_in_difference
        if len(found) > _MOST_POINTS:
            raise ValueError(f"it has more than {_MOST_POINTS:,} points")
    return np.array(found)


def _points(block: dict[str, str]) -> tuple[np.ndarray, np.ndarray]:
    """Return a block's abscissas and ordinates, scaled by its factors."""
    form, *lines = next(block[table] for table in _TABLES if table in block).split("\n")
    if "++" in form:
        values = _ordinates(lines)
        axis = np.linspace(text.number(block["FIRSTX"]), text.number(block["LASTX"]), len(values))
    else:
        pairs = np.array(
            [np.nan if word == "?" else float(word) for word in re.findall(r"[^\s,;]+", " ".join(lines))]
        )
        axis, values = pairs.reshape(-1, 2).T
        axis = axis * text.number(block.get("XFACTOR", "1"))
    if len(values) != text.number(block.get("NPOINTS", str(len(values)))) or not len(values):
        raise ValueError(f"it has {len(values):,} points, and states {block.get('NPOINTS')}")
    return axis, values * text.number(block.get("YFACTOR", "1"))


def read_jcamp(path: Path) -> Spectra:
    """Read the spectra of a JCAMP-DX file that share the first one's wavelengths."""
    blocks = [block for block in _blocks(text.read_text(path)) if any(table in block for table in _TABLES)]
    if not blocks:
        raise DataError(f"{path} has no JCAMP-DX table of a whole spectrum (##XYDATA or ##XYPOINTS).")
    try:
        axes, values = zip(*map(_points, blocks), strict=True)
    except (ValueError, LookupError) as error:
        raise DataError(f"{path} is a damaged JCAMP-DX file: {error}.") from None
    units = [block.get("XUNITS", "").upper() for block in blocks]
    if units[0] not in _UNITS:
        raise DataError(f"{path} is a spectrum over {units[0] or 'no stated unit'}, not over wavelength.")
    kept = [i for i, axis in enumerate(axes) if units[i] == units[0] and np.array_equal(axis, axes[0])]
    notes = []
    if len(kept) < len(blocks):
        finding = f"Left out {len(blocks) - len(kept)} spectra on other wavelengths."
        notes.append(warning("spectra-left-out", finding))
    # The bands are sorted from the shortest wavelength up, as other spectra run.
    order = np.argsort(-axes[0] if _UNITS[units[0]] == "wavenumber" else axes[0], kind="stable")
    bands = make_bands(len(order), notes, axes[0][order], _UNITS[units[0]])
    quantity = blocks[0].get("YUNITS", "").lower()
    if quantity and quantity != "reflectance":
        finding = f"The values are {quantity}, as the file has them, and not reflectance."
        notes.append(warning("not-reflectance", finding))
    labels = [label for label in blocks[0] if label not in (*_TABLES, "END", "")]
    attributes = {label: tuple(" ".join(blocks[i].get(label, "").split()) for i in kept) for label in labels}
    names = attributes.get("TITLE", ())
    notes += text.encoding_notes(path, names)
    spectra = Spectra.named(np.array([values[i][order] for i in kept]), names, bands, path, notes)
    y_units = {blocks[i].get("YUNITS", "") for i in kept}
    return with_quantity(replace(spectra, attributes=attributes), y_units if len(y_units) == 1 else ())
