"""Named spectra on one set of bands."""

from __future__ import annotations

import difflib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from hsiviewer.core.bands import Bands
from hsiviewer.core.cube import Cube
from hsiviewer.core.notes import Note
from hsiviewer.core.quantity import Quantity, value_title
from hsiviewer.core.recipe import Readable, short_name
from hsiviewer.errors import UsageError


@dataclass(frozen=True, eq=False, repr=False)
class Spectra(Readable):
    """Named spectra on one set of bands. Get them from `open_library`.

    Attributes
    ----------
    values : ndarray of shape (spectra, bands)
        NaN where a band has no value.
    names : tuple of str
        One for each spectrum.
    wavelengths_nm : ndarray of shape (bands,) or None
        The centre of each band, in nm.
    quantity : {"", "counts", "radiance", "reflectance", "absorbance", "transmittance"}
        What the values are. It is empty unless the file says.
    value_unit : str
        The unit of the values, such as "W/(m2 sr um)", or "" if the file states none.
    attributes : dict of str to tuple of str
        What else the file says of the spectra, such as their species: for each heading, one text a spectrum.
    notes : tuple of str
        What the reader had to guess or drop.
    """

    values: np.ndarray
    names: tuple[str, ...]
    bands: Bands
    location: str = "array"
    files: tuple[Path, ...] = ()
    notes: tuple[Note, ...] = ()
    attributes: dict[str, tuple[str, ...]] = field(default_factory=dict)
    quantity: Quantity = ""
    value_unit: str = ""

    @classmethod
    def named(
        cls, values: np.ndarray, names: Sequence[str], bands: Bands, path: Path, notes: Sequence[Note] = ()
    ) -> Spectra:
        """Make the spectra of a file. Those without a name get one, and bad bands and fill become NaN."""
        given = names if len(names) == len(values) else [""] * len(values)
        if len(given) == 1:
            filled = [given[0] or path.stem]
        else:
            filled = [name or f"Spectrum {index}" for index, name in enumerate(given)]
        exact = np.array(values, np.float64)
        exact[~(np.abs(exact) < 1e30) | ~bands.good] = np.nan
        return cls(exact, tuple(filled), bands, str(path), (), tuple(notes))

    @classmethod
    def of_cube(cls, cube: Cube, values: np.ndarray, names: Sequence[str]) -> Spectra:
        """Make spectra from values that were read from a cube, on its bands and of its quantity."""
        return cls(values, tuple(names), cube.bands, quantity=cube.quantity, value_unit=cube.value_unit)

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        return f"<Spectra {self.name}: {len(self)} on {len(self.bands)} bands>"

    @property
    def name(self) -> str:
        return short_name(self.location)

    @property
    def value_title(self) -> str:
        """What an axis or a colour bar calls the values, or "" if the file does not say."""
        return value_title(self.quantity, self.value_unit)

    @property
    def wavelengths_nm(self) -> np.ndarray | None:
        return self.bands.wavelengths_nm

    def index_of(self, entry: str | int) -> int:
        """Find a spectrum by its name, by its position from 0, or by a part of a name that only it has."""
        wanted = str(entry).strip().casefold()
        names = [name.casefold() for name in self.names]
        if isinstance(entry, str) and wanted in names:
            return names.index(wanted)
        if wanted.isdecimal() and int(wanted) < len(self):
            return int(wanted)
        partly = [] if wanted.isdecimal() else [index for index, name in enumerate(names) if wanted in name]
        if len(partly) == 1:
            return partly[0]
        close = [self.names[i] for i in partly] or difflib.get_close_matches(str(entry), self.names, 3)
        raise UsageError(
            f"{self.name} has {'several spectra' if partly else 'no spectrum'} like '{entry}'. "
            f"Give a name or a position from 0 to {len(self) - 1}, "
            f"such as {', '.join((close or self.names)[:5])}."
        )

    def indices_of(self, entries: str | int) -> list[int]:
        """Find one spectrum, or several with semicolons between them. A name may hold semicolons too."""
        if not isinstance(entries, str) or ";" not in entries:
            return [self.index_of(entries)]
        parts = entries.split(";")
        names = {name.casefold() for name in self.names}
        found = []
        while parts:
            runs = (
                count
                for count in range(len(parts), 1, -1)
                if ";".join(parts[:count]).strip().casefold() in names
            )
            count = next(runs, 1)
            found.append(self.index_of(";".join(parts[:count])))
            del parts[:count]
        return found

    def pick(self, indices: Sequence[int]) -> Spectra:
        return replace(
            self,
            values=self.values[list(indices)],
            names=tuple(self.names[i] for i in indices),
            attributes={key: tuple(texts[i] for i in indices) for key, texts in self.attributes.items()},
        )
