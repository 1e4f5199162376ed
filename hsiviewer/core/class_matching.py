"""The one rule for when two lists of classes mean the same class.

Between files, names decide, whatever their case or spacing. Numbers count only where one side has no name,
and a note then says so. Within a project a class also has an identity, which comes before its name.
"""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from hsiviewer.core.labels import MOST_CLASSES, LabelClass, LabelMap, default_colour, renumbered
from hsiviewer.core.notes import Note, remark, warning
from hsiviewer.errors import DataError

_BARE_NUMBER = re.compile(r"(?:class)?([1-9]\d{0,8})(?:\.0*)?")
# A space between two digits counts, or "Plot 1 1" would be "Plot 11".
_SPACING = re.compile(r"(?<!\d) | (?!\d)")
_MOST_LISTED = 8

Pairs = dict[int, LabelClass]
"""Maps the number of a class in one list to the class of the other list that it means."""


@lru_cache(maxsize=4 * MOST_CLASSES)
def class_key(name: str) -> str:
    """Return a text that is equal for all spellings of one name. "Class 3" is a spelling of "3"."""
    words = unicodedata.normalize("NFC", name).casefold().split()
    key = _SPACING.sub("", " ".join(words))
    number = _BARE_NUMBER.fullmatch(key)
    return number[1] if number else key


def namesake(entry: LabelClass, known: Iterable[LabelClass]) -> LabelClass | None:
    """Return the known class that has the entry's name. Of several, that with its number comes first."""
    key = class_key(entry.name)
    alike = [other for other in known if key and class_key(other.name) == key]
    return min(
        alike, key=lambda other: (other.number != entry.number, other.name != entry.name), default=None
    )


def heir(entry: LabelClass, known: Sequence[LabelClass]) -> LabelClass | None:
    """Return the known class that has the entry's identity, or else the one that has absorbed it."""
    if not entry.identity:
        return None
    itself = next((other for other in known if other.identity == entry.identity), None)
    return itself or next((other for other in known if entry.identity in other.absorbed), None)


def successor(entry: LabelClass, known: Sequence[LabelClass]) -> LabelClass | None:
    """Return what a project's class has become: its `heir`, or else a class that was given its name.

    A "Class 3" that was added after another was removed is not that other one.
    """
    found = heir(entry, known)
    if found is None and (entry.is_named or not entry.identity):
        return namesake(entry, known)
    return found


def pair_classes(own: Sequence[LabelClass], known: Sequence[LabelClass]) -> Pairs:
    """Pair the classes of a file with known ones: by name, or else by number if either has no name."""
    pairs = {}
    for entry in own:
        if found := namesake(entry, known):
            pairs[entry.number] = found
    taken = {entry.number for entry in pairs.values()}
    free = {entry.number: entry for entry in known if entry.number not in taken}
    for entry in own:
        rival = free.get(entry.number)
        if entry.number not in pairs and rival and not (entry.is_named and rival.is_named):
            pairs[entry.number] = rival
    return pairs


def pairing_notes(own: Sequence[LabelClass], pairs: Pairs, source: str) -> tuple[Note, ...]:
    """Say how the classes of `source` were paired, unless both names and numbers agree."""
    paired = [(entry, pairs[entry.number]) for entry in own if entry.number in pairs]
    by_number = [
        (entry, other)
        for entry, other in paired
        if entry.number == other.number and not (entry.is_named and other.is_named)
    ]
    half_named = [
        f"{entry.name} as {other.name}" for entry, other in by_number if entry.is_named or other.is_named
    ]
    notes = []
    if any(entry.number != other.number for entry, other in paired):
        finding = f"The classes of {source} were matched to the others by name, not by number."
        notes.append(remark("classes-matched-by-name", finding))
    if half_named:
        finding = (
            f"Classes of {source} were matched by number, as one side has no names: {listed(half_named)}."
        )
        notes.append(warning("classes-matched-by-number", finding, "If that is wrong, name them in both."))
    elif by_number:
        finding = f"Classes of {source} were matched by number, as they have no names."
        notes.append(remark("classes-matched-by-number", finding))
    return tuple(notes)


def listed(names: Sequence[str]) -> str:
    """Join the first few names for a message, and count the others."""
    more = len(names) - _MOST_LISTED
    return "; ".join(names[:_MOST_LISTED]) + (f" and {more} more" if more > 0 else "")


