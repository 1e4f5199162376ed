"""Recognises a map that the ledger does not know, but that writing a result would only repeat."""

from pathlib import Path

import numpy as np

from hsiviewer.core import Cube, LabelMap, ScoreMap
from hsiviewer.core.blocks import strips
from hsiviewer.errors import DataError
from hsiviewer.io.readers.cubes import read_cube
from hsiviewer.io.readers.labels import read_labels
from hsiviewer.io.registry import recorded_provenance
from hsiviewer.jobs.job import Job


def holds_the_same(path: Path, product: Cube | LabelMap | ScoreMap, job: Job) -> bool:
    """Return whether we wrote the file and it has these very values, so that replacing it loses nothing."""
    if not recorded_provenance(path):
        return False
    try:
        if isinstance(product, LabelMap):
            labels = read_labels(path)
            return labels.classes == product.classes and np.array_equal(labels.array, product.array)
        stored = read_cube(path)
        made = product if isinstance(product, Cube) else Cube.from_array(product.array)
        if stored.shape != made.shape:
            return False
        for strip in strips(made.size):
            job.check()
            if not np.array_equal(stored.read(strip), made.read(strip), equal_nan=True):
                return False
    except DataError:
        return False
    return True
