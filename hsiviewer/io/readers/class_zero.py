"""Decides what 0 means in a raster of labels. To us it is unlabelled, but many maps count classes from it."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from hsiviewer.core import Georeference, LabelClass, LabelMap
from hsiviewer.core.labels import default_colour
from hsiviewer.core.notes import remark, warning
from hsiviewer.errors import UsageError

# The values of the step `zero`.
AS_CLASS = "class"
AS_UNLABELLED = "unlabelled"
ZERO_IN_DOUBT = "zero-may-be-a-class"
NUMBER_OF_ZERO = 9999
"""The number that class 0 gets. It is fixed, so that all files agree and the other classes keep theirs.

Few maps have a class of this number, since it usually marks missing data.
"""


def label_map(
    values: np.ndarray,
    zero: str | None,
    known: Sequence[LabelClass] = (),
    place: Georeference | None = None,
    location: str = "array",
    files: tuple[Path, ...] = (),
) -> LabelMap:
    """Make a label map of values that have a mask if their file declares a no-data value.

    `zero` is what the user says that 0 means, if anything.
    """
    if zero not in (None, AS_CLASS, AS_UNLABELLED):
        raise UsageError(f"The step zero= takes '{AS_CLASS}' or '{AS_UNLABELLED}', not '{zero}'.")
    labels = LabelMap.from_array(values, known, place, location, files)
    declares_nodata = np.ma.getmask(values) is not np.ma.nomask
    if zero != AS_CLASS and (zero == AS_UNLABELLED or not declares_nodata):
        return labels
    zeros = ((np.ma.getdata(values) == 0) & ~np.ma.getmaskarray(values)).reshape(labels.array.shape)
    if not zeros.any():
        return labels
    if zero == AS_CLASS:
        return _with_class_zero(labels, zeros, known)
    doubt = warning(
        ZERO_IN_DOUBT,
        f"{labels.name} marks missing data with another value than 0, so 0 may be a class. Its "
        f"{zeros.sum():,} pixels of 0 were taken as unlabelled.",
        f"To make 0 a class, give --zero-is-class, or write ::zero={AS_CLASS} after the file's name.",
    )
    return replace(labels, notes=(doubt,))


def _with_class_zero(labels: LabelMap, zeros: np.ndarray, known: Sequence[LabelClass]) -> LabelMap:
    """Make a class of the pixels that the mask `zeros` marks, with the number `NUMBER_OF_ZERO`."""
    if any(entry.number == NUMBER_OF_ZERO for entry in labels.classes):
        taken = warning(
            "option-unused",
            f"0 stays unlabelled in {labels.name}, which has a class {NUMBER_OF_ZERO} already. That is the "
            "number that class 0 would get.",
        )
        return replace(labels, notes=(taken,))
    unnamed = LabelClass(0, "Class 0", default_colour(NUMBER_OF_ZERO))
    own = next((entry for entry in known if entry.number == 0), unnamed)
    classes = (*labels.classes, replace(own, number=NUMBER_OF_ZERO))
    note = remark(
        "zero-as-class", f"The value 0 of {labels.name} is '{own.name}', numbered {NUMBER_OF_ZERO}."
    )
    return replace(
        labels,
        array=np.where(zeros, NUMBER_OF_ZERO, labels.array),
        classes=tuple(sorted(classes, key=lambda entry: entry.number)),
        notes=(note,),
    )
