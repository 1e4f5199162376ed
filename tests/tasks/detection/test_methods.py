"""What every detector must do, and each one against a reference."""

import numpy as np
import pytest
import spectral
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import entropy
from sklearn.metrics import average_precision_score, roc_auc_score

import hsiviewer
from hsiviewer import DataError, UsageError, detect, make_pattern, sense
from hsiviewer.core import blocks
from hsiviewer.metrics.roc import DetectionAccuracy
from hsiviewer.tasks.detection import pixels
from hsiviewer.tasks.detection.methods import sparse
from hsiviewer.tasks.detection.thresholds import lloyd_max
from hsiviewer.tasks.registry import methods_of
from tests.support import FROZEN, SPOTS, plant, san_diego, spotted_scene

NAMES = [method.name for method in methods_of("detect")]
every_method = pytest.mark.parametrize("method", NAMES)
every_matcher = pytest.mark.parametrize("method", [name for name in NAMES if name != "rx"])
CUBE, TRUTH, TARGET = spotted_scene()
HOOK = [(0, 0), (2, 0), (2, 1)]
PAINTS = np.random.default_rng(5).uniform(0.1, 0.9, (3, 16))


@every_method
def test_finds_the_spots_and_leaves_no_data_alone(method):
    values = CUBE.copy()
    values[0, :5] = np.nan
    result = detect(values, TARGET, truth=TRUTH, method=method)
    assert result.accuracy.average_precision > 0.95
    assert np.array_equal(np.isnan(result.scores), np.isnan(values[:, :, 0]))
    assert result.scores.dtype == np.float32
    assert not result.mask[0, :5].any()
    assert all(TRUTH[hit.row, hit.column] for hit in result.hits[:3])
    assert all(result.mask[spot] for spot in SPOTS)


@every_matcher
def test_scores_do_not_depend_on_strips_threads_or_holding(method, monkeypatch):
    def both(threads):
        pattern = make_pattern(HOOK, PAINTS)
        return [
            detect(CUBE, threads=threads, method=method, **given).scores
            for given in ({"at": SPOTS[0]}, {"pattern": pattern, "rotations": True})
        ]

    whole = both(1)
    monkeypatch.setattr(blocks, "_STRIP_PIXELS", 100)
    monkeypatch.setattr(pixels, "HELD_BYTES", 0)
    np.testing.assert_array_equal(whole, both(2))


@every_method
def test_units_do_not_matter(method):
    np.testing.assert_allclose(
        detect(CUBE * 1e4, TARGET * 1e4, method=method).scores,
        detect(CUBE, TARGET, method=method).scores,
        rtol=0.01,
        atol=0.01,
    )


@every_method
def test_a_singular_covariance_gives_the_right_places(method):
    doubled = np.dstack([CUBE, CUBE[:, :, :3], CUBE[:, :, :1] + CUBE[:, :, 1:2]])
    result = detect(doubled, np.r_[TARGET, TARGET[:3] + 0.01, TARGET[:2].sum()], truth=TRUTH, method=method)
    assert result.accuracy.average_precision > 0.95
    assert any("singular" in note for note in result.notes) == (method not in ("sam", "sid"))


@every_matcher
def test_fewer_pixels_than_bands(method):
    values, truth, target = spotted_scene(bands=200)
    result = detect(values[2:12, 2:14], target, truth=truth[2:12, 2:14], method=method)
    assert result.accuracy.average_precision > 0.9


@every_matcher
@pytest.mark.parametrize("measured", [False, True])
def test_planted_patterns_rank_above_decoys(method, measured):
    values, planted, decoys = plant(spotted_scene(60, 60)[0], HOOK, PAINTS)
    pattern = make_pattern(HOOK, PAINTS)
    result = detect(
        sense(values, 0.9, pattern=pattern) if measured else values, pattern=pattern, method=method
    )
    assert min(result.scores[place] for place in planted) > max(result.scores[place] for place in decoys)
    assert {(hit.row, hit.column) for hit in result.hits[:4]} == set(planted)


@every_matcher
def test_turned_and_mirrored_patterns_are_found_on_request(method):
    values, pattern = CUBE.copy(), make_pattern(HOOK, PAINTS)
    places = {
        (12, 20): ("0", HOOK),
        (25, 6): ("90", [(0, 0), (0, -2), (1, -2)]),
        (33, 36): ("mirrored", [(0, 0), (2, 0), (2, -1)]),
    }
    for place, (_, offsets) in places.items():
        values[tuple(np.add(offsets, place).T)] = PAINTS
    hits = detect(values, pattern=pattern, method=method, rotations=True, mirror=True).hits
    assert {(hit.row, hit.column): hit.turn for hit in hits[:3]} == {
        place: turn for place, (turn, _) in places.items()
    }
    plain = detect(values, pattern=pattern, method=method).scores
    assert plain[12, 20] > max(plain[25, 6], plain[33, 36])


