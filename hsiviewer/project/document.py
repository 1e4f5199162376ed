"""Everything that is saved of a project, as values that a job can keep while the user works on."""

import copy
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from hsiviewer.core import Cube, LabelMap, Measurements, Pattern, Provenance, Scene, Spectra
from hsiviewer.core.notes import Note
from hsiviewer.preprocessing.picked_spectra import PickedSpectrum
from hsiviewer.project.layers import CubeLayer, Pin, RegionsLayer
from hsiviewer.project.project import INPUTS, Project
from hsiviewer.project.region_states import Drawn
from hsiviewer.project.regions import Regions
from hsiviewer.render.layers import LabelLayer, Overlay
from hsiviewer.render.picture import Display
from hsiviewer.tasks.result import Result
from hsiviewer.tasks.task import ProjectInput

T = TypeVar("T")
_TEMPORARY_AIDS = ("selection", "cell")
"""The aids that last only while their tab is open."""


@dataclass(frozen=True, eq=False)
class SavedCube:
    """A snapshot of a `CubeLayer`, which later work in the window does not change."""

    id: int
    name: str
    scene: Scene
    display: Display
    visible: bool
    opacity: float
    drawn: Drawn
    drawn_visible: bool
    drawn_opacity: float
    current_class: int
    maps: tuple[Overlay, ...]
    reference: int | None
    """The position of the reference among the maps."""
    aids: dict[str, Overlay]
    pins: tuple[Pin, ...]
    measurements: Measurements | None
    origin: Provenance | None
    original: int | None
    """The id of the cube that this one should resemble."""
    result: Result | None
    shares_classes: bool

    @classmethod
    def of(cls, cube: CubeLayer, results: bool) -> "SavedCube":
        """Take a snapshot of a layer.

        Without `results`, its only map is the reference, and it has no aids.
        """
        maps = [layer for layer in cube.maps if layer is cube.reference or (results and layer.finished)]
        return cls(
            id=cube.id,
            name=cube.name,
            scene=cube.scene,
            display=cube.display,
            visible=cube.visible,
            opacity=cube.opacity,
            drawn=cube.regions.drawn(),
            drawn_visible=cube.drawn.visible,
            drawn_opacity=cube.drawn.opacity,
            current_class=cube.current_class,
            maps=tuple(map(copy.copy, maps)),
            reference=maps.index(cube.reference) if cube.reference else None,
            aids={
                kind: copy.copy(aid)
                for kind, aid in cube.aids.items()
                if results and kind not in _TEMPORARY_AIDS
            },
            pins=cube.pins,
            measurements=cube.measurements,
            origin=cube.origin,
            original=cube.original.id if cube.original else None,
            result=cube.result,
            shares_classes=cube.shares_classes,
        )

    def layer(self) -> CubeLayer:
        """Build a layer from the snapshot. `Document.layers` links it to its original."""
        regions = Regions(self.scene.cube, self.drawn, self.shares_classes)
        reference = None if self.reference is None else self.maps[self.reference]
        assert reference is None or isinstance(reference, LabelLayer)
        drawn = RegionsLayer(
            name="Regions", regions=regions, visible=self.drawn_visible, opacity=self.drawn_opacity
        )
        return CubeLayer(
            id=self.id, name=self.name, scene=self.scene, display=self.display, visible=self.visible,
            opacity=self.opacity, current_class=self.current_class, maps=list(self.maps), reference=reference,
            drawn=drawn, aids=dict(self.aids), pins=self.pins, measurements=self.measurements,
            origin=self.origin, result=self.result,
        )  # fmt: skip


