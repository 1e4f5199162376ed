"""What a project's list of stored objects tells without any of them being built. It may be damaged."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

_DAMAGE = (LookupError, TypeError, AttributeError, ValueError)


@dataclass(frozen=True)
class ActivePart:
    cube: int
    """The position of the active cube's layer."""
    positions: list[int]
    """Of all that it, and the project apart from its cubes, refer to. In rising order."""


def _of_kind(objects: list[Any], *kinds: str) -> list[dict[str, Any]]:
    return [each for each in objects if isinstance(each, dict) and each.get("kind") in kinds]


def data_files(objects: list[Any]) -> list[dict[str, Any]]:
    return _of_kind(objects, "cube file", "measurement file")


def cubes_with_classes(objects: list[Any]) -> int:
    return sum(bool(each.get("classes")) for each in _of_kind(objects, "regions"))


def _references(stored: Any) -> Iterator[int]:
    if isinstance(stored, list):
        for each in stored:
            yield from _references(each)
    elif isinstance(stored, dict) and "object" in stored:
        yield stored["object"]
    elif isinstance(stored, dict) and "table" in stored:
        yield from _references(list(stored["table"].values()))


def active_part(objects: list[Any]) -> ActivePart | None:
    """None if there is only one cube, or the active one cannot be read apart from the others."""
    with suppress(*_DAMAGE):
        project = objects[-1]
        cubes = {int(objects[each["object"]]["id"]): each["object"] for each in project["saved"]}
        if project["kind"] != "project" or len(cubes) < 2:
            return None
        active, found = cubes[project["active"]], set()
        waiting = [active, *_references([each for name, each in project.items() if name != "saved"])]
        while waiting:
            position = waiting.pop()
            if position not in found:
                found.add(position)
                waiting += _references(list(objects[position].values()))
        return ActivePart(active, sorted(found))
    return None
