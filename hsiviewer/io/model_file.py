"""Saved models: an `.npz` archive of arrays with one JSON manifest. Nothing is pickled."""

import dataclasses
import json
import typing
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer.io.map_record import classes_from_json, require_version
from hsiviewer.io.reading import explained, require_file
from hsiviewer.io.staging import staged
from hsiviewer.methods.classify.model import Examples, Model
from hsiviewer.methods.registry import find_method

FORMAT_VERSION = 1


def _flatten(value: Any, prefix: str) -> dict[str, np.ndarray]:
    """One array for each field of nested dataclasses, named by its path."""
    if not dataclasses.is_dataclass(value):
        return {prefix: np.asarray(value)}
    parts = [
        _flatten(getattr(value, field.name), f"{prefix}.{field.name}") for field in dataclasses.fields(value)
    ]
    return {name: array for part in parts for name, array in part.items()}


def _rebuild(kind: Any, arrays: Any, prefix: str) -> Any:
    if not dataclasses.is_dataclass(kind):
        return arrays[prefix] if kind is np.ndarray else kind(arrays[prefix].item())
    hints = typing.get_type_hints(kind)
    fields = {f.name: _rebuild(hints[f.name], arrays, f"{prefix}.{f.name}") for f in dataclasses.fields(kind)}
    return typing.cast(type, kind)(**fields)


def write_model(path: Path, model: Model, inputs: Iterable[Path] = ()) -> None:
    manifest = {
        "version": FORMAT_VERSION,
        "task": "classify",
        "method": model.method.name,
        "parameters": dataclasses.asdict(model.settings),
        "classes": [dataclasses.asdict(entry) for entry in model.classes],
        "band_count": model.band_count,
        "bands": model.bands.tolist(),
        "wavelengths_nm": None if model.wavelengths_nm is None else model.wavelengths_nm.tolist(),
        "seed": model.seed,
    }
    arrays: dict[str, Any] = {"manifest": json.dumps(manifest), **_flatten(model.classifier, "classifier")}
    arrays.update(_flatten(model.examples, "examples"))
    with staged([path], inputs) as (draft,), draft.open("wb") as stream:
        np.savez_compressed(stream, **arrays)


def read_model(path: Path) -> Model:
    with explained(path, "hsiviewer model"):
        require_file(path)
        with path.open("rb") as stream, np.lib.npyio.NpzFile(stream, allow_pickle=False) as arrays:
            manifest = json.loads(arrays["manifest"].item())
            require_version(manifest["version"], FORMAT_VERSION, path)
            method = find_method("classify", manifest["method"])
            wavelengths = manifest["wavelengths_nm"]
            return Model(
                method,
                method.configure(manifest["parameters"]),
                _rebuild(typing.get_type_hints(method.run)["return"], arrays, "classifier"),
                classes_from_json(manifest["classes"]),
                manifest["band_count"],
                np.array(manifest["bands"], int),
                None if wavelengths is None else np.array(wavelengths, float),
                manifest["seed"],
                _rebuild(Examples, arrays, "examples"),
            )
