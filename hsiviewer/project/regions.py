"""The training regions of one cube: classes, painted pixels and polygons, with undo and redo."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np

from hsiviewer.core import Cube, LabelClass, LabelMap, Window
from hsiviewer.core.class_matching import heir, successor
from hsiviewer.core.notes import Note
from hsiviewer.project import class_lists, shapes
from hsiviewer.project.class_lists import ClassList, by_identity
from hsiviewer.project.events import Event
from hsiviewer.project.painted_pixels import NOWHERE, PaintedPixels
from hsiviewer.project.region_states import Drawn, Polygon, RegionState
from hsiviewer.project.runs import Runs
from hsiviewer.project.shapes import Patch, Point

LOCATION = "regions.tif"
"""What messages call the drawn regions, and the name that their export suggests."""
_REMOVAL = "remove class"
_UNDO_BYTES = 256 * 2**20
_PACKED_UNDO_BYTES = 8 * 2**20


@dataclass(frozen=True, eq=False)
class _Retirement:
    """The end of a class: it is merged into another or, without one, removed with its pixels."""

    source: LabelClass
    target: LabelClass | None = None

    @property
    def title(self) -> str:
        return "merge classes" if self.target else _REMOVAL


@dataclass(eq=False)
class _Edit:
    """One step of Undo or Redo: the states to restore, and the classes before and after it."""

    title: str
    states: list[RegionState]
    """They are restored from last to first, and have the numbers of `before`."""
    before: ClassList
    after: ClassList
    shared: bool | None = None
    """What `Regions.shared` was, if the edit changed that."""
    brought: frozenset[str] = frozenset()
    """The identities of the classes that it added to the shared ones by starting to share."""
    removals: list["_Removal"] = field(default_factory=list)
    """The removals on all cubes that a class was removed or merged on. Undoing one undoes them all."""
    retirement: _Retirement | None = None
    """The removal or merge that the edit made or undid. Redo carries it out anew, on all cubes."""


@dataclass(frozen=True, eq=False)
class _Removal:
    """What a retirement did on one cube: the edit in its history, and the state that it `left`."""

    regions: "Regions"
    edit: _Edit
    left: RegionState


class Regions:
    """Polygons stay editable under and over brush strokes, because every pixel remembers its order.

    Each cube has its own undo history. A change to the classes reaches all regions that share them.
    """

    def __init__(self, cube: Cube, drawn: Drawn | None = None, shared: bool = True) -> None:
        self._size = cube.size
        self._cube = cube
        self.classes: tuple[LabelClass, ...] = ()
        self.polygons: tuple[Polygon, ...] = ()
        self.shared = shared
        self.in_project: Callable[[], list[Regions]] = list
        """Gives the regions of all cubes in its project."""
        self.references: Callable[[], Iterable[LabelClass]] = list
        """Gives the classes that the project's spectra, answers and maps refer to."""
        self.changed: Event[[Window]] = Event()
        """The labels in that window, or the classes, changed."""
        self.restyled: Event[[LabelClass, LabelClass]] = Event()
        """A class got another name or colour: the old one, and the new."""
        self._class_list: ClassList = {}
        # These are the classes that the listeners were last told of.
        self._announced: ClassList = {}
        self._pixels = PaintedPixels(cube.size)
        self._order = 0
        self._undo: list[_Edit] = []
        self._redo: list[_Edit] = []
        self.revision = 0
        if drawn:
            self._order = drawn.order
            self._class_list = by_identity(drawn.classes)
            self._announced = self._class_list
            self.classes = drawn.classes
            self._write(RegionState(drawn.polygons, drawn.window, drawn.paint))

    @property
    def labels(self) -> np.ndarray:
        return self._pixels.labels

    @property
    def counts(self) -> dict[int, int]:
        return self._pixels.counts

    def drawn(self) -> Drawn:
        """Return the regions as they are saved."""
        return Drawn(self.classes, self.polygons, self._pixels.touched, self._pixels.all_paint(), self._order)

    def snapshot(self) -> LabelMap:
        """Return the labels as they are now.

        The array is shared with other snapshots, so do not change it.
        """
        return LabelMap(self._pixels.labels_copy(), self.classes, self._cube.georeference, LOCATION)

    def find(self, number: int) -> LabelClass | None:
        return next((entry for entry in self.classes if entry.number == number), None)

    def pack(self) -> None:
        """Compress the pixels and shorten the history to save memory. All still works, though more slowly."""
        if not self._pixels.is_packed:
            self._pixels.pack()
            self._limit_undo(_PACKED_UNDO_BYTES)

    def unpack(self) -> None:
        self._pixels.unpack()

    def add_class(self) -> LabelClass:
        added = LabelClass.numbered(max((entry.number for entry in self.classes), default=0) + 1)
        added = added.with_new_identity()
        self._commit("add class", self._state(), {**self._class_list, added.identity: added})
        return added

    def add_classes(self, classes: tuple[LabelClass, ...]) -> None:
        """Add those of the classes whose numbers are new."""
        added = [entry.with_new_identity() for entry in classes if self.find(entry.number) is None]
        if added:
            self._commit("add classes", self._state(), by_identity([*self.classes, *added]))

    def take_classes_of(self, other: "Regions") -> None:
        """Start with the very classes of other regions, so that what refers to those holds here too."""
        self._publish(other._class_list, {})

    def restyle(self, changed: LabelClass) -> None:
        """Give the class of that number another name or colour."""
        old = self.find(changed.number)
        if old and old != changed:
            new = replace(self._with_references(old), name=changed.name, colour=changed.colour)
            self._commit("edit class", self._state(), {**self._class_list, old.identity: new})

    def remove_class(self, number: int) -> None:
        """Remove a class with its pixels, on every cube that shares it."""
        if source := self.find(number):
            self._retire(_Retirement(source))

    def merge_class(self, number: int, into: int) -> None:
        """Give all that belongs to a class to another class and remove it, on every cube that shares it."""
        source = self.find(number)
        target = self.find(into)
        if source and target and number != into:
            self._retire(_Retirement(source, target))

    def _with_references(self, entry: LabelClass) -> LabelClass:
        """Return the class, with a hold on whatever refers to it by a name that it is about to lose."""
        for reference in self.references():
            if heir(reference, self.classes) is None and successor(reference, self.classes) is entry:
                entry = entry.absorbing(replace(reference, absorbed=()))
        return entry

    def _retire(self, retirement: _Retirement) -> None:
        """Remove or merge a class here and on every sharing cube that uses it, with an edit on each."""
        source = self._class_list.get(retirement.source.identity)
        target = heir(retirement.target, self.classes) if retirement.target else None
        # Before a redo, another cube may have removed either class.
        if source is None or source is target or (retirement.target and target is None):
            self._drop_redo(retirement)
            self._publish(self._class_list, {self: NOWHERE})
            return
        classes = {identity: entry for identity, entry in self._class_list.items() if entry is not source}
        if target:
            classes[target.identity] = target.absorbing(self._with_references(source))
        removals: list[_Removal] = []
        users = [other for other in self._others() if source.number in other._whole_state().numbers]
        for regions in [self, *users]:
            with regions._keeping_packed():
                if target:
                    left = regions._whole_state().renumbered({source.number: target.number})
                else:
                    left = regions._without(source.number)
                states = [regions._swap(left)]
            edit = _Edit(
                retirement.title, states, self._class_list, classes, removals=removals, retirement=retirement
            )
            regions._drop_redo(retirement)
            regions._undo.append(edit)
            regions._limit_undo(_UNDO_BYTES)
            removals.append(_Removal(regions, edit, left))
        self._publish(classes, {each.regions: Window.whole(each.regions._size) for each in removals})

    def _drop_redo(self, retirement: _Retirement) -> None:
        """Take the retirement off the redo list if it is next there.

        Otherwise it is new, so clear the list.
        """
        if self._redo and self._redo[-1].retirement is retirement:
            self._redo.pop()
        else:
            self._redo.clear()

    def paint(self, patch: Patch, number: int, title: str, extend: bool = False) -> bool:
        """Paint a class, or erase with 0, and return whether anything changed.

        With `extend`, the change joins the last step of Undo.
        """
        if not (self.labels[patch.window.slices][patch.mask] != number).any():
            return False
        paint = self._pixels.paint_in(patch.window)
        paint[patch.mask] = number, self._next_order()
        self._commit(title, RegionState(self.polygons, patch.window, Runs.of(paint)), extend=extend)
        return True

    def add_polygon(self, points: tuple[Point, ...], number: int, title: str = "polygon") -> Polygon:
        added = Polygon(number, points, self._next_order())
        state = self._state(shapes.bounds(points, self._size))
        self._commit(title, replace(state, polygons=(*self.polygons, added)))
        return added

    def reshape_polygon(self, order: int, points: tuple[Point, ...], extend: bool = False) -> None:
        """Give the polygon of that order new corners. With none, it is deleted."""
        old = next(polygon for polygon in self.polygons if polygon.order == order)
        polygons = tuple(
            replace(p, points=points) if p is old else p for p in self.polygons if points or p is not old
        )
        state = self._state(shapes.bounds(old.points + points, self._size))
        title = "edit polygon" if points else "delete polygon"
        self._commit(title, replace(state, polygons=polygons), extend=extend)

    def replace_all(self, labels: LabelMap, title: str) -> tuple[Note, ...]:
        """Replace the regions with a label map, and return notes on the class numbers that changed.

        Its classes are matched by name to those of the other cubes.
        """
        labels.require_size_of(self._cube)
        fitted = class_lists.imported(labels.classes, self._class_list, self._used_elsewhere(), labels.name)
        orders = (labels.array > 0) * np.int32(self._next_order())
        paint = Runs.of(np.stack([labels.array, orders], axis=2))
        state = RegionState((), Window.whole(self._size), paint)
        self._commit(title, state.renumbered(fitted.numbers), fitted.classes)
        return fitted.notes

    def share(self, shared: bool) -> tuple[Note, ...]:
        """Merge the classes with the shared ones by name, or go on with a copy of them.

        Return notes on the class numbers that changed.
        """
        if shared == self.shared:
            return ()
        if shared:
            edit, notes = self._join("share the classes")
        else:
            edit = _Edit("stop sharing the classes", [], self._class_list, self._class_list, shared=True)
            notes = ()
            self.shared = False
        self._record(edit)
        self._publish(edit.after, {self: Window.whole(self._size)})
        return notes

    def enter(self, in_project: Callable[[], list["Regions"]]) -> None:
        """Become part of a project. Sharing its classes is then nothing to undo."""
        self.in_project = in_project
        if self.shared:
            edit, _ = self._join("")
            self._publish(edit.after, {})

    @property
    def undo_title(self) -> str | None:
        return self._undo[-1].title if self._undo else None

    @property
    def redo_title(self) -> str | None:
        return self._redo[-1].title if self._redo else None

    def undo(self) -> None:
        if not self._undo:
            return
        removals = self._undo[-1].removals
        others = self._others()
        elsewhere = [each for each in removals if each.regions in others]
        removals.clear()
        self._replay(self._undo, self._redo)
        for removal in elsewhere:
            removal.regions._undo_removal(removal)

    def redo(self) -> None:
        if self._redo and self._redo[-1].retirement:
            self._retire(self._redo[-1].retirement)
        elif self._redo:
            self._replay(self._redo, self._undo)

    def _others(self) -> list["Regions"]:
        """List the other regions that share these classes."""
        return [each for each in self.in_project() if self.shared and each.shared and each is not self]

    def _used_elsewhere(self) -> set[int]:
        return {number for other in self._others() for number in other._whole_state().numbers}

    @contextmanager
    def _keeping_packed(self) -> Iterator[None]:
        """Pack the pixels again after the block, if they were packed before it."""
        packed = self._pixels.is_packed
        yield
        if packed:
            self._pixels.pack()

    def _next_order(self) -> int:
        self._order += 1
        return self._order

    def _state(self, window: Window = NOWHERE) -> RegionState:
        """Return the polygons, and the paint in a window."""
        return RegionState(self.polygons, window, Runs.of(self._pixels.paint_in(window)))

    def _whole_state(self) -> RegionState:
        return RegionState(self.polygons, self._pixels.touched, self._pixels.all_paint())

    def _without(self, number: int) -> RegionState:
        """Return the whole state as it would be without a class's pixels and polygons."""
        self.unpack()
        window = self._pixels.touched
        paint = self._pixels.paint_in(window)
        # The pixels are erased and not just unpainted, since what lay beneath the class must not come back.
        paint[self.labels[window.slices] == number] = 0, self._next_order()
        paint[paint[:, :, 0] == number, 0] = 0
        return RegionState(
            tuple(each for each in self.polygons if each.number != number), window, Runs.of(paint)
        )

    def _undo_removal(self, removal: _Removal) -> None:
        """Undo a retirement that another cube has undone.

        If later edits followed it here, this becomes an edit of its own, and pixels painted since stay as
        they are.
        """
        edit = removal.edit
        if self._undo[-1:] == [edit]:
            self._replay(self._undo, self._redo)
            return
        removed = {key: entry for key, entry in edit.before.items() if key not in edit.after}
        numbers = {entry.number for entry in removed.values()}
        fitted = class_lists.restored(removed, self._class_list)
        # Paint of other classes, which its polygons covered, may have another number by now.
        moves = dict.fromkeys(edit.states[0].numbers - numbers, 0) | fitted.numbers
        before = edit.states[0].renumbered(moves)
        back = {each.order: each for each in before.polygons if each.number}
        merged = {each.order for each in removal.left.polygons}
        polygons = [replace(each, number=back.get(each.order, each).number) for each in self.polygons]
        polygons += [each for order, each in back.items() if order not in merged]
        with self._keeping_packed():
            paint = self._pixels.paint_in(before.window)
            left = removal.left.paint.expanded()
            taken = (paint == left).all(axis=2) & (left != edit.states[0].paint.expanded()).any(axis=2)
            paint[taken] = before.paint.expanded()[taken]
            state = RegionState(
                tuple(sorted(polygons, key=lambda each: each.order)), before.window, Runs.of(paint)
            )
            self._commit("restore class", state, fitted.classes)

    def _join(self, title: str) -> tuple[_Edit, tuple[Note, ...]]:
        """Start to share the classes, and return the edit and its notes. The caller publishes the classes."""
        before = self._whole_state()
        self.shared = True
        shared = next((other._class_list for other in self._others()), {})
        fitted = class_lists.merged(self._class_list, shared)
        if fitted.numbers:
            self._swap(before.renumbered(fitted.numbers))
        brought = frozenset(fitted.classes.keys() - shared.keys())
        edit = _Edit(title, [before], self._class_list, fitted.classes, shared=False, brought=brought)
        return edit, fitted.notes

    def _leave(self, joining: _Edit) -> _Edit:
        """Undo a `_join`. Of the classes that it brought, the other cubes keep those that they have used."""
        others = self._others()
        used = self._used_elsewhere()
        shared = self._class_list
        self._swap(joining.states[0])
        self.shared = False
        if others:
            unused = {key for key in joining.brought if key in shared and shared[key].number not in used}
            others[0]._publish({key: entry for key, entry in shared.items() if key not in unused}, {})
        return _Edit(joining.title, [], shared, joining.before, shared=True)

    def _commit(
        self, title: str, state: RegionState, classes: ClassList | None = None, extend: bool = False
    ) -> None:
        """Apply a state and perhaps new classes, record the change for Undo, and tell the listeners."""
        classes = self._class_list if classes is None else classes
        before = self._swap(state)
        last = self._undo[-1] if self._undo else None
        if extend and last and last.title == title and last.before is classes:
            last.states.append(before)
            self._redo.clear()
        else:
            self._record(_Edit(title, [before], self._class_list, classes))
        self._publish(classes, {self: state.window})

    def _record(self, edit: _Edit) -> None:
        self._undo.append(edit)
        self._redo.clear()
        self._limit_undo(_UNDO_BYTES)

    def _limit_undo(self, most_bytes: int) -> None:
        """Forget the oldest edits until those before the last one fit in `most_bytes`."""
        while sum(kept.paint.nbytes for edit in self._undo[:-1] for kept in edit.states) > most_bytes:
            del self._undo[0]

    def _replay(self, source: list[_Edit], target: list[_Edit]) -> None:
        """Take back the last edit of `source`, and add the edit that reverses that to `target`."""
        edit = source.pop()
        window = Window.whole(self._size)
        if edit.shared is None:
            target.append(self._revert(edit))
            if edit.title != _REMOVAL:
                window = reduce(Window.union, (state.window for state in edit.states))
        else:
            reverse = self._join(edit.title)[0] if edit.shared else self._leave(edit)
            target.append(reverse)
        self._publish(target[-1].after, {self: window})

    def _revert(self, edit: _Edit) -> _Edit:
        """Take back an edit, and return the edit that reverses that. The caller publishes its classes."""
        in_use = set()
        if edit.after.keys() - edit.before.keys():
            in_use = self._used_elsewhere() | self._used_outside(edit)
        painted = {number for state in edit.states for number in state.numbers}
        fitted = class_lists.reverted(self._class_list, edit.before, edit.after, in_use, painted)
        states = [self._swap(state.renumbered(fitted.numbers)) for state in reversed(edit.states)]
        return _Edit(edit.title, states, self._class_list, fitted.classes, retirement=edit.retirement)

    def _used_outside(self, edit: _Edit) -> set[int]:
        """Return the class numbers in the paint that undoing the edit leaves alone."""
        whole = self._whole_state()
        numbers = whole.paint.expanded()[:, :, 0]
        for state in edit.states:
            if state.window.area:
                numbers[state.window.within(whole.window).slices] = 0
        return set(np.unique(numbers[numbers > 0]).tolist())

    def _swap(self, state: RegionState) -> RegionState:
        """Put a state in force, and return the one that undoes that."""
        with self._keeping_packed():
            before = self._state(state.window)
            self._write(state)
        return before

    def _write(self, state: RegionState) -> None:
        """Store a state, and work out its window's labels from the paint and the polygons over it."""
        self.polygons = state.polygons
        window = state.window
        if not window.area:
            return
        paint = state.paint.expanded()
        labels = paint[:, :, 0].copy()
        for polygon in self.polygons:
            part = shapes.bounds(polygon.points, self._size).overlap(window)
            if part.area:
                local = part.within(window).slices
                covered = shapes.inside(polygon.points, part) & (paint[local][:, :, 1] < polygon.order)
                labels[local][covered] = polygon.number
        self._pixels.write(window, paint, labels)

    def _publish(self, classes: ClassList, windows: Mapping["Regions", Window]) -> None:
        """Give the classes to all that share them, and only then tell of what has changed."""
        sharing = [self, *self._others()]
        changed = [each for each in sharing if each in windows or each._class_list != classes]
        # Equal lists may still differ in what their classes have absorbed.
        for each in sharing:
            each._class_list = classes
            each.classes = class_lists.in_order(classes)
        for each in changed:
            each.revision += 1
        for each in changed:
            olds = each._announced
            each._announced = classes
            for key, old in olds.items():
                new = classes.get(key, old)
                if (new.name, new.colour) != (old.name, old.colour):
                    each.restyled.emit(old, new)
            each.changed.emit(windows.get(each, NOWHERE))
