"""What is written beside each output: its unlike pixels, and what a rerun needs instead of the result."""

import io
import json
import zipfile
import zlib
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer.batch.names import is_writable_name
from hsiviewer.batch.same_values import holds_the_same
from hsiviewer.core import Cube, LabelMap
from hsiviewer.errors import DataError, UsageError
from hsiviewer.io.files.output import write_bytes
from hsiviewer.io.raster.map_writer import write_map
from hsiviewer.io.registry import recorded_provenance
from hsiviewer.io.stored.map_record import classes_from_json
from hsiviewer.jobs.job import Job
from hsiviewer.metrics.connected_objects import ObjectRule
from hsiviewer.render.thumbnail import Thumbnail
from hsiviewer.tasks.apply import unlike_layer
from hsiviewer.tasks.object_table import NO_OBJECTS, measure_objects
from hsiviewer.tasks.result import Result

UNLIKE = "unlike"
CACHE = ".hsiviewer-batch-cache"
_UNREADABLE = (OSError, EOFError, ValueError, KeyError, zipfile.BadZipFile, zlib.error)


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise DataError(f"The folder {folder} cannot be made: {error.strerror}.") from error


def _store(path: Path, about: dict[str, Any], arrays: dict[str, Any]) -> None:
    """Write arrays, and a description of them as JSON, to one .npz file."""
    make_folder(path.parent)
    stream = io.BytesIO()
    np.savez_compressed(stream, about=np.frombuffer(json.dumps(about).encode(), np.uint8), **arrays)
    write_bytes(path, stream.getvalue())


def _load(path: Path, name: str = "") -> tuple[dict[str, Any], Any]:
    """Read what `_store` wrote: the description, and the array of that name or else None."""
    with path.open("rb") as stream, np.load(stream) as held:
        return json.loads(held["about"].tobytes()), held.get(name)


class SideFiles:
    """Reads and writes the mask, the thumbnail and the objects that belong to one output."""

    def __init__(self, output: Path) -> None:
        self.unlike = output.parent / UNLIKE / output.name
        self.cached = output.parent / CACHE / f"{output.name}.npz"
        self._objects = output.parent / CACHE / f"{output.name}.objects"

    def write_unlike(self, result: Result, keep: tuple[Path, ...], may_replace: bool, job: Job) -> bool:
        """Write the mask of unlike pixels, and return False if another file has its place.

        With `may_replace`, an earlier mask there is replaced even if it has other pixels.
        """
        if self.unlike.parent.is_file() or not is_writable_name(self.unlike):
            return False
        layer = unlike_layer(result, job)
        classes = tuple(replace(entry, name=layer.name) for entry in layer.labels.classes)
        labels = LabelMap(layer.labels.array, classes, result.shown_on.georeference)
        if self.unlike.exists():
            is_replaceable = may_replace and recorded_provenance(self.unlike)
            if not is_replaceable and not holds_the_same(self.unlike, labels, job):
                return False
        make_folder(self.unlike.parent)
        write_map(self.unlike, labels, result.origin, result.inputs + keep)
        return True

    def write_cached(self, result: Result) -> None:
        """Store the result's thumbnail and its map of objects, where it has them."""
        about = dict[str, Any]()
        arrays = {}
        if thumbnail := result.thumbnail():
            about |= {"entries": thumbnail.entries, "limits": thumbnail.limits, "caption": thumbnail.caption}
            arrays["thumbnail"] = thumbnail.values
        if labels := result.object_map:
            about["classes"] = [asdict(entry) for entry in labels.classes]
            arrays["labels"] = labels.array.astype(np.min_scalar_type(labels.array.max()))
        _store(self.cached, about, arrays)

    def thumbnail(self) -> Thumbnail | None:
        """Return the stored thumbnail, or None if there is none that can be read."""
        with suppress(*_UNREADABLE):
            about, values = _load(self.cached, "thumbnail")
            entries = tuple((name, tuple(colour)) for name, colour in about["entries"])
            limits = tuple(about["limits"]) if about["limits"] else None
            return Thumbnail(values, entries, limits, about["caption"])
        return None

    def count_objects(self, cube: Cube, rule: ObjectRule, job: Job) -> int:
        """Count the objects. They are measured and stored, unless that was done for this map and rule."""
        key = repr((rule, self.cached.stat().st_mtime_ns))
        with suppress(*_UNREADABLE):
            about = _load(self._objects)[0]
            if about["key"] == key:
                return len(about["rows"])
        about, array = _load(self.cached, "labels")
        if array is None:
            raise UsageError(NO_OBJECTS)
        labels = LabelMap(array.astype(np.int32), classes_from_json(about["classes"]), cube.georeference)
        table = measure_objects(labels, cube, rule, job)
        rows = [list(row.values()) for row in table.rows]
        _store(
            self._objects, {"key": key, "rows": rows, "bands": table.band_names}, {"spectra": table.spectra}
        )
        return len(rows)

    def objects(self) -> tuple[list[list[Any]], list[str], np.ndarray]:
        """Return the rows that `count_objects` stored, the names of the bands, and the spectra."""
        about, spectra = _load(self._objects, "spectra")
        return about["rows"], about["bands"], spectra
