"""One whole spectral super-resolution, or the simulation of a sensor."""

from dataclasses import replace
from typing import Any

import numpy as np

from hsiviewer.core import Cache, Cube, Method, Provenance, Recorder, Sensor, Window
from hsiviewer.core.notes import Note, warning
from hsiviewer.core.provenance import Inputs
from hsiviewer.core.screening import bad_pixel_notes
from hsiviewer.errors import DataError
from hsiviewer.jobs.job import Job
from hsiviewer.tasks.superresolution import inferred_cube
from hsiviewer.tasks.superresolution.model import SuperresolutionModel, model_of
from hsiviewer.tasks.superresolution.novelty import Novelty
from hsiviewer.tasks.superresolution.problem import Predictor, Problem
from hsiviewer.tasks.superresolution.relighting import Relighting, sensor_sample
from hsiviewer.tasks.superresolution.result import Enhancement
from hsiviewer.tasks.superresolution.sensor_checks import Survey, sensor_scene
from hsiviewer.tasks.superresolution.simulation import simulate
from hsiviewer.tasks.superresolution.training_patches import TrainingPatches

# These constants were chosen by hand. The first two are the least sizes of the cache of inferred tiles:
# for any cube, and for one that is kept for viewing.
_LEAST_CACHE_BYTES = 16 * 2**20
_KEPT_BYTES = 2**30
# About this many pixels are tested for being unlike the training data. More than this share gives a warning.
_SAMPLED = 4000
_MANY_UNLIKE = 0.1
# Below this share of its peak, a band of the sensor hardly measures a wavelength.
_MEASURING = 0.1


def run_superresolution(
    cube: Cube,
    examples: TrainingPatches,
    dictionary: np.ndarray,
    sensor: Sensor,
    method: Method,
    settings: Any,
    scale: float | None,
    seed: int,
    training: Inputs,
    job: Job,
    keep: bool = False,
    recorder: Recorder | None = None,
) -> Enhancement:
    """Fit the method to the examples as the sensor sees them, and return the inferred cube.

    `scale` brings the image to the examples' units. Without it, an image in other units is refused. With
    `keep`, the cube is computed now, for viewing, and not as it is read. `training` are the options with
    which a command gets the examples and the dictionary.
    """
    inputs = {"cube": cube, **training, "sensor": sensor.option, "scale": scale}
    recorder = recorder or Recorder("superres", inputs, method.name, settings, seed)
    notes: list[Note] = []
    scene, rows = sensor_scene(cube, sensor, notes)
    matrix = sensor.matrix(examples.wavelengths_nm, "the training data", notes)[rows]
    factor = scale or 1.0
    survey = Survey.of(scene, factor, job)
    if scale is None:
        survey.require_scale(cube.name, examples.spectra() @ matrix.T)
    noise = survey.noise(examples, matrix) if settings.noise < 0 else settings.noise * factor
    problem = Problem(examples, dictionary, matrix, noise, seed)
    predictor: Predictor = method.run(problem, settings, job)
    basis = np.zeros((len(predictor.basis), len(examples.bands)))
    basis[:, examples.bands.good] = predictor.basis
    row_bytes = 4 * cube.size[1] * len(basis)
    # The cache holds three rows of tiles, so that reading strip after strip computes each tile once.
    cache_bytes = max(3 * inferred_cube.TILE_SIDE * row_bytes, _KEPT_BYTES if keep else _LEAST_CACHE_BYTES)
    source = inferred_cube.Inferred(
        scene, factor, survey.roughness, noise, predictor, basis, Cache(cache_bytes)
    )
    if keep:
        kept_rows = min(cache_bytes // row_bytes, cube.size[0])
        source.prepare(Window(0, 0, kept_rows, cube.size[1]), job)
    unmeasured = sensor.response(examples.bands.axis)[rows].max(axis=0) < _MEASURING
    unmeasured[examples.bands.good] &= matrix.max(axis=0) < _MEASURING
    inferred = Cube(
        source,
        replace(examples.bands, unmeasured=unmeasured),
        f"{cube.name} inferred",
        cube.files,
        georeference=cube.georeference,
        screened=False,
    )
    distance = Novelty.of(problem)
    step = (len(survey.pixels) // _SAMPLED) | 1  # An odd step is at least 1.
    unlike = float((distance(survey.pixels[::step]) > 1).mean())
    if unlike > _MANY_UNLIKE:
        notes.append(
            warning(
                "partly-unlike-training",
                f"{unlike:.0%} of the pixels are unlike the training data, so their spectra are guesses.",
            )
        )
    details = predictor.chosen | {
        "noise": noise,
        "held_out_angle": predictor.held_out_angle,
        "unlike": unlike,
    }
    sample = sensor_sample(scene, rows, sensor, job) * np.float32(factor)
    model = replace(model_of(examples, method, settings, problem.dictionary, sensor), scene_sample=sample)
    return Enhancement(
        inferred,
        model,
        details,
        scene,
        factor,
        distance,
        origin=recorder.finish(),
        notes=tuple(notes),
        inputs=recorder.files,
    )


def apply_model(model: SuperresolutionModel, cube: Cube, recorder: Recorder, job: Job) -> Enhancement:
    """Infer a cube by a stored model. If the image is in another light, allow for that."""
    if model.sensor is None:
        raise DataError("This model has not been used with a sensor yet. Give it to superres, with --sensor.")
    relit = None if model.scene_sample is None else Relighting.of(cube, model.sensor, model.scene_sample, job)
    image = relit.image if relit else cube
    result = run_superresolution(
        image,
        model.examples,
        model.dictionary,
        model.sensor,
        model.method,
        model.settings,
        scale=None,
        seed=0,
        training={},
        job=job,
        recorder=recorder,
    )
    result = replace(result, unlike=result.details["unlike"])
    if relit is None:
        return result
    notes = (*bad_pixel_notes(cube), relit.note, *result.notes)
    return replace(result, cube=relit.restored(result.cube), notes=notes)


def run_simulation(cube: Cube, sensor: Sensor, snr_db: float | None, job: Job) -> tuple[Cube, Provenance]:
    """Return what the sensor would see of the cube, and how that was made."""
    # A command would lay even bins over this cube's bands, and these may have been laid over a model's.
    option = sensor if sensor.name.startswith("even-") else sensor.option
    recorder = Recorder("resample", {"cube": cube, "sensor": option, "snr": snr_db})
    return simulate(cube, sensor, snr_db, 0, job), recorder.finish()
