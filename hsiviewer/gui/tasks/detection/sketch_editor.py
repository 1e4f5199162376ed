"""The edits to the template and the pattern. Whatever needs a spectrum reads it in the background."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from hsiviewer.core import Colour, LabelClass, Pattern, Spectra, Window
from hsiviewer.core.labels import default_colour
from hsiviewer.core.pattern import MOST_CELLS
from hsiviewer.errors import DataError
from hsiviewer.gui.canvas.canvas import Canvas
from hsiviewer.gui.files.library_picker import LibraryPicker
from hsiviewer.gui.files.opener import Opener
from hsiviewer.gui.session import Session
from hsiviewer.io.stored.pattern_file import read_pattern
from hsiviewer.jobs.job import Job
from hsiviewer.project.layers import CubeLayer
from hsiviewer.render.picture import Picture
from hsiviewer.tasks.detection.examples import Examples, Pixel
from hsiviewer.tasks.detection.sketch import Cell, Sketch, Swatch, cells_of, preset_cells, read_cells
from hsiviewer.tasks.detection.targets import Target, from_examples, from_region, object_cells, spectra_of
from hsiviewer.tasks.detection.task import SKETCH

_UNREAD: Colour = (128, 128, 128)


def _template(spectra: Spectra) -> Pattern:
    return Pattern.of(
        [(0, 0)], spectra.values, spectra.wavelengths_nm, spectra.names, quantity=spectra.quantity
    )


def _emptied(draft: Sketch) -> Sketch:
    """Return the sketch that a new search starts from. The pattern's cells stay for later."""
    return Sketch(cells=draft.cells, home=draft.home)


def _has_boxes(draft: Sketch) -> bool:
    return any(examples.boxes for examples in draft.marks.values())


