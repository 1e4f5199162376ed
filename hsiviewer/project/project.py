"""The document. Every change goes through it, and views subscribe to its events."""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from hsiviewer.core import LabelClass, LabelMap, Measurements, Provenance, Scene, Spectra, Window
from hsiviewer.core.class_matching import successor
from hsiviewer.core.plurals import plural
from hsiviewer.preprocessing.picked_spectra import PickedSpectrum
from hsiviewer.project.events import Event
from hsiviewer.project.history import History
from hsiviewer.project.layers import CubeLayer, Mark, Pin, RegionsLayer
from hsiviewer.project.regions import Regions
from hsiviewer.render.layers import ClassOverlay, LabelLayer, Layer, Overlay
from hsiviewer.render.picture import Display, first_display
from hsiviewer.tasks.registry import all_tasks
from hsiviewer.tasks.task import ProjectInput

_PIN_COLOURS = ((238, 51, 119), (0, 153, 136), (238, 119, 51), (51, 187, 238), (204, 51, 17), (153, 102, 255))
MAP_OPACITY = 0.75
INPUTS = tuple(each for task in all_tasks() for each in task.inputs)

T = TypeVar("T")


class Project:
    """The open cubes with their layers, and the tasks' inputs.

    Use it from one thread. Jobs get snapshots, and hand their results back to that thread.
    """

    def __init__(self) -> None:
        self.cubes: list[CubeLayer] = []
        self.active: CubeLayer | None = None
        self._inputs: dict[str, History[Any]] = {
            each.name: History(each.title, each.empty) for each in INPUTS
        }
        self.collected = History[tuple[PickedSpectrum, ...]]("my spectra", ())
        self.libraries = History[tuple[Spectra, ...]]("libraries", ())
        self.active_changed: Event[[]] = Event()
        self.layers_changed: Event[[]] = Event()
        """Layers came, went or changed their order, result, visibility or opacity."""
        self.pixels_changed: Event[[Overlay, Window]] = Event()
        self.display_changed: Event[[]] = Event()
        self.regions_changed: Event[[Window]] = Event()
        """The active cube's regions changed. The window is empty if only the classes did."""
        self.other_regions_changed: Event[[CubeLayer]] = Event()
        """The regions of a cube that is not shown changed, as when a shared class is removed."""
        self.class_restyled: Event[[LabelClass, LabelClass]] = Event()
        """A class of the active cube was renamed or recoloured. Listeners get the old class and the new."""
        self.current_class_changed: Event[[]] = Event()
        self.pins_changed: Event[[]] = Event()
        self.reference_changed: Event[[]] = Event()
        self.marks_changed: Event[[]] = Event()
        self.result_changed: Event[[]] = Event()
        """The active cube's class map is another one, or has another score or other class names."""
        self.closed: Event[[Layer]] = Event()

    def input(self, which: ProjectInput[T]) -> History[T]:
        return self._inputs[which.name]

    def add_cube(
        self,
        scene: Scene,
        measurements: Measurements | None = None,
        origin: Provenance | None = None,
        original: CubeLayer | None = None,
        show: bool = True,
        shares_classes: bool = True,
    ) -> CubeLayer:
        """Add a cube and show it. Without `show`, the active cube stays on view if there is one."""
        drawn = RegionsLayer(name="Regions", regions=Regions(scene.cube, shared=shares_classes), opacity=0.7)
        layer = CubeLayer(
            name=scene.cube.name,
            scene=scene,
            display=first_display(scene),
            drawn=drawn,
            measurements=measurements,
        )
        layer.origin = origin
        layer.original = original
        if (
            original
            and original.cube.shape == scene.cube.shape
            and np.isin(original.display.bands, scene.bands).all()
        ):
            layer.display = replace(original.display, limits=(None, None, None))
        self.adopt(layer)
        self.activate(layer if show else self.active or layer)
        if layer is not self.active:
            layer.release()
        if original and original.reference and original.cube.size == scene.size:
            self.set_reference(layer, original.reference.labels, visible=False)
        return layer

    def adopt(self, layer: CubeLayer) -> None:
        """Take in a layer that is already built, and connect its regions, without showing it."""
        layer.regions.changed.connect(lambda window: self._regions_changed(layer, window))
        layer.regions.restyled.connect(lambda old, new: self._restyled(layer, old, new))
        layer.regions.references = self._class_references
        layer.current_class = next(iter(self.sharing(layer)), layer).current_class
        self.cubes.append(layer)
        layer.regions.enter(lambda: [cube.regions for cube in self.cubes] if layer in self.cubes else [])

    def _class_references(self) -> list[LabelClass]:
        return [entry for each in INPUTS for entry in each.classes(self.input(each).draft)]

    def work_on(self, cube: CubeLayer, with_regions: bool = True) -> list[str]:
        """Name each thing that the user has made on a cube, and that would go with it."""
        names = [
            "the drawn regions" if with_regions and cube.regions.counts else "",
            *(each.work_on(self.input(each).draft, cube.id) for each in INPUTS),
            plural(len(cube.pins), "pinned pixel") if cube.pins else "",
            "the changes to its bands or bad pixels" if cube.is_edited else "",
        ]
        return [name for name in names if name]

    def sharing(self, cube: CubeLayer) -> list[CubeLayer]:
        """List the cubes that share a cube's classes, itself included, in the project's order."""
        return [other for other in self.cubes if other.shares_classes] if cube.shares_classes else [cube]

    def add_part(self, scene: Scene, whole: CubeLayer, area: Window) -> CubeLayer:
        """Add a cube that was made from an area of another, with that one's regions and reference."""
        layer = self.add_cube(scene, shares_classes=whole.shares_classes)
        if whole.regions.classes:
            layer.regions.take_classes_of(whole.regions)
            layer.regions.replace_all(whole.regions.snapshot().cropped(area), "take over the regions")

        if whole.reference:
            self.set_reference(layer, whole.reference.labels.cropped(area), whole.reference.visible)
        return layer

    def replace_scene(self, cube: CubeLayer, scene: Scene) -> None:
        """Give a cube a scene of the same pixels, with other wavelengths or bad bands."""
        has_new_wavelengths = cube.cube.wavelengths_nm is not scene.cube.wavelengths_nm
        cube.scene = scene
        cube.is_edited = True
        if has_new_wavelengths or not np.isin(cube.display.bands, scene.bands).all():
            cube.display = first_display(scene)
        if cube is self.active:
            self.active_changed.emit()
        self.layers_changed.emit()

    def original_of(self, cube: CubeLayer) -> CubeLayer | None:
        """Return the cube that one was made from, or else the newest open file, if it has the same shape."""
        others = [
            other for other in self.cubes if other is not cube and not other.measurements and not other.origin
        ]
        alike = [other for other in others if other.cube.shape == cube.cube.shape]
        if cube.original and cube.original in self.cubes:
            return cube.original if cube.original.cube.shape == cube.cube.shape else None
        return alike[-1] if alike else None

    def activate(self, cube: CubeLayer | None) -> None:
        """Show a cube, and free the memory of the others."""
        changed = cube is not self.active
        if changed:
            self.active = cube
            if cube:
                cube.regions.unpack()
            self.active_changed.emit()
            # All are released, since jobs read from cubes that are not shown.
            for other in self.cubes:
                if other is not cube:
                    other.release()
        self.layers_changed.emit()

    def step(self, by: int) -> None:
        """Show a later or an earlier cube, as far as there is one."""
        if self.active:
            position = self.cubes.index(self.active) + by
            self.activate(self.cubes[min(max(position, 0), len(self.cubes) - 1)])

    def close_cube(self, cube: CubeLayer) -> None:
        self.closed.emit(cube)
        self.cubes.remove(cube)
        for other in self.cubes:
            if other.original is cube:
                other.original = None
        if self.active is cube:
            self.activate(self.cubes[-1] if self.cubes else None)
        else:
            self.activate(self.active)
        for each in INPUTS:
            self._forget_cube(each, cube)

    def _forget_cube(self, which: ProjectInput[T], cube: CubeLayer) -> None:
        self.input(which).rewrite(lambda value: which.without_cube(value, cube.id))

    def add_overlay(self, cube: CubeLayer, layer: Overlay) -> None:
        cube.maps.append(layer)
        self.layers_changed.emit()

    def bring_forward(self, cube: CubeLayer, layer: Overlay, reveal: bool = True) -> None:
        """Show a layer's new content. With `reveal`, it goes on top and the other maps are hidden."""
        if reveal:
            cube.maps = [*(other for other in cube.maps if other is not layer), layer]
            for other in (*cube.maps, *cube.aids.values()):
                other.visible = other is layer
        self.pixels_changed.emit(layer, Window.whole(cube.cube.size))
        self.layers_changed.emit()

    def remove_overlay(self, cube: CubeLayer, layer: Overlay) -> None:
        for kind in [kind for kind, aid in cube.aids.items() if aid is layer]:
            self.set_aid(cube, kind, None)
        if layer in cube.maps:
            cube.maps.remove(layer)
            if layer is cube.reference:
                cube.reference = None
            self.closed.emit(layer)
            self.layers_changed.emit()

    def set_aid(self, cube: CubeLayer, kind: str, layer: Overlay | None) -> None:
        old = cube.aids.pop(kind, None)
        if layer:
            cube.aids[kind] = layer
        if old or layer:
            self.layers_changed.emit()

    def set_marks(self, cube: CubeLayer, kind: str, marks: tuple[Mark, ...]) -> None:
        if cube.marks.get(kind, ()) != marks:
            cube.marks[kind] = marks
            self.marks_changed.emit()

    def set_reference(self, cube: CubeLayer, labels: LabelMap, visible: bool = True) -> None:
        labels.require_size_of(cube.cube)
        if cube.reference:
            self.remove_overlay(cube, cube.reference)
        name = f"Reference: {labels.name.removeprefix('sample:')}"
        cube.reference = LabelLayer(name=name, labels=labels, visible=visible, opacity=MAP_OPACITY)
        self.add_overlay(cube, cube.reference)
        if cube is self.active:
            self.reference_changed.emit()

    def show(self, layer: Layer, visible: bool | None = None, opacity: float | None = None) -> None:
        """Set a layer's visibility and opacity. None leaves either as it is."""
        layer.visible = layer.visible if visible is None else visible
        layer.opacity = layer.opacity if opacity is None else opacity
        self.layers_changed.emit()

    def show_alone(self, cube: CubeLayer, layer: Layer) -> None:
        """Hide the other layers over the cube."""
        for each in cube.overlays:
            each.visible = False
        self.show(layer, visible=True)

    def rename(self, layer: Layer, name: str) -> None:
        layer.name = name
        self.layers_changed.emit()

    def move_map(self, cube: CubeLayer, layer: Overlay, by: int) -> None:
        """Move a map up among the cube's maps, or down if `by` is negative."""
        position = cube.maps.index(layer)
        cube.maps.insert(max(position + by, 0), cube.maps.pop(position))
        self.layers_changed.emit()

    def set_display(self, cube: CubeLayer, display: Display) -> None:
        if display != cube.display:
            cube.display = display
            self.display_changed.emit()

    def choose_class(self, cube: CubeLayer, number: int) -> None:
        if number != cube.current_class:
            for each in self.sharing(cube):
                each.current_class = number
            self.current_class_changed.emit()

    def add_class(self, cube: CubeLayer) -> None:
        self.choose_class(cube, cube.regions.add_class().number)

    def class_to_draw(self, cube: CubeLayer) -> int:
        """Return the current class's number, adding a class if there is none, and show the regions."""
        if not cube.regions.classes:
            self.add_class(cube)
        if not cube.drawn.visible:
            self.show(cube.drawn, True)
        return cube.current_class

    def pick_class(self, cube: CubeLayer, row: int, column: int) -> bool:
        """Choose the class that the topmost visible layer shows at a pixel, and return whether any does.

        A layer that shows none of the cube's classes there is passed over.
        """
        for layer in reversed(cube.overlays):
            if layer.visible and isinstance(layer, ClassOverlay):
                number = layer.shown.array[row, column]
                shown = next((entry for entry in layer.shown.classes if entry.number == number), None)
                entry = successor(shown, cube.regions.classes) if shown else None
                if entry:
                    self.choose_class(cube, entry.number)
                    return True
        return False

    def toggle_pin(self, cube: CubeLayer, row: int, column: int, spectrum: np.ndarray) -> None:
        """Unpin a pixel if it is pinned, or else pin it in the least used colour."""
        others = tuple(pin for pin in cube.pins if (pin.row, pin.column) != (row, column))
        if len(others) == len(cube.pins):
            colour = min(_PIN_COLOURS, key=[pin.colour for pin in others].count)
            others += (Pin(row, column, colour, spectrum),)
        self.set_pins(cube, others)

    def set_pins(self, cube: CubeLayer, pins: tuple[Pin, ...]) -> None:
        cube.pins = pins
        self.pins_changed.emit()

    def repaint(self, layer: Overlay) -> None:
        self.pixels_changed.emit(layer, Window(0, 0, *layer.size))

    def _regions_changed(self, cube: CubeLayer, window: Window) -> None:
        """Keep the current class valid after a change to a cube's regions, and tell the views."""
        classes = cube.regions.classes
        if cube.regions.find(cube.current_class) is None:
            cube.current_class = classes[0].number if classes else 0
        for each in self.sharing(cube):
            each.current_class = cube.current_class
        self.pixels_changed.emit(cube.drawn, window)
        # A suggestion goes once something is drawn within two pixels of it.
        open_places = [
            mark
            for mark in cube.marks.get("suggestions", ())
            if not cube.regions.labels[Window.at(mark.row, mark.column).grown(2, cube.cube.size).slices].any()
        ]
        self.set_marks(cube, "suggestions", tuple(open_places))
        if cube is self.active:
            self.regions_changed.emit(window)
        elif window.area:
            self.other_regions_changed.emit(cube)

    def _restyled(self, cube: CubeLayer, old: LabelClass, new: LabelClass) -> None:
        for layer in cube.maps:
            if isinstance(layer, LabelLayer):
                layer.restyle(old, new)
                self.repaint(layer)
        self.pixels_changed.emit(cube.drawn, Window.whole(cube.cube.size))
        if cube is self.active:
            self.class_restyled.emit(old, new)
            self.layers_changed.emit()
