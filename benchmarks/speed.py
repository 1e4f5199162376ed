"""Whole-scene classification of Indian Pines, beside SPAMS and scikit-learn."""

from functools import partial

import numpy as np
import spams
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from threadpoolctl import threadpool_limits
from timing import alternate, print_machine, print_table

import hsiviewer
from hsiviewer.evaluate.splits import split_labels

VALUES = hsiviewer.open_cube("sample:indian-pines").to_array()
PIXELS = VALUES.reshape(-1, VALUES.shape[2])
LABELS = hsiviewer.open_labels("sample:indian-pines-labels").array
SPLITS = [split_labels(LABELS, "random", 0.1, seed) for seed in range(5)]


def spams_inputs(train: np.ndarray, dtype: type) -> tuple[np.ndarray, np.ndarray]:
    signals = np.asfortranarray((PIXELS / np.linalg.norm(PIXELS.astype(float), axis=1)[:, None]).T, dtype)
    return signals, np.asfortranarray(signals[:, train.ravel() > 0])


def spams_omp(signals: np.ndarray, atoms: np.ndarray, threads: int = -1):
    # Left to their defaults, these limits make the float32 solver return no atoms at all now and then.
    codes = spams.omp(signals, atoms, L=10, eps=0.0, lambda1=0.0, numThreads=threads)
    assert codes.nnz > 9 * signals.shape[1]
    return codes


def spams_map(train: np.ndarray) -> np.ndarray:
    signals, atoms = spams_inputs(train, np.float64)
    codes, owners = spams_omp(signals, atoms).tocsr(), train[train > 0]
    numbers = np.unique(owners)
    residuals = [
        np.linalg.norm(signals - atoms[:, owners == n] @ codes[owners == n], axis=0) for n in numbers
    ]
    return numbers[np.argmin(residuals, axis=0)].reshape(train.shape)


def svm_map(train: np.ndarray) -> np.ndarray:
    fitted = make_pipeline(StandardScaler(), SVC(C=100)).fit(VALUES[train > 0], train[train > 0])
    return fitted.predict(PIXELS).reshape(train.shape)


def our_map(train: np.ndarray, method: str, threads: int | None = None) -> np.ndarray:
    """From a bare array, so nothing is cached between runs."""
    return hsiviewer.classify(VALUES, train, method=method, threads=threads).labels


def main() -> None:
    print_machine()
    train, rows = SPLITS[0].train, []
    for threads in (1, 2):
        rivals = {"ours": partial(our_map, train, "omp", threads)}
        for dtype in (np.float64, np.float32):
            name = f"`spams.omp`, {dtype.__name__}, coding only"
            rivals[name] = partial(spams_omp, *spams_inputs(train, dtype), threads)
        with threadpool_limits(threads):
            seconds = alternate(rivals)
        ours = seconds.pop("ours")
        rows += [
            ["`omp`", str(threads), f"{ours:.2f}", name, f"{t:.2f}", f"{t / ours:.1f}"]
            for name, t in seconds.items()
        ]
    seconds = alternate(
        {"svm": partial(svm_map, train)} | {str(n): partial(our_map, train, "multiscale", n) for n in (1, 2)}
    )
    for threads in "12":
        ours, peer = seconds[threads], seconds["svm"]
        rows.append(
            [
                "`multiscale`",
                threads,
                f"{ours:.2f}",
                "scikit-learn `SVC`, one thread",
                f"{peer:.2f}",
                f"{peer / ours:.1f}",
            ]
        )
    print_table(["method", "threads", "seconds", "peer", "peer's seconds", "ratio"], rows)

    mappers = {"`omp`": partial(our_map, method="omp"), "`spams.omp`": spams_map,
               "`multiscale`": partial(our_map, method="multiscale"), "`SVC`": svm_map}  # fmt: skip
    scores = [
        np.mean([(run(s.train) == s.test)[s.test > 0].mean() for s in SPLITS]) for run in mappers.values()
    ]
    print_table(["", *mappers], [["overall accuracy, %", *(f"{100 * score:.1f}" for score in scores)]])


if __name__ == "__main__":
    main()
