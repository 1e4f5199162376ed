"""Classes, and maps of class numbers."""

from __future__ import annotations

import colorsys
import uuid
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from hsiviewer.core.cube import Cube
from hsiviewer.core.georeference import Georeference
from hsiviewer.core.measurements import Measurements
from hsiviewer.core.notes import Note
from hsiviewer.core.recipe import Readable, short_name
from hsiviewer.core.window import Window, size_text
from hsiviewer.errors import DataError

Colour = tuple[int, int, int]
MOST_CLASSES = 1000

# Okabe and Ito's seven colour-blind safe colours. Each later one lies as far from the others as a search in
# the Oklab space could put it, with normal vision and with red-green colour blindness.
_PALETTE = (
    "e69f00", "56b4e9", "009e73", "f0e442", "0072b2", "d55e00", "cc79a7", "4b2991", "96f0d2", "782d00",
    "f0c3ff", "965aff", "ff2d69", "005a3c", "00e169", "960069", "a5a596", "d22db4", "785a78", "ff78ff",
)  # fmt: skip


_MATERIAL_ORDER = (6, 5, 3, 4, 7, 2, 1)


def default_colour(number: int) -> Colour:
    """Return the colour of a class number: one of the palette's, or else a generated one."""
    if 1 <= number <= len(_PALETTE):
        red, green, blue = bytes.fromhex(_PALETTE[number - 1])
        return red, green, blue
    # Hues step by the golden angle, so that classes with close numbers differ most.
    shade = colorsys.hsv_to_rgb(number * 0.381966 % 1, 0.5 + 0.2 * (number % 3), 0.95 - 0.2 * (number % 2))
    return round(255 * shade[0]), round(255 * shade[1]), round(255 * shade[2])


def material_colour(number: int) -> Colour:
    """Return a material's colour. The palette is reordered so that blends of the first few differ."""
    return default_colour(_MATERIAL_ORDER[number - 1] if number <= len(_MATERIAL_ORDER) else number)


@dataclass(frozen=True)
class LabelClass:
    """A class: its `number` in label maps (1 or more), its `name`, and its `colour` as RGB in 0..255."""

    number: int
    name: str
    colour: Colour
    identity: str = field(default="", compare=False, repr=False, kw_only=True)
    """Tells a project's class from every other, whatever becomes of its name and number. Files have none."""
    absorbed: tuple[str, ...] = field(default=(), compare=False, repr=False, kw_only=True)
    """The identities that now mean this class too, such as those of classes that were merged into it."""

    @classmethod
    def numbered(cls, number: int) -> LabelClass:
        return cls(number, f"Class {number}", default_colour(number))

    @property
    def is_named(self) -> bool:
        """Whether it has a name other than the "Class 3" that `numbered` gives."""
        return "".join(self.name.split()).casefold() not in ("", f"class{self.number}")

    def with_new_identity(self) -> LabelClass:
        return replace(self, identity=uuid.uuid4().hex, absorbed=())

    def absorbing(self, *others: LabelClass) -> LabelClass:
        """Return this class, with whatever referred to the others now referring to it."""
        identities = [identity for other in others for identity in (other.identity, *other.absorbed)]
        added = [each for each in identities if each and each != self.identity]
        return replace(self, absorbed=tuple(dict.fromkeys([*self.absorbed, *added])))

    def describe(self) -> dict[str, object]:
        """Return what a file keeps of the class, for JSON."""
        return {"number": self.number, "name": self.name, "colour": self.colour}