@every_matcher
def test_a_pattern_over_the_edge_or_on_no_data_is_no_match(method):
    values = CUBE.copy()
    values[[38, 0, 0], [5, 5, 6]] = values[[10, 12, 12], [20, 20, 21]] = PAINTS
    values[[25, 27], 5], values[27, 6] = PAINTS[:2], np.nan
    result = detect(values, pattern=make_pattern(HOOK, PAINTS), method=method)
    assert result.scores[38, 5] == result.scores[25, 5] == np.nanmin(result.scores)
    assert (result.hits[0].row, result.hits[0].column) == (10, 20)


@every_method
def test_a_saved_detector_scores_as_it_did(method, tmp_path):
    result = detect(CUBE, TARGET, method=method)
    hsiviewer.save_model(result, tmp_path / "model.npz")
    np.testing.assert_array_equal(hsiviewer.apply(tmp_path / "model.npz", CUBE).scores, result.scores)


def test_a_detector_of_format_version_1_keeps_its_background():
    corner = hsiviewer.apply(FROZEN / "model-v1" / "detect-ace.npz", CUBE[:12, :14])
    np.testing.assert_allclose(corner.scores, detect(CUBE, TARGET, method="ace").scores[:12, :14], atol=1e-4)


def test_filters_equal_spectral_python_and_their_formulas():
    def ours(method):
        return detect(CUBE, TARGET, method=method).scores

    exact, flat = CUBE.astype(float), CUBE.reshape(-1, 16).astype(float)
    np.testing.assert_allclose(ours("mf"), spectral.matched_filter(exact, TARGET), atol=1e-4)
    np.testing.assert_allclose(np.abs(ours("ace")), spectral.ace(exact, TARGET), atol=1e-4)
    np.testing.assert_allclose(ours("rx"), spectral.rx(exact), rtol=1e-3)
    np.testing.assert_allclose(
        -ours("sam"), np.degrees(spectral.spectral_angles(exact, TARGET[None])[:, :, 0]), atol=0.01
    )
    np.testing.assert_allclose(
        -ours("sid"), entropy(exact, TARGET, axis=2) + entropy(TARGET, exact, axis=-1), atol=1e-5
    )
    weights = np.linalg.solve(flat.T @ flat, TARGET)
    np.testing.assert_allclose(ours("cem"), exact @ weights / (TARGET @ weights), atol=1e-3)


def test_stacked_cells_score_as_the_built_stack():
    stack = np.dstack([np.roll(CUBE, np.negative(offset), (0, 1)) for offset in HOOK])
    stacked = detect(CUBE, pattern=make_pattern(HOOK, PAINTS), method="sam", cells="stack").scores
    np.testing.assert_allclose(
        stacked[:-2, :-1], detect(stack, PAINTS.ravel(), method="sam").scores[:-2, :-1], atol=0.01
    )


def test_cells_far_apart_and_large_rectangles(monkeypatch):
    values = spotted_scene(150, 40)[0]
    monkeypatch.setattr(blocks, "_STRIP_PIXELS", 400)
    far = detect(values, pattern=make_pattern([(0, 0), (-120, 3)], values[[130, 10], [5, 8]]))
    assert (far.hits[0].row, far.hits[0].column) == (130, 5)
    block = make_pattern(np.argwhere(np.ones((12, 12))), values[2:14, 3:15].reshape(144, -1))
    for method in ("ace-sam", "l1"):
        best = detect(
            values, pattern=block, method=method, **({"iterations": 20} if method == "l1" else {})
        ).hits[0]
        assert (best.row, best.column) == (2, 3)


def test_templates_from_clicks_and_regions():
    def template(**given):
        return detect(CUBE, **given).model.pattern.spectra[0]

    np.testing.assert_allclose(template(at=SPOTS, average=3), CUBE[TRUTH].mean(axis=0), rtol=1e-5)
    np.testing.assert_allclose(template(at=(0, 0), average=3), CUBE[:2, :2].mean(axis=(0, 1)), rtol=1e-5)
    np.testing.assert_allclose(template(region=TRUTH + 4, label=5), CUBE[TRUTH].mean(axis=0), rtol=1e-5)
    assert "flatters" in detect(CUBE, region=TRUTH, truth=TRUTH).notes[-1]


