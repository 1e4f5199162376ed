"""Compares a project's input with what the project has stored about it."""

from typing import Any

from hsiviewer.core import Cube, Measurements
from hsiviewer.core.notes import Note, warning


def changes_since_saved(data: Cube | Measurements, stored: dict[str, Any], project: str) -> list[Note]:
    """Warn if the input is not the one that the results were made on. Earlier releases stored less."""
    opened = data.as_opened if isinstance(data, Cube) else None
    if stored.get("changed_while_open"):
        change = f"changed while it was open, before {project} was saved"
    elif stored.get("fingerprint") and stored["fingerprint"] != data.fingerprint():
        change = f"has changed since {project} was saved: its values are different"
    elif opened and stored.get("files_fingerprint") not in (None, opened.portable_key):
        change = (
            f"has changed since {project} was saved: its file or a side file, such as a header or a world "
            "file, is different"
        )
    else:
        return []
    doubt = "The regions and results were made on the earlier one, and may not fit."
    return [warning("input-changed", f"{data.recipe} {change}. {doubt}")]
