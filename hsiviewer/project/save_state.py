"""Where a project is saved, and what of it is not. Nothing else keeps track of that."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from hsiviewer.project.layers import CubeLayer
from hsiviewer.project.project import INPUTS, Project

Snapshot = list[object]
"""Compares equal to a later one for as long as nothing changes."""


@dataclass(frozen=True, eq=False)
class Save:
    """A save that has begun, with the state that it writes."""

    path: Path
    snapshot: Snapshot
    revisions: dict[int, int]


class SaveState:
    """Tracks one project's file and its unsaved changes.

    It lasts from the opening of the project to its closing, so a save that ends later changes no other.
    """

    def __init__(self, project: Project, path: Path | None = None) -> None:
        """Start tracking. With a `path`, the project counts as saved in that file."""
        self._project = project
        self.path: Path | None = None
        self._saved: Snapshot = []
        self._autosaved: Snapshot = []
        self._running: list[Save] = []
        self._stored_revisions: dict[int, int] = {}
        """The revision of each cube's regions that a file holds, by the cube's id."""
        if path:
            self.end_save(self.begin_save(path), succeeded=True)

    @property
    def destination(self) -> Path | None:
        """Where Save writes without asking."""
        return self._running[-1].path if self._running else self.path

    @property
    def unsaved(self) -> bool:
        return bool(self._project.cubes) and self.snapshot() != self._saved

    def snapshot(self) -> Snapshot:
        """Return the state by which changes are told.

        Until the project has a file, only what would be lost counts, and not how it is shown.
        """
        return self._everything() if self.path else self._drawn_work() + self._results()

    def regions_unsaved(self, cube: CubeLayer) -> bool:
        return bool(cube.regions.counts) and self._stored_revisions.get(cube.id) != cube.regions.revision

    def lost_with(self, cube: CubeLayer) -> list[str]:
        """Name the user's work that closing the cube would take out of the project.

        Regions do not count while they are just as they were imported or exported. In a project that has a
        file they always do, since the next save would take them out of it.
        """
        return self._project.work_on(cube, self.path is not None or self.regions_unsaved(cube))

    def regions_stored(self, cube: CubeLayer, revision: int | None = None) -> None:
        """Record that a cube's regions were imported or exported, at a `revision` or as they are now."""
        self._stored_revisions[cube.id] = cube.regions.revision if revision is None else revision

    def begin_save(self, path: Path) -> Save:
        revisions = {cube.id: cube.regions.revision for cube in self._project.cubes}
        self._running.append(Save(path, self._everything(), revisions))
        return self._running[-1]

    def end_save(self, save: Save, succeeded: bool) -> None:
        self._running.remove(save)
        if succeeded:
            self.path = save.path
            self._saved = save.snapshot
            self._stored_revisions |= save.revisions

    @contextmanager
    def adding_stored_cubes(self) -> Iterator[None]:
        """Keep the cubes that the block adds from the project's own file from counting as a change."""
        project = self._project
        unchanged = self.snapshot() == self._saved
        edited = [cube for cube in project.cubes if self.regions_unsaved(cube)]
        yield
        if self.path:
            self._saved = self.snapshot() if unchanged else []
            self._stored_revisions |= {c.id: c.regions.revision for c in project.cubes if c not in edited}

    def forget_file(self) -> None:
        """Forget the project's file, so that Save asks for a name and does not replace it."""
        self.path = None
        self._saved = []
        self._stored_revisions = {}

    def outdate(self) -> None:
        """Mark the project as unsaved, for a difference from its file that no snapshot shows."""
        self._saved = []

    def work_at_risk(self) -> Snapshot:
        """Return what a crash would lose that cannot be computed again. It is empty if there is nothing."""
        return self._drawn_work() if self.unsaved else []

    def autosave_is_due(self) -> bool:
        return self.work_at_risk() != self._autosaved

    def autosaved(self, work: Snapshot) -> None:
        self._autosaved = work

    def _inputs(self, autosaved: bool) -> Snapshot:
        chosen = [each for each in INPUTS if each.autosaved == autosaved]
        return _present([part for each in chosen for part in each.work(self._project.input(each).draft)])

    def _picked(self) -> Snapshot:
        return [*self._inputs(autosaved=True), *self._project.collected.draft]

    def _drawn_work(self) -> Snapshot:
        found = self._picked()
        for cube in self._project.cubes:
            is_stored = self._stored_revisions.get(cube.id) == cube.regions.revision
            if self.regions_unsaved(cube) or (not is_stored and self._owns_classes(cube)):
                found.append((cube.id, cube.regions.revision))
            found += cube.pins
            if cube.is_edited:
                found.append(cube.scene)
        return found

    def _owns_classes(self, cube: CubeLayer) -> bool:
        """Return whether a cube has classes that no painted cube holds too."""
        is_painted = any(each.regions.counts for each in self._project.sharing(cube))
        return bool(cube.regions.classes) and not is_painted

    def _results(self) -> Snapshot:
        found = self._inputs(autosaved=False)
        for cube in self._project.cubes:
            found += [cube.result, *(layer.result for layer in cube.maps)]
        return _present(found)

    def _everything(self) -> Snapshot:
        project = self._project
        found = [*self._picked(), project.libraries.draft]
        found += [each.settings(project.input(each).draft) for each in INPUTS]
        for cube in project.cubes:
            found += [(cube.id, cube.regions.revision), cube.name, cube.scene, cube.display, cube.pins]
            found.append([(layer.id, layer.name, layer.visible, layer.opacity) for layer in cube.maps])
        return found + self._results()


def _present(marks: Snapshot) -> Snapshot:
    return [mark for mark in marks if mark is not None and mark != ()]
