"""Names found endmembers by their best match in a library."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hsiviewer.core import Spectra
from hsiviewer.core.notes import warning
from hsiviewer.errors import DataError
from hsiviewer.jobs.job import Job
from hsiviewer.preprocessing.cube_or_measurements import Data
from hsiviewer.preprocessing.libraries import QUANTITY_MISMATCH, place_library

# The usual limit of the spectral angle mapper, 0.1 radians.
CLOSE_DEGREES = 5.7
# Over a small part of the bands, almost anything matches. This least share was chosen by hand.
_LEAST_COVER = 0.5


def _angles(endmembers: Spectra, library: Spectra) -> np.ndarray:
    """Return the spectral angles in degrees, of shape (endmembers, library spectra).

    Each is taken over the bands that both spectra have, and is infinite where those are too few.
    """
    usable = np.flatnonzero(np.isfinite(endmembers.values).all(axis=0))
    theirs = library.values
    present = np.isfinite(theirs[:, usable])
    ours = endmembers.values[:, usable]
    theirs = np.where(present, theirs[:, usable], 0)
    lengths = np.sqrt(ours**2 @ present.T * (theirs**2).sum(axis=1))
    compared = (lengths > 0) & (present.mean(axis=1) >= _LEAST_COVER)
    if not compared.any():
        raise DataError(f"No spectrum of {library.name} covers half of the cube's usable bands.")
    cosines = ours @ theirs.T / np.where(compared, lengths, 1)
    return np.where(compared, np.degrees(np.arccos(cosines.clip(-1, 1))), np.inf)


def named_by_match(endmembers: Spectra, libraries: Sequence[Spectra], data: Data, job: Job) -> Spectra:
    """Name each endmember after the nearest library spectrum.

    An endmember without a close match keeps its name, and only mentions the nearest spectrum.
    """
    tables = []
    known = list[str]()
    notes = list(endmembers.notes)
    for library in libraries:
        try:
            placed = place_library(library, data, job)
            tables.append(_angles(endmembers, placed))
            notes += [note for note in placed.notes if note.code == QUANTITY_MISMATCH]
            known += library.names
        except DataError as error:
            notes.append(warning("library-unused", f"{library.name} was not used for naming. {error}"))
    if not tables:
        return replace(endmembers, notes=tuple(notes))
    angles = np.hstack(tables)
    names = []
    for name, row in zip(endmembers.names, angles, strict=True):
        nearest = known[row.argmin()]
        angle = f"{row.min():.1f}°"
        close = row.min() <= CLOSE_DEGREES
        names.append(f"{nearest} ({angle})" if close else f"{name} (no match; {angle} from {nearest})")
    if poor := int((angles.min(axis=1) > CLOSE_DEGREES).sum()):
        notes.append(
            warning(
                "endmembers-unnamed",
                f"Endmembers that have no library spectrum within {CLOSE_DEGREES}°: {poor}.",
            )
        )
    return replace(endmembers, names=tuple(names), notes=tuple(notes))
