"""Prints a digest of what every method makes of the sample, to show that a change alters no result.

Run it before and after the change on one machine, and compare the two listings with diff.
"""

import hashlib
import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import hsiviewer
from hsiviewer.tasks.registry import methods_of
from hsiviewer.tasks.unmixing.methods import FOR_MEASUREMENTS

ITERATIONS = 30
CUBE = hsiviewer.open_cube("sample:indian-pines", area="10:58,20:76")
OTHER = hsiviewer.open_cube("sample:indian-pines", area="70:110,30:80")
TRUTH = hsiviewer.open_labels("sample:indian-pines-labels", CUBE).array
TRAIN = np.where((np.indices(TRUTH.shape) // 3).sum(axis=0) % 5 == 0, TRUTH, 0)
LIBRARY = hsiviewer.open_library([CUBE.spectrum(*at) for at in ((3, 4), (20, 30), (40, 9), (9, 50))])
PATTERN = hsiviewer.make_pattern([(0, 0), (1, 5)], [CUBE.spectrum(20, 30), CUBE.spectrum(21, 35)])

Runs = Iterator[tuple[str, Callable[[], Any]]]


def runs_of(task: str, function: Callable[..., Any], label: str, keeps: Callable[[Any], bool]) -> Runs:
    for method in filter(keeps, methods_of(task)):
        is_iterative = hasattr(method.configure({}), "iterations")
        settings = {"iterations": ITERATIONS} if is_iterative else {}
        yield f"{task} {label} {method.name}", partial(function, method=method.name, **settings)


def all_runs() -> Runs:
    measured = hsiviewer.sense(CUBE, 0.3)
    seen = hsiviewer.resample(OTHER, "sentinel-2")
    every = bool
    yield from runs_of("classify", partial(hsiviewer.classify, CUBE, TRAIN, TRUTH), "labels", every)
    yield from runs_of("detect", partial(hsiviewer.detect, CUBE, at=(20, 30)), "click", every)
    yield from runs_of("detect", partial(hsiviewer.detect, CUBE, pattern=PATTERN), "pattern", every)
    yield from runs_of("detect", partial(hsiviewer.detect, measured, pattern=PATTERN), "measured", every)
    for label, data in (("cube", CUBE), ("measured", measured)):
        yield from runs_of(
            "unmix",
            partial(hsiviewer.unmix, data, LIBRARY),
            label,
            lambda method, data=data: (method.group == FOR_MEASUREMENTS) == (data is measured),
        )
    yield from runs_of("recover", partial(hsiviewer.recover, measured), "measured", every)
    yield from runs_of("superres", partial(hsiviewer.superres, seen, CUBE, "sentinel-2"), "image", every)
    yield "detect box", partial(hsiviewer.detect, CUBE, box=(16, 26, 24, 36))
    yield "detect clicks", partial(hsiviewer.detect, CUBE, at=[(20, 30), (22, 31)], not_at=[(3, 4)])
    yield "classify library", partial(hsiviewer.classify, CUBE, LIBRARY)
    yield "classify two cubes", partial(hsiviewer.classify, OTHER, also=[(CUBE, TRAIN)])
    yield "apply in other light", lambda: hsiviewer.apply(hsiviewer.classify(CUBE, TRAIN).model, dimmed())
    yield "estimate", lambda: hsiviewer.estimate(hsiviewer.classify(CUBE, TRAIN)).accuracy.confusion
    yield "probability", lambda: hsiviewer.classify(CUBE, TRAIN, method="knn").probability
    for extractor in ("robust", "n-findr", "vca"):
        yield f"unmix {extractor}", partial(hsiviewer.unmix, CUBE, count=4, extractor=extractor)
    for kind in ("pca", "mnf", "denoise"):
        yield f"transform {kind}", partial(hsiviewer.transform, CUBE, kind, 5)
    yield "band math", partial(hsiviewer.band_math, CUBE, "ndvi")


def dimmed() -> np.ndarray:
    return OTHER.to_array() * np.linspace(0.5, 0.8, OTHER.shape[2], dtype=np.float32)


def digest(result: Any) -> str:
    """Return a digest of the result's main product, its confidence and its notes."""
    if isinstance(result, np.ndarray):
        return hashlib.sha256(result.tobytes()).hexdigest()[:16]
    product = result.main_product()[0]
    values = product.to_array() if isinstance(product, hsiviewer.Cube) else product.array
    confidence = result.confidence if isinstance(result, hsiviewer.Classification) else np.empty(0)
    return hashlib.sha256(values.tobytes() + confidence.tobytes() + repr(result.notes).encode()).hexdigest()[
        :16
    ]


def main() -> None:
    for name, run in all_runs():
        if not sys.argv[1:] or name.startswith(tuple(sys.argv[1:])):
            try:
                print(name, digest(run()), flush=True)
            except hsiviewer.HsiError as error:
                print(name, "is refused:", error, flush=True)


if __name__ == "__main__":
    main()
