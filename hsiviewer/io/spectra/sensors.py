"""The sensors that are built in, and those from CSV files."""

import os
import re
from pathlib import Path

import numpy as np

from hsiviewer.core import Recipe, Sensor, user_path
from hsiviewer.core.method import alternatives
from hsiviewer.core.sensor_presets import PRESETS
from hsiviewer.errors import DataError, UsageError
from hsiviewer.io.files import text
from hsiviewer.io.files.read_errors import read_errors, require_file
from hsiviewer.io.files.tables import write_table
from hsiviewer.io.spectra import library_text
from hsiviewer.io.spectra.text_rows import Row, read_rows

MOST_BANDS = 100
_COLUMNS = {"box": ("low_nm", "high_nm"), "gaussian": ("centre_nm", "fwhm_nm")}
_ALIASES = {"landsat": "landsat8", "landsat9": "landsat8", "landsat89": "landsat8", "landsat4": "landsat5",
            "micasense": "rededge",
            "micasenserededge": "rededge", "paper": "eightband"}  # fmt: skip


def even_sensor(count: int, wavelengths_nm: np.ndarray) -> Sensor:
    """Make a sensor of `count` bins that each hold equally many of the given bands."""
    if not 1 <= count <= min(len(wavelengths_nm), MOST_BANDS):
        raise UsageError(
            f"Even bins can number from 1 to {min(len(wavelengths_nm), MOST_BANDS)}, not {count}."
        )
    ends = [(part[0] - 0.01, part[-1] + 0.01) for part in np.array_split(np.sort(wavelengths_nm), count)]
    return Sensor(f"even-{count}", "box", np.array(ends), tuple(map(str, range(1, count + 1))))


def _read_file(path: Path) -> Sensor:
    """Read a sensor from a table of its bands' limits, of their centres and widths, or of their responses."""
    rows = read_rows(path)
    for start, (_, cells) in enumerate(rows):
        heading = [re.sub(r"\W+", "_", cell.lower()).strip("_").replace("center", "centre") for cell in cells]
        for shape, columns in _COLUMNS.items():
            if set(columns) <= set(heading):
                indices = [heading.index(name) for name in columns]
                return _read_table(path, shape, indices, heading, rows[start + 1 :])
    curves = library_text.read_spectra(path)
    values = np.nan_to_num(curves.values).clip(0)
    if curves.wavelengths_nm is None or not values.any(axis=1).all() or values.max() > 100.5:
        raise DataError(
            f"{path} is not a sensor. It needs the columns low_nm,high_nm, or centre_nm,fwhm_nm, or "
            "wavelengths and a response curve for each band."
        )
    order = np.argsort(curves.wavelengths_nm)
    return Sensor(str(path), "curve", np.vstack([curves.wavelengths_nm, values])[:, order], curves.names)


def _read_table(path: Path, shape: str, columns: list[int], heading: list[str], rows: list[Row]) -> Sensor:
    """Read a band from each row. `columns` are the positions of its two numbers, which are in nm."""
    table = []
    names = []
    label = next((heading.index(name) for name in ("name", "band") if name in heading), None)
    for number, cells in rows:
        try:
            first, second = (text.number(cells[column]) for column in columns)
        except (ValueError, IndexError):
            raise DataError(f"Line {number} of {path} needs two numbers, in nm.") from None
        if not (0 < first < 1e6 and (first if shape == "box" else 0) < second < 1e6):
            raise DataError(f"Line {number} of {path} gives a band no width: {first:g} and {second:g}.")
        table.append((first, second))
        names.append(cells[label] if label is not None and label < len(cells) else str(len(table)))
    if not table:
        raise DataError(f"{path} lists no band.")
    return Sensor(str(path), shape, np.array(table), tuple(names))


def read_sensor(source: str | os.PathLike[str], wavelengths_nm: np.ndarray) -> Sensor:
    """Open a sensor that is a preset, `even-N` over the given wavelengths, or a file."""
    name = os.fspath(source)
    path = user_path(source)
    plain = re.sub(r"[-_ /]", "", name.lower())
    presets = {key.replace("-", ""): key for key in PRESETS}
    if preset := presets.get(_ALIASES.get(plain, plain)):
        bands = PRESETS[preset][1]
        return Sensor(preset, "box", np.array(list(bands.values()), float), tuple(bands))
    if even := re.fullmatch(r"even(\d{0,6})", plain):
        return even_sensor(int(even[1] or 8), wavelengths_nm)
    with read_errors(path, "sensor"):
        if not path.suffix and not path.exists():
            raise UsageError(
                f"There is no sensor '{name}'. {alternatives(name, [*PRESETS, 'even-N'])} Or give a CSV file."
            )
        require_file(path)
        sensor = _read_file(path)
    if len(sensor) > MOST_BANDS:
        raise DataError(f"{path} has {len(sensor):,} bands, and a sensor can have up to {MOST_BANDS}.")
    return sensor.with_recipe(Recipe.of(path))


def write_sensor(path: Path, sensor: Sensor) -> None:
    """Write a sensor in the form that `read_sensor` reads."""
    if sensor.shape == "curve":
        write_table(path, [["wavelength_nm", *sensor.band_names], *sensor.table.T.tolist()])
    else:
        rows = [[name, *row] for name, row in zip(sensor.band_names, sensor.table.tolist(), strict=True)]
        write_table(path, [["name", *_COLUMNS[sensor.shape]], *rows])