@dataclass(frozen=True)
class ClassMatch:
    """A list of classes in the numbers of a known list."""

    classes: tuple[LabelClass, ...]
    """The known classes, and those that had no match. They are sorted by number."""
    numbers: Mapping[int, int]
    """Maps each class's own number to its number in `classes`."""
    notes: tuple[Note, ...] = ()

    @classmethod
    def of(cls, own: Sequence[LabelClass], known: Sequence[LabelClass], pairs: Pairs) -> "ClassMatch":
        """Add the classes that have no pair. Each keeps its number, if no known class has that."""
        classes = {entry.number: entry for entry in known}
        spare = max((entry.number for entry in (*own, *known)), default=0)
        numbers = {}
        for entry in own:
            if entry.number in pairs:
                numbers[entry.number] = pairs[entry.number].number
            elif entry.number in classes:
                spare += 1
                numbers[entry.number] = spare
                classes[spare] = moved(entry, spare, classes.values())
            else:
                numbers[entry.number] = entry.number
                classes[entry.number] = entry
        return cls(tuple(classes[number] for number in sorted(classes)), numbers)

    def applied_to(self, labels: LabelMap) -> LabelMap:
        """Return the labels in the known numbers. They keep their recipe, as a command matches them alike."""
        used = set(self.numbers.values())
        classes = tuple(entry for entry in self.classes if entry.number in used)
        array = renumbered(labels.array, self.numbers)
        matched = replace(labels, array=array, classes=classes, notes=labels.notes + self.notes)
        return matched.with_recipe(labels.recipe)


def moved(entry: LabelClass, number: int, others: Iterable[LabelClass]) -> LabelClass:
    """Give a class another number, and another colour if one of the others has its own."""
    # Two classes of one number often have that number's colour too.
    clashes = number != entry.number and any(other.colour == entry.colour for other in others)
    return replace(entry, number=number, colour=default_colour(number) if clashes else entry.colour)


def match_classes(own: Sequence[LabelClass], known: Sequence[LabelClass], source: str) -> ClassMatch:
    """Put the classes of a file into the known numbers. A known class without a name takes the file's."""
    pairs = pair_classes(own, known)
    names = {pairs[entry.number].number: entry for entry in own if entry.is_named and entry.number in pairs}
    named = [
        replace(entry, name=names[entry.number].name)
        if entry.number in names and not entry.is_named
        else entry
        for entry in known
    ]
    return replace(ClassMatch.of(own, named, pairs), notes=pairing_notes(own, pairs, source))


def numbered_like(labels: LabelMap, known: Sequence[LabelClass]) -> LabelMap:
    """Return the labels in the numbers of the known classes, with notes on how they were matched."""
    return match_classes(labels.classes, known, labels.name).applied_to(labels)


def follow_classes(earlier: Sequence[LabelClass], present: Sequence[LabelClass]) -> ClassMatch:
    """Put classes that a project had earlier into its present numbers. Removed ones stay as they were."""
    successors = {entry.number: successor(entry, present) for entry in earlier}
    return ClassMatch.of(earlier, present, {number: found for number, found in successors.items() if found})


@dataclass(frozen=True)
class NameMatch:
    """The classes that a list of texts names, such as a library's or a table's."""

    classes: tuple[LabelClass, ...]
    """The known classes, and a new one for each other name. They are sorted by number."""
    numbers: list[int]
    """The class number of each text."""
    notes: tuple[Note, ...]


def match_names(names: Sequence[str], known: Sequence[LabelClass], source: str) -> NameMatch:
    """Find the class of each text. A whole number is a class's number, unless it is a class's name."""
    classes = {entry.number: entry for entry in known}
    # Both lists are reversed so that the first of several spellings wins.
    numbers = {class_key(entry.name): entry.number for entry in reversed(known)}
    spellings = {class_key(name): name.strip() for name in reversed(names)}
    keys = list(dict.fromkeys(map(class_key, names)))
    whole = {key: int(key) for key in keys if _BARE_NUMBER.fullmatch(key)}
    notes = []
    ambiguous = [
        key for key, number in whole.items() if number in classes and numbers.get(key, number) != number
    ]
    if ambiguous:
        finding = f"In {source}, these are both a class's name and another's number: {listed(ambiguous)}."
        notes.append(warning("class-name-or-number", f"{finding} They were taken as names."))
    unknown = {key: number for key, number in whole.items() if key not in numbers}
    named = [f"{key} as {classes[number].name}" for key, number in unknown.items() if number in classes]
    if named:
        finding = f"{source} gives classes by number: {listed(named)}."
        notes.append(remark("classes-matched-by-number", finding))
    for key, number in unknown.items():
        numbers[key] = number
        classes.setdefault(number, LabelClass.numbered(number))
    spare = max(classes, default=0)
    for key in keys:
        if key not in numbers:
            spare += 1
            numbers[key] = spare
            classes[spare] = LabelClass(spare, spellings[key], default_colour(spare))
    if len(classes) > MOST_CLASSES:
        raise DataError(
            f"With the names in {source} there are {len(classes):,} classes, and a map can have up to "
            f"{MOST_CLASSES:,}. Pick some, or group them with --class-field."
        )
    in_order = tuple(classes[number] for number in sorted(classes))
    return NameMatch(in_order, [numbers[class_key(name)] for name in names], tuple(notes))
