"""Saved models, for every task."""

import dataclasses
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer.core import Location, Recipe, user_path
from hsiviewer.errors import DataError
from hsiviewer.io.files.read_errors import read_errors
from hsiviewer.io.stored.archive import archive_task, listed, open_archive, unlisted, write_archive
from hsiviewer.io.stored.map_record import require_version
from hsiviewer.tasks.model import Model
from hsiviewer.tasks.registry import TASKS, find_method, find_task, methods_of

FORMAT_VERSION = 1


def write_model(path: Path, model: Model, inputs: Iterable[Path] = ()) -> None:
    write_archive(path, *model_parts(model), inputs)


def model_parts(model: Model) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the manifest and the arrays that make up a model's file."""
    own, arrays = model.stored()
    manifest = {
        "version": FORMAT_VERSION,
        "method": model.method.name,
        "parameters": dataclasses.asdict(model.settings),
        "band_count": model.band_count,
        "bands": model.bands.tolist(),
        "wavelengths_nm": listed(model.wavelengths_nm),
        "task": model.task,
    }
    if model.fwhm_nm is not None:
        manifest["fwhm_nm"] = listed(model.fwhm_nm)
    if model.band_names:
        manifest["band_names"] = model.band_names
    if model.scene_sample is not None:
        arrays = arrays | {"scene_sample": model.scene_sample}
    return manifest | own, arrays


def is_model(location: Location) -> bool:
    """Return whether the location is an archive that a task with methods wrote."""
    path = user_path(Recipe.parse(location).file)
    with read_errors(path, "NumPy archive"):
        return path.is_file() and zipfile.is_zipfile(path) and archive_task(path) in TASKS


def read_model(path: Path) -> Model:
    with open_archive(path, "model") as (manifest, arrays):
        return model_from(manifest, arrays, path).with_recipe(Recipe.of(path))


def model_from(manifest: dict[str, Any], arrays: Any, path: Path) -> Model:
    """Rebuild a model from its manifest and arrays. `path` names the file in messages."""
    require_version(manifest["version"], FORMAT_VERSION, path)
    task = manifest["task"]
    kind = find_task(task).model if task in TASKS else None
    if kind is None:
        raise DataError(f"{path} is not a model: it was written by '{task}'.")
    if manifest["method"] not in (method.name for method in methods_of(task)):
        raise DataError(
            f"{path.name} needs the {task} method '{manifest['method']}', which is not installed. It may "
            "be from a plugin, or from a later hsiviewer."
        )
    method = find_method(task, manifest["method"])
    base = Model(
        method,
        method.configure(manifest["parameters"]),
        int(manifest["band_count"]),
        np.array(manifest["bands"], int),
        unlisted(manifest["wavelengths_nm"]),
    )
    sample = arrays["scene_sample"] if "scene_sample" in arrays else None  # noqa: SIM401 (not always a dict)
    model = dataclasses.replace(kind.from_stored(base, manifest, arrays, path), scene_sample=sample)
    if not model.resamples_cubes:
        return model
    names = manifest.get("band_names")
    return dataclasses.replace(
        model, fwhm_nm=unlisted(manifest.get("fwhm_nm")), band_names=names and tuple(names)
    )
