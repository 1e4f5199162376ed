"""Turns a project into the objects and arrays of its file."""

import json
import math
import os
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer.core import Cube, Measurements, Recipe, Window
from hsiviewer.core.notes import Note
from hsiviewer.core.source import Unavailable
from hsiviewer.errors import DataError
from hsiviewer.io.stored.measurement_file import measurement_parts
from hsiviewer.jobs.job import Job
from hsiviewer.project.document import Document
from hsiviewer.project.kinds import COLONS_IN_A_PATH, KIND_NAMES, KINDS
from hsiviewer.tasks.model import Model
from hsiviewer.tasks.model_file import model_parts


class ProjectWriter:
    """Collects a project's objects and writes its arrays. Each is stored once, however many refer to it."""

    def __init__(self, archive: zipfile.ZipFile, folder: Path, job: Job) -> None:
        self._archive = archive
        self._folder = folder
        self._job = job
        self.objects: list[dict[str, Any]] = []
        self.in_files: dict[int, Cube | Measurements] = {}
        """What stays in files of its own, by its position among the objects."""
        self._written: dict[int, tuple[object, dict[str, int]]] = {}
        self._arrays = 0
        self._measured: dict[Cube, Measurements] = {}

    def _relative(self, file: str | Path) -> str:
        try:
            return Path(os.path.relpath(Path(file).absolute(), self._folder)).as_posix()
        except ValueError:  # It is on another drive.
            return str(Path(file).absolute())

    def _places(self, recipe: Recipe) -> dict[str, Any]:
        relative = recipe.with_files(lambda file: _escaped(self._relative(file)))
        return {"location": str(relative), "was": str(recipe.with_files(_escaped))}

    def value(self, value: Any) -> Any:
        """Encode a value for JSON. An array or an object is stored apart, and a reference is returned."""
        value = value.item() if isinstance(value, np.generic) else value
        if isinstance(value, float) and not math.isfinite(value):
            return {"number": str(value)}
        if value is None or (isinstance(value, bool | int | float | str) and not isinstance(value, Note)):
            return value
        if isinstance(value, tuple | list):
            return [self.value(each) for each in value]
        if isinstance(value, Recipe):
            value = self._places(value)
        if isinstance(value, dict):
            return {"table": {key: self.value(each) for key, each in value.items()}}
        if isinstance(value, Path):
            return {"path": self._relative(value)}
        if id(value) not in self._written:
            written = self._array(value) if isinstance(value, np.ndarray) else self._object(value)
            # The value is kept alive, so that no other can get its id.
            self._written[id(value)] = value, written
        return self._written[id(value)][1]

    def _array(self, array: np.ndarray) -> dict[str, int]:
        self._job.check()
        self._arrays += 1
        with self._archive.open(f"{self._arrays}.npy", "w", force_zip64=True) as stream:
            np.lib.format.write_array(stream, array, allow_pickle=False)
        return {"array": self._arrays}

    def _object(self, value: Any) -> dict[str, int]:
        kind, fields = self._parts(value)
        self.objects.append({"kind": kind, **{name: self.value(each) for name, each in fields.items()}})
        if kind in ("cube file", "measurement file"):
            self.in_files[len(self.objects) - 1] = value
        return {"object": len(self.objects) - 1}

    def _parts(self, value: Any) -> tuple[str, dict[str, Any]]:
        """Return the kind under which an object is stored, and its fields."""
        if isinstance(value, Document):
            self._measured = {each.scene.cube: each.measurements for each in value.saved if each.measurements}
        if isinstance(value, Cube) and value in self._measured:
            return "back-projection", {"measurements": self._measured[value]}
        if isinstance(value, Cube | Measurements) and value.recipe:
            kind = "cube file" if isinstance(value, Cube) else "measurement file"
            fields = {"shape": value.shape, "fingerprint": _fingerprint(value)}
            return kind, self._places(value.recipe) | fields | _state_of_files(value)
        if isinstance(value, Measurements):
            manifest, arrays = measurement_parts(value)
            return "measurements", {"manifest": json.dumps(manifest), "arrays": arrays}
        if isinstance(value, Model):
            manifest, arrays = model_parts(value)
            whole = {name: getattr(value, name) for name in value.kept_whole}
            return "model", {"manifest": json.dumps(manifest), "arrays": arrays, **whole}
        if type(value) in KIND_NAMES:
            kind = KIND_NAMES[type(value)]
            return kind, KINDS[kind].parts(value, self._job)
        # What is left is the source of a cube that no recipe leads to.
        return "values", {"array": value.read(*Window.whole(value.shape[:2]).slices, None)}


def _escaped(file: str) -> str:
    return file.replace("::", COLONS_IN_A_PATH)


def _fingerprint(data: Cube | Measurements) -> str | None:
    """Return the data's fingerprint, or None if its file is unreadable, which must not stop the save."""
    try:
        is_unavailable = isinstance(data, Cube) and isinstance(data.source, Unavailable)
        return None if is_unavailable else data.fingerprint()
    except DataError:
        return None


def _state_of_files(data: Cube | Measurements) -> dict[str, Any]:
    """Describe a cube's files as they were opened, since that is what its results were made on."""
    if not isinstance(data, Cube) or not data.as_opened:
        return {}
    return {
        "files_fingerprint": data.as_opened.portable_key,
        "changed_while_open": bool(data.changed_files()),
    }
