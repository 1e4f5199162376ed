"""Accuracy on real scenes, with default parameters. benchmarks/accuracy.py has the full figures."""

import numpy as np
import pytest
from scipy.io import loadmat

from hsiviewer import classify, open_cube, open_labels
from hsiviewer.metrics.splits import split_labels
from tests.support import public_data


def mean_accuracy(cube, splits, **options):
    return np.mean([classify(cube, train, test, **options).accuracy.overall for train, test in splits])


def made_splits(labels, kind, amounts):
    return [vars(split_labels(labels, kind, amount, seed)).values() for seed, amount in enumerate(amounts)]


def jasper_ridge():
    abundances = loadmat(public_data("jasper_ridge/end4.mat"))["A"]
    labels = abundances.argmax(axis=0).reshape(100, 100, order="F") + 1
    return open_cube(public_data("jasper_ridge/jasperRidge2_R198.mat")), labels


def test_sparse_methods_on_indian_pines(pines, pines_labels):
    split = made_splits(pines_labels.array, "random", [0.1])
    found = {
        name: mean_accuracy(pines, split, method=name) for name in ("omp", "sid", "somp", "sid-joint", "asdn")
    }
    assert found["sid"] > found["omp"] + 0.04 > 0.73
    assert found["somp"] > 0.88
    assert found["sid-joint"] > 0.96
    assert found["asdn"] > mean_accuracy(pines, split, method="asdn", epochs=0) + 0.02


def test_asdn_learns_on_raw_spectra(pines, pines_labels):
    split = made_splits(pines_labels.array, "random", [0.02])
    assert mean_accuracy(pines, split, method="asdn", features="spectra", epochs=4) > 0.56


@pytest.mark.parametrize(("names", "least"), [([f"drawn_{k}" for k in range(5)], 0.70), (["disjoint"], 0.93)])
def test_multiscale_on_unseen_ground(pines, names, least):
    splits = [[public_data(f"splits/{name}_{part}.npy") for part in ("train", "test")] for name in names]
    assert mean_accuracy(pines, splits) >= least


@pytest.mark.parametrize("scene", ["Indian Pines", "Jasper Ridge", "Pavia"])
def test_one_small_patch_a_class_is_no_worse_than_svm(scene, pines, pines_labels):
    pavia = public_data("paviaU_crop/PaviaU_30.mat")
    cube, labels, repeats = {
        "Indian Pines": lambda: (pines, pines_labels.array, 1),
        "Jasper Ridge": lambda: (*jasper_ridge(), 10),
        "Pavia": lambda: (open_cube(f"{pavia}::Y"), open_labels(f"{pavia}::L").array, 20),
    }[scene]()
    splits = made_splits(labels, "drawn", [10, 20, 30] * repeats)
    assert mean_accuracy(cube, splits) >= mean_accuracy(cube, splits, method="svm")


def test_thin_roads_survive():
    cube, labels = jasper_ridge()
    split = split_labels(labels, "drawn", 0.1, 0)
    score = classify(cube, split.train, split.test).accuracy
    assert min(score.producers[3], score.users[3]) > 0.75
