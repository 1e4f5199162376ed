"""How one cube's changes fit into a list of classes that other cubes use too."""

from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from hsiviewer.core import LabelClass
from hsiviewer.core.labels import default_colour
from hsiviewer.core.notes import Note, remark

ClassList = Mapping[Hashable, LabelClass]
"""By a key that lasts as long as the class. Its name may change, and its number may pass to another."""


@dataclass(frozen=True)
class Fitted:
    classes: ClassList
    numbers: dict[int, int]
    """The new number of each of the cube's classes that needs one."""
    notes: tuple[Note, ...] = ()


def in_order(classes: ClassList) -> tuple[LabelClass, ...]:
    return tuple(sorted(classes.values(), key=lambda entry: entry.number))


def renumbered(array: np.ndarray, numbers: Mapping[int, int]) -> np.ndarray:
    if not numbers:
        return array
    old, new = np.array(sorted(numbers.items()), np.int32).T
    places = np.searchsorted(old, array).clip(max=len(old) - 1)
    return np.where(old[places] == array, new[places], array)


def _highest(*lists: ClassList) -> int:
    return max((entry.number for classes in lists for entry in classes.values()), default=0)


def _namesakes(own: ClassList, shared: ClassList) -> dict[Hashable, Hashable]:
    """The shared key for each own one that has a match. Two classes never become one."""
    found: dict[Hashable, Hashable] = {key: key for key in own if key in shared}
    free: dict[str, dict[int, Hashable]] = {}
    for key, entry in shared.items():
        if key not in found:
            free.setdefault(entry.name, {})[entry.number] = key
    # Where several have one name, the number decides.
    for same_number in (True, False):
        for key, entry in own.items():
            alike = free.get(entry.name, {})
            if key not in found and (entry.number in alike if same_number else alike):
                found[key] = alike.pop(entry.number if same_number else min(alike))
    return found


def merged(own: ClassList, shared: ClassList, in_use: Collection[int] | None = None) -> Fitted:
    """Match by name, and add the rest. A shared class that is not `in_use` gives way to one of its number."""
    matches, classes, numbers, notes = _namesakes(own, shared), dict(shared), {}, []
    holders = {entry.number: key for key, entry in shared.items()}
    spare = _highest(own, shared)
    for key, entry in own.items():
        if key in matches:
            number, reason = shared[matches[key]].number, "as on the other cubes"
        else:
            number, reason, holder = entry.number, "", holders.get(entry.number)
            if holder is not None and (in_use is None or number in in_use or holder in matches.values()):
                number = spare = spare + 1
                reason = f"since {entry.number} is '{shared[holder].name}'"
            elif holder is not None:
                del classes[holder]
            classes[key] = _with_number(entry, number, classes.values())
        if number != entry.number:
            numbers[entry.number] = number
            notes.append(remark("class-renumbered", f"'{entry.name}' is now number {number}, {reason}."))
    return Fitted(classes, numbers, tuple(notes))


def _with_number(entry: LabelClass, number: int, others: Iterable[LabelClass]) -> LabelClass:
    # Two classes of one number often have that number's colour too.
    if number != entry.number and any(other.colour == entry.colour for other in others):
        return replace(entry, number=number, colour=default_colour(number))
    return replace(entry, number=number)


def imported(own: tuple[LabelClass, ...], shared: ClassList, in_use: Collection[int]) -> Fitted:
    """`in_use` are the numbers that have pixels on other cubes. Without any, the list is replaced."""
    if in_use:
        return merged({object(): entry for entry in own}, shared, in_use)
    keys = {(entry.number, entry.name): key for key, entry in shared.items()}
    return Fitted({keys.get((entry.number, entry.name), object()): entry for entry in own}, {})


def restored(own: ClassList, shared: ClassList) -> Fitted:
    """For classes that were in the list before. A later "Class 3" is not the one that was removed."""
    names, spare = {entry.name for entry in shared.values()}, _highest(own, shared)
    classes, numbers = dict(own), {}
    for key, entry in own.items():
        if key not in shared and not entry.is_named and entry.name in names:
            numbers[entry.number] = spare = spare + 1
            classes[key] = LabelClass.numbered(spare)
    fitted = merged(classes, shared)
    return Fitted(fitted.classes, fitted.numbers | numbers)


def reverted(
    current: ClassList, before: ClassList, after: ClassList, in_use: Collection[int], painted: Collection[int]
) -> Fitted:
    """Take back the change from `before` to `after`, and keep what other cubes have changed since.

    The classes that are `in_use` stay. `painted` are the numbers, as they were before, of the pixels that
    come back. Their classes come back with them.
    """
    classes = {}
    for key, entry in current.items():
        if key in before and key in after:
            changed = [
                name for name in ("name", "colour") if getattr(before[key], name) != getattr(after[key], name)
            ]
            classes[key] = replace(entry, **{name: getattr(before[key], name) for name in changed})
        elif key in before or key not in after or entry.number in in_use:
            classes[key] = entry
    wanted = {
        key: entry
        for key, entry in before.items()
        if key in classes or key not in after or entry.number in painted
    }
    return restored(wanted, classes)
