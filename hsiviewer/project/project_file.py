"""The project file: a ZIP archive of one JSON manifest and plain arrays. Nothing is pickled."""

import json
import math
import os
import zipfile
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer.data.cube import Cube
from hsiviewer.data.location import absolute, names_its_file, with_files
from hsiviewer.data.measurements import Measurements
from hsiviewer.data.window import size_text
from hsiviewer.errors import DataError, UsageError
from hsiviewer.io import npy
from hsiviewer.io.faults import explained, require_file, require_unpackable
from hsiviewer.io.map_record import require_version
from hsiviewer.io.measurement_file import measurement_parts, measurements_from, read_measurements
from hsiviewer.io.model_file import model_from, model_parts
from hsiviewer.io.reading import read_cube
from hsiviewer.io.staging import staged
from hsiviewer.jobs.job import Job
from hsiviewer.methods.fitted import Fitted
from hsiviewer.methods.sensing.projecting import back_projection
from hsiviewer.methods.superres.inferring import Inferred
from hsiviewer.methods.unmix.pixelwise import MixtureModel
from hsiviewer.project.detections import DetectionLayer, Presented
from hsiviewer.project.document import Document
from hsiviewer.project.kinds import KINDS, LAYER
from hsiviewer.version import VERSION

FORMAT_VERSION = 1
ENDING = ".hsiproj"
_MANIFEST = "project.json"
_NAMES = {kind: name for name, (kind, _) in KINDS.items()}


class MissingFileError(DataError):
    def __init__(self, project: Path, file: str) -> None:
        super().__init__(
            f"{project.name} needs {file}, which is missing. Put it back, or beside the project."
        )
        self.file = file


def is_project(location: str | os.PathLike[str]) -> bool:
    return os.fspath(location).lower().endswith(ENDING)


class _Writer:
    """An object is written once, however many refer to it."""

    def __init__(self, archive: zipfile.ZipFile, folder: Path, job: Job) -> None:
        self._archive, self._folder, self._job = archive, folder, job
        self.objects: list[dict[str, Any]] = []
        self._seen: dict[int, tuple[object, dict[str, int]]] = {}
        self._arrays = 0
        self._measured: dict[Cube, Measurements] = {}

    def _relative(self, file: str | Path) -> str:
        try:
            return Path(os.path.relpath(Path(file).absolute(), self._folder)).as_posix()
        except ValueError:  # It is on another drive.
            return str(Path(file).absolute())

    def value(self, value: Any) -> Any:
        value = value.item() if isinstance(value, np.generic) else value
        if isinstance(value, float) and not math.isfinite(value):
            return {"number": str(value)}
        if value is None or isinstance(value, bool | int | float | str):
            return value
        if isinstance(value, tuple | list):
            return [self.value(each) for each in value]
        if isinstance(value, dict):
            return {"table": {key: self.value(each) for key, each in value.items()}}
        if isinstance(value, Path):
            return {"path": self._relative(value)}
        if id(value) not in self._seen:
            self._seen[id(value)] = (
                value,
                self._array(value) if isinstance(value, np.ndarray) else self._object(value),
            )
        return self._seen[id(value)][1]

    def _array(self, array: np.ndarray) -> dict[str, int]:
        self._job.check()
        self._arrays += 1
        with self._archive.open(f"{self._arrays}.npy", "w", force_zip64=True) as stream:
            np.lib.format.write_array(stream, array, allow_pickle=False)
        return {"array": self._arrays}

    def _object(self, value: Any) -> dict[str, int]:
        kind, fields = self._parts(value)
        self.objects.append({"kind": kind, **{name: self.value(each) for name, each in fields.items()}})
        return {"object": len(self.objects) - 1}

    def _parts(self, value: Any) -> tuple[str, dict[str, Any]]:
        if isinstance(value, Document):
            self._measured = {each.scene.cube: each.measurements for each in value.saved if each.measurements}
        if isinstance(value, Cube) and value in self._measured:
            return "back-projection", {"measurements": self._measured[value]}
        if isinstance(value, Cube | Measurements) and names_its_file(value.location, value.files):
            places = {"location": with_files(value.location, self._relative), "was": absolute(value.location)}
            return "cube file" if isinstance(value, Cube) else "measurement file", places | {
                "shape": value.shape
            }
        if isinstance(value, Fitted | Measurements):
            manifest, arrays = model_parts(value) if isinstance(value, Fitted) else measurement_parts(value)
            # A model file does not keep where its endmembers came from.
            whole = {"endmembers": value.endmembers} if isinstance(value, MixtureModel) else {}
            return "model" if isinstance(value, Fitted) else "measurements", {
                "manifest": json.dumps(manifest),
                "arrays": arrays,
                **whole,
            }
        if isinstance(value, Inferred):
            return "inferred", {"codes": value.all_codes(self._job), "basis": value.basis}
        if isinstance(value, DetectionLayer):
            assert value.presented
            return "detection layer", {name: getattr(value, name) for name in LAYER.split()} | {
                "result": value.presented.result
            }
        if type(value) not in _NAMES:
            raise DataError(
                f"A cube whose values come from {type(value).__name__} cannot go into a project. Save "
                "it as a file, and open that."
            )
        kind = _NAMES[type(value)]
        return kind, {name: getattr(value, name) for name in KINDS[kind][1].split()}


