"""Gives features their classes from one of their fields."""

import math
import re
import unicodedata
from dataclasses import replace
from pathlib import Path

from hsiviewer.core import Colour
from hsiviewer.core.class_matching import class_key
from hsiviewer.core.notes import remark, warning
from hsiviewer.errors import DataError
from hsiviewer.io.vector.outlines import Outlines

Column = list[str]
"""A field's value for each feature, and an empty text where it has none."""

_CLASS = ("class_name", "classname", "class", "label", "category", "class_id", "classid", "class_number")
_NAMES = ("class_name", "classname", "class", "label", "category", "name")
_NUMBERS = ("number", "class_id", "classid", "class_number", "class", "label", "value", "dn")
_COLOURS = ("colour", "color", "fill")
_OUR_FIELDS = {"number", "name", "colour"}
_HINT = re.compile("class|klass|label|categ|type|species|taxon|cover|crop|level|material|mineral|folder")
_IDENTIFIER = re.compile("(f|o|object|uu|group)?_?id")


def _text(value: object) -> str:
    """Return a field's value as text, with whole floats as integers and "" for no value."""
    if isinstance(value, float):
        if math.isnan(value):
            return ""
        return str(int(value)) if value.is_integer() else str(value)
    return "" if value is None else unicodedata.normalize("NFC", str(value).strip())


def columns_of(outlines: Outlines) -> dict[str, Column]:
    """Return a column for each field that has any value.

    Spellings that differ in case are one field, unless a feature has both.
    """
    columns: dict[str, Column] = {}
    spellings: dict[str, str] = {}
    for index, region in enumerate(outlines.regions):
        for name, value in region.attributes.items():
            if cell := _text(value):
                usual = spellings.setdefault(name.lower(), name)
                field = name if usual in region.attributes else usual
                if field not in columns:
                    columns[field] = [""] * len(outlines.regions)
                columns[field][index] = cell
    return columns


def _whole(cell: str) -> int | None:
    found = re.fullmatch(r"(-?\d{1,10})(\.0+)?", cell)
    return int(found[1]) if found else None


def _is_numeric(column: Column) -> bool:
    return all(re.fullmatch(r"[-+]?\d*[.,]?\d+(e[-+]?\d+)?", cell) for cell in column if cell)


def _has_fractions(column: Column) -> bool:
    return _is_numeric(column) and any(_whole(cell) is None for cell in column if cell)


def default_field(columns: dict[str, Column]) -> str | None:
    """Choose the field that is likeliest to hold the class.

    Its name decides first. Then text ranks before numbers, and values that repeat before those that do not.
    """
    if set(columns) == _OUR_FIELDS:
        return "number"

    def rank(field: str) -> tuple[object, ...]:
        name = field.lower()
        column = columns[field]
        count = len(set(column) - {""})
        numeric = _is_numeric(column)
        hinted = bool(_HINT.search(name)) and count > 1
        # The lowest rank wins, so whatever is true here counts against the field.
        return (
            "" in column and 2 * column.count("") > len(column),
            _CLASS.index(name) if name in _CLASS else len(_CLASS),
            bool(_IDENTIFIER.fullmatch(name)),
            not (hinted and not numeric),
            name not in (*_NAMES, *_NUMBERS),
            count == 1,
            count == len(column),
            not hinted,
            numeric,
        )

    usable = (f for f in columns if f.lower() not in _COLOURS and not _has_fractions(columns[f]))
    return min(usable, key=rank, default=None)


def find_field(columns: dict[str, Column], name: str) -> str | None:
    """Return the field of this name, in any letter case, or None if there is none."""
    return name if name in columns else next((f for f in columns if f.lower() == name.lower()), None)


def _companion_column(columns: dict[str, Column], field: str) -> Column:
    """Return the names that go with a field of numbers, or the numbers that go with a field of names."""
    own = columns[field]
    numeric = _is_numeric(columns[field])
    stem = re.sub("(?i)_?(id|code|name)$", "", field)
    wanted = (stem, f"{stem}_name", *_NAMES) if numeric else (f"{stem}_id", f"{stem}_code", *_NUMBERS)
    for other in filter(None, (find_field(columns, name) for name in wanted)):
        pairs = {pair for pair in zip(own, columns[other], strict=True) if pair[0]}
        one_each = len(pairs) == len({first for first, _ in pairs})
        distinct = numeric or len(pairs) == len({second for _, second in pairs})
        fits = _is_numeric(columns[other]) != numeric or (numeric and set(columns) == _OUR_FIELDS)
        if other != field and one_each and distinct and fits:
            return columns[other]
    return [""] * len(own)


def _colours(columns: dict[str, Column], count: int) -> list[Colour | None]:
    """Return the colour of each of `count` features, or None where it has none as #rrggbb."""
    field = next(filter(None, (find_field(columns, name) for name in _COLOURS)), "")
    found = (re.fullmatch("#([0-9a-fA-F]{6})", cell) for cell in columns.get(field, [""] * count))
    parts = (bytes.fromhex(each[1]) if each else None for each in found)
    return [(each[0], each[1], each[2]) if each else None for each in parts]


def _near_duplicates(column: Column) -> str:
    """Quote two names that differ only in punctuation, or return "" if there are none."""
    seen: dict[str, str] = {}
    for name in dict.fromkeys(column):
        plain = re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())
        if plain.isalpha() and class_key(seen.setdefault(plain, name)) != class_key(name):
            return f"'{seen[plain]}' and '{name}'"
    return ""


def with_classes(outlines: Outlines, wanted: str | None, path: Path) -> Outlines:
    """Name, number and colour the regions by the field `wanted`, or else by the likeliest field."""
    columns = columns_of(outlines)
    notes = list(outlines.notes)
    field = find_field(columns, wanted) if wanted else default_field(columns)
    if wanted and not columns:
        finding = f"{path.name} has no fields, so the class field '{wanted}' was not used."
        notes.append(warning("option-unused", finding))
    elif wanted and field is None:
        raise DataError(f"{path} has no field '{wanted}' with values. It has {', '.join(columns)}.")
    elif field is None and columns:
        finding = f"No field of {path.name} holds names or whole numbers, so it is all one class."
        notes.append(warning("one-class", finding))
    if field is None:
        return replace(outlines, notes=tuple(notes))
    if alike := _near_duplicates(columns[field]):
        finding = f"{path.name} spells {alike} differently, so they are different classes."
        notes.append(warning("class-spellings", finding))
    if not wanted and len(columns) > 1 and set(columns) != _OUR_FIELDS:
        others = ", ".join(other for other in columns if other != field)
        notes.append(
            remark(
                "class-field-chosen",
                f"The classes of {path.name} were taken from its field '{field}'.",
                f"The class field (--class-field) can also be: {others}.",
            )
        )
    regions = []
    unnumbered = []
    companions = _companion_column(columns, field)
    colours = _colours(columns, len(outlines.regions))
    for region, cell, other, colour in zip(
        outlines.regions, columns[field], companions, colours, strict=True
    ):
        if not cell:
            continue
        if _whole(cell) is None:
            number = _whole(other)
            name = cell
        else:
            number = _whole(cell)
            name = other
        if number is not None and number < 1:
            name = name or f"Class {number}"
            unnumbered.append((name, number))
            number = None
        regions.append(replace(region, name=name, number=number, colour=colour))
    if empty := columns[field].count(""):
        finding = f"{empty:,} features of {path.name} have no '{field}', and were left out."
        notes.append(warning("features-left-out", finding))
    return replace(outlines, regions=regions, notes=tuple(notes), renumbered=dict(unnumbered))
