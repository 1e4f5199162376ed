"""The record of how a result was made. `Recorder` builds it, for the window, the commands and Python."""

import dataclasses
import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from hsiviewer.core.cube import Cube, changed_file_notes
from hsiviewer.core.labels import LabelMap
from hsiviewer.core.measurements import Measurements
from hsiviewer.core.notes import Note
from hsiviewer.core.pattern import Pattern
from hsiviewer.core.recipe import Readable, Recipe
from hsiviewer.core.sensor import Sensor
from hsiviewer.core.spectra import Spectra
from hsiviewer.system import command_line
from hsiviewer.version import VERSION

Value = bool | int | float | str
Inputs = Mapping[str, Readable | Value | None]
"""A run's inputs by role. The role `cube` is the command's argument, and the others are its options.

Inputs of None are left out. A role that begins with `no-` is a flag. A repeated option of two values has
roles such as `also:1` and `also:1:labels`.
"""

_EXPORT_NAMES = ("regions.tif", "pattern.json", "endmembers.csv")
_ENDINGS = {Cube: ".hdr", LabelMap: ".tif", Spectra: ".csv", Sensor: ".csv", Pattern: ".json"}


@dataclass(frozen=True)
class Provenance:
    """The record of how a result was made, which is the result's `origin`.

    Attributes
    ----------
    task : str
        The name of the command, such as "classify" or "mnf".
    method : str
        The method's name. It is empty for a task that has no methods.
    parameters : dict
        The value of each of the method's parameters, including the defaults.
    inputs : dict of str to str
        The inputs and options as they were given, by role, such as "cube" or "train".
    seed : int
        The seed of the run.
    seconds : float
        The time that the run took.
    version : str
        The version of hsiviewer that made the result.
    command : method
        ``command(output)`` returns the shell command that repeats the run and writes `output`.
    """

    task: str
    method: str
    parameters: dict[str, Value]
    inputs: dict[str, str]
    seed: int
    seconds: float
    version: str = VERSION
    recipes: dict[str, Recipe] = field(default_factory=dict, compare=False, repr=False)
    """The recipes of the inputs that are in files."""
    unsaved: dict[str, Readable] = field(default_factory=dict, compare=False, repr=False)
    """The inputs that are in no file, such as drawn regions. A command needs them to be exported first."""
    input_notes: tuple[Note, ...] = field(default=(), compare=False, repr=False)
    """Warnings on the inputs whose files had changed by the end of the run. The result takes them over."""

    def describe(self) -> dict[str, Any]:
        """Return the fields that JSON reports and the records of maps keep."""
        return {each.name: getattr(self, each.name) for each in dataclasses.fields(self) if each.compare}

    def with_settings(self, settings: Any) -> "Provenance":
        return replace(self, parameters=dataclasses.asdict(settings))

    def with_inputs_in(self, folder: Path) -> "Provenance":
        """Return a copy with absolute paths, in which the `unsaved` inputs are files of that folder."""
        inputs = {role: str(recipe) for role, recipe in self.recipes.items()}
        inputs |= {role: str(folder / _file_name(role, value)) for role, value in self.unsaved.items()}
        recipes = {role: Recipe.of(text) for role, text in inputs.items()}
        return replace(self, inputs=self.inputs | inputs, recipes=recipes, unsaved={})

    def advice(self) -> str:
        """Say which inputs must be exported before the command can run, or return "" if none must."""
        # The first projects kept only the names that such inputs were to be exported under.
        names = [
            text
            for role, text in self.inputs.items()
            if role in self.unsaved or (text in _EXPORT_NAMES and role not in self.recipes)
        ]
        return f"First export {' and '.join(names)}." if names else ""

    def command(self, output: str = "map.tif") -> str:
        """Return the shell command that repeats the run from the present working folder."""
        inputs = dict(self.inputs)
        for role, recipe in self.recipes.items():
            if Recipe.of(inputs[role]) != recipe:
                inputs[role] = str(recipe)
        if "model" in inputs:
            words = ["hsiviewer", "apply", inputs.pop("model"), inputs.pop("cube")]
            return command_line([*words, *_options(inputs), "--out-dir", str(Path(output).parent)])
        words = ["hsiviewer", self.task, *_options(inputs)]
        if self.method:
            words += ["--method", self.method]
        for name, value in self.parameters.items():
            words += ["--set", f"{name}={str(value).lower() if isinstance(value, bool) else value}"]
        if self.method or self.seed:
            words += ["--seed", str(self.seed)]
        return command_line([*words, "-o", output])


def _options(inputs: dict[str, str]) -> list[str]:
    """Turn inputs into the words of a command. See `Inputs` for the roles."""
    words = []
    for role, text in inputs.items():
        option, *rest = role.split(":")
        if role == "cube" or len(rest) > 1:
            words.append(text)
        elif role.startswith("no-"):
            words.append(f"--{option}")
        else:
            words += [f"--{option}", text]
    return words


def _file_name(role: str, value: Readable) -> str:
    """Return the name under which an input that is in no file is to be exported."""
    if isinstance(value, LabelMap) and role == "train":
        return "regions.tif"
    return role.replace(":", "-") + _ENDINGS.get(type(value), ".npz")


def _text(role: str, value: Readable | Value) -> str:
    """Return an input as a command would give it."""
    if isinstance(value, float):
        return repr(float(value)).removesuffix(".0")
    if not isinstance(value, Readable):
        return str(value)
    if value.recipe:
        return value.recipe.given
    if isinstance(value, Cube | Measurements):
        return value.location
    return "array" if getattr(value, "location", "") == "array" else _file_name(role, value)


class Recorder:
    """Times a run from the moment that it is made, and then gives the run's provenance."""

    def __init__(self, task: str, inputs: Inputs, method: str = "", settings: Any = None, seed: int = 0):
        self._task = task
        self._method = method
        self._seed = seed
        self._parameters = {} if settings is None else dataclasses.asdict(settings)
        self._inputs = {role: value for role, value in inputs.items() if value is not None}
        self._began = time.perf_counter()

    def by(self, method: str, settings: Any) -> "Recorder":
        """Return a new recorder of the same inputs, for a run that uses another method than its model's."""
        return Recorder(self._task, self._inputs, method, settings, self._seed)

    @property
    def files(self) -> tuple[Path, ...]:
        """Every file that the inputs were read from, and that no output may replace."""
        found: list[Path] = []
        for value in self._inputs.values():
            found += getattr(value, "files", ())
            if isinstance(value, Readable) and value.recipe:
                found += map(Path, value.recipe.files)
        return tuple(dict.fromkeys(found))

    def finish(self, **settled: Value) -> Provenance:
        """Return the run's provenance. `settled` holds the options whose values the run itself chose."""
        inputs = self._inputs | settled
        values = {role: value for role, value in inputs.items() if isinstance(value, Readable)}
        cube = values.get("cube")
        if isinstance(cube, Cube) and cube.within and not cube.recipe:
            # A file of labels may be of the whole image, which the exported part knows nothing of.
            for role, value in values.items():
                values[role] = value.with_recipe(None) if isinstance(value, LabelMap) else value
        cubes = [value for value in values.values() if isinstance(value, Cube)]
        notes = [note for each in cubes for note in changed_file_notes(each)]
        return Provenance(
            self._task,
            self._method,
            self._parameters,
            {role: _text(role, value) for role, value in inputs.items()},
            self._seed,
            time.perf_counter() - self._began,
            recipes={role: value.recipe for role, value in values.items() if value.recipe},
            unsaved={role: value for role, value in values.items() if not value.recipe},
            input_notes=tuple(dict.fromkeys(notes)),
        )