def write_project(path: Path, document: Document, job: Job, inputs: Iterable[Path] = ()) -> None:
    if not is_project(path):
        raise UsageError(f"A project's name must end in {ENDING}, and {path} does not.")
    job.report("Saving")
    with (
        staged([path], inputs) as (draft,),
        zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        writer = _Writer(archive, path.absolute().parent, job)
        writer.value(document)
        manifest = {"version": FORMAT_VERSION, "written_by": VERSION, "objects": writer.objects}
        archive.writestr(_MANIFEST, json.dumps(manifest, allow_nan=False))


class _Reader:
    def __init__(self, path: Path, moved: Mapping[str, str], job: Job) -> None:
        self._job = job
        self._path, self._folder, self._moved = path, path.absolute().parent, moved
        self._variables = npy.read_variables(path)
        self.objects: list[Any] = []

    def value(self, stored: Any) -> Any:
        if isinstance(stored, list):
            return tuple(map(self.value, stored))
        if not isinstance(stored, dict):
            return stored
        ((tag, content),) = stored.items()
        readers: dict[str, Callable[[Any], Any]] = {
            "number": float,
            "table": lambda table: {key: self.value(each) for key, each in table.items()},
            "path": lambda text: Path(os.path.normpath(self._folder / text)),
            "array": lambda number: self._variables[str(number)].load(),
            "object": self.objects.__getitem__,
        }
        return readers[tag](content)

    def _find(self, location: str, was: str) -> str:
        """By its relative path, where it was, where the user says, or by name in the folders that we know."""
        earlier: list[str] = []
        with_files(was, lambda file: earlier.append(file) or file)  # type: ignore[func-returns-value]

        def find(file: str) -> str:
            name, before = Path(file).name, earlier.pop(0)
            folders = [*(Path(each).parent for each in self._moved.values()), self._folder]
            places = [
                self._moved.get(before, ""),
                os.path.normpath(self._folder / file),
                before,
                *(str(folder / name) for folder in folders),
            ]
            if found := next((place for place in places if Path(place).is_file()), None):
                return found
            raise MissingFileError(self._path, before)

        return with_files(location, find)

    def add(self, stored: dict[str, Any]) -> None:
        kind, fields = (
            stored["kind"],
            {name: self.value(each) for name, each in stored.items() if name != "kind"},
        )
        made: Any
        if kind in ("cube file", "measurement file"):
            location = self._find(fields["location"], fields["was"])
            made = read_cube(location) if kind == "cube file" else read_measurements(Path(location))
            if made.shape != fields["shape"]:
                raise DataError(
                    f"{location} is {size_text(made.shape)}, but {self._path.name} was made with one "
                    f"of {size_text(fields['shape'])}."
                )
        elif kind in ("model", "measurements"):
            made = (model_from if kind == "model" else measurements_from)(
                json.loads(fields["manifest"]), fields["arrays"], self._path
            )
            made = replace(made, endmembers=fields["endmembers"]) if "endmembers" in fields else made
        elif kind == "back-projection":
            made = back_projection(fields["measurements"], self._job)
        elif kind == "inferred":
            made = Inferred.from_codes(**fields)
        elif kind == "detection layer":
            presented = Presented.of(fields.pop("result"))
            made = DetectionLayer(**fields, values=presented.result.scores)
            made.present(presented)
        else:
            made = KINDS[kind][0](**{name: fields[name] for name in KINDS[kind][1].split() if name in fields})
        self.objects.append(made)


def read_project(path: Path, job: Job, moved: Mapping[str, str] | None = None) -> Document:
    """`moved` gives the new place of each file that a `MissingFileError` has named."""
    with explained(path, "project"):
        require_file(path)
        with zipfile.ZipFile(path) as archive:
            require_unpackable(path, archive.getinfo(_MANIFEST).file_size, "It is damaged.")
            manifest = json.loads(archive.read(_MANIFEST))
        require_version(manifest["version"], FORMAT_VERSION, path)
        reader = _Reader(path, moved or {}, job)
        for stored in manifest["objects"]:
            reader.add(stored)
        if not isinstance(document := reader.objects[-1], Document):
            raise DataError(f"{path} is damaged: its last object is not the project.")
    job.check()
    return document