@dataclass(frozen=True, eq=False, repr=False)
class Document:
    """The contents of a project, as `open_project` and `view` return them.

    Attributes
    ----------
    cubes : list of Cube
        The project's cubes.
    regions : list of LabelMap
        The regions that were drawn on each cube, in the same order.
    results : list
        The results of its analyses, such as a `Classification` or a `Detection`.
    pattern : Pattern or None
        The template or the pattern that was picked for detection.
    notes : tuple of str
        What went wrong in opening it.
    """

    saved: tuple[SavedCube, ...]
    active: int | None = None
    inputs: dict[str, Any] = field(default_factory=dict)
    """The tasks' inputs, by name."""
    collected: tuple[PickedSpectrum, ...] = ()
    libraries: tuple[Spectra, ...] = ()
    choices: dict[str, Any] = field(default_factory=dict)
    """The window's settings: each task's method and parameters, and what was in view."""
    left_out: tuple[Note, ...] = ()
    """What its file holds that could not be read, and why."""
    warnings: tuple[Note, ...] = ()

    @classmethod
    def of(cls, project: Project, choices: dict[str, Any] | None = None, results: bool = True) -> "Document":
        """Take a snapshot of a project.

        Without `results` it holds only what the user has drawn and picked, which cannot be computed again.
        """
        cubes = [cube for cube in project.cubes if results or not cube.origin or project.work_on(cube)]
        return cls(
            tuple(SavedCube.of(cube, results) for cube in cubes),
            project.active.id if project.active else None,
            {
                each.name: project.input(each).draft if results or each.autosaved else each.empty
                for each in INPUTS
            },
            project.collected.draft,
            project.libraries.draft if results else (),
            choices or {},
        )

    def __repr__(self) -> str:
        return f"<Project: {len(self.saved)} cubes, {len(self.results)} results>"

    @property
    def cubes(self) -> list[Cube]:
        return [each.scene.cube for each in self.saved]

    @property
    def notes(self) -> tuple[Note, ...]:
        """What went wrong in opening it."""
        return self.left_out + self.warnings

    @property
    def files(self) -> tuple[Path, ...]:
        """The files that the project was made from, which no output may replace."""
        files = [path for cube in self.cubes for path in cube.files]
        return (*files, *(path for result in self.results for path in result.inputs))

    @property
    def regions(self) -> list[LabelMap]:
        """The regions that were drawn on each cube."""
        return [Regions(each.scene.cube, each.drawn).snapshot() for each in self.saved]

    @property
    def results(self) -> list[Result]:
        found = [
            result for cube in self.saved for result in (cube.result, *(layer.result for layer in cube.maps))
        ]
        return [result for result in found if result is not None]

    @property
    def pattern(self) -> Pattern | None:
        """The template or the pattern that was picked for detection."""
        scenes = [each.scene for each in self.saved if each.id == self.active]
        if not scenes:
            return None
        patterns = (each.pattern(self.input(each), scenes[0]) for each in INPUTS)
        return next((pattern for pattern in patterns if pattern is not None), None)

    def input(self, which: ProjectInput[T]) -> T:
        return self.inputs.get(which.name, which.empty)

    def layers(self, without: Collection[int] = ()) -> list[CubeLayer]:
        """Build the cubes' layers, except those whose ids are in `without`.

        That is slow for large images, so a job should call it.
        """
        by_id = {}
        for each in self.saved:
            if each.id not in without:
                by_id[each.id] = each.layer()
                if each.id != self.active:
                    by_id[each.id].regions.pack()
        self._link_originals(by_id)
        return list(by_id.values())

    def _link_originals(self, by_id: dict[int, CubeLayer]) -> None:
        for each in self.saved:
            if each.id in by_id:
                by_id[each.id].original = by_id.get(each.original or 0)

    def complete(self, project: Project, layers: list[CubeLayer]) -> None:
        """Add the other cubes to a project that was filled with the active one alone."""
        for layer in layers:
            project.adopt(layer)
        places = {each.id: place for place, each in enumerate(self.saved)}
        project.cubes.sort(key=lambda cube: places.get(cube.id, len(places)))
        self._link_originals({cube.id: cube for cube in project.cubes})
        project.layers_changed.emit()

    def fill(self, project: Project, layers: list[CubeLayer]) -> None:
        """Replace all that the project holds with this document and its `layers`."""
        # The active cube is closed last, so that no other is shown in its place.
        for cube in sorted(project.cubes, key=lambda cube: cube is project.active):
            project.close_cube(cube)
        for each in INPUTS:
            project.input(each).reset(self.input(each))
        project.collected.reset(self.collected)
        project.libraries.reset(self.libraries)
        for layer in layers:
            project.adopt(layer)
        last = layers[-1] if layers else None
        project.activate(next((layer for layer in layers if layer.id == self.active), last))
