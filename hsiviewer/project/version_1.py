"""Brings what projects of format version 1 hold into today's form.

Those files kept a note as its text alone, and did not keep a result's flag.
"""

from typing import Any

from hsiviewer.core.notes import UNCODED, Note

# The notes that a later run has to recognise, by words that the releases of that version used.
_CODES = {
    "Bad pixels: ": "bad-pixels",
    "which flatters the": "accuracy-flattered",
    "The probabilities are only what is usual": "uncalibrated",
    "The map is empty: ": "map-empty",
    "so the result cannot be trusted.": "unlike-training",
}
_FLAGS = ("map-empty", "unlike-training")


def with_coded_notes(fields: dict[str, Any]) -> dict[str, Any]:
    """Return a stored object's fields with `Note`s in place of texts, and with the flag that they imply."""
    if "notes" not in fields:
        return fields
    notes = []
    for text in fields["notes"]:
        code = next((code for words, code in _CODES.items() if words in text), UNCODED)
        is_remark = text in fields.get("remarks", ())
        notes.append(Note(code, "remark" if is_remark else "warning", text))
    flag = next((note for note in notes if note.code in _FLAGS), "")
    return fields | {"notes": tuple(notes), "flag": flag}
