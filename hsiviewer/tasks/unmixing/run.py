"""One whole unmixing, of a cube or of measurements."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer.core import Cube, LabelClass, LabelMap, Measurements, Method, Recorder, Scene, Spectra
from hsiviewer.core.labels import material_colour
from hsiviewer.core.notes import Note, remark, warning
from hsiviewer.core.provenance import Inputs
from hsiviewer.errors import DataError, UsageError
from hsiviewer.jobs.job import Job
from hsiviewer.learning.known_spectra import scene_sample
from hsiviewer.preprocessing.cube_or_measurements import Data, usable_bands
from hsiviewer.preprocessing.libraries import kept_scale
from hsiviewer.preprocessing.mixing_matrix import MixingMatrix
from hsiviewer.tasks.recovery import run_recovery
from hsiviewer.tasks.registry import find_method
from hsiviewer.tasks.unmixing.endmember_extraction import ROBUST, count_endmembers, find_endmembers
from hsiviewer.tasks.unmixing.methods import FOR_MEASUREMENTS, fcls, mesma, scaled
from hsiviewer.tasks.unmixing.methods.source_separation import Separated, Separation
from hsiviewer.tasks.unmixing.model import UnmixingModel
from hsiviewer.tasks.unmixing.pixelwise import unmix_scene
from hsiviewer.tasks.unmixing.result import Unmixing
from hsiviewer.tasks.unmixing.spectrum_classes import first_of_each


def unmixing_method(name: str | None, data: Data) -> Method:
    """Return the named method or the default. One that does not suit the kind of data is a `UsageError`."""
    measured = data.is_compressed
    method = find_method("unmix", name or ("ss-tv" if measured else None))
    if measured and method.group != FOR_MEASUREMENTS:
        raise UsageError(
            f"{method.name} is for cubes, and {data.name} holds measurements. Use ss-tv, ss-l1 or ss-iht."
        )
    if not measured and method.group == FOR_MEASUREMENTS:
        raise UsageError(
            f"{method.name} is for measurements, and {data.name} is a cube. Use fcls, nnls or sparse."
        )
    return method


def method_for(extractor: str) -> str:
    """Return the name of the method that suits the endmembers which this extractor finds in a cube."""
    return scaled.METHOD.name if extractor == ROBUST else fcls.METHOD.name


def choose_steps(data: Data, finds: bool, extractor: str | None, name: str | None) -> tuple[str, Method]:
    """Return the extractor and the method. If a call names only one, the other is chosen to go with it.

    `finds` says whether the endmembers are to be found in the data.
    """
    if not extractor:
        extractor = ROBUST if name in (None, scaled.METHOD.name) else "n-findr"
    if name is None and finds and isinstance(data, Cube):
        name = method_for(extractor)
    return extractor, unmixing_method(name, data)


def extract_endmembers(
    data: Data, count: int | None, extractor: str, seed: int, job: Job
) -> tuple[Spectra, list[tuple[int, int]]]:
    """Return the endmembers that are found in the data, and the row and column of each.

    Without a `count`, it is estimated. From measurements, the pixels are those of the recovered cube.
    """
    notes: tuple[Note, ...] = ()
    if count is None:
        count = count_endmembers(data, extractor, seed, job)
        notes = (
            remark(
                "endmember-count",
                f"The scene seems to have {count} endmembers. A high residual shows where one is missing.",
            ),
        )
    if isinstance(data, Measurements):
        job.report("Recovering the cube")
        method = find_method("recover", None)
        measured = data
        data = data.cache.get(
            "recovered", lambda: run_recovery(measured, method, method.configure({}), job.silenced()).cube
        )
    spectra, places = find_endmembers(data, count, extractor, seed, job)
    return replace(spectra, notes=notes), places


def stored_endmembers(data: Data) -> Spectra | None:
    """Return the endmembers with which the measurements were decorrelated, or None if there are none."""
    if isinstance(data, Cube) or data.endmembers is None:
        return None
    values = np.full((len(data.endmembers), len(data.bands)), np.nan)
    values[:, data.measured_bands] = data.endmembers
    return Spectra.named(values, data.endmember_names, data.bands, Path(data.location))


def _abundance_classes(
    names: tuple[str, ...], method: Method, given: tuple[LabelClass, ...]
) -> tuple[LabelClass, ...]:
    """Return a class for each abundance map. In MESMA, all spectra of one name share a map."""
    kept = first_of_each(names) if method.name == mesma.METHOD.name else range(len(names))
    if given:
        return tuple(given[index] for index in kept)
    return tuple(
        LabelClass(number, names[index], material_colour(number)) for number, index in enumerate(kept, 1)
    )


def run_unmixing(
    data: Data,
    endmembers: Spectra,
    method: Method,
    settings: Any,
    job: Job,
    foreground: LabelMap | None = None,
    classes: tuple[LabelClass, ...] = (),
    seed: int = 0,
    options: Inputs | None = None,
    recorder: Recorder | None = None,
) -> Unmixing:
    """Unmix a cube, or separate the sources in measurements.

    `options` are those with which a command finds or picks the endmembers.
    """
    if options is None:
        options = {"endmembers": endmembers, "scale": kept_scale(endmembers.notes)}
    inputs = {"cube": data, "foreground": foreground, **options}
    recorder = recorder or Recorder("unmix", inputs, method.name, settings, seed)
    inside = None if foreground is None else foreground.array > 0
    mixing = MixingMatrix.of(endmembers, data.bands, usable_bands(data))
    notes = list(mixing.notes)
    residual = None
    further_maps = list[np.ndarray]()
    if isinstance(data, Measurements):
        problem = Separation(data, mixing, inside, job)
        found: Separated = method.run(problem, settings, job)
        notes += problem.notes
        if job.wrapping_up:
            notes.append(
                warning(
                    "not-converged",
                    f"Stopped after {len(found.residuals):,} iterations, before the solver had finished.",
                )
            )
    else:
        code = method.run(mixing, settings, notes)
        abundances, residual, *further_maps = unmix_scene(
            Scene(data, mixing.bands), code, len(endmembers), inside, job
        )
        found = Separated(abundances, ())
        if np.isnan(residual).all():
            raise DataError(f"No pixel of {data.name} has data in all of its usable bands.")
    sample = scene_sample(Scene(data, mixing.bands), job) if isinstance(data, Cube) else None
    model = UnmixingModel(
        method,
        settings,
        len(data.bands),
        mixing.bands,
        data.wavelengths_nm,
        mixing.spectra,
        scene_sample=sample,
    ).with_details_of(data.bands)
    return Unmixing(
        found.abundances,
        residual,
        model,
        _abundance_classes(endmembers.names, method, classes),
        data,
        mixing.condition,
        found.residuals,
        found.details,
        brightness=further_maps[0] if further_maps else None,
        chosen=further_maps[1] if len(further_maps) > 1 else None,
        origin=recorder.finish(),
        notes=tuple(notes),
        inputs=recorder.files + endmembers.files,
    )


def apply_model(model: UnmixingModel, cube: Cube, recorder: Recorder, job: Job) -> Unmixing:
    """Unmix a cube by a model. One that was made from measurements uses the recommended method instead."""
    model.scene_of(cube)  # This refuses a cube that does not fit the model.
    for_cubes = model.method.group != FOR_MEASUREMENTS
    method = model.method if for_cubes else find_method("unmix", None)
    endmembers = replace(model.endmembers, bands=cube.bands)
    settings = model.settings if for_cubes else method.configure({})
    result = run_unmixing(
        cube, endmembers, method, settings, job, recorder=recorder.by(method.name, settings)
    )
    same_bands = np.array_equal(result.model.bands, model.bands)
    return replace(result, model=replace(model, method=method, settings=settings)) if same_bands else result
