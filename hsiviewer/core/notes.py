"""Notes tell the user what was done, or why a result may be wrong. Programs read only their codes."""

from collections.abc import Iterable
from typing import Literal, Self

Severity = Literal["remark", "warning"]
UNCODED = "other"
"""The code of a note that came as a plain string: from a plugin, or from a project of an earlier release."""


class Note(str):
    """A message on a cube, a file or a result. It is a string: the `finding`, and then the `remedy`.

    Attributes
    ----------
    code : str
        The kind of note, such as "bad-pixels". The wording may change between releases, but the code stays.
    severity : {"remark", "warning"}
        A remark only says what was done. A warning is a reason to doubt the result.
    finding : str
        What happened.
    remedy : str
        What the user can do about it, or "" if there is nothing to do.
    """

    code: str
    severity: Severity
    finding: str
    remedy: str

    def __new__(cls, code: str, severity: Severity, finding: str, remedy: str = "") -> Self:
        note = super().__new__(cls, f"{finding} {remedy}" if remedy else finding)
        note.code = code
        note.severity = severity
        note.finding = finding
        note.remedy = remedy
        return note

    def __reduce__(self) -> tuple[type, tuple[str, ...]]:
        return Note, (self.code, self.severity, self.finding, self.remedy)

    def describe(self) -> dict[str, str]:
        """Return its fields for JSON. `Note(**fields)` makes the note again."""
        return {"code": self.code, "severity": self.severity, "finding": self.finding, "remedy": self.remedy}


def warning(code: str, finding: str, remedy: str = "") -> Note:
    """Make a note that gives a reason to doubt a result."""
    return Note(code, "warning", finding, remedy)


def remark(code: str, finding: str, remedy: str = "") -> Note:
    """Make a note that only says what was done."""
    return Note(code, "remark", finding, remedy)


def as_note(text: str) -> Note:
    """Return a note as it is. A plain string becomes a warning, so that none is played down by mistake."""
    return text if isinstance(text, Note) else warning(UNCODED, text)


def warnings_in(notes: Iterable[str]) -> tuple[Note, ...]:
    return tuple(note for note in map(as_note, notes) if note.severity == "warning")


def remarks_in(notes: Iterable[str]) -> tuple[Note, ...]:
    return tuple(note for note in map(as_note, notes) if note.severity == "remark")


def has_code(notes: Iterable[str], code: str) -> bool:
    """Return whether any of the notes is of that kind."""
    return any(note.code == code for note in map(as_note, notes))


def without_codes(notes: Iterable[str], *codes: str) -> tuple[Note, ...]:
    """Return the notes that are of none of these kinds."""
    return tuple(note for note in map(as_note, notes) if note.code not in codes)
