"""Writes files so that a failure or a kill leaves the earlier ones whole, and inputs untouched."""

import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from hsiviewer.errors import DataError, UsageError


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


@contextmanager
def staged(targets: list[Path], inputs: Iterable[Path] = ()) -> Iterator[list[Path]]:
    """Yield temporary paths for targets in one folder, and move them into place, in order, on success."""
    try:
        check_targets(targets, inputs)
        with tempfile.TemporaryDirectory(prefix=".hsiviewer-", dir=targets[-1].parent) as folder:
            drafts = [Path(folder, target.name) for target in targets]
            yield drafts
            for draft in drafts:
                with draft.open("rb+") as stream:
                    os.fsync(stream.fileno())
            for draft, target in zip(drafts, targets, strict=True):
                draft.replace(target)
    except OSError as error:
        raise DataError(f"Cannot write {targets[-1]}: {error.strerror or error}.") from error
