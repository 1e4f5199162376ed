"""What the user has pointed at in a cube: examples, counter-examples, and boxes around objects."""

from dataclasses import dataclass, replace

from hsiviewer.core import Cube, Window, size_text
from hsiviewer.core.provenance import Inputs
from hsiviewer.errors import DataError, UsageError

Pixel = tuple[int, int]


def _option_text(places: tuple[Pixel, ...]) -> str | None:
    """Write pixels as the command line takes them, as in "3,4;10,2". Return None if there are none."""
    return ";".join(f"{row},{column}" for row, column in places) or None


@dataclass(frozen=True)
class Examples:
    """The marks on one cube. A pixel is given as its row and column."""

    at: tuple[Pixel, ...] = ()
    """Pixels of the target. Beside `boxes`, they are the centres of further objects."""
    not_at: tuple[Pixel, ...] = ()
    boxes: tuple[Window, ...] = ()
    side: int = 1
    """The side, in pixels, of the square around each of `at` that counts as target."""
    refine_template: bool = False
    """Whether they refine a template that came from elsewhere, instead of giving the template."""

    @property
    def options(self) -> Inputs:
        """The options of the `detect` command that give these marks."""
        return {
            "box": ";".join(box.text for box in self.boxes) or None,
            "at": _option_text(self.at),
            "not": _option_text(self.not_at),
            "average": str(self.side) if self.at and not self.boxes else None,
        }

    @property
    def is_empty(self) -> bool:
        return not (self.at or self.not_at or self.boxes)

    def joined(self, other: "Examples", rows: int = 0) -> "Examples":
        """Return these marks together with the `other` ones, which are moved down by `rows`."""
        at = tuple((row + rows, column) for row, column in other.at)
        not_at = tuple((row + rows, column) for row, column in other.not_at)
        boxes = tuple(box.moved(rows, 0) for box in other.boxes)
        return replace(self, at=self.at + at, not_at=self.not_at + not_at, boxes=self.boxes + boxes)

    def marked(self, pixel: Pixel, wanted: bool) -> "Examples":
        """Return the marks with one more example or counter-example, in place of any on that pixel."""
        at = tuple(place for place in self.at if place != pixel)
        not_at = tuple(place for place in self.not_at if place != pixel)
        if wanted:
            return replace(self, at=(*at, pixel), not_at=not_at)
        return replace(self, at=at, not_at=(*not_at, pixel))

    def check(self, cube: Cube) -> None:
        """Raise an error if a mark lies outside the cube, a box is empty, or two marks contradict."""
        for place in (*self.at, *self.not_at):
            cube.require_pixel(*place)
        if both := [place for place in self.at if place in self.not_at]:
            raise UsageError(
                "The pixel at row {}, column {} is both an example and a counter-example.".format(*both[0])
            )
        for box in self.boxes:
            if not box.area:
                raise UsageError(
                    f"The box {box.text} is empty. A box is TOP:BOTTOM,LEFT:RIGHT, and leaves out its ends."
                )
            if box.overlap(Window.whole(cube.size)) != box:
                raise DataError(
                    f"The box {box.text} reaches outside {cube.name}, which is {size_text(cube.size)} pixels."
                )
