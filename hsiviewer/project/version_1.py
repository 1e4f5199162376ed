"""Brings what projects of format version 1 hold into today's form.

Those files kept a note as its text alone, and did not keep a result's flag. Their classes had no identities:
spectra referred to a class by its name, and answers by its number.
"""

from dataclasses import replace
from typing import Any

from hsiviewer.core import LabelClass
from hsiviewer.core.notes import UNCODED, Note
from hsiviewer.project.document import Document
from hsiviewer.project.layers import identify_classes
from hsiviewer.project.project import INPUTS
from hsiviewer.tasks.task import CubeFacts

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


def _identified(entry: LabelClass) -> LabelClass:
    """Derive the identity from the class, so that cubes which share it find each other again."""
    return replace(entry, identity=f"{entry.number}:{entry.name}")


def with_class_identities(document: Document) -> Document:
    """Return the project with identities for its classes, and with its inputs referring to those."""
    saved = []
    for cube in document.saved:
        classes = tuple(map(_identified, cube.drawn.classes))
        identify_classes(cube.maps, classes)
        saved.append(replace(cube, drawn=replace(cube.drawn, classes=classes)))
    cubes = [CubeFacts(cube.id, cube.name, cube.scene.size, cube.drawn.classes) for cube in saved]
    inputs = {each.name: each.from_version_1(document.input(each), cubes) for each in INPUTS}
    return replace(document, saved=tuple(saved), inputs=inputs)
