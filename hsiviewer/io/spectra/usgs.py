"""The USGS library in ASCII: a title and a column of values, with the wavelengths in another file."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from hsiviewer.core import Spectra
from hsiviewer.core.notes import Note, remark, warning
from hsiviewer.core.quantity import Quantity
from hsiviewer.errors import DataError
from hsiviewer.io.files import text
from hsiviewer.io.raster.band_metadata import make_bands

_TITLE = re.compile(r"\s*(\S+) +Record= *(\d+): *(.*)")
_INSTRUMENTS = ("ASD", "BECK", "NIC4", "AVIRIS")
# A title ends in the kind of measurement: absolute or relative reflectance, or transmission.
_QUANTITIES: dict[str, Quantity] = {"AREF": "reflectance", "RREF": "reflectance", "TRAN": "transmittance"}


def is_usgs(content: str) -> bool:
    return bool(_TITLE.match(content[:300]))


def _column(path: Path) -> np.ndarray:
    return np.array([text.number(word) for word in text.read_text(path).partition("\n")[2].split()])


def _wavelength_files(path: Path, title: str, count: int) -> dict[Path, np.ndarray]:
    """Find the lists of `count` wavelengths in the file's folder or the one above, where USGS keeps them.

    Those that are named for the title's instrument are preferred.
    """
    instrument = next((name for name in _INSTRUMENTS if re.search(rf"\b{name}", title)), "")
    for folder in (path.parent, path.absolute().parent.parent):
        found = {}
        for other in sorted(folder.glob("*[Ww]avelength*.txt")):
            with suppress(OSError, ValueError, DataError):
                values = _column(other)
                if len(values) == count:
                    found[other] = values
        if found:
            return {other: values for other, values in found.items() if instrument in other.name} or found
    return {}


def read_usgs(path: Path, content: str) -> Spectra:
    stated = _TITLE.match(content)
    assert stated
    library = stated[1]
    record = stated[2]
    title = " ".join(stated[3].split())
    values = _column(path)
    notes = list[Note]()
    lists = _wavelength_files(path, title, len(values))
    source, axis = next(iter(lists.items()), (None, None))
    if axis is None or not all(np.allclose(axis, other) for other in lists.values()):
        source = None
        axis = None
        notes.append(
            warning(
                "wavelengths-absent",
                f"No single file of {len(values):,} wavelengths lies beside it.",
                "Name one with --wavelengths.",
            )
        )
    elif source:
        notes.append(remark("wavelengths-from-companion", f"The wavelengths are those of {source.name}."))
    notes += text.encoding_notes(path, [title])
    spectra = Spectra.named(values[None], [title], make_bands(len(values), notes, axis, "um"), path, notes)
    files = (path, source) if source else (path,)
    attributes: dict[str, tuple[str, ...]] = {"Library": (library,), "Record": (record,)}
    quantity = _QUANTITIES.get(title.rpartition(" ")[2], "")
    return replace(spectra, files=files, attributes=attributes, quantity=quantity)
