"""The template and the pattern that are being laid out. They can be taken from cube to cube."""

from dataclasses import dataclass, field, replace

import numpy as np

from hsiviewer.core import Colour, Pattern, Scene
from hsiviewer.core.labels import default_colour
from hsiviewer.errors import DataError
from hsiviewer.jobs.job import Job
from hsiviewer.preprocessing.libraries import joint_quantity, onto_bands
from hsiviewer.tasks.detection.examples import Examples, Pixel
from hsiviewer.tasks.detection.targets import Target, from_examples, from_pixels

LOCATION = "pattern.json"
"""The name that saving the sketch suggests."""
PRESETS = {
    "Cross": ((0, 0, 0), (-1, 0, 1), (0, 1, 1), (1, 0, 1), (0, -1, 1)),
    "Ring": ((0, 0, 0), *((row, column, 1) for row in (-1, 0, 1) for column in (-1, 0, 1) if row or column)),
    "Checker": tuple((row, column, (row + column) % 2) for row in range(3) for column in range(3)),
    "Hook": ((0, 0, 0), (1, 0, 1), (1, 1, 1)),
}
"""Each cell's row and column, and whether it is of the second material."""


@dataclass(frozen=True, eq=False)
class Swatch:
    """A spectrum for cells, as a pattern of one cell."""

    spectrum: Pattern
    colour: Colour


@dataclass(frozen=True, eq=False)
class Cell:
    """One cell of a pattern that is being laid out, at a row and column of the image."""

    at: Pixel
    swatch: Swatch | None = None
    """Its spectrum and colour, which are None until the pixel has been read."""
    follows: bool = True
    """Whether it takes the spectrum of the pixel that it lies on."""

    @classmethod
    def of(cls, at: Pixel, swatch: Swatch | None) -> "Cell":
        return cls(at, swatch, swatch is None)


@dataclass(frozen=True, eq=False)
class Sketch:
    """The target that the user is putting together: a template with its marks, or a pattern's cells."""

    is_pattern: bool = False
    template: Target | None = None
    examples: Examples = field(default_factory=Examples)
    """The marks on the `home` cube, as the user made them. `template` is made from these and `start`."""
    home: int = 0
    """The id of the cube that was marked last."""
    cells: tuple[Cell, ...] = ()
    start: Target | None = None
    """The library spectrum or the drawn class that the examples refine."""
    elsewhere: tuple[tuple[int, Examples], ...] = ()
    """The marks on other cubes than `home`, with those cubes' ids."""

    @property
    def marks(self) -> dict[int, Examples]:
        """The marks on each cube, by the cube's id. A drawn class counts as its sample of examples."""
        drawn = self.template.examples if self.template and self.start and self.start.taken else None
        every = (*self.elsewhere, (self.home, drawn or self.examples))
        return {cube_id: examples for cube_id, examples in every if not examples.is_empty}

    @property
    def spectrum_start(self) -> Target | None:
        """The start, unless it is a drawn class."""
        return None if self.start and self.start.taken else self.start

    @property
    def is_borrowed(self) -> bool:
        """Whether the template came from marks on another cube, as its home has only counter-examples."""
        return not (self.examples.at or self.examples.boxes or self.start) and bool(self.elsewhere)

    @property
    def awaits_template(self) -> bool:
        """Whether its home has clicks or boxes, while the template is still that of a closed cube."""
        is_marked = bool(self.examples.at or self.examples.boxes)
        return is_marked and not self.start and self.template is not None and self.template.examples is None

    def moved_to(self, cube_id: int) -> "Sketch":
        """Return the sketch with that cube as its home, where marks are added. Other cubes keep theirs."""
        if cube_id == self.home:
            return self
        marks = self.marks
        template = self.template
        return replace(
            self,
            template=Target(template.pattern, files=template.files) if template else None,
            examples=marks.pop(cube_id, Examples()),
            home=cube_id,
            start=self.spectrum_start,
            elsewhere=tuple(marks.items()),
        )

    def without_cube(self, cube_id: int) -> "Sketch":
        """Drop the marks on that cube, and a template that only they gave."""
        if cube_id != self.home:
            others = tuple(each for each in self.elsewhere if each[0] != cube_id)
            left = self if len(others) == len(self.elsewhere) else replace(self, elsewhere=others)
        elif self.elsewhere:
            left = self.moved_to(self.elsewhere[-1][0]).without_cube(cube_id)
        else:
            left = replace(self, examples=Examples(), home=0, start=self.spectrum_start)
        if left is self or any(each.at or each.boxes for each in left.marks.values()):
            return left
        return replace(left, template=left.start)

    @property
    def ready(self) -> bool:
        if self.is_pattern:
            return bool(self.cells) and all(cell.swatch for cell in self.cells)
        return self.template is not None

    def pattern(self, scene: Scene) -> Pattern:
        """Return the template, or the cells as a pattern whose spectra are all on the scene's bands."""
        if not self.is_pattern:
            assert self.template
            return self.template.pattern
        own = [cell.swatch.spectrum for cell in self.cells if cell.swatch]
        bands = scene.cube.bands
        fitted = {
            each: onto_bands(each.spectra, each.bands, bands, scene.bands, f"'{each.names[0]}'", [])[0]
            for each in set(own)
        }
        return Pattern.of(
            [cell.at for cell in self.cells],
            [fitted[each] for each in own],
            bands.wavelengths_nm,
            [each.names[0] for each in own],
            [each.pixels[0] for each in own],
            joint_quantity([each.quantity for each in own], scene.cube),
        )

    def target(self, scene: Scene, cube_id: int, job: Job) -> Target:
        """Return the target for a cube: from its own marks if it has any, or else the bare spectra."""
        if self.template is None or self.is_pattern:
            return Target(self.pattern(scene))
        own = self.marks.get(cube_id, Examples())
        if (own.at or own.boxes) and not self.start and (self.home != cube_id or self.awaits_template):
            # The template was last taken on another cube.
            return from_examples(scene.cube, own, None, job)
        if self.home != cube_id or self.is_borrowed:
            return Target(self.pattern(scene))
        taken_on = np.flatnonzero(~np.isnan(self.template.pattern.spectra[0]))
        start = self.start
        if np.array_equal(taken_on, scene.bands) or (start and not start.taken):
            return self.template
        # Other bands have been marked as bad since, so the pixels are read again.
        if start and start.taken:
            again = from_pixels(scene.cube, *start.taken, start.pattern.names[0], job)
            start = replace(start, pattern=again.pattern)
        return from_examples(scene.cube, self.examples, start, job)


