"""How a method is declared. Forms, `--set`, validation and the reference page all derive from this."""

import dataclasses
import difflib
import math
import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from hsiviewer.core.provenance import Value
from hsiviewer.errors import UsageError

V = TypeVar("V", bool, int, float, str)

_TRUTH = {
    "true": True,
    "yes": True,
    "on": True,
    "1": True,
    "false": False,
    "no": False,
    "off": False,
    "0": False,
}


@dataclass(frozen=True)
class Parameter:
    """One setting of a method, with its default and the values that it allows. See `parameter`."""

    name: str
    default: Value
    help: str
    low: float | None = None
    high: float | None = None
    choices: tuple[str, ...] = ()
    odd: bool = False
    shared: bool = False
    """Every method of the task has it, so its value survives a change of method."""

    @property
    def allowed(self) -> str:
        """The allowed values in words, such as "a whole number from 1 to 9"."""
        if self.choices:
            return "one of " + ", ".join(self.choices)
        if isinstance(self.default, bool):
            return "true or false"
        if isinstance(self.default, int):
            return f"{'an odd' if self.odd else 'a whole'} number from {self.low:.0f} to {self.high:.0f}"
        return f"a number from {self.low:g} to {self.high:g}"

    def accept(self, given: object) -> Value:
        """Convert a value to this parameter's type, or raise a UsageError. Text from `--set` is parsed."""
        value = self._converted(given)
        if value is None:
            raise UsageError(f"The parameter {self.name} must be {self.allowed}, not {given!r}.")
        return value

    def _converted(self, given: object) -> Value | None:
        """Return the value in this parameter's type, or None if it is not allowed."""
        if self.choices:
            return given.lower() if isinstance(given, str) and given.lower() in self.choices else None
        if isinstance(self.default, bool):
            return _TRUTH.get(str(given).lower())
        if isinstance(given, bool) or not isinstance(given, str | numbers.Real):
            return None
        try:
            value = float(given)
        except (ValueError, OverflowError):
            return None
        assert self.low is not None and self.high is not None
        if not math.isfinite(value) or not self.low <= value <= self.high:
            return None
        if isinstance(self.default, float):
            return value
        if not value.is_integer() or (self.odd and value % 2 == 0):
            return None
        return int(value)


def parameter(
    default: V,
    help: str,
    low: float | None = None,
    high: float | None = None,
    *,
    choices: tuple[str, ...] = (),
    odd: bool = False,
    shared: bool = False,
) -> V:
    """Declare a field of a method's settings.

    Parameters
    ----------
    default : bool, int, float or str
        The default value. Its type is the parameter's type.
    help : str
        A sentence that explains the parameter to the user.
    low, high : float, optional
        The smallest and largest values allowed. A number needs both.
    choices : tuple of str, optional
        The values allowed, in lower case. A text parameter needs them.
    odd : bool, default=False
        Whether a whole number must be odd.
    shared : bool, default=False
        Whether every method of the task has the parameter, so that it keeps its value when the user changes
        the method.

    Returns
    -------
    dataclasses.Field
        The field, to assign in a frozen dataclass. Type checkers see it as a value of the default's type.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> from hsiviewer.plugins import ClassifierSettings, parameter
    >>> @dataclass(frozen=True)
    ... class Settings(ClassifierSettings):
    ...     trees: int = parameter(100, "The number of trees.", 1, 1000)
    >>> Settings().trees
    100
    """
    declared = Parameter("", default, help, low, high, choices, odd, shared)
    return dataclasses.field(default=default, metadata={"parameter": declared})


@dataclass(frozen=True)
class Method:
    """The declaration of a method, from which its form, its options and their checks are made.

    Attributes
    ----------
    name : str
        The name that selects it, as in ``method="omp"``.
    title : str
        The name that the window shows.
    group : str
        The heading under which it is listed.
    when : str
        One line on when to use it.
    settings : type
        A frozen dataclass whose fields are made by `parameter`.
    run : callable
        The function that does the work. Its arguments depend on the task. It must be annotated with the class
        that it returns.
    spatial : bool
        Whether a pixel's result depends on its neighbours.
    recommended : bool
        Whether it comes first in its group.
    needs_labels : bool
        Whether a classifier needs training labels, or a detector needs a template.
    task : str
        "classify", "detect", "unmix", "recover" or "superres". Only a plugin has to name it.
    quantity : str
        What a detector's scores are, for the colour bar.
    """

    name: str
    title: str
    group: str
    when: str
    settings: type
    run: Callable[..., Any]
    spatial: bool = False
    recommended: bool = False
    needs_labels: bool = True
    task: str = ""
    quantity: str = "Score"

    @property
    def parameters(self) -> list[Parameter]:
        """The declared parameters: first the method's own, then those that the task's methods share."""
        declared = [
            dataclasses.replace(field.metadata["parameter"], name=field.name)
            for field in dataclasses.fields(self.settings)
        ]
        return sorted(declared, key=lambda entry: entry.shared)

    def configure(self, given: Mapping[str, object]) -> Any:
        """Check the given values and return the settings, with defaults for the rest."""
        known = {entry.name: entry for entry in self.parameters}
        for name in given:
            if name not in known:
                raise UsageError(f"{self.name} has no parameter '{name}'. {alternatives(name, list(known))}")
        return self.settings(**{name: known[name].accept(value) for name, value in given.items()})

    def describe(self) -> dict[str, Any]:
        parameters = {
            entry.name: {
                "type": type(entry.default).__name__,
                "default": entry.default,
                "minimum": entry.low,
                "maximum": entry.high,
                "choices": list(entry.choices) or None,
                "allowed": entry.allowed,
                "help": entry.help,
            }
            for entry in self.parameters
        }
        return {"name": self.name, "title": self.title, "group": self.group, "when": self.when,
                "parameters": parameters}  # fmt: skip


def alternatives(given: str, known: list[str]) -> str:
    """Return advice on an unknown name: the closest known one, if any is close, and the whole list."""
    close = difflib.get_close_matches(given, known, 1)
    return (f"Did you mean {close[0]}? " if close else "") + f"Choose from {', '.join(known)}."


def share_out(methods: list[Method], parameters: Mapping[str, object]) -> dict[str, dict[str, object]]:
    """Distribute parameters among methods, and return them by the method's name.

    `KEY` goes to every method that has it. `METHOD.KEY` goes to that method alone, and outranks `KEY`.
    """
    given: dict[str, dict[str, object]] = {method.name: {} for method in methods}
    for key in sorted(parameters, key=lambda key: "." in key):
        owner, _, name = key.rpartition(".")
        takers = [m for m in methods if owner in ("", m.name) and name in (p.name for p in m.parameters)]
        if not takers:
            raise UsageError(f"None of the methods compared ({', '.join(given)}) has a parameter '{key}'.")
        for method in takers:
            given[method.name][name] = parameters[key]
    return given
