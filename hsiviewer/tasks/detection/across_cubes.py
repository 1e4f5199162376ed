"""One search that learns from the marks on several cubes."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from hsiviewer.core import Cube, Method, Recorder
from hsiviewer.core.provenance import Inputs
from hsiviewer.jobs.job import Job
from hsiviewer.learning.block_features import keep_features
from hsiviewer.learning.known_spectra import scene_sample
from hsiviewer.learning.mosaic import Mosaics
from hsiviewer.tasks.apply import unlike_share, with_novelty_flag
from hsiviewer.tasks.detection.examples import Examples
from hsiviewer.tasks.detection.methods.examples import learn
from hsiviewer.tasks.detection.model import DetectionModel
from hsiviewer.tasks.detection.result import Detection
from hsiviewer.tasks.detection.run import LEARNER, search_for, unused_marks
from hsiviewer.tasks.detection.search import Search
from hsiviewer.tasks.detection.targets import Target, from_examples


def _options(cube: Cube, marked: Mapping[Cube, Examples], start: Target | None, side: int) -> Inputs:
    """Return the options of the `detect` command that give the marks on this cube and on the others."""
    options = {**(start.options(False) if start else {}), **marked.get(cube, Examples()).options}
    others = [(other, examples) for other, examples in marked.items() if other is not cube]
    for count, (other, examples) in enumerate(others, 1):
        for kind in ("box", "at", "not"):
            if text := examples.options[kind]:
                options |= {f"also-{kind}:{count}": other, f"also-{kind}:{count}:marks": text}
    return options | {"average": side if side > 1 else None}


def detect_across(
    cube: Cube,
    marked: Mapping[Cube, Examples],
    start: Target | None,
    method: Method,
    settings: Any,
    job: Job,
    seed: int = 0,
    adapts: bool = True,
    mosaics: Mosaics | None = None,
) -> Detection:
    """Search `cube`, which need not be marked itself. `start` is a spectrum that the marks refine."""
    side = max(examples.side for examples in marked.values())
    inputs = {"cube": cube, **_options(cube, marked, start, side), "no-adapt": None if adapts else True}
    recorder = Recorder("detect", inputs, method.name, settings, seed)
    for each, examples in marked.items():
        examples.check(each)
    mosaic = (mosaics or Mosaics()).of(list(marked), cube, None, adapts, job)
    every = Examples(side=side)
    for each, area in mosaic.areas.items():
        every = every.joined(marked[each], area.top)
    target = from_examples(mosaic.cube, every, start, job)
    search = Search(mosaic.cube, target.pattern, settings, job, None, target.examples)
    learned = learn(search, target.examples, job) if method.name == LEARNER and target.examples else None
    bands = mosaic.cube.shape[2], search.bands, mosaic.cube.wavelengths_nm
    sample = scene_sample(search.scene, job)
    model = DetectionModel(method, settings, *bands, search.pattern, None, learned, scene_sample=sample)
    model = model.with_details_of(mosaic.cube.bands)
    seen = mosaic.adapt_cube(cube, model.bands, adapts, job)
    keep_features(seen.cube)
    here = Target(search.pattern, examples=marked.get(cube) if learned else None, files=target.files)
    result = search_for(seen.cube, here, method, settings, recorder, job, model)
    notes = [*mosaic.notes, *seen.notes, *target.notes, *search.notes]
    notes += [*unused_marks(target, method, cube), *result.notes]
    result = replace(result, notes=tuple(dict.fromkeys(notes)))
    return result if cube in marked else with_novelty_flag(result, unlike_share(model, seen.cube, job))
