"""Finds the class of each spectrum of a library."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from hsiviewer.core import Spectra
from hsiviewer.core.notes import remark, warning
from hsiviewer.errors import DataError
from hsiviewer.io.files.sidecars import first_file
from hsiviewer.io.spectra.text_rows import read_rows

NAME_FIELD = "name"
_CLASS_HEADINGS = ("class", "class name", "classname", "class_name", "label", "category")


def with_table_beside(spectra: Spectra, path: Path) -> Spectra:
    """Add the attributes that EnMAP-Box keeps for an ENVI library in a CSV file of its name, if any."""
    table = first_file(path, [path.stem + ".csv"])
    if table is None:
        return spectra
    with suppress(DataError, OSError, ValueError):
        heading, *body = (cells for _, cells in read_rows(table))
        if "spectra names" in heading and len(body) == len(spectra):
            rows = [dict(zip(heading, cells, strict=False)) for cells in body]
            by_name = {row.get("spectra names"): row for row in rows}
            if len(by_name) == len(rows) and by_name.keys() == set(spectra.names):
                rows = [by_name[name] for name in spectra.names]
            titles = [title for title in heading if title != "spectra names"]
            attributes = {title: tuple(row.get(title, "") for row in rows) for title in titles}
            return replace(spectra, attributes=attributes, files=(*spectra.files, table))
    return spectra


def named_by(spectra: Spectra, field: str) -> Spectra:
    """Name the spectra by one of their attributes. Those that have no value in it are left out."""
    headings = {heading.casefold(): heading for heading in spectra.attributes}
    if field.casefold() in headings:
        names = tuple(text.strip() for text in spectra.attributes[headings[field.casefold()]])
    elif field.casefold() == NAME_FIELD:
        names = spectra.names
    else:
        fields = ", ".join([NAME_FIELD, *spectra.attributes])
        raise DataError(f"{spectra.name} has no field '{field}'. It has {fields}.")
    kept = [index for index, name in enumerate(names) if name]
    if not kept:
        raise DataError(f"The field '{field}' of {spectra.name} is empty.")
    blank = len(names) - len(kept)
    notes = []
    if blank:
        notes.append(
            warning("spectra-left-out", f"Spectra left out because their '{field}' is empty: {blank}.")
        )
    return replace(spectra, names=names, attributes={}, notes=(*spectra.notes, *notes)).pick(kept)


def class_fields(spectra: Spectra) -> list[str]:
    """List the attributes that put the spectra into groups. One that is headed as a class comes first."""
    grouping = [
        heading
        for heading, texts in spectra.attributes.items()
        if heading.casefold() in _CLASS_HEADINGS or 1 < len(set(texts)) < len(texts)
    ]
    return sorted(grouping, key=lambda heading: heading.casefold() not in _CLASS_HEADINGS)


def by_class(spectra: Spectra) -> Spectra:
    """Name the spectra by the column that is headed as their class. Without one, they keep their names."""
    fields = class_fields(spectra)
    if fields and fields[0].casefold() in _CLASS_HEADINGS:
        return named_by(spectra, fields[0])
    if fields and len(set(spectra.names)) == len(spectra):
        note = remark(
            "spectra-as-classes",
            f"Each spectrum of {spectra.name} is a class.",
            f"--class-field groups them: {', '.join(fields)}.",
        )
        return replace(spectra, notes=(*spectra.notes, note))
    return spectra
