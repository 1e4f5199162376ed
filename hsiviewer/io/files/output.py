"""The one way to write files. A failure or a kill leaves the earlier ones whole, and inputs untouched.

Writers get a `Draft`, a temporary file beside its target. Once every draft is flushed to the disk, they are
renamed into place.
"""

import gc
import io
import os
import secrets
import shutil
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from hsiviewer import system
from hsiviewer.errors import DataError, UsageError
from hsiviewer.io.files.companions import require_others_untouched
from hsiviewer.io.files.sidecars import describes, stale_sidecars
from hsiviewer.system import same_file

_PREFIX = ".hsiviewer-"
# A draft that has not changed for this long is taken to be left by a killed process. Chosen by hand.
_ABANDONED_SECONDS = 24 * 3600
# On Windows, virus scanners and sync clients hold a new file for a moment.
_RETRY_SECONDS = (0.01, 0.05, 0.2, 0.5, 1.0)


def _temporary(target: Path) -> Path:
    return target.with_name(_PREFIX + secrets.token_hex(4))


class Draft(io.BufferedRandom):
    """A file that will replace `target`. A write that does not succeed in full raises an error."""

    def __init__(self, target: Path) -> None:
        self.target = target
        self.path = _temporary(target)
        super().__init__(io.FileIO(self.path, "x+"))

    def fileno(self) -> int:
        # Given the descriptor, NumPy writes through C's buffers, and loses an error in the last bytes.
        raise io.UnsupportedOperation("fileno")

    def write_text(self, text: str, encoding: str = "utf-8") -> None:
        self.write(text.encode(encoding))

    def finish(self) -> None:
        """Flush the draft to the disk and close it."""
        self.flush()
        os.fsync(self.raw.fileno())
        self.close()

    def discard(self) -> None:
        """Close and delete the draft, if it has not been renamed into place."""
        with suppress(OSError):
            self.close()
        with suppress(OSError):
            self.path.unlink()


@contextmanager
def _write_errors(target: Path) -> Iterator[None]:
    """Turn an error of the system into a `DataError` that names the target."""
    try:
        yield
    except OSError as error:
        raise DataError(f"Cannot write {target}: {error.strerror or error}.") from error


def _rename(source: Path, target: Path) -> Path:
    """Move a file onto the target, with retries on Windows.

    Windows neither moves nor replaces a file that any program, this one included, has open or mapped.
    """
    if not system.is_windows():
        return source.replace(target)
    for seconds in _RETRY_SECONDS:
        with suppress(PermissionError):
            return source.replace(target)
        # A cube that a script has let go of may still hold it. The window collects on its own thread.
        if gc.isenabled() and seconds == _RETRY_SECONDS[0]:
            gc.collect()
        time.sleep(seconds)
    try:
        return source.replace(target)
    except PermissionError as error:
        advice = "it is protected, or open here or in another program. Close it there, or choose another name"
        raise PermissionError(error.errno, advice) from error


def _require_writable(target: Path) -> None:
    # With a colon, Windows would hide the content in a stream of another file.
    if system.is_windows():
        allowed = system.portable_name(target.name)
        if allowed != target.name:
            raise UsageError(
                f"Windows does not allow the file name {target.name}. Choose one such as {allowed}."
            )
    if not target.parent.is_dir():
        raise DataError(f"Cannot write {target}: the folder {target.parent} does not exist.")
    if not os.access(target.parent, os.W_OK):
        raise DataError(f"Cannot write {target}: the folder {target.parent} is read-only.")
    if not target.exists():
        return
    if not target.is_file():
        raise DataError(f"Cannot write {target}: it is a {'folder' if target.is_dir() else 'device'}.")
    # The mode counts too, since an administrator has access to everything.
    if not os.access(target, os.W_OK) or not target.stat().st_mode & 0o222:
        raise DataError(f"Cannot write {target}: it is read-only. Choose another name.")


def _require_inputs_untouched(target: Path, inputs: list[Path]) -> None:
    """Refuse a target that would overwrite or remove an input, or change how one is read."""
    stale = stale_sidecars(target)
    exists = target.exists()
    for source in inputs:
        if exists and same_file(target, source):
            raise UsageError(f"{target} is an input, and will not be overwritten. Choose another name.")
        if describes(target, source):
            raise UsageError(f"{target} would change how the input {source} is read. Choose another name.")
        if any(same_file(sidecar, source) for sidecar in stale):
            raise UsageError(f"The input {source} would go with the old {target}. Choose another name.")


