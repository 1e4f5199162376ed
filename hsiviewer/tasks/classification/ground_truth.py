"""Pairs drawn classes with those of a reference map.

Names decide, as everywhere. But someone who paints "Class 1" or "Trees" on the reference's woods has shown
what they mean by it, so the window pairs the remaining classes by the ground that they share.
"""

import re
from dataclasses import replace

import numpy as np

from hsiviewer.core import LabelClass, LabelMap
from hsiviewer.core.class_matching import ClassMatch, Pairs, listed, namesake, pair_classes, pairing_notes
from hsiviewer.core.labels import pixel_counts, renumbered
from hsiviewer.core.notes import Note, remark, warning


def _by_ground(train: LabelMap, reference: LabelMap, own: Pairs, theirs: Pairs) -> Pairs:
    """Pair each `own` class with the reference class that it is mostly painted on, if that is free."""
    both = (train.array > 0) & (reference.array > 0)
    shared, counts = np.unique(np.c_[reference.array[both], train.array[both]], axis=0, return_counts=True)
    pairs: Pairs = {}
    settled = set()
    for their_number, own_number in shared[np.argsort(-counts, kind="stable")].tolist():
        # A stroke that strays over a neighbour's edge does not make its class that neighbour.
        is_first = own_number not in settled
        settled.add(own_number)
        if is_first and own_number in own and their_number in theirs and their_number not in pairs:
            pairs[their_number] = own[own_number]
    return pairs


def _contradict(one: LabelClass, other: LabelClass) -> bool:
    """Return whether both classes have names, and those have no word in common."""
    words = [set(re.findall(r"\w+", entry.name.casefold())) for entry in (one, other)]
    return one.is_named and other.is_named and not words[0] & words[1]


def _ground_notes(pairs: Pairs, theirs: Pairs) -> list[Note]:
    """Say which classes were paired by their ground. It is a warning if their names contradict that."""
    if not pairs:
        return []
    finding = "Scored by the reference class that each is painted on: {}.".format(
        listed([f"{entry.name} as {theirs[number].name}" for number, entry in pairs.items()])
    )
    if any(_contradict(entry, theirs[number]) for number, entry in pairs.items()):
        return [warning("classes-matched-by-ground", finding, "If they are the same, give them one name.")]
    return [remark("classes-matched-by-ground", finding)]


def _pairs(train: LabelMap, reference: LabelMap, drawn: list[LabelClass]) -> tuple[Pairs, list[Note]]:
    """Return the drawn class of each reference class that has one, and notes on how they were paired."""
    on_reference = pixel_counts(train.array[reference.array > 0])
    if not on_reference:
        pairs = pair_classes(reference.classes, drawn)
        return pairs, list(pairing_notes(reference.classes, pairs, reference.name))
    pairs = {}
    for entry in reference.classes:
        found = namesake(entry, drawn) if entry.is_named else None
        if found:
            pairs[entry.number] = found
    own = {entry.number: entry for entry in drawn if entry not in pairs.values()}
    theirs = {entry.number: entry for entry in reference.classes if entry.number not in pairs}
    by_ground = _by_ground(train, reference, own, theirs)
    # The ground says nothing of a class that is painted beside the reference, or only on another cube.
    elsewhere = [entry for number, entry in own.items() if number not in on_reference]
    remaining = [entry for number, entry in theirs.items() if number not in by_ground]
    by_number = pair_classes(remaining, elsewhere)
    notes = [*_ground_notes(by_ground, theirs), *pairing_notes(remaining, by_number, reference.name)]
    return pairs | by_ground | by_number, notes


def _told_apart(entry: LabelClass) -> LabelClass:
    """Name a reference class that has no pair, since its "Class 1" is not the "Class 1" that was drawn."""
    return entry if entry.is_named else replace(entry, name=f"Reference class {entry.number}")


def align_reference(
    train: LabelMap, reference: LabelMap, taught: set[int] | None = None
) -> tuple[LabelMap | None, list[Note]]:
    """Return the reference in the drawn classes' numbers, and notes on how it was brought there.

    `taught` are the numbers of the classes, if other cubes or a library add to those in `train`.
    """
    drawn = [entry for entry in train.classes if entry.number in (taught or train.counts)]
    pairs, notes = _pairs(train, reference, drawn)
    if not pairs:
        finding = "The reference was not used: none of its classes matches a drawn class."
        return None, [warning("reference-unused", finding, "Give the classes the reference's names.")]
    theirs = [entry if entry.number in pairs else _told_apart(entry) for entry in reference.classes]
    match = ClassMatch.of(theirs, train.classes, pairs)
    numbers = dict(match.numbers)
    undrawn = [number for number in reference.counts if number not in pairs]
    # Someone who draws only some of the reference's classes is scored on those. But if a drawn class has no
    # match either, the two may be one class under two names, and leaving it out would flatter the map.
    if undrawn and all(entry in pairs.values() for entry in drawn):
        numbers |= dict.fromkeys(undrawn, 0)
        finding = (
            f"The score leaves out {len(undrawn)} of the {len(reference.counts)} reference "
            f"classes, which are not drawn."
        )
        notes.append(warning("classes-not-scored", finding))
    array = renumbered(reference.array, numbers)
    aligned = LabelMap(array, match.classes, reference.georeference, reference.location, reference.files)
    # A copied command can name the reference's file only if the command would pair the classes alike.
    repeats = not undrawn and pairs == pair_classes(reference.classes, train.classes)
    return aligned.with_recipe(reference.recipe if repeats else None), notes
