"""A lab camera's capture: an ENVI cube, with white and dark references beside it."""

import re
from contextlib import suppress
from pathlib import Path

from hsiviewer.core.notes import Note, warning
from hsiviewer.core.recipe import Step
from hsiviewer.io.files.sidecars import find_header, first_file
from hsiviewer.system import quote

REFERENCES_UNUSED = "references-unused"
"""The code of the note that offers a capture's references."""
_REFERENCE = re.compile(r"(white|dark|whitedark)ref", re.IGNORECASE)


def references(path: Path) -> list[Step]:
    """Return the steps that would apply the white and dark references beside a capture."""
    with suppress(OSError):
        header = None if _REFERENCE.match(path.name) else find_header(path)
        if header:
            found = {
                key: first_file(header, [f"{key.upper()}REF_{header.name}", f"{key}Reference.hdr"])
                for key in ("white", "dark")
            }
            return [(key, str(file)) for key, file in found.items() if file]
    return []


def references_note(path: Path) -> tuple[Note, ...]:
    """Return a warning that offers a capture's references, if it has any."""
    flags = " ".join(f"--{key} {quote(file)}" for key, file in references(path))
    finding = "The capture has references that were not applied."
    return (warning(REFERENCES_UNUSED, finding, f"To apply them, give {flags}"),) if flags else ()


def captures_in(folder: Path) -> list[Path]:
    """List the headers of the cubes that have references, in a folder or in its `capture` folder."""
    headers = sorted(path for each in (folder, folder / "capture") for path in each.glob("*.[hH][dD][rR]"))
    if not any(_REFERENCE.match(header.name) or header.parent != folder for header in headers):
        return []
    return [header for header in headers if not _REFERENCE.match(header.name) and header.name[0] != "."]