def check_outputs(outputs: Iterable[Sequence[Path]], inputs: Iterable[Path] = ()) -> None:
    """Refuse outputs that could not or must not be written. Each output is a list of its files."""
    sources = [path for path in dict.fromkeys(inputs) if os.path.exists(path)]  # noqa: PTH110 (never raises)
    earlier: list[Path] = []
    for files in outputs:
        for target in reversed(files):
            with _write_errors(target):
                _require_writable(target)
                _require_inputs_untouched(target, sources)
                if system.is_windows() and target.exists():
                    # It changes nothing, but finds a file that is in use before the work is done.
                    _rename(target, target)
                if any(same_file(target, other) for other in earlier):
                    raise UsageError(f"Two outputs would be written to {target}.")
                for other in earlier:
                    if describes(target, other) or describes(other, target):
                        raise UsageError(f"Of the outputs {other} and {target}, one would change the other.")
        with _write_errors(files[-1]):
            require_others_untouched(files, sources)
        earlier += files


def _remove_abandoned(folder: Path) -> None:
    """Delete the drafts that a killed process left, which can be gigabytes. Earlier releases left folders."""
    for left in folder.glob(_PREFIX + "?" * 8):
        with suppress(OSError):
            stamps = [entry.lstat() for entry in (left, *left.glob("*"))]
            if time.time() - max(stamp.st_mtime for stamp in stamps) > _ABANDONED_SECONDS:
                if left.is_dir():
                    shutil.rmtree(left)
                else:
                    left.unlink()


def _sync_folder(folder: Path) -> None:
    """Flush a folder, so that its renames last. Windows and some network drives cannot, and need not."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _set_aside(path: Path, keep_in_place: bool) -> Path:
    """Give a file a backup name, and return that name.

    With `keep_in_place`, and where hard links are possible, it keeps its own name too until it is replaced.
    """
    backup = path.with_name(f"{_PREFIX}old-{secrets.token_hex(4)}-{path.name[-100:]}")
    # Windows could not delete the link to a file that turns out to be open.
    if keep_in_place and not system.is_windows():
        with suppress(OSError, NotImplementedError):
            os.link(path, backup, follow_symlinks=False)
            return backup
    return _rename(path, backup)


def _put_in_place(drafts: list[Draft]) -> None:
    """Rename all drafts to their targets. If one rename fails, restore the earlier files."""
    targets = [draft.target for draft in drafts]
    backups: dict[Path, Path] = {}
    placed: list[Path] = []
    try:
        for draft in drafts:
            with _write_errors(draft.target):
                for sidecar in stale_sidecars(draft.target):
                    if not any(same_file(sidecar, target) for target in targets):
                        backups[sidecar] = _set_aside(sidecar, keep_in_place=False)
                if draft.target.exists():
                    with suppress(OSError):
                        shutil.copymode(draft.target, draft.path)
                    # The last file needs no backup, since no rename can fail after its own.
                    if draft is not drafts[-1]:
                        backups[draft.target] = _set_aside(draft.target, keep_in_place=True)
                _rename(draft.path, draft.target)
                placed.append(draft.target)
    except BaseException:
        for path in placed:
            if path not in backups:
                with suppress(OSError):
                    path.unlink()
        for path, backup in backups.items():
            with suppress(OSError):
                _rename(backup, path)
                backup.unlink(missing_ok=True)
        raise
    for backup in backups.values():
        with suppress(OSError):
            backup.unlink()
    for folder in {target.parent for target in targets}:
        _sync_folder(folder)


class _Transaction:
    """The drafts of the outputs that take their places together, and the inputs that they must spare."""

    def __init__(self) -> None:
        self.outputs: list[list[Draft]] = []
        self.inputs: list[Path] = []

    @property
    def drafts(self) -> list[Draft]:
        return [draft for output in self.outputs for draft in output]

    @property
    def targets(self) -> list[list[Path]]:
        return [[draft.target for draft in output] for output in self.outputs]


_transaction: ContextVar[_Transaction | None] = ContextVar("transaction", default=None)


@contextmanager
def all_or_nothing() -> Iterator[_Transaction]:
    """Put what this thread writes within the block in place at the end, and only if all went well."""
    if outer := _transaction.get():
        yield outer
        return
    transaction = _Transaction()
    token = _transaction.set(transaction)
    try:
        yield transaction
        _put_in_place(transaction.drafts)
    finally:
        _transaction.reset(token)
        for draft in transaction.drafts:
            draft.discard()


@contextmanager
def staged(targets: list[Path], inputs: Iterable[Path] = ()) -> Iterator[list[Draft]]:
    """Yield a draft for each file of one output. The last target is the one that the user named."""
    with all_or_nothing() as transaction, _write_errors(targets[-1]):
        transaction.inputs += inputs
        check_outputs([*transaction.targets, targets], transaction.inputs)
        _remove_abandoned(targets[-1].parent)
        drafts: list[Draft] = []
        transaction.outputs.append(drafts)
        for target in targets:
            drafts.append(Draft(target))
        yield drafts
        for draft in drafts:
            draft.finish()


def write_bytes(path: Path, content: bytes, inputs: Iterable[Path] = ()) -> None:
    with staged([path], inputs) as (draft,):
        draft.write(content)
