"""Writes files so that a failure or a kill leaves the earlier ones whole, and inputs untouched."""

import os
import shutil
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from hsiviewer.errors import DataError, UsageError

_PREFIX = ".hsiviewer-"
_ABANDONED_SECONDS = 24 * 3600


def check_targets(targets: list[Path], inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any work is done, targets that could not or must not be written."""
    folder = targets[-1].parent
    if not folder.is_dir():
        raise DataError(f"Cannot write {targets[-1]}: the folder {folder} does not exist.")
    if not os.access(folder, os.W_OK):
        raise DataError(f"Cannot write {targets[-1]}: the folder {folder} is read-only.")
    sources = [path for path in inputs if path.exists()]
    for target in targets:
        if target.is_dir():
            raise DataError(f"Cannot write {target}: it is a folder.")
        if target.exists() and any(target.samefile(source) for source in sources):
            raise UsageError(f"{target} is an input, and will not be overwritten. Choose another name.")


def _remove_abandoned(folder: Path) -> None:
    """The drafts that a killed process left, which can be gigabytes."""
    for left in folder.glob(_PREFIX + "?" * 8):
        with suppress(OSError):
            if (
                time.time() - max(entry.stat().st_mtime for entry in (left, *left.iterdir()))
                > _ABANDONED_SECONDS
            ):
                shutil.rmtree(left)


@contextmanager
def staged(targets: list[Path], inputs: Iterable[Path] = ()) -> Iterator[list[Path]]:
    """Yield temporary paths for targets in one folder, and move them into place, in order, on success."""
    try:
        check_targets(targets, inputs)
        _remove_abandoned(targets[-1].parent)
        with tempfile.TemporaryDirectory(prefix=_PREFIX, dir=targets[-1].parent) as folder:
            drafts = [Path(folder, target.name) for target in targets]
            yield drafts
            for draft in drafts:
                with draft.open("rb+") as stream:
                    os.fsync(stream.fileno())
            for draft, target in zip(drafts, targets, strict=True):
                draft.replace(target)
    except OSError as error:
        raise DataError(f"Cannot write {targets[-1]}: {error.strerror or error}.") from error
