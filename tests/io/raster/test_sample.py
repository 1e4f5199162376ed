import zlib

import numpy as np
import pytest

import hsiviewer

TRAIN = "sample:indian-pines-train"


@pytest.fixture(scope="module")
def train():
    return hsiviewer.open_labels(TRAIN)


def test_the_training_patches_are_a_small_part_of_every_class(train, pines_labels):
    painted = train.array > 0
    assert (train.array[painted] == pines_labels.array[painted]).all()
    assert train.classes == pines_labels.classes
    used, labelled = (np.bincount(each.array.ravel())[1:] for each in (train, pines_labels))
    assert ((used > 0) & (used <= 60) & (2 * used <= labelled)).all()


def test_the_training_patches_never_change(train):
    """The manual quotes what they give, and projects refer to them by name."""
    assert zlib.crc32(train.array.astype(np.uint8).tobytes()) == 3062458731


def test_accuracy_leaves_out_the_training_patches(train, pines, pines_labels):
    result = hsiviewer.classify(pines, TRAIN, pines_labels, method="sam")
    assert result.accuracy.pixels == (pines_labels.array > 0).sum() - (train.array > 0).sum()
    assert result.accuracy.pixels / 2 < result.distant_accuracy.pixels < result.accuracy.pixels


def test_the_training_patches_take_steps_and_open_as_an_image(train):
    assert (hsiviewer.open_labels(f"{TRAIN}::area=0:50,0:60").array == train.array[:50, :60]).all()
    assert (hsiviewer.open_cube(TRAIN).to_array()[..., 0] == train.array).all()


def test_an_unknown_sample_lists_the_known_ones():
    with pytest.raises(hsiviewer.DataError, match=TRAIN):
        hsiviewer.open_labels("sample:indian-pines-test")


def test_labels_keep_their_names_when_cropped():
    whole, part = (
        hsiviewer.open_labels(f"sample:indian-pines-labels{step}") for step in ("", "::area=3:60,9:90")
    )
    assert part.array.shape == (57, 81)
    assert set(part.classes) <= set(whole.classes)
