"""Expands `*.tif` on Windows, whose shells leave that to the program."""

import glob
import os

import click

from hsiviewer import system


def _matches(location: str) -> list[str]:
    """Expand the file part of a location. A pattern that matches nothing is returned as it is."""
    file, separator, rest = location.partition("::")
    if "*" not in file and "?" not in file:
        return [location]
    # Brackets are common in names there, and are no wildcards.
    pattern = os.path.expanduser(file).replace("[", "[[]")  # noqa: PTH111 (it is a pattern, not a path)
    found = sorted(glob.glob(pattern, recursive=True))  # noqa: PTH207 (pathlib takes no absolute pattern)
    return [each + separator + rest for each in found] or [location]


def expand_wildcards(
    ctx: click.Context, param: click.Parameter, locations: tuple[str, ...]
) -> tuple[str, ...]:
    """Expand wildcards on Windows, as the callback of an argument that lists files.

    click's own expansion would also change band math.
    """
    if not system.is_windows():
        return locations
    return tuple(found for location in locations for found in _matches(location))
