"""The ledger's entry for one output, as this release or an earlier one wrote it."""

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hsiviewer.batch.names import is_writable_name
from hsiviewer.batch.side_files import SideFiles
from hsiviewer.core import Cube, Recipe
from hsiviewer.core.fingerprint import Fingerprint, members_of
from hsiviewer.core.notes import Note, as_note
from hsiviewer.io.raster.cube_writer import cube_files
from hsiviewer.io.readers.input_fingerprint import with_side_files


def _stamps(files: Iterable[Path]) -> list[list[int]]:
    """List each file's size and time, which is all that the ledgers up to version 0.2.0 know."""
    stats = [path.stat() if path.exists() else None for path in files]
    return [[about.st_size, about.st_mtime_ns] if about else [] for about in stats]


def describe_files(cube: Cube, output: Path, wrote_mask: bool) -> dict[str, Any]:
    """Return the fields of an entry that tell whether the cube or the output changes later."""
    assert cube.recipe
    assert cube.as_opened
    side = SideFiles(output)
    written = cube_files(output) + (cube_files(side.unlike) if wrote_mask else [])
    return {
        "cube": str(cube.recipe),
        "cube_fingerprint": cube.as_opened.describe(Path(cube.recipe.file).parent),
        "output_fingerprint": Fingerprint.of(written, read_all=True).describe(output.parent),
        "files": _stamps([*cube.files, *cube_files(output)]),
        "side_files": _stamps([side.unlike, side.cached]),
    }


def describe_notes(notes: Sequence[Note]) -> dict[str, Any]:
    return {"notes": " ".join(notes), "coded_notes": [note.describe() for note in notes]}


@dataclass(frozen=True)
class Entry:
    """What the ledger says of one output. Fields that are missing or damaged vouch for nothing."""

    output: Path
    fields: dict[str, Any]

    @property
    def has_fingerprints(self) -> bool:
        """Whether it was written after version 0.2.0."""
        return "output_fingerprint" in self.fields

    @property
    def has_figures(self) -> bool:
        """Whether it was written after version 0.1.0."""
        return "adapt" in self.fields

    @property
    def notes(self) -> tuple[Note, ...] | None:
        """The output's notes, or None if they cannot be read. Version 0.2.0 joined them into one."""
        with suppress(KeyError, TypeError):
            return tuple(Note(**fields) for fields in self.fields["coded_notes"])
        joined = self.fields.get("notes")
        if not isinstance(joined, str):
            return None
        return (as_note(joined),) if joined else ()

    def is_of(self, cube: Cube) -> bool:
        """Return whether the output was made for this cube, by whichever path that was reached."""
        location = self.fields.get("cube")
        return isinstance(location, str) and bool(cube.recipe and cube.recipe.same_as(Recipe.of(location)))

    def cube_is_unchanged(self, cube: Cube) -> bool:
        """Return whether the output was made from the cube as it is now."""
        assert cube.recipe
        assert cube.as_opened
        if self.fields.get("cube") != str(cube.recipe):
            return False
        if self.has_fingerprints:
            recorded = self._fingerprint("cube_fingerprint", Path(cube.recipe.file).parent)
            return recorded.same_as(cube.as_opened)
        if self._listed("files") != _stamps([*cube.files, *cube_files(self.output)]):
            return False
        # Such an entry lacks side files and chunks, but one that changed since is newer than the output.
        unlisted = [path for path in with_side_files(cube.files) if path.is_dir() or path not in cube.files]
        made = self.output.stat().st_mtime_ns
        return all(Path(file).stat().st_mtime_ns <= made for path in unlisted for file in members_of(path))

    def output_is_unedited(self) -> bool:
        """Return whether those of the output's files that are still there are as the batch wrote them."""
        files = cube_files(self.output)
        if self.has_fingerprints:
            return self._are_as_written(files)
        stored = self._listed("files")[-len(files) :]
        return len(stored) == len(files) and all(
            now in (then, []) for now, then in zip(_stamps(files), stored, strict=True)
        )

    def mask_is_unedited(self) -> bool:
        """Return whether the output's mask of unlike pixels is as the batch wrote it."""
        mask = SideFiles(self.output).unlike
        if self.has_fingerprints:
            return is_writable_name(mask) and self._are_as_written(cube_files(mask))
        return self._listed("side_files")[:1] == _stamps([mask])

    def side_files_are_unchanged(self) -> bool:
        side = SideFiles(self.output)
        return self._listed("side_files") == _stamps([side.unlike, side.cached])

    def _are_as_written(self, files: list[Path]) -> bool:
        """Return whether those of the files that exist match the output's stored fingerprint."""
        written = self._fingerprint("output_fingerprint", self.output.parent)
        present = [path.absolute() for path in files if os.path.lexists(path)]
        if not all(path in written.states for path in present):
            return False
        # A large output is read only if its times are not those on record, as after a copy.
        doubtful = written.changed_in(Fingerprint.of(present))
        return not written.changed_in(Fingerprint.of(doubtful, read_all=True))

    def _fingerprint(self, name: str, folder: Path) -> Fingerprint:
        with suppress(KeyError, TypeError, ValueError):
            return Fingerprint.from_json(self.fields[name], folder)
        return Fingerprint({})

    def _listed(self, name: str) -> list[Any]:
        stored = self.fields.get(name)
        return stored if isinstance(stored, list) else []
