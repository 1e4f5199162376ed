"""How one cube's changes fit into a list of classes that other cubes use too."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace

from hsiviewer.core import LabelClass
from hsiviewer.core.class_matching import Pairs, heir, moved, namesake, pair_classes, pairing_notes
from hsiviewer.core.notes import Note, remark

ClassList = Mapping[str, LabelClass]
"""Classes by their identities. A class's name may change, and its number may pass to another."""


@dataclass(frozen=True)
class Fitted:
    """The list of classes after a change, and how one cube's pixels must be renumbered to suit it."""

    classes: ClassList
    numbers: dict[int, int]
    """The new number of each of the cube's classes that needs one."""
    notes: tuple[Note, ...] = ()


def by_identity(classes: Iterable[LabelClass]) -> dict[str, LabelClass]:
    """Make a list in which each identity means one class, so none is absorbed while its class exists."""
    found = {entry.identity: entry for entry in classes}
    for identity, entry in found.items():
        if not found.keys().isdisjoint(entry.absorbed):
            found[identity] = replace(
                entry, absorbed=tuple(each for each in entry.absorbed if each not in found)
            )
    return found


def in_order(classes: ClassList) -> tuple[LabelClass, ...]:
    return tuple(sorted(classes.values(), key=lambda entry: entry.number))


def _highest(*lists: ClassList) -> int:
    return max((entry.number for classes in lists for entry in classes.values()), default=0)


def _fitted(own: ClassList, shared: ClassList, pairs: Pairs, in_use: Collection[int] | None = None) -> Fitted:
    """Add the own classes that have no pair. A shared class that is not `in_use` gives up its number."""
    classes = dict(shared)
    holders = {entry.number: entry for entry in shared.values()}
    paired = {entry.identity for entry in pairs.values()}
    spare = _highest(own, shared)
    numbers = {}
    notes = []
    for identity, entry in own.items():
        number = entry.number
        holder = holders.get(number)
        if number in pairs:
            target = classes[pairs[number].identity]
            classes[target.identity] = target.absorbing(entry)
            number = target.number
            reason = f"which is '{target.name}' on the other cubes"
        elif holder and (in_use is None or number in in_use or holder.identity in paired):
            spare += 1
            number = spare
            reason = f"since {entry.number} is '{holder.name}'"
            classes[identity] = moved(entry, number, classes.values())
        else:
            if holder:
                del classes[holder.identity]
            classes[identity] = entry
        if number != entry.number:
            numbers[entry.number] = number
            notes.append(remark("class-renumbered", f"'{entry.name}' is now number {number}, {reason}."))
    return Fitted(by_identity(classes.values()), numbers, tuple(notes))


def _with_namesakes(pairs: Pairs, own: ClassList, shared: ClassList) -> Pairs:
    """Pair the remaining own classes by name. A name never makes two of them one."""
    taken = {entry.identity for entry in pairs.values()}
    free = {identity: entry for identity, entry in shared.items() if identity not in taken}
    pairs = dict(pairs)
    for entry in own.values():
        if entry.number not in pairs and (found := namesake(entry, free.values())):
            pairs[entry.number] = free.pop(found.identity)
    return pairs


def _heirs(own: Iterable[LabelClass], shared: ClassList) -> Pairs:
    """Pair each own class with the shared class that has or has absorbed its identity, if any."""
    known = in_order(shared)
    heirs = {entry.number: heir(entry, known) for entry in own}
    return {number: found for number, found in heirs.items() if found}


def merged(own: ClassList, shared: ClassList) -> Fitted:
    """Join a cube's classes to the shared ones: by identity, or else by name."""
    pairs = _with_namesakes(_heirs(own.values(), shared), own, shared)
    # Where the two lists disagree on what an identity has become, the shared one is right.
    settled = {identity for entry in shared.values() for identity in entry.absorbed}
    own = {
        identity: replace(entry, absorbed=tuple(each for each in entry.absorbed if each not in settled))
        for identity, entry in own.items()
    }
    return _fitted(own, shared, pairs)