@dataclass(frozen=True, eq=False, repr=False)
class LabelMap(Readable):
    """A class number for each pixel. Get one from `open_labels`.

    Attributes
    ----------
    array : ndarray of shape (rows, columns), int32
        0 where a pixel is unlabelled. `numpy.asarray` gives it too.
    classes : tuple of LabelClass
        Sorted by `number`, each with a `name` and a `colour` as RGB from 0 to 255.
    georeference : Georeference or None
        With `transform`, GDAL's six numbers, and `crs`, as well-known text or None.
    """

    array: np.ndarray
    classes: tuple[LabelClass, ...]
    """Sorted by number. Holds every number in the array, and perhaps classes without pixels."""
    georeference: Georeference | None = None
    location: str = "array"
    files: tuple[Path, ...] = ()
    notes: tuple[Note, ...] = ()

    @classmethod
    def from_array(
        cls,
        values: np.ndarray,
        known: Iterable[LabelClass] = (),
        georeference: Georeference | None = None,
        location: str = "array",
        files: tuple[Path, ...] = (),
    ) -> LabelMap:
        """Make a label map from class numbers of any numeric type, after checking them. NaN is unlabelled."""
        array = _class_numbers(np.asarray(np.ma.filled(values, 0)), location)
        numbers = np.unique(array[array > 0]).tolist()
        if len(numbers) > MOST_CLASSES:
            raise DataError(
                f"{location} has {len(numbers):,} different values, so it is an image and not a label "
                f"map, which can have up to {MOST_CLASSES:,} classes."
            )
        classes = {number: LabelClass.numbered(number) for number in numbers}
        classes.update({entry.number: entry for entry in known if entry.number > 0})
        return cls(array, tuple(classes[n] for n in sorted(classes)), georeference, location, files)

    def __repr__(self) -> str:
        return f"<LabelMap {self.name}: {size_text(self.array.shape)}, {len(self.classes)} classes>"

    def __array__(self, dtype: np.dtype | None = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.array, dtype=dtype, copy=copy)

    @property
    def name(self) -> str:
        return short_name(self.location)

    @cached_property
    def counts(self) -> dict[int, int]:
        return pixel_counts(self.array)

    def cropped(self, window: Window) -> LabelMap:
        place = self.georeference and self.georeference.moved(window.top, window.left)
        return replace(self, array=self.array[window.slices].copy(), georeference=place)

    def require_size_of(self, cube: Cube | Measurements) -> None:
        if self.array.shape != cube.size:
            turned = " They look transposed." if self.array.shape[::-1] == cube.size else ""
            raise DataError(
                f"The labels in {self.name} are {size_text(self.array.shape)} pixels, but {cube.name} is "
                f"{size_text(cube.size)} (rows x columns). Both must be the same size.{turned}"
            )


def pixel_counts(labels: np.ndarray) -> dict[int, int]:
    """Count the pixels of each class number, leaving out the unlabelled ones."""
    numbers, counts = np.unique(labels[labels > 0], return_counts=True)
    return dict(zip(numbers.tolist(), counts.tolist(), strict=True))


def renumbered(array: np.ndarray, numbers: Mapping[int, int]) -> np.ndarray:
    """Return the array with each key of `numbers` replaced by its value. Other numbers stay."""
    changes = sorted((old, new) for old, new in numbers.items() if old != new)
    if not changes:
        return array
    old, new = np.array(changes, np.int32).T
    places = np.searchsorted(old, array).clip(max=len(old) - 1)
    return np.where(old[places] == array, new[places], array)


def _class_numbers(values: np.ndarray, location: str) -> np.ndarray:
    """Convert values to int32 of shape (rows, columns), or raise a DataError if they are not labels."""
    if values.ndim == 3 and values.shape[2] == 1:
        values = values[:, :, 0]
    if values.ndim != 2 or values.dtype.kind not in "buif" or not values.size:
        raise DataError(
            f"{location} is not a label map: it holds {size_text(values.shape)} {values.dtype} values, "
            "and a label map has one class number for each row and column."
        )
    if values.dtype.kind == "f":
        values = np.where(np.isfinite(values), values, 0).astype(np.float64)
        broken = values[values != np.round(values)]
        if len(broken):
            raise DataError(f"{location} is not a label map: {broken[0]:g} is not a whole class number.")
    for extreme in (int(values.min()), int(values.max())):
        if not 0 <= extreme < 2**31:
            raise DataError(
                f"{location} holds the class number {extreme}. Classes count from 1 to {2**31 - 1}, "
                "and 0 means unlabelled."
            )
    return values.astype(np.int32, order="C")