def read_cells(
    cells: tuple[Cell, ...], scene: Scene, colours: dict[Pixel, Colour], job: Job
) -> tuple[Cell, ...]:
    """Give the cells that wait for their pixel's spectrum that spectrum."""
    waiting = [cell.at for cell in cells if cell.swatch is None]
    for place in waiting:
        scene.cube.require_pixel(*place)
    rows, columns = np.reshape(waiting, (-1, 2)).T
    pixels = scene.gather(rows, columns, job.check)
    swatches = {}
    for place, values, valid in zip(waiting, pixels.values, pixels.valid, strict=True):
        name = "row {}, column {}".format(*place)
        if not valid:
            raise DataError(f"The pixel at {name} has no data, so it cannot be a cell.")
        spectrum = np.full(scene.cube.shape[2], np.nan)
        spectrum[scene.bands] = values
        swatches[place] = Swatch(
            Pattern.of([place], [spectrum], scene.cube.wavelengths_nm, [name], [1], scene.cube.quantity),
            colours[place],
        )
    return tuple(replace(cell, swatch=cell.swatch or swatches[cell.at]) for cell in cells)


def cells_of(pattern: Pattern, first: Pixel) -> tuple[Cell, ...]:
    """Lay out a pattern as cells from the pixel `first`. Cells of one spectrum share a colour."""
    swatches: dict[bytes, Swatch] = {}
    cells = []
    for index, (row, column) in enumerate(pattern.offsets.tolist()):
        values = pattern.spectra[index]
        number = len(swatches) + 1
        name = pattern.names[index] or f"Spectrum {number}"
        own = Pattern.of(
            [(0, 0)], [values], pattern.wavelengths_nm, [name], [pattern.pixels[index]], pattern.quantity
        )
        swatch = swatches.setdefault(values.tobytes(), Swatch(own, default_colour(number)))
        cells.append(Cell.of((first[0] + row, first[1] + column), swatch))
    return tuple(cells)


def preset_cells(name: str, first: Cell, second: Swatch | None, spacing: int) -> tuple[Cell, ...]:
    """Lay out one of the `PRESETS` from the first cell, which also gives the first material."""
    first_swatch = None if first.follows else first.swatch
    swatches = (first_swatch, second)
    return tuple(
        Cell.of((first.at[0] + spacing * row, first.at[1] + spacing * column), swatches[material])
        for row, column, material in PRESETS[name]
    )