class SketchEditor:
    """Makes every edit to the sketch, for the tools, the pattern's grid and the panel's buttons."""

    def __init__(
        self, session: Session, canvas: Canvas, opener: Opener, library_picker: LibraryPicker
    ) -> None:
        self._session = session
        self._project = session.project
        self._canvas = canvas
        self._opener = opener
        self._library_picker = library_picker
        self.sketch = session.project.input(SKETCH)
        self.swatch: Swatch | None = None
        """The spectrum that new cells take. With None, each takes its own pixel's."""
        self._picture: Picture | None = None
        self._waiting: list[Callable[[], None]] = []
        """Marks are taken in turn, so that each is a step of Undo however quickly they come."""
        self._library_colours = 0
        session.picture_changed.connect(self._on_picture)
        self.sketch.changed.connect(self._changed)
        self.sketch.changed.connect(self._retake_template)

    @property
    def cells(self) -> tuple[Cell, ...]:
        return self.sketch.draft.cells

    def show_pattern(self, is_pattern: bool) -> None:
        if is_pattern != self.sketch.draft.is_pattern:
            self.sketch.edit(replace(self.sketch.draft, is_pattern=is_pattern), extend=True)

    def mark(self, pixel: Pixel, wanted: bool, side: int | None = None) -> None:
        """Add an example or a counter-example to the search."""

        def add(draft: Sketch) -> Sketch:
            examples = draft.examples.marked(pixel, wanted)
            examples = replace(examples, side=side or draft.examples.side)
            return replace(draft, examples=examples)

        self._teach(add, pixel)

    def start_with(self, pixel: Pixel, side: int) -> None:
        """Start a new search from one example, averaged over a square of `side` pixels."""
        self._teach(lambda draft: replace(_emptied(draft), examples=Examples((pixel,), side=side)), pixel)

    def add_box(self, box: Window) -> None:
        """Add a box around an object. The first box starts a new search."""

        def add(draft: Sketch) -> Sketch:
            kept = draft if _has_boxes(draft) else _emptied(draft)
            return replace(kept, examples=kept.examples.joined(Examples(boxes=(box,))))

        self._teach(add)

    @property
    def has_boxes(self) -> bool:
        return _has_boxes(self.sketch.draft)

    def clear(self) -> None:
        self._waiting.clear()
        for key in ("marks", "template"):
            self._session.runner.cancel_key(key)
        self._start(None)

    def object_as_pattern(self) -> None:
        """Lay the object's cells out where it lies."""
        template = self.sketch.draft.template
        if template and template.taken:
            first = self.sketch.draft.examples.boxes[0]
            inside = np.array([place for place in np.transpose(template.taken) if first.contains(*place)])
            self.set_cells(tuple(Cell((row, column)) for row, column in object_cells(inside).tolist()))

    def template_from_class(self, entry: LabelClass) -> None:
        if cube := self._project.active:
            self._session.runner.submit(
                self._class_mean(cube, entry),
                lambda target: self._start(target, cube.id),
                key="template",
                owners=(cube,),
            )

    def template_from_library(self, location: str | None = None) -> None:
        self._library_picker.take(
            lambda spectra: self._start(Target(_template(spectra), files=spectra.files)), location
        )

    def swatch_from_class(self, entry: LabelClass, take: Callable[[Swatch], None]) -> None:
        if cube := self._project.active:
            work = self._class_mean(cube, entry)
            self._session.runner.submit(
                work, lambda mean: take(Swatch(mean.pattern, entry.colour)), key="swatch", owners=(cube,)
            )

    def swatch_from_library(self, take: Callable[[Swatch], None]) -> None:
        self._library_colours += 1
        colour = default_colour(8 + self._library_colours % 12)
        self._library_picker.take(lambda spectra: take(Swatch(_template(spectra), colour)))

    def index_at(self, pixel: Pixel) -> int | None:
        return next((index for index, cell in enumerate(self.cells) if cell.at == pixel), None)

    def put(self, pixel: Pixel) -> None:
        """Add a cell, or give the one that is there the current spectrum."""
        cells = list(self.cells)
        index = self.index_at(pixel)
        cell = Cell.of(pixel, self.swatch)
        if index is None:
            cells.append(cell)
        else:
            cells[index] = cell
        self.set_cells(tuple(cells))

    def remove(self, pixel: Pixel) -> None:
        if self.index_at(pixel) is not None:
            self.set_cells(tuple(cell for cell in self.cells if cell.at != pixel))

    def move(self, start: Pixel, end: Pixel, extend: bool) -> bool:
        """Move a cell. Return False if there is none at `start`, or if `end` is taken.

        With `extend`, the move joins the last step of Undo.
        """
        cube = self._project.active
        index = self.index_at(start)
        if cube is None or index is None or self.index_at(end) is not None:
            return False
        cell = self.cells[index]
        rereads = cell.follows and not cube.measurements and Window.whole(cube.cube.size).contains(*end)
        moved = Cell(end) if rereads else replace(cell, at=end, follows=cell.swatch is None)
        self.set_cells((*self.cells[:index], moved, *self.cells[index + 1 :]), extend)
        return True

    def grab(self, window: Window) -> None:
        """Replace the pattern with one that has a cell at every pixel of the window."""
        if window.area > MOST_CELLS:
            self._refuse(window.area)
        elif window.area:
            rows = range(window.top, window.bottom)
            columns = range(window.left, window.right)
            self.set_cells(tuple(Cell((row, column)) for row in rows for column in columns))

    def preset(self, name: str, spacing: int) -> None:
        first = self.cells[0] if self.cells else Cell(self._centre())
        self.set_cells(preset_cells(name, first, self.swatch, spacing))

    def set_cells(self, cells: tuple[Cell, ...], extend: bool = False) -> None:
        if len(cells) > MOST_CELLS:
            self._refuse(len(cells))
        else:
            self.sketch.edit(replace(self.sketch.draft, is_pattern=True, cells=cells), extend)

    def load(self, location: str | None = None) -> None:
        """Open a saved template or pattern. A pattern is laid out in the middle of the view."""

        def check(pattern: Pattern) -> None:
            spectra = spectra_of(pattern)
            self._library_picker.check_scale(
                spectra, lambda scaled: take(replace(pattern, spectra=scaled.values))
            )

        def take(pattern: Pattern) -> None:
            if len(pattern) == 1:
                self._start(Target(pattern))
                return
            row, column = self._centre()
            extent = pattern.extent
            row -= (extent.top + extent.bottom) // 2
            column -= (extent.left + extent.right) // 2
            self.set_cells(cells_of(pattern, (row, column)))

        location = location or self._opener.ask("Open a pattern", "Patterns (*.json);;All files (*)")
        if location:
            self._opener.load(location, lambda chosen, job: read_pattern(Path(chosen)), check)

    def _refuse(self, count: int) -> None:
        self._session.fail(
            DataError(f"A pattern can have up to {MOST_CELLS} cells, and that would be {count:,}.")
        )

    def _centre(self) -> Pixel:
        """Return the pixel in the middle of the part of the image that is in view."""
        cube = self._project.active
        if cube:
            visible = self._canvas.visible_window.overlap(Window.whole(cube.cube.size))
        else:
            visible = Window.at(0, 0)
        return (visible.top + visible.bottom) // 2, (visible.left + visible.right) // 2

    def _class_mean(self, cube: CubeLayer, entry: LabelClass) -> Callable[[Job], Target]:
        labels = cube.regions.snapshot().array

        return lambda job: from_region(cube.data, labels == entry.number, entry.name, job)

    def _teach(self, change: Callable[[Sketch], Sketch], newest: Pixel | None = None) -> None:
        """Queue a change to the examples, and start on it if no other is waiting."""
        if cube := self._project.active:
            self._waiting.append(
                lambda: self._read_marks(cube, change(self.sketch.draft.moved_to(cube.id)), newest)
            )
            if len(self._waiting) == 1:
                self._waiting[0]()

    def _next_mark(self) -> None:
        del self._waiting[:1]
        if self._waiting:
            self._waiting[0]()

    def _read_marks(self, cube: CubeLayer, marked: Sketch, newest: Pixel | None) -> None:
        """Read the template of the changed sketch in the background, and then make it the draft.

        The change is refused if the pixel that was just clicked, `newest`, has no data.
        """
        examples = marked.examples
        start = marked.start

        def work(job: Job) -> Target | None:
            if newest and not cube.scene.read(Window.at(*newest)).valid.all():
                row, column = newest
                raise DataError(f"{cube.name} has no data at row {row}, column {column}.")
            if examples.at or examples.boxes or start:
                return from_examples(cube.data, examples, start, job)
            taught = any(each.at or each.boxes for _, each in marked.elsewhere)
            return Target(marked.template.pattern) if taught and marked.template else None

        def finish(target: Target | None) -> None:
            self.sketch.edit(replace(marked, is_pattern=False, template=target, cells=self.cells))
            self._next_mark()

        if cube is not self._project.active:
            self._next_mark()
            return
        self._session.runner.submit(
            work, finish, key="marks", owners=(cube,), on_stopped=lambda error: self._next_mark()
        )

    def _start(self, template: Target | None, home: int = 0) -> None:
        self.sketch.edit(replace(_emptied(self.sketch.draft), template=template, start=template, home=home))

    def _on_picture(self, picture: Picture) -> None:
        self._picture = picture

    def _colour_at(self, pixel: Pixel) -> Colour:
        """Return the colour in which the picture shows a pixel, or its nearest one."""
        picture = self._picture
        if picture is None:
            return _UNREAD
        row, column = np.clip(np.array(pixel) // picture.step, 0, np.array(picture.rgba.shape[:2]) - 1)
        red, green, blue = picture.rgba[row, column, :3].tolist()
        return red, green, blue

    def _retake_template(self) -> None:
        """Once the template's cube is closed, take it from the marks of the cube that was marked before."""
        draft = self.sketch.draft
        home = next((cube for cube in self._project.cubes if cube.id == draft.home), None)
        if home is None or not draft.awaits_template:
            return

        def settle(template: Target) -> None:
            if self.sketch.draft is draft:
                self.sketch.edit(replace(draft, template=template), extend=True)

        work = partial(from_examples, home.data, draft.examples, None)
        self._session.runner.submit(work, settle, key="retake template", owners=(home,))

    def _changed(self) -> None:
        """Read the spectra of the cells that have none yet. If that fails, drop those cells."""
        cube = self._project.active
        cells = self.cells
        runner = self._session.runner

        runner.cancel_key("cells")
        colours = {cell.at: self._colour_at(cell.at) for cell in cells if cell.swatch is None}
        if cube is None or not colours:
            return

        def settle(read: tuple[Cell, ...]) -> None:
            self.sketch.edit(replace(self.sketch.draft, cells=read), extend=True)

        def give_up(error: Exception | None) -> None:
            if error:
                settle(tuple(cell for cell in cells if cell.swatch))

        runner.submit(
            lambda job: read_cells(cells, cube.scene, colours, job), settle, key="cells", on_stopped=give_up
        )
