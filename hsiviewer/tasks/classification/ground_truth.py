"""Pairs drawn classes with those of a reference map.

Someone who paints their "Class 1" on woods has not claimed that woods are the reference's class 1, so
the window cannot score by number alone, as the command line does.
"""

from dataclasses import replace

import numpy as np

from hsiviewer.core import LabelMap
from hsiviewer.core.labels import pixel_counts
from hsiviewer.core.notes import Note, remark, warning


def _pairs(train: LabelMap, reference: LabelMap, drawn: set[int]) -> dict[int, int]:
    """Reference number to drawn number: by the ground they share, else by name, else by number."""
    both = (train.array > 0) & (reference.array > 0)
    shared, counts = np.unique(np.c_[reference.array[both], train.array[both]], axis=0, return_counts=True)
    candidates = shared[np.argsort(-counts, kind="stable")].tolist()
    # A stroke that strays over a neighbour's edge does not make its class that neighbour.
    favourite = {own: theirs for theirs, own in reversed(candidates)}
    candidates = [[theirs, own] for theirs, own in candidates if favourite[own] == theirs]
    names = {entry.name.casefold(): entry.number for entry in reference.classes}
    named = [entry for entry in train.classes if entry.name != f"Class {entry.number}"]
    candidates = [
        [names[c.name.casefold()], c.number] for c in named if c.name.casefold() in names
    ] + candidates
    if not both.any():
        candidates += [[entry.number, entry.number] for entry in reference.classes]
    pairs: dict[int, int] = {}
    for theirs, own in candidates:
        if own in drawn and theirs not in pairs and own not in pairs.values():
            pairs[theirs] = own
    return pairs


def align_reference(
    train: LabelMap, reference: LabelMap, taught: set[int] | None = None
) -> tuple[LabelMap | None, list[Note]]:
    """The reference in the drawn classes' numbers, without its other classes, and notes that say so.

    `taught` are the numbers of the classes, if other cubes or a library add to those in `train`.
    """
    pairs = _pairs(train, reference, taught or set(pixel_counts(train.array)))
    present = pixel_counts(reference.array)
    if all(pairs.get(number) == number for number in present):
        return reference, []
    if not pairs:
        return None, [
            warning(
                "reference-unused", "The reference was not used: none of its classes matches a drawn class."
            )
        ]
    own, theirs = ({entry.number: entry.name for entry in labels.classes} for labels in (train, reference))
    notes: list[Note] = []
    if renamed := [
        f"{own[mine]} as {theirs[other]}" for other, mine in pairs.items() if own[mine] != theirs[other]
    ]:
        notes.append(remark("classes-matched-by-ground", f"Scored {'; '.join(renamed)}."))
    if left_out := len(set(present) - set(pairs)):
        notes.append(
            warning(
                "classes-not-scored",
                f"The score leaves out {left_out} of the {len(present)} reference classes, which "
                f"are not drawn.",
            )
        )
    array = np.zeros_like(reference.array)
    for other, mine in pairs.items():
        array[reference.array == other] = mine
    return replace(reference, array=array, classes=train.classes), notes
