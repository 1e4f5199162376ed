"""The detector that learns from what the user points at: clicked pixels, or boxes around objects.

The method is our own. `example_model` and `objects` hold its two halves.
"""

from dataclasses import asdict

import numpy as np

from hsiviewer.core import Method
from hsiviewer.core.notes import remark, warning
from hsiviewer.core.plurals import plural
from hsiviewer.errors import DataError
from hsiviewer.jobs.job import Job
from hsiviewer.preprocessing.pixel_squares import around
from hsiviewer.solvers.matrix_product import unit_length
from hsiviewer.statistics.background import survey_background
from hsiviewer.tasks.detection.example_model import CUT, ExampleModel, learn_examples
from hsiviewer.tasks.detection.examples import Examples, Pixel
from hsiviewer.tasks.detection.hits import find_hits
from hsiviewer.tasks.detection.methods import RECOMMENDED, ace_sam
from hsiviewer.tasks.detection.methods.base import Settings
from hsiviewer.tasks.detection.objects.learning import learn_objects
from hsiviewer.tasks.detection.objects.model import ObjectModel
from hsiviewer.tasks.detection.objects.scoring import find_objects
from hsiviewer.tasks.detection.search import Scores, Search
from hsiviewer.tasks.detection.thresholds import choose_threshold

# Hints are pixels that are probably target. These limits, chosen by hand, bound how many come from a
# template's best matches, and how many from the squares around the clicks.
_MOST_MATCHES = 5
_MOST_HINTS = 30


def _spectra_at(search: Search, places: list[Pixel]) -> tuple[np.ndarray, np.ndarray]:
    """Return the pixels' spectra, of shape (places, bands), and which of them have data."""
    rows, columns = np.array(places, int).reshape(-1, 2).T
    pixels = search.scene.gather(rows, columns)
    return pixels.values, pixels.valid


def _drop_without_data(search: Search, places: tuple[Pixel, ...], what: str) -> list[Pixel]:
    """Return the places that have data, and warn of the others. `what` names one in the warning."""
    valid = _spectra_at(search, list(places))[1]
    if lacking := int((~valid).sum()):
        search.notes.append(warning("examples-left-out", f"Left out {plural(lacking, what)} without data."))
    return [place for place, has_data in zip(places, valid, strict=True) if has_data]


def _best_matches(search: Search, not_at: list[Pixel], job: Job) -> list[Pixel]:
    """Return the template's best places, leaving out those that are more like a counter-example."""
    scores = ace_sam.run(search, ace_sam.Settings(), job.within("Finding the template"))
    threshold = choose_threshold(scores, Settings(), 1)
    hits = find_hits(scores, scores.values > threshold, None)
    # Spare candidates make up for those that the counter-examples will rule out.
    places = [(hit.row, hit.column) for hit in hits[: _MOST_MATCHES + 2 * len(not_at)]]
    match_spectra, _ = _spectra_at(search, places)
    counter_spectra, _ = _spectra_at(search, not_at)
    matches = unit_length(search.background.whiten(match_spectra))
    references = unit_length(search.background.whiten(np.vstack([search.spectra, counter_spectra])))
    # Reference 0 is the template, and the others are the counter-examples.
    nearest = (matches @ references.T).argmax(axis=1)
    kept = [place for place, reference in zip(places, nearest, strict=True) if reference == 0]
    return kept[:_MOST_MATCHES]


def _pixels_around(search: Search, at: list[Pixel], side: int) -> list[Pixel]:
    """Return an even sample of the other pixels with data in squares of `side` around the examples."""
    if side == 1 or not at:
        return []
    rows, columns = around(at, side, search.scene)
    places = [place for place in zip(rows.tolist(), columns.tolist(), strict=True) if place not in at]
    places = places[:: len(places) // _MOST_HINTS + 1]
    return [place for place, valid in zip(places, _spectra_at(search, places)[1], strict=True) if valid]


def learn(search: Search, examples: Examples, job: Job) -> ExampleModel | ObjectModel:
    """Learn objects if there are boxes, and otherwise a material from the clicked pixels."""
    search.require_variation(survey_background(search.scene, job), remark=False)
    at = _drop_without_data(search, examples.at, "example")
    not_at = _drop_without_data(search, examples.not_at, "counter-example")
    if examples.boxes:
        objects = learn_objects(search.pixels, examples.boxes, not_at, job, at)
        search.notes += objects.notes
        return objects
    hints = _pixels_around(search, at, examples.side)
    if examples.refine_template:
        hints += _best_matches(search, not_at, job)
    hints = [place for place in hints if place not in not_at]
    if not at and not hints:
        raise DataError("Every good match of the template is like a counter-example. Give an example too.")
    return learn_examples(search.scene, at, not_at, hints, job)


def _report_overruled(search: Search, examples: Examples, values: np.ndarray) -> None:
    """Warn if an example scores below the cut, or a counter-example above it."""
    overruled = [place for place in examples.at if values[place] <= CUT]
    overruled += [place for place in examples.not_at if values[place] > CUT]
    if overruled:
        search.notes.append(
            warning(
                "examples-conflict",
                "Some examples and counter-examples are too alike to be told apart, such as the one at "
                "row {}, column {}.".format(*overruled[0]),
            )
        )


def run(search: Search, settings: Settings, job: Job) -> Scores:
    """Score the scene by what the examples or a stored model teach. Without either, run `ace-sam`."""
    examples = None if search.data.is_compressed else search.examples
    if examples and search.learned is None:
        search.learned = learn(search, examples, job)
    if isinstance(search.learned, ObjectModel):
        objects = find_objects(search.learned, search.pixels, job)
        return Scores(objects.values, cut=CUT, objects=objects)
    if search.learned is None:
        search.notes.append(
            remark("method-replaced", "Without examples marked in a cube, these are the scores of ace-sam.")
        )
        return ace_sam.run(search, ace_sam.Settings(**asdict(settings)), job)
    values = search.learned.scores(search.scene, job)
    if examples:
        _report_overruled(search, examples, values)
    return Scores(values, cut=CUT)


METHOD = Method(
    "examples",
    "Learned from clicks",
    RECOMMENDED,
    "Start here. Learns from every example, false alarm and box that you mark.",
    Settings,
    run,
    recommended=True,
    quantity="Likeness to the examples",
)
