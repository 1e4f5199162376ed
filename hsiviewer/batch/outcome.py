"""What a batch returns."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from hsiviewer.core.notes import Note, remarks_in, warnings_in

STATUSES = ("done", "flagged", "skipped", "failed")


@dataclass(frozen=True)
class Outcome:
    """What became of one file in `apply_many`.

    Attributes
    ----------
    cube : str
        The input, as it was given.
    output : str
        The path of its output file.
    status : {"done", "flagged", "skipped", "failed"}
        A file is skipped if its output is already up to date. It is flagged if its output is written but
        cannot be trusted, also on a rerun that leaves the output as it is.
    message : str
        Why it failed, or else the result's notes. Those begin with the reason for a flag.
    seconds : float
        The time taken, or 0 if the file failed or its output was up to date.
    figures : dict of str to number or None
        Its numbers in the summary table, by the names of their columns.
    notes : tuple of Note
        The result's notes one by one, each with its `code`, `severity` and `remedy`.
    """

    cube: str
    output: str
    status: str
    message: str = ""
    seconds: float = 0.0
    figures: dict[str, float | None] = field(default_factory=dict, hash=False)
    notes: tuple[Note, ...] = ()

    @property
    def warning_text(self) -> str:
        """Why it failed, or else the reasons to doubt its output."""
        return self.message if self.status == "failed" else " ".join(warnings_in(self.notes))

    @property
    def remark_text(self) -> str:
        """The notes that only say what was done."""
        return " ".join(remarks_in(self.notes))


class Outcomes(list[Outcome]):
    """A list of each file's `Outcome`, which also names the files that sum them up.

    Attributes
    ----------
    summary : str
        The path of the table with a row for each cube.
    contact_sheets : list of str
        The path of each page of thumbnails.
    objects : str or None
        The path of the table of objects, if that was asked for.
    """

    def __init__(
        self,
        outcomes: Iterable[Outcome] = (),
        summary: str = "",
        contact_sheets: Iterable[str] = (),
        objects: str | None = None,
    ) -> None:
        super().__init__(outcomes)
        self.summary = summary
        self.contact_sheets = list(contact_sheets)
        self.objects = objects

    @property
    def counts(self) -> dict[str, int]:
        return {status: sum(each.status == status for each in self) for status in STATUSES}

    @property
    def tally(self) -> str:
        parts = (f"{count} {status}" for status, count in self.counts.items() if count or status != "flagged")
        return ", ".join(parts) + "."
