"""Loads what other packages add through entry points. A broken plugin gives a warning, and stops nothing."""

import warnings
from collections.abc import Callable
from typing import TypeVar

from hsiviewer.errors import HsiWarning

T = TypeVar("T")
problems: list[str] = []
"""The warnings so far, for the window to show."""


def load_plugins(group: str, kind: type[T], check: Callable[[T, list[T]], None]) -> list[T]:
    """Load the values of a group of entry points. Each names one value of `kind`, or a list of them.

    `check` gets a value and those accepted before it, and raises if it cannot be used.
    """
    from importlib.metadata import entry_points

    accepted: list[T] = []
    for entry in sorted(entry_points(group=group), key=lambda entry: entry.name):
        try:
            loaded = entry.load()
            for value in loaded if isinstance(loaded, list | tuple) else [loaded]:
                if not isinstance(value, kind):
                    raise TypeError(
                        f"it must be a hsiviewer.plugins.{kind.__name__}, not {type(value).__name__}"
                    )
                check(value, accepted)
                accepted.append(value)
        except (Exception, SystemExit) as error:
            problems.append(
                f"The plugin '{entry.name}' ({entry.value}) was left out. {type(error).__name__}: {error}"
            )
            warnings.warn(problems[-1], HsiWarning, stacklevel=2)
    return accepted
