"""Says whether an input has changed: for open cubes, the cache of features, batches and projects."""

from __future__ import annotations

import hashlib
import math
import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

# Projects hold a digest of the files that fall within these two limits, so they cannot change.
_MOST_BYTES_READ = 4 * 2**20
_LEAST_BYTES_CHARGED = 16 * 2**10
# File managers leave these in any folder that someone looks at.
_LITTER = (".DS_Store", "Thumbs.db", "desktop.ini")


def _digest_of(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:32]


@dataclass(frozen=True)
class FileState:
    """What is known of a file, or of a folder that stands for one, such as a Zarr store."""

    size: int
    stamp: str
    """A digest of its size and times. Any write changes that, and so does a copy."""
    digest: str | None
    """A digest of its bytes, or None if there were too many to read."""

    def same_as(self, other: FileState) -> bool:
        """Let the bytes decide where both states know them, and otherwise the times."""
        if self.digest and other.digest:
            return self.digest == other.digest
        return self.stamp == other.stamp


class _Listing:
    """The sizes and times of a file, or of all the files in a folder."""

    def __init__(self, path: Path) -> None:
        self._stats = {member: os.stat(member) for member in members_of(path)}  # noqa: PTH116 (is quicker)
        sizes = [about.st_size for about in self._stats.values()]
        self.size = sum(sizes)
        # Opening many tiny files takes time too.
        self.cost = sum(max(size, _LEAST_BYTES_CHARGED) for size in sizes)

    def state(self, with_digest: bool) -> FileState:
        # Programs can set the time of the last write back, but not that of the last change.
        stamps = [(about.st_size, about.st_mtime_ns, about.st_ctime_ns) for about in self._stats.values()]
        return FileState(self.size, _digest_of(stamps), self._digest() if with_digest else None)

    def _digest(self) -> str:
        digests = []
        for member in self._stats:
            with Path(member).open("rb") as stream:
                digests.append(hashlib.file_digest(stream, "sha256").hexdigest())
        return _digest_of(digests)


def members_of(path: Path) -> list[str]:
    """List the path of a file, or those of all the files below a folder, in a fixed order."""
    if not path.is_dir():
        return [str(path)] if path.is_file() else []
    found = []
    for folder, subfolders, names in os.walk(path):
        subfolders.sort()
        found += [folder + os.sep + name for name in sorted(names) if name not in _LITTER]
    return found


@dataclass(frozen=True, eq=False)
class Fingerprint:
    """The state of some files at one moment. Taking it reads only the small ones, such as headers."""

    states: dict[Path, FileState]

    @classmethod
    def of(cls, paths: Iterable[Path], read_all: bool = False) -> Fingerprint:
        """Take the fingerprint of those of the files that exist and can be read."""
        listings = {}
        for path in dict.fromkeys(paths):
            with suppress(OSError):
                if path.exists():
                    listings[path.absolute()] = _Listing(path)
        room = math.inf if read_all else _MOST_BYTES_READ
        states = {}
        for path, listing in sorted(listings.items(), key=lambda item: item[1].cost):
            room -= listing.cost
            with suppress(OSError):
                states[path] = listing.state(with_digest=room >= 0)
        return cls(states)

    @classmethod
    def from_json(cls, stored: Any, folder: Path) -> Fingerprint:
        """Rebuild what `describe` returned. Damage raises a TypeError or a ValueError."""
        return cls({folder.absolute() / name: FileState(**state) for name, state in dict(stored).items()})

    def describe(self, folder: Path) -> dict[str, dict[str, Any]]:
        """Return it for JSON. The names of files in the folder are relative, so that it can be moved."""
        folder = folder.absolute()
        return {
            str(path.relative_to(folder) if path.is_relative_to(folder) else path): vars(state)
            for path, state in self.states.items()
        }

    def changed_in(self, later: Fingerprint) -> list[Path]:
        """List the files that both fingerprints have, and that differ."""
        shared = [path for path in self.states if path in later.states]
        return [path for path in shared if not self.states[path].same_as(later.states[path])]

    def changed_files(self) -> list[Path]:
        """List the files that are different now. One that is gone has changed nothing that was read."""
        return self.changed_in(Fingerprint.of(self.states))

    def same_as(self, other: Fingerprint) -> bool:
        """Return whether both have the same files, and none of them differs."""
        return self.states.keys() == other.states.keys() and not self.changed_in(other)

    @property
    def key(self) -> str:
        """A digest that stays the same only while the very same files are untouched."""
        return _digest_of(list(self.states.items()))

    @property
    def portable_key(self) -> str:
        """A digest that copying and renaming the files keep. Of the large ones it knows only the size."""
        return _digest_of(sorted((state.size, state.digest or "") for state in self.states.values()))
