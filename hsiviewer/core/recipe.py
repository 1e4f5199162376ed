"""How to read a file again: its path, a variable in it, and the steps to apply.

Users write a recipe as a location: `FILE`, then perhaps `::NAME`, then any number of `::KEY=VALUE`.
"""

import copy
import os
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePath
from typing import Self

SAMPLES = "sample:indian-pines", "sample:indian-pines-labels", "sample:indian-pines-train"
STACK_STEP = "stack"
ZERO_STEP = "zero"
"""Says what 0 means in a raster of labels."""
UNIT_STEP = "wavelength-unit"
STEPS = ("layout", "axes", "wavelengths", UNIT_STEP, "bad", "bad-pixels", "area", "range", "white", "dark",
         "product", "class-field", ZERO_STEP, STACK_STEP)  # fmt: skip
REFERENCE_STEPS = ("white", "dark")
CROP_ADVICE = "Take a part with Cube > Crop, or with --area TOP:BOTTOM,LEFT:RIGHT."
_STEP = re.compile(f"::({'|'.join(STEPS)})=")
_NUMBERS = re.compile(r"[\d.,;\s]+")

Location = str | os.PathLike[str]
Step = tuple[str, str]


def user_path(name: Location) -> Path:
    """Return the path that a user means. A leading `~` is the home folder, but not in `./~old`."""
    path = Path(os.path.expanduser(name))  # noqa: PTH111 (pathlib drops the `./` first)
    return path.absolute() if str(path).startswith("~") else path


def _end_of_file_name(location: str) -> int:
    """Return the index at which a location's file name ends. Names can hold `::` too, so the disk decides."""
    separators = [found.start() for found in re.finditer("(?=::)", location)]
    if not separators:
        return len(location)
    for end in (len(location), *reversed(separators)):
        if os.path.exists(user_path(location[:end])):  # noqa: PTH110 (pathlib raises on a long name)
            return end
    for end in separators:
        slash = location.find("/", end)
        if slash < 0 or not os.path.isdir(user_path(location[:slash])):  # noqa: PTH112
            return end
    return len(location)


def _names_a_file(step: Step) -> bool:
    key, value = step
    return key in (*REFERENCE_STEPS, STACK_STEP) or (key == "wavelengths" and not _NUMBERS.fullmatch(value))


@dataclass(frozen=True)
class Recipe:
    """A file, a variable in it, and the steps with which to read it.

    Equal recipes give equal pixels: in the window, in a project, in a command and on a worker.
    """

    file: str
    variable: str = ""
    steps: tuple[Step, ...] = ()
    given: str = field(default="", compare=False)
    """The location as the user wrote it, whose paths may be relative."""

    @classmethod
    def parse(cls, location: Location) -> "Recipe":
        """Parse a location, and keep its paths as they are written."""
        text = os.fspath(location)
        end = _end_of_file_name(text)
        variable, *parts = _STEP.split(text[end:])
        return cls(text[:end], variable.removeprefix("::"), tuple(zip(parts[::2], parts[1::2], strict=True)))

    @classmethod
    def of(cls, location: Location) -> "Recipe":
        """Parse a location and make its paths absolute, so that the recipe holds in any working folder."""
        written = cls.parse(location).with_files(lambda file: str(user_path(file)))
        return replace(written.with_files(lambda file: str(Path(file).absolute())), given=str(written))

    def __str__(self) -> str:
        return with_steps(f"{self.file}::{self.variable}" if self.variable else self.file, *self.steps)

    @property
    def name(self) -> str:
        """A short name to show to people, such as "field.hdr, cropped"."""
        name = PurePath(self.file).name
        if self.variable:
            name += "::" + self.variable.rpartition("/")[2]
        keys = {key for key, _ in self.steps}
        if STACK_STEP in keys:
            name += f" and {sum(key == STACK_STEP for key, _ in self.steps)} more"
        changes = []
        if keys.intersection(REFERENCE_STEPS):
            changes.append("corrected")
        if keys.intersection(("area", "range")):
            changes.append("cropped")
        return f"{name}, {' and '.join(changes)}" if changes else name

    @property
    def files(self) -> list[str]:
        """The recipe's own file, and then those that its steps name. Built-in samples are left out."""
        named = [self.file, *(Recipe.parse(step[1]).file for step in self.steps if _names_a_file(step))]
        return [file for file in named if not file.startswith("sample:")]

    def with_files(self, change: Callable[[str], str]) -> "Recipe":
        """Return a copy in which `change` has renamed each of the `files`, in their order."""
        file = self.file if self.file.startswith("sample:") else change(self.file)
        steps = tuple(
            (key, str(Recipe.parse(value).with_files(change)) if _names_a_file((key, value)) else value)
            for key, value in self.steps
        )
        return Recipe(file, self.variable, steps)

    def then(self, *steps: Step) -> "Recipe | None":
        """Return the recipe with further steps.

        Return None if a reference in them has steps of its own, which no location can express.
        """
        if any(_STEP.search(value) for _, value in steps):
            return None
        longer = Recipe.of(with_steps(str(self), *steps))
        return replace(longer, given=with_steps(self.given, *steps))

    def same_as(self, other: "Recipe") -> bool:
        """Return whether two recipes are equal once their paths' links are resolved."""
        return self.with_files(os.path.realpath) == other.with_files(os.path.realpath)


@dataclass(frozen=True, eq=False, repr=False)
class Readable:
    """A value that may have been read from a file."""

    recipe: Recipe | None = field(default=None, init=False)
    """The recipe that gives this very value, or None. `dataclasses.replace` drops it."""

    def with_recipe(self, recipe: Recipe | None) -> Self:
        made = copy.copy(self)
        object.__setattr__(made, "recipe", recipe)
        return made


def with_steps(location: str, *steps: Step) -> str:
    return location + "".join(f"::{key}={value}" for key, value in steps)


def short_name(location: str) -> str:
    return Recipe.parse(location).name


def runs_text(indices: list[int]) -> str:
    """Write sorted indices as runs, such as "0-3,107", or as "none"."""
    starts = [index for index in indices if index - 1 not in indices]
    ends = [index for index in indices if index + 1 not in indices]
    return ",".join(str(a) if a == b else f"{a}-{b}" for a, b in zip(starts, ends, strict=True)) or "none"
