"""A location is `FILE`, then perhaps `::NAME`, then any number of steps `::KEY=VALUE`.

It is thus a whole recipe for a cube, which a command, a project or another machine can follow.
"""

import re
from collections.abc import Callable
from pathlib import Path, PurePath

SAMPLES = "sample:indian-pines", "sample:indian-pines-labels"
STEPS = ("layout", "axes", "wavelengths", "bad", "area", "range", "white", "dark")
CROP_ADVICE = "Take a part with Cube > Crop, or with --area TOP:BOTTOM,LEFT:RIGHT."
_STEP = re.compile(f"::({'|'.join(STEPS)})=")
_NUMBERS = re.compile(r"[\d.,;\s]+")

Step = tuple[str, str]


def split_steps(location: str) -> tuple[str, list[Step]]:
    base, *parts = _STEP.split(location)
    return base, list(zip(parts[::2], parts[1::2], strict=True))


def with_steps(location: str, *steps: Step) -> str:
    return location + "".join(f"::{key}={value}" for key, value in steps)


def with_files(location: str, change: Callable[[str], str]) -> str:
    """The same recipe, with the name of every file in it changed."""

    def changed(named: str) -> str:
        file, separator, variable = named.partition("::")
        return named if named.startswith("sample:") else change(file) + separator + variable

    base, steps = split_steps(location)
    names_file = [
        key in ("white", "dark") or (key == "wavelengths" and not _NUMBERS.fullmatch(value))
        for key, value in steps
    ]
    return with_steps(
        changed(base),
        *(
            (key, changed(value) if named else value)
            for (key, value), named in zip(steps, names_file, strict=True)
        ),
    )


def absolute(location: str) -> str:
    return with_files(location, lambda file: str(Path(file).expanduser().absolute()))


def names_its_file(location: str, files: tuple[Path, ...]) -> bool:
    """Whether it can be opened again. A computed cube's location is only a name."""
    named = location.partition("::")[0]
    return named in SAMPLES or Path(named) in files


def short_name(location: str) -> str:
    base, steps = split_steps(location)
    file, separator, variable = base.partition("::")
    keys = {key for key, _ in steps}
    changes = ["corrected"] * bool(keys & {"white", "dark"}) + ["cropped"] * bool(keys & {"area", "range"})
    name = PurePath(file).name + separator + variable.rpartition("/")[2]
    return f"{name}, {' and '.join(changes)}" if changes else name


def runs_text(indices: list[int]) -> str:
    """As in 0-3,107."""
    starts = [index for index in indices if index - 1 not in indices]
    ends = [index for index in indices if index + 1 not in indices]
    return ",".join(str(a) if a == b else f"{a}-{b}" for a, b in zip(starts, ends, strict=True)) or "none"
