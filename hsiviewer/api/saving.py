"""Writes results."""

from pathlib import Path

from hsiviewer.data.labels import LabelMap
from hsiviewer.data.measurements import Measurements
from hsiviewer.data.pattern import Pattern
from hsiviewer.errors import DataError
from hsiviewer.evaluate.classification import Classification
from hsiviewer.evaluate.detection import Detection
from hsiviewer.io import hits_file, measurement_file, model_file, pattern_file, writing
from hsiviewer.io.reading import Location


def save_map(result: Classification | Detection | LabelMap, path: Location) -> None:
    """Write a map as `.tif`, `.hdr` (ENVI), `.npy`, `.png` or `.mat`, with classes and georeference.

    Of a detection it writes the scores; give its `mask_map` for the mask.
    """
    if isinstance(result, Classification | Detection):
        writing.write_map(Path(path), result.map, result.origin, result.inputs)
    elif isinstance(result, LabelMap):
        writing.write_map(Path(path), result, inputs=result.files)
    else:
        raise DataError(f"save_map takes a result or a LabelMap, not {type(result).__name__}.")


def save_model(result: Classification | Detection, path: Location) -> None:
    """Store the model that made a result."""
    model_file.write_model(Path(path), result.model, result.inputs)


def save_hits(result: Detection, path: Location) -> None:
    """Write the detected places, best first, as `.csv` or `.geojson`."""
    hits_file.write_hits(Path(path), result.hits, result.data.georeference, result.inputs)


def save_pattern(pattern: Pattern, path: Location) -> None:
    """Write a pattern as JSON."""
    pattern_file.write_pattern(Path(path), pattern)


def save_measurements(measurements: Measurements, path: Location) -> None:
    """Write measurements as `.npz`."""
    measurement_file.write_measurements(Path(path), measurements, measurements.files)
