"""How often the sample check's 95% intervals hold the truth, as docs/benchmarks.md has it. Part: coverage."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

import numpy as np
from strokes import scenes, strokes
from timing import print_table, run_parts

import hsiviewer
from hsiviewer.metrics.stratified import Interval
from hsiviewer.tasks.classification.sample_check.assessment import Assessment

SAMPLES = 1000
ROUNDING = 1e-9
OVERALL = "overall accuracy"
USERS = "user's accuracy"
PRODUCERS = "producer's accuracy"
AREA = "area"
PLAIN_AREA = "area by ±1.96 standard errors"
FIGURES = (OVERALL, USERS, PRODUCERS, AREA, PLAIN_AREA)


def spoiled(truth: np.ndarray, share: float) -> np.ndarray:
    """Give that share of the pixels the class of another pixel."""
    rng = np.random.default_rng(0)
    others = rng.choice(truth[truth > 0], truth.shape)
    return np.where((rng.random(truth.shape) < share) & (truth > 0), others, truth)


def cases() -> Iterator[tuple[str, np.ndarray, np.ndarray, np.ndarray]]:
    """Yield a name, the map that the points are drawn from, the map that is checked, and the truth."""
    for name, cube, truth in islice(scenes(), 2):
        first, second = (
            hsiviewer.classify(cube, strokes(truth, 3, seed), method="svm").labels * (truth > 0)
            for seed in (100, 101)
        )
        yield name, first, first, truth
        yield f"{name}, changed map", first, second, truth
        nearly_right = spoiled(truth, 0.02)
        yield f"{name}, nearly right", nearly_right, nearly_right, truth


def verdicts(found: Assessment, mapped: np.ndarray, truth: np.ndarray) -> Iterator[tuple[str, int, bool]]:
    """Yield a figure's name, its class, and whether its interval holds the true value."""
    right = mapped == truth
    yield OVERALL, 0, holds(found.overall, right[truth > 0].mean())
    for each in found.classes:
        is_true = truth == each.number
        if each.users_accuracy:
            yield USERS, each.number, holds(each.users_accuracy, right[mapped == each.number].mean())
        if each.producers_accuracy:
            yield PRODUCERS, each.number, holds(each.producers_accuracy, right[is_true].mean())
        area = each.area_pixels
        yield AREA, each.number, holds(area, is_true.sum())
        miss = abs(area.estimate - is_true.sum())
        yield PLAIN_AREA, each.number, miss <= 1.96 * area.standard_error + ROUNDING


def holds(interval: Interval, value: float) -> bool:
    return interval.low - ROUNDING <= value <= interval.high + ROUNDING


def coverage() -> None:
    rows = []
    for name, strata, mapped, truth in cases():
        drawn_from, checked, reference = map(hsiviewer.open_labels, (strata, mapped, truth))
        held = {figure: defaultdict(list) for figure in FIGURES}
        for seed in range(SAMPLES):
            found = hsiviewer.assess(checked, hsiviewer.sample(drawn_from, seed=seed), reference)
            for figure, number, verdict in verdicts(found, mapped, truth):
                held[figure][number].append(verdict)
        row = [name]
        for figure in FIGURES:
            shares = [np.mean(each) for each in held[figure].values()]
            worst = "" if figure == OVERALL else f" ({min(shares):.0%})"
            row.append(f"{np.mean(shares):.0%}{worst}")
        rows.append(row)
    print_table(["map", *FIGURES], rows)


if __name__ == "__main__":
    run_parts(coverage)
