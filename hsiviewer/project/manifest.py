"""What a project's list of stored objects tells without any of them being built. It may be damaged."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

_DAMAGE = (LookupError, TypeError, AttributeError, ValueError)


@dataclass(frozen=True)
class ActivePart:
    """The stored objects that must be read to show the active cube alone."""

    cube: int
    """The position of the active cube's layer."""
    positions: list[int]
    """The sorted positions of all that the layer, and the project apart from its cubes, refer to."""


def _of_kind(objects: list[Any], *kinds: str) -> list[dict[str, Any]]:
    return [each for each in objects if isinstance(each, dict) and each.get("kind") in kinds]


def data_files(objects: list[Any]) -> list[dict[str, Any]]:
    return _of_kind(objects, "cube file", "measurement file")


def cubes_with_classes(objects: list[Any]) -> int:
    return sum(bool(each.get("classes")) for each in _of_kind(objects, "regions"))


def _references(stored: Any) -> Iterator[int]:
    """Yield the positions of the objects that a stored value refers to directly."""
    if isinstance(stored, list):
        for each in stored:
            yield from _references(each)
    elif isinstance(stored, dict) and "object" in stored:
        yield stored["object"]
    elif isinstance(stored, dict) and "table" in stored:
        yield from _references(list(stored["table"].values()))


def active_part(objects: list[Any]) -> ActivePart | None:
    """Find what the active cube needs. Return None if it is the only cube, or cannot be read apart."""
    with suppress(*_DAMAGE):
        project = objects[-1]
        cubes = {int(objects[each["object"]]["id"]): each["object"] for each in project["saved"]}
        if project["kind"] != "project" or len(cubes) < 2:
            return None
        active = cubes[project["active"]]
        found = set()
        waiting = [active, *_references([each for name, each in project.items() if name != "saved"])]
        while waiting:
            position = waiting.pop()
            if position not in found:
                found.add(position)
                waiting += _references(list(objects[position].values()))
        return ActivePart(active, sorted(found))
    return None
