import numpy as np
import pytest

from hsiviewer.metrics.stratified import StratifiedDesign, wilson_interval

SIZES = {1: 52_000, 2: 31_000, 3: 9_000, 4: 700}
STRATA = np.repeat([1, 2, 3, 4], [158, 94, 28, 20])
DESIGN = StratifiedDesign(STRATA, SIZES)


@pytest.mark.parametrize(("mapped", "true"), [(a, b) for a in SIZES for b in SIZES if a != b])
def test_no_error_gives_no_wider_areas_than_one_error(mapped, true):
    truth = STRATA.copy()
    truth[np.argmax(mapped == STRATA)] = true
    for number in SIZES:
        flawless = DESIGN.total(number == STRATA)
        flawed = DESIGN.total(truth == number)
        assert flawless.high - flawless.low <= (flawed.high - flawed.low) * (1 + 1e-6)


def test_a_small_class_may_hide_in_a_large_flawless_stratum():
    unseen = SIZES[1] * wilson_interval(0, 158)[1]
    assert DESIGN.total(STRATA == 4).high == pytest.approx(SIZES[4] + unseen, rel=0.02)
    assert DESIGN.recall(STRATA == 4, STRATA == 4).low == pytest.approx(700 / (700 + unseen), rel=0.02)


@pytest.mark.parametrize("hits", [0, 1, 13, 40])
def test_one_stratum_has_wilsons_interval(hits):
    found = StratifiedDesign(np.ones(40, int), {1: 10**9}).share(np.arange(40) < hits)
    assert (found.low, found.high) == pytest.approx(wilson_interval(hits / 40, 40), abs=1e-6)


def test_the_finite_population_correction():
    found = StratifiedDesign(np.ones(40, int), {1: 50}).share(np.arange(40) < 12)
    assert found.standard_error**2 == pytest.approx((1 - 40 / 50) * 0.3 * 0.7 / 39)
    assert (found.low, found.high) == pytest.approx(wilson_interval(0.3, 40 / (1 - 40 / 50)))


def test_a_census_leaves_no_doubt():
    found = StratifiedDesign(np.repeat([1, 2], [7, 3]), {1: 7, 2: 3}).share(np.arange(10) < 4)
    assert (found.low, found.high) == pytest.approx((0.4, 0.4))


def test_points_that_all_lie_in_one_mapped_class_leave_its_recall_in_doubt():
    everywhere = np.ones(5, bool)
    found = StratifiedDesign(np.ones(5, int), {1: 10**9}).recall(everywhere, everywhere)
    assert (found.low, found.high) == pytest.approx(wilson_interval(1, 5), abs=1e-6)
