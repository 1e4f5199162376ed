"""A project with one result of every kind, and a comparison that looks at every field."""

import dataclasses
from pathlib import Path

import numpy as np

import hsiviewer
from hsiviewer.core import Cube, LabelClass, LabelMap, Method, Window
from hsiviewer.gui.tasks.classification.class_maps import toggle_aid
from hsiviewer.jobs.job import foreground
from hsiviewer.preprocessing.picked_spectra import picked_from
from hsiviewer.project.document import Document
from hsiviewer.project.from_results import project_of
from hsiviewer.project.project import INPUTS
from hsiviewer.tasks.classification.cross_validation import cross_validate
from hsiviewer.tasks.classification.sample_check.stored import CHECKS, Check
from hsiviewer.tasks.classification.training_spectra import LIBRARY, TrainingSpectra
from hsiviewer.tasks.detection.examples import Examples
from hsiviewer.tasks.detection.sketch import Sketch, cells_of
from hsiviewer.tasks.detection.targets import Target
from hsiviewer.tasks.detection.task import SKETCH
from hsiviewer.tasks.superresolution.task import SETUP, SuperresolutionSetup
from hsiviewer.tasks.unmixing.task import ENDMEMBERS
from tests.support import smooth_scene

NAMES = ("<b>a,b}", "$x_1", "=1+1", "水稻")
CLASSES = tuple(LabelClass(n, name, (60 * n, 90, 200 - 40 * n)) for n, name in enumerate(NAMES, 1))
TRUTH = np.repeat([[1, 2, 3, 4]], 16, axis=0).repeat(4, axis=1)
TRAIN = LabelMap((TRUTH * (np.indices(TRUTH.shape)[0] % 8 < 2)).astype(np.int32), CLASSES)


def everything(folder):
    """Its files go into `folder`/data."""
    (data := folder / "data").mkdir(parents=True)
    hsiviewer.save_cube(hsiviewer.open_cube(smooth_scene(18, 16)[0], range_nm=(400, 900)), data / "cube.hdr")
    np.save(data / "white.npy", np.full((1, 16, 26), 2.0))
    cube = hsiviewer.open_cube(data / "cube.hdr", white=data / "white.npy", bad_bands=[25], area="2:,:")
    hsiviewer.save_measurements(hsiviewer.sense(cube, 0.5), data / "m.npz")
    measured, pattern = (
        hsiviewer.open_measurements(data / "m.npz"),
        hsiviewer.make_pattern([(0, 0), (1, 2)], [cube.spectrum(3, 3), cube.spectrum(4, 5)]),
    )
    model, unmixed = hsiviewer.learn(cube, atoms=4), hsiviewer.unmix(cube, count=3)
    seen = dataclasses.replace(hsiviewer.resample(cube, "rededge"), files=())
    darker = dataclasses.replace(cube, gains=np.full(26, 0.5), location="darker", files=(), metadata=())
    things = [
        hsiviewer.classify(cube, TRAIN, TRUTH, method="omp"),
        hsiviewer.detect(cube, at=(3, 3), truth=TRUTH == 1, method="ace"),
        unmixed,
        hsiviewer.band_math(cube, "ndvi"),
        hsiviewer.classify(cube, TRAIN, method="sam"),
        hsiviewer.detect(measured, pattern=pattern, iterations=9),
        hsiviewer.unmix(measured, unmixed.endmembers, iterations=9),
        hsiviewer.recover(measured, iterations=9, components=3),
        hsiviewer.detect(hsiviewer.open_cube(seen, area="1:9,:"), box=(2, 6, 8, 15)),
        hsiviewer.superres(seen, model, "rededge", method="rwl1-sf", original=cube),
        hsiviewer.transform(cube, "mnf", 3),
        hsiviewer.transform(cube, "denoise"),
        dataclasses.replace(
            hsiviewer.apply(hsiviewer.classify(cube, TRAIN, method="sam").model, darker), unlike=None
        ),
    ]
    with foreground() as job:
        project = project_of(things, job)
        first = project.cubes[0]
        first.maps[-1].estimate = cross_validate(things[4].model, things[4].training_data, job)
    project.cubes[1].original = first
    project.activate(first)
    project.set_reference(first, LabelMap.from_array(TRUTH), visible=False)
    toggle_aid(project, "confidence")
    project.toggle_pin(first, 2, 2, cube.spectrum(2, 2))
    project.set_display(first, first.display.with_band(0, 9).with_limits(1, (0.1, 0.2)))
    first.regions.add_polygon(((2.5, 2.0), (6.0, 3.0), (5.0, 9.5)), 2)
    project.input(SKETCH).edit(
        Sketch(
            True,
            Target(pattern, {"at": "3,3"}),
            Examples(((3, 3),), ((1, 2),)),
            first.id,
            cells_of(pattern, (3, 3)),
        )
    )
    project.input(ENDMEMBERS).edit(picked_from(unmixed.endmembers, (), places=[(first.id, 1, 1)] * 3))
    points = hsiviewer.sample(things[0], 12, minimum=2).with_label(0, 3).with_label(1, -1)
    project.input(CHECKS).edit((Check(first.id, first.name, points),))
    project.input(LIBRARY).edit(TrainingSpectra.of(unmixed.endmembers, first.regions.classes))
    project.collected.edit(picked_from(model.atoms, ()))
    project.libraries.edit((model.atoms,))
    project.input(SETUP).edit(SuperresolutionSetup(model, "rededge"))
    return Document.of(project, {"task": "Detect", "in view": Window(1, 2, 9, 9)})


def differences(first, second, folders=("", ""), at="project"):
    """Where they differ, apart from the folders that their files lie in."""
    if type(first) is not type(second) and not isinstance(first, np.generic | list):
        return [at]
    if isinstance(first, Method):
        return [at] * (first is not second)
    if dataclasses.is_dataclass(first):
        # An overlay's id lasts as long as the window, and a cube's values stand for its source.
        names = {field.name for field in dataclasses.fields(first)} - {
            "cache",
            "as_opened",
            "given",
            "id" * hasattr(first, "colours"),
            # What lies within a project is no longer read from its file.
            "recipe" * (not isinstance(first, Cube)),
        }
        pairs = [(name, getattr(first, name), getattr(second, name)) for name in sorted(names)]
        if isinstance(first, Document):
            # An older file lacks the inputs that came later, which then are empty.
            pairs = [pair for pair in pairs if pair[0] != "inputs"]
            pairs += [(f"inputs.{each.name}", first.input(each), second.input(each)) for each in INPUTS]
        if isinstance(first, Cube):
            pairs = [pair for pair in pairs if pair[0] != "source"] + [
                ("values", first.to_array(), second.to_array())
            ]
    elif isinstance(first, dict) and first.keys() == second.keys():
        pairs = [(key, first[key], second[key]) for key in first]
    elif isinstance(first, tuple | list) and len(first) == len(second):
        pairs = [(index, *pair) for index, pair in enumerate(zip(first, second, strict=True))]
    elif isinstance(first, np.ndarray):
        return [at] * (
            first.dtype != second.dtype
            or not np.array_equal(first, second, equal_nan=first.dtype.kind == "f")
        )
    elif isinstance(first, str | Path):
        return [at] * (str(first) != str(second).replace(str(folders[1]), str(folders[0])))
    else:
        return [at] * bool(first != second)
    return [found for name, *pair in pairs for found in differences(*pair, folders, f"{at}.{name}")]
