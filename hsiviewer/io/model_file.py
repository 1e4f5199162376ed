"""Saved models, for every task."""

import dataclasses
import typing
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer.data.bands import Bands
from hsiviewer.data.spectra import Spectra
from hsiviewer.errors import DataError
from hsiviewer.io.archive import flatten, listed, open_archive, rebuild, unlisted, write_archive
from hsiviewer.io.map_record import classes_from_json, require_version
from hsiviewer.io.pattern_file import pattern_from_json, pattern_json
from hsiviewer.methods.background import Background
from hsiviewer.methods.classify.model import Examples, Model
from hsiviewer.methods.detect.detector import Detector
from hsiviewer.methods.fitted import Fitted
from hsiviewer.methods.registry import TASKS, find_method
from hsiviewer.methods.unmix.pixelwise import MixtureModel

FORMAT_VERSION = 1


def write_model(path: Path, model: Fitted, inputs: Iterable[Path] = ()) -> None:
    own: dict[str, Any]
    if isinstance(model, Model):
        own = {
            "task": "classify",
            "classes": [dataclasses.asdict(c) for c in model.classes],
            "seed": model.seed,
        }
        arrays = flatten(model.classifier, "classifier") | flatten(model.examples, "examples")
    elif isinstance(model, MixtureModel):
        own, arrays = (
            {"task": "unmix", "names": model.endmembers.names},
            {"endmembers": model.endmembers.values},
        )
    else:
        assert isinstance(model, Detector)
        own = {"task": "detect", "pattern": model.pattern and pattern_json(model.pattern)}
        arrays = flatten(model.background, "background")
    manifest = {
        "version": FORMAT_VERSION,
        "method": model.method.name,
        "parameters": dataclasses.asdict(model.settings),
        "band_count": model.band_count,
        "bands": model.bands.tolist(),
        "wavelengths_nm": listed(model.wavelengths_nm),
    }
    write_archive(path, manifest | own, arrays, inputs)


def read_model(path: Path) -> Fitted:
    with open_archive(path, "model") as (manifest, arrays):
        require_version(manifest["version"], FORMAT_VERSION, path)
        if (task := manifest["task"]) not in TASKS:
            raise DataError(f"{path} is not a model: it was written by '{task}'.")
        method = find_method(task, manifest["method"])
        common = (
            method,
            method.configure(manifest["parameters"]),
            int(manifest["band_count"]),
            np.array(manifest["bands"], int),
            unlisted(manifest["wavelengths_nm"]),
        )
        if task == "unmix":
            bands = Bands(np.ones(common[2], bool), common[4])
            return MixtureModel(
                *common, Spectra(arrays["endmembers"], tuple(manifest["names"]), bands, str(path), (path,))
            )
        if task == "detect":
            pattern = manifest["pattern"] and pattern_from_json(manifest["pattern"], path)
            return Detector(*common, pattern, rebuild(Background, arrays, "background"))
        return Model(
            *common,
            rebuild(typing.get_type_hints(method.run)["return"], arrays, "classifier"),
            classes_from_json(manifest["classes"]),
            manifest["seed"],
            rebuild(Examples, arrays, "examples"),
        )
