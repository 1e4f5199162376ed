from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import distance_transform_cdt, label
from sklearn import metrics

from hsiviewer import LabelMap, UsageError, classify
from hsiviewer.core import LabelClass
from hsiviewer.core.labels import pixel_counts
from hsiviewer.metrics.accuracy import Accuracy
from hsiviewer.metrics.splits import BUFFER, SPLITS, split_labels
from hsiviewer.tasks.classification.ground_truth import align_reference
from tests.support import NUMBERS, striped_scene


@given(st.integers(0, 10**6))
def test_scores_equal_scikit_learns(seed):
    rng = np.random.default_rng(seed)
    truth = rng.choice(NUMBERS, 300)
    mapped = np.where(rng.random(300) < 0.6, truth, rng.choice([0, *NUMBERS], 300))
    score = Accuracy.of(truth, mapped, tuple(LabelClass.numbered(number) for number in NUMBERS))
    assert score.overall == pytest.approx(metrics.accuracy_score(truth, mapped))
    assert score.kappa == pytest.approx(metrics.cohen_kappa_score(truth, mapped))
    assert score.average == pytest.approx(
        metrics.recall_score(truth, mapped, labels=NUMBERS, average="macro")
    )
    assert score.users == pytest.approx(metrics.precision_score(truth, mapped, labels=NUMBERS, average=None))


def test_only_untrained_pixels_with_data_are_scored():
    cube, truth, train = striped_scene()
    cube[0] = np.nan
    assert classify(cube, train, truth, method="omp").accuracy.pixels == (train[1:] == 0).sum()
    result = classify(cube, train, train, method="omp")
    assert result.accuracy is None
    assert "every test pixel is a training pixel" in result.notes[-1]


def test_untrained_test_class_counts_as_errors():
    cube, truth, train = striped_scene()
    result = classify(cube, np.where(train == 7, 0, train), truth, method="omp")
    assert result.accuracy.producers.tolist() == [1, 0, 1]
    assert "Class 7" in " ".join(result.notes)


@pytest.mark.parametrize("kind", SPLITS)
def test_splits_train_every_class_and_keep_their_distance(pines_labels, kind):
    labels = pines_labels.array
    split = split_labels(labels, kind, 0.1, 3)
    assert set(pixel_counts(split.train)) == set(range(1, 17))
    assert 0.07 < (split.train > 0).sum() / (labels > 0).sum() < 0.16
    for part in (split.train, split.test):
        assert np.array_equal(part[part > 0], labels[part > 0])
    gap = distance_transform_cdt(split.train == 0, "chessboard")[split.test > 0].min()
    assert gap == (1 if kind == "random" else BUFFER + 1)
    assert np.array_equal(split.train, split_labels(labels, kind, 0.1, 3).train)
    assert not np.array_equal(split.train, split_labels(labels, kind, 0.1, 4).train)


def test_a_count_gives_one_patch_of_that_size():
    train = split_labels(striped_scene()[1], "drawn", 20, 0).train
    assert pixel_counts(train) == dict.fromkeys(NUMBERS, 20)
    assert [label(train == number)[1] for number in NUMBERS] == [1, 1, 1]


@pytest.mark.parametrize("amount", [0, -1, 2.5, np.nan])
def test_bad_training_size(amount):
    with pytest.raises(UsageError, match="training size"):
        split_labels(striped_scene()[1], "random", amount, 0)


def test_drawn_classes_pair_with_the_ground_they_cover():
    reference = LabelMap.from_array(np.array([[5, 5, 5, 1, 1, 9, 0]]))
    drawn = LabelMap.from_array(np.array([[1, 1, 0, 2, 0, 0, 2]]))
    aligned, notes = align_reference(drawn, reference)
    assert aligned.array.tolist() == [[1, 1, 1, 2, 2, 0, 0]]
    assert "leaves out 1 of the 3" in notes[-1]


def test_separate_train_and_test_maps_pair_by_name_then_number():
    reference, drawn = (
        LabelMap.from_array(np.array([[1, 2, 0, 0]])),
        LabelMap.from_array(np.array([[0, 0, 1, 2]])),
    )
    aligned, notes = align_reference(drawn, reference)
    assert aligned.array.tolist() == [[1, 2, 0, 0]]
    assert [note.code for note in notes] == ["classes-matched-by-number"]

    def named(labels, *names):
        return replace(
            labels, classes=tuple(replace(c, name=n) for c, n in zip(labels.classes, names, strict=True))
        )

    aligned, _ = align_reference(named(drawn, "Soil", "water"), named(reference, "Water", "soil"))
    assert aligned.array.tolist() == [[2, 1, 0, 0]]