def test_another_scale_is_named_and_can_be_mended():
    assert "--scale 10000" in detect(CUBE * 1e4, TARGET).notes[0]
    mended = detect(CUBE * 1e4, TARGET, scale=1e4, truth=TRUTH)
    assert (mended.notes, mended.accuracy.average_precision) == ((), 1)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"spectrum": np.zeros(16)}, "zero in every band"),
        ({"spectrum": np.full(16, np.nan)}, "no data in any usable band"),
        ({"at": (0, 0)}, "no data at row 0, column 0"),
        ({"at": (40, 0)}, "outside"),
        ({"region": np.zeros((40, 44))}, "no pixel"),
        ({"region": np.ones((4, 4))}, "same size"),
        ({"spectrum": np.ones(15)}, "15 bands in the template, but 16"),
        ({"spectrum": PAINTS}, "3 spectra. Pick one"),
        ({"pattern": make_pattern([(0, 0), (40, 0)], PAINTS[:2])}, "larger than the image"),
        ({"pattern": make_pattern([(0, 0), (39, 43)], PAINTS[:2])}, "no place"),
        ({"pattern": make_pattern(HOOK, PAINTS * [[1], [0], [1]])}, "Cell 1 of the pattern is zero"),
        ({"spectrum": TARGET, "truth": np.zeros((40, 44))}, "marks no pixel"),
    ],
)
@pytest.mark.parametrize("method", ["ace-sam", "l1", "mf-tv"])
def test_bad_targets_are_named(given, message, method):
    values = CUBE.copy()
    values[0, 0] = np.nan
    with pytest.raises(DataError, match=message):
        detect(values, method=method, **given)


def test_other_refusals(monkeypatch):
    with pytest.raises(UsageError, match="needs a template"):
        detect(CUBE)
    with pytest.raises(UsageError, match="only one of"):
        detect(CUBE, TARGET, at=(1, 1), method="ace")
    with pytest.raises(DataError, match=r"Every pixel .* is the same"):
        detect(np.ones((5, 5, 3)), [1, 2, 3])
    with pytest.raises(DataError, match="only one band"):
        detect(CUBE[:, :, 0], [0.5])
    monkeypatch.setattr(sparse, "MOST_BYTES", 16_400)
    with pytest.raises(DataError, match="Up to 100 pixels would fit"):
        detect(CUBE, TARGET, method="l1")


def test_thresholds():
    by_rate = detect(CUBE, TARGET, threshold="false-alarm", false_alarm=0.05)
    assert by_rate.mask.sum() == 88
    assert np.array_equal(detect(CUBE, TARGET, threshold="level", level=0.2).mask, by_rate.scores > 0.2)
    assert detect(CUBE, TARGET, threshold="level", level=2).hits == []


@given(st.lists(st.integers(0, 50), min_size=2, max_size=30).filter(lambda values: len(set(values)) > 1))
def test_lloyd_max_has_the_least_squared_error(values):
    def error(cut):
        return sum(part.var() * len(part) for part in (values[values > cut], values[values <= cut]))

    values = np.sort(values).astype(float)
    assert error(lloyd_max(values)) == pytest.approx(min(map(error, np.unique(values)[:-1])))


@given(st.integers(0, 1000))
def test_accuracy_equals_scikit_learn(seed):
    rng = np.random.default_rng(seed)
    truth = np.arange(60) % 4 == 0
    scores = rng.integers(0, 8, 60) + 2.0 * truth
    ours = DetectionAccuracy.of(scores, truth, 5)
    assert ours.auc == pytest.approx(roc_auc_score(truth, scores))
    assert ours.average_precision == pytest.approx(average_precision_score(truth, scores))
    assert ours.error_rate == pytest.approx(((scores > 5) != truth).mean())
    assert ours.false_alarm_rate == pytest.approx((scores > 5)[~truth].mean())
    curves = ours.curves
    assert np.trapezoid(
        np.r_[0, curves["detection_rate"]], np.r_[0, curves["false_alarm_rate"]]
    ) == pytest.approx(ours.auc)


@pytest.mark.parametrize(
    ("rate", "method", "least"),
    [(1, None, 0.9), (1, "l1", 0.8), (0.3, None, 0.85), (0.3, "tv-l1", 0.6), (0.1, None, 0.78)],
)
def test_san_diego_aircraft(rate, method, least):
    values, truth = san_diego()
    for seed in range(3 if rate < 1 else 1):
        data = sense(values, rate, seed=seed) if rate < 1 else values
        assert (
            detect(data, values[truth].mean(axis=0), truth=truth, method=method).accuracy.average_precision
            >= least
        )


@pytest.mark.parametrize("offsets", [HOOK, [(0, 0), (-1, 0), (1, 0), (0, 1), (0, -1)]])
def test_patterns_planted_in_indian_pines(pines, offsets):
    values = pines.to_array()
    spectra = values[[20, 130, 70, 70, 130], [48, 110, 100, 100, 110]][: len(offsets)]
    (values, planted, decoys), pattern = plant(values, offsets, spectra), make_pattern(offsets, spectra)
    for data in (values, sense(values, 0.3, pattern=pattern)):
        scores = detect(data, pattern=pattern).scores
        assert min(scores[place] for place in planted) > max(scores[place] for place in decoys)