def imported(own: tuple[LabelClass, ...], shared: ClassList, in_use: Collection[int], source: str) -> Fitted:
    """Take over the classes of a label map.

    `in_use` are the numbers that have pixels on other cubes. Without any, the list is replaced. What referred
    to a replaced class then refers to the one that the label map has in its place.
    """
    pairs = _heirs(own, shared)
    others = [entry for entry in own if entry.number not in pairs]
    file_pairs = pair_classes(others, in_order(shared))
    pairs |= file_pairs
    fresh = [entry.with_new_identity() for entry in own]
    if in_use:
        fitted = _fitted(by_identity(fresh), shared, pairs, in_use)
        by_number = [note for note in pairing_notes(others, file_pairs, source) if note.severity == "warning"]
        return replace(fitted, notes=(*fitted.notes, *by_number))
    classes = []
    for entry in fresh:
        earlier = pairs.get(entry.number)
        if earlier and earlier.number == entry.number:
            entry = replace(entry, identity=earlier.identity)
        classes.append(entry.absorbing(earlier) if earlier else entry)
    return Fitted(by_identity(classes), {})


def restored(own: ClassList, shared: ClassList) -> Fitted:
    """Bring back classes that were in the list before. A later "Class 3" is not the one that was removed."""
    names = {entry.name for entry in shared.values()}
    spare = _highest(own, shared)
    classes = dict(own)
    numbers = {}
    for identity, entry in own.items():
        if identity not in shared and not entry.is_named and entry.name in names:
            spare += 1
            numbers[entry.number] = spare
            classes[identity] = replace(
                LabelClass.numbered(spare), identity=identity, absorbed=entry.absorbed
            )
    pairs = {entry.number: shared[identity] for identity, entry in classes.items() if identity in shared}
    # What a class has absorbed since then is for the present list to say.
    classes |= {
        identity: replace(entry, absorbed=()) for identity, entry in classes.items() if identity in shared
    }
    fitted = _fitted(classes, shared, _with_namesakes(pairs, classes, shared))
    return Fitted(fitted.classes, fitted.numbers | numbers)


def _taken_back(entry: LabelClass, before: LabelClass, after: LabelClass) -> LabelClass:
    """Return a class without the change from `before` to `after`, and with any that came later."""
    added = set(after.absorbed) - set(before.absorbed)
    kept = [identity for identity in entry.absorbed if identity not in added]
    lost = [identity for identity in before.absorbed if identity not in (*after.absorbed, *kept)]
    return replace(
        entry,
        name=entry.name if before.name == after.name else before.name,
        colour=entry.colour if before.colour == after.colour else before.colour,
        absorbed=(*kept, *lost),
    )


def reverted(
    current: ClassList, before: ClassList, after: ClassList, in_use: Collection[int], painted: Collection[int]
) -> Fitted:
    """Take back the change from `before` to `after`, and keep what other cubes have changed since.

    The classes that are `in_use` stay. `painted` are the numbers, as they were before, of the pixels that
    come back. Their classes come back with them, unless another cube has merged those into others.
    """
    classes = {}
    for identity, entry in current.items():
        if identity in before and identity in after:
            classes[identity] = _taken_back(entry, before[identity], after[identity])
        elif identity in before or identity not in after or entry.number in in_use:
            classes[identity] = entry
    gone = [entry for identity, entry in before.items() if identity in after and identity not in classes]
    heirs = _heirs(gone, classes)
    wanted = {
        identity: entry
        for identity, entry in before.items()
        if identity in classes
        or identity not in after
        or (entry.number in painted and entry.number not in heirs)
    }
    fitted = restored(wanted, classes)
    return replace(fitted, numbers=fitted.numbers | {number: entry.number for number, entry in heirs.items()})
