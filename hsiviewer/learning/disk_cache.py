"""The folder in which features outlast the memory and the process. Any fault in it only costs time."""

import os
import re
import secrets
import shutil
import threading
import time
import weakref
from contextlib import suppress
from pathlib import Path

import numpy as np

FOLDER_VARIABLE = "HSIVIEWER_CACHE_DIR"
LIMIT_VARIABLE = "HSIVIEWER_CACHE_GB"
_DEFAULT_GB = 20.0
# The disk keeps this much free for the user's own files.
_RESERVE_BYTES = 2 * 10**9
_KEPT_SECONDS = 30 * 24 * 3600
# Nothing else is ever deleted, whichever folder the user names.
_OUR_FOLDER = re.compile(r"features-[0-9a-f]{32}")


def cache_folder() -> Path:
    from platformdirs import user_cache_path

    return Path(os.environ.get(FOLDER_VARIABLE) or user_cache_path("hsiviewer")).expanduser()


def _limit_bytes() -> float:
    with suppress(ValueError):
        return max(0.0, float(os.environ.get(LIMIT_VARIABLE, ""))) * 1e9
    return _DEFAULT_GB * 1e9


def _bytes_in(folder: Path) -> int:
    total = 0
    with suppress(OSError):
        for entry in os.scandir(folder):
            with suppress(OSError):
                total += entry.stat().st_size
    return total


def _make_room(own: Path, needed: int) -> float:
    """Delete other folders, oldest first, and return how many more bytes may be written to `own`.

    A folder goes if `needed` bytes would not fit otherwise, or if it has gone unused for `_KEPT_SECONDS`.
    """
    others = []
    for folder in own.parent.iterdir():
        with suppress(OSError):
            if _OUR_FOLDER.fullmatch(folder.name) and folder != own and not folder.is_symlink():
                others.append((folder.stat().st_mtime, _bytes_in(folder), folder))
    held = _bytes_in(own)
    free = shutil.disk_usage(own).free - _RESERVE_BYTES
    room = min(_limit_bytes() - held - sum(size for _, size, _ in others), free)
    for used, size, folder in sorted(others):
        if room < needed - held or used < time.time() - _KEPT_SECONDS:
            shutil.rmtree(folder, ignore_errors=True)
            # Windows keeps the files that are mapped.
            room += size - _bytes_in(folder)
    return room


def _checksum(data: np.ndarray) -> bytes:
    """Return a checksum of 8 bytes. It is not zero for zeros, which a power cut can leave in a file."""
    return (data.view(np.uint32).sum(dtype=np.uint64) + np.uint64(1)).tobytes()


class DiskCache:
    """Arrays in files of one folder. Other instances may read it, write the same to it, or delete it."""

    def __init__(self, digest: str | None, needed: int) -> None:
        """Use the folder for a digest of what the arrays depend on, in which `needed` bytes are expected.

        Without a digest, the folder is deleted along with this object.
        """
        self._folder = cache_folder() / f"features-{digest or secrets.token_hex(16)}"
        self._needed = needed
        self._lock = threading.Lock()
        self._room: float | None = None
        self._checked: set[str] = set()
        if digest is None:
            weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)
        with suppress(OSError):
            os.utime(self._folder)

    def read(self, name: str, shape: tuple[int, ...], verify: bool = True) -> np.ndarray | None:
        """Map an int16 array from its file, or return None if it is absent or damaged."""
        try:
            stored = np.asarray(np.memmap(self._folder / name, np.int16, "r"))
            # The last four values hold the checksum.
            values = stored[:-4].reshape(shape)
        except (OSError, ValueError):
            return None
        if verify and name not in self._checked:
            if _checksum(stored[:-4]) != stored[-4:].tobytes():
                return None
            self._checked.add(name)
        return values

    def write(self, name: str, values: np.ndarray) -> None:
        """Write an int16 array. Its size must be even, because the checksum reads it in 32-bit words.

        Once the disk is full or the limit is reached, nothing more is written.
        """
        draft = self._folder / f"{name}.{secrets.token_hex(4)}.part"
        try:
            with self._lock:
                if self._room is None:
                    self._folder.mkdir(parents=True, exist_ok=True)
                    self._room = _make_room(self._folder, self._needed)
                self._room -= values.nbytes
                if self._room < 0:
                    return
            self._folder.mkdir(exist_ok=True)
            with draft.open("wb") as stream:
                stream.write(values.data)
                stream.write(_checksum(values.reshape(-1)))
            # Windows refuses while another instance has that block mapped, which says nothing of the next.
            with suppress(PermissionError):
                draft.replace(self._folder / name)
                self._checked.add(name)
                return
        except OSError:
            self._room = -1
        with suppress(OSError):
            draft.unlink()
