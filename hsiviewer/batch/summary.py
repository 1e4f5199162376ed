"""Writes the tables and the contact sheet that end a batch, under names that replace nobody else's file."""

import hashlib
import itertools
import os
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from hsiviewer.batch.earlier_outputs import lacks_figures
from hsiviewer.batch.ledger import enter, read_ledger
from hsiviewer.batch.outcome import Outcome, Outcomes
from hsiviewer.batch.side_files import SideFiles
from hsiviewer.batch.tables import objects_csv, summary_csv
from hsiviewer.core.plurals import plural
from hsiviewer.core.recipe import short_name
from hsiviewer.errors import HsiError
from hsiviewer.io.files.output import all_or_nothing, check_outputs, staged
from hsiviewer.jobs.job import Job
from hsiviewer.render.contact_sheet import MARK_COLOURS, ContactSheet, Panel


def _contact_sheet(outcomes: Sequence[Outcome], method: str) -> ContactSheet:
    """Lay out a panel for each cube. Cubes of one name are told apart by their folders."""
    uses = Counter(short_name(each.cube) for each in outcomes)
    panels = []
    for each in outcomes:
        name = short_name(each.cube)
        mark = each.status if each.status in MARK_COLOURS else ""
        name = name if uses[name] == 1 else f"{Path(each.cube).parent.name}/{name}"
        if each.status == "failed" or lacks_figures(each):
            panels.append(Panel(name, mark, "no map" if mark else "made by an earlier version", lambda: None))
            continue
        unlike = each.figures.get("unlike_share") or 0
        remark = f"{unlike:.0%} unlike" if unlike >= 0.01 else ""
        panels.append(Panel(name, mark, remark, SideFiles(Path(each.output)).thumbnail))
    counts = Counter(panel.mark for panel in panels)
    marks = "".join(f", {counts[mark]} {mark}" for mark in MARK_COLOURS if counts[mark])
    return ContactSheet(f"{method}: {plural(len(panels), 'cube')}{marks}", panels)


def _page(sheet: ContactSheet, page: int, job: Job) -> Iterator[bytes]:
    """Yield a page's PNG. As a generator, it draws nothing until its file is written."""
    job.report("Drawing the contact sheet", page / sheet.pages)
    yield sheet.png(page)


def _page_name(tag: str, page: int) -> str:
    number = f"-page-{page + 1}" if page else ""
    return f"contact-sheet{tag}{number}.png"


def _is_ours(path: Path, method: str, ledger: dict[str, dict[str, Any]]) -> bool:
    """Return whether a batch of that method wrote it, and nobody has edited it since."""
    entry = ledger.get(path.name, {})
    with suppress(OSError):
        if entry.get("method") == method:
            with path.open("rb") as stream:
                return hashlib.file_digest(stream, "sha256").hexdigest() == entry.get("sha256")
    return False


def _are_free(paths: list[Path], method: str, ledger: dict[str, Any], inputs: tuple[Path, ...]) -> bool:
    """Return whether writing these files would replace only our own unedited summaries, and no input."""
    if any(os.path.lexists(path) and not _is_ours(path, method, ledger) for path in paths):
        return False
    try:
        check_outputs([[path] for path in paths if path.exists()], inputs)
    except HsiError:
        return False
    return True


def _write(path: Path, pieces: Iterable[bytes], inputs: tuple[Path, ...]) -> str:
    """Write a file piece by piece, and return its SHA-256 digest."""
    digest = hashlib.sha256()
    with staged([path], inputs) as (draft,):
        for piece in pieces:
            draft.write(piece)
            digest.update(piece)
    return digest.hexdigest()


def write_summaries(
    outcomes: Sequence[Outcome], folder: Path, method: str, objects: bool, inputs: tuple[Path, ...], job: Job
) -> Outcomes:
    """Write the summary, the contact sheet and perhaps the objects, and return the outcomes with them.

    The maps of another method stay in the folder, and so do its summaries. The new ones then have their
    method in their names, and a number too if that is not enough.
    """
    job.report("Summing up")
    sheet = _contact_sheet(outcomes, method)
    ledger = read_ledger(folder, "summaries")
    for tag in itertools.chain(["", f"-{method}"], (f"-{method}-{number}" for number in itertools.count(2))):
        summary = folder / f"summary{tag}.csv"
        listed = folder / f"objects{tag}.csv"
        pages = [folder / _page_name(tag, page) for page in range(sheet.pages)]
        contents = {summary: summary_csv(outcomes)}
        for page, path in enumerate(pages):
            contents[path] = _page(sheet, page, job)
        if objects:
            contents[listed] = objects_csv(outcomes, job)
        if _are_free(list(contents), method, ledger, inputs):
            break
    with all_or_nothing():
        digests = {path.name: _write(path, pieces, inputs) for path, pieces in contents.items()}
    enter(
        folder, "summaries", {name: {"method": method, "sha256": digest} for name, digest in digests.items()}
    )
    # The further pages of a longer batch would pass for this one's.
    for page in itertools.count(sheet.pages):
        stale = folder / _page_name(tag, page)
        if stale.name not in ledger:
            break
        if _are_free([stale], method, ledger, inputs):
            with suppress(OSError):
                stale.unlink()
    return Outcomes(outcomes, str(summary), map(str, pages), str(listed) if objects else None)
