"""The super-resolution tables of docs/benchmarks.md. Name parts to run only those: quality, speed, memory.

They need Jasper Ridge, Potsdam and Houston, in ../shared/data.
"""

import sys
import tempfile
import tracemalloc
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.io import loadmat
from timing import SHARED, alternate, print_table, run_parts

import hsiviewer
from hsiviewer.core import Bands
from hsiviewer.io.readers.cubes import read_cube
from hsiviewer.jobs.job import serial_blas
from hsiviewer.solvers.matrix_product import unit_length
from hsiviewer.solvers.reweighted_lasso import code

SENSOR, METHODS = "eight-band", ("bpdn", "rwl1", "rwl1-sf", "linear", "kernel")


def halves() -> list[hsiviewer.Cube]:
    stored = loadmat(SHARED / "jasper_ridge" / "jasperRidge2_R198.mat")
    header = read_cube(SHARED / "envi_aviris_classic" / "jasperRidge2_F224.hdr", header_only=True)
    bands = Bands(np.ones(198, bool), header.wavelengths_nm[stored["SlectBands"].ravel() - 1])
    parts = np.split(stored["Y"].T.reshape(100, 100, -1, order="F"), 2)
    return [replace(hsiviewer.open_cube(part), bands=bands) for part in parts]


def grounds() -> Iterator[tuple[str, hsiviewer.Cube, hsiviewer.Cube]]:
    """Training and test cubes: a scene's upper and lower half, and then another scene and that lower half."""
    city = hsiviewer.open_cube(SHARED / "potsdam" / "enmap.tif")
    good = city.bands.good
    potsdam = [on(part, city.wavelengths_nm[good]) for part in np.split(city.to_array()[:, :, good], 2)]
    # The file has no wavelengths. These are the sensor's nominal ones.
    stored, nominal = np.load(SHARED / "houston_2018" / "crop.npz")["cube"], np.linspace(380, 1050, 48)
    jasper, houston = halves(), [on(part, nominal) for part in np.split(stored, 2)]
    yield "Jasper Ridge", *jasper
    yield "Potsdam", *potsdam
    yield "Houston", *houston
    yield "Potsdam from Jasper Ridge", *on_shared_bands(jasper[0], potsdam[1], 1e-4)
    yield "Jasper Ridge from Potsdam", *on_shared_bands(potsdam[0], jasper[1], 1e4)
    yield "Houston from Potsdam", *on_shared_bands(potsdam[0], houston[1], 1e4)


def on(values: np.ndarray, wavelengths: np.ndarray) -> hsiviewer.Cube:
    return replace(hsiviewer.open_cube(values), bands=Bands(np.ones(len(wavelengths), bool), wavelengths))


def on_shared_bands(train: hsiviewer.Cube, truth: hsiviewer.Cube, units: float) -> list[hsiviewer.Cube]:
    """Each band of the truth with the nearest of the training cube, if that is within 7 nm."""
    gaps = np.abs(truth.wavelengths_nm[:, None] - train.wavelengths_nm)
    shared = gaps.min(axis=1) < 7
    values = units * train.to_array()[:, :, gaps.argmin(axis=1)[shared]], truth.to_array()[:, :, shared]
    return [on(each, truth.wavelengths_nm[shared]) for each in values]


def quality() -> None:
    rows = []
    for name, train, truth in grounds():
        models = [hsiviewer.learn(train, seed=seed, threads=1) for seed in range(2)]
        for snr in (None, 30):
            rows.append([name, f"{snr} dB" if snr else "none"])
            seen = [hsiviewer.resample(truth, SENSOR, snr_db=snr, seed=seed) for seed in range(len(models))]
            for method in METHODS:
                found = [
                    hsiviewer.superres(
                        seen[seed], model, SENSOR, method=method, original=truth, seed=seed, threads=1
                    ).errors.mean_angle
                    for seed, model in enumerate(models)
                ]
                rows[-1].append(f"{np.mean(found):.2f}")
            print(*rows[-1], file=sys.stderr)
    print_table(["scene", "noise", *(f"`{name}`" for name in METHODS)], rows)


def speed() -> None:
    import spams

    train, truth = halves()
    atoms = hsiviewer.learn(train).atoms
    seen = unit_length(
        hsiviewer.resample(replace(hsiviewer.open_cube(atoms.values[None]), bands=atoms.bands), SENSOR)
        .to_array()[0]
        .astype(float)
    )
    pixels = np.tile(
        unit_length(hsiviewer.resample(truth, SENSOR, snr_db=30).to_array().reshape(-1, 8).astype(float)),
        (10, 1),
    )
    weights, rows = np.random.default_rng(0).uniform(0.5, 1.5, (len(pixels), len(seen))), []
    peer_inputs = [np.asfortranarray(part.T) for part in (pixels, seen, weights)]
    for weight in (1e-4, 4e-3):

        def ours(weight: float = weight) -> np.ndarray:
            found = np.zeros_like(weights)
            with serial_blas:
                code(seen @ seen.T, pixels @ seen.T - weight * weights, np.zeros(len(found)), found)
            return found

        def peer(weight: float = weight) -> np.ndarray:
            return spams.lassoWeighted(*peer_inputs, lambda1=weight, pos=True, numThreads=1)

        seconds = alternate({"ours": ours, "peer": peer})
        costs = [
            np.square(a @ seen - pixels).sum() / 2 + weight * (weights * a).sum()
            for a in (ours(), peer().T.toarray())
        ]
        rows.append(
            [
                f"{weight:g}",
                *(f"{s:.3f}" for s in seconds.values()),
                f"{seconds['peer'] / seconds['ours']:.1f}x",
                f"{costs[0] / costs[1]:.6f}",
            ]
        )
    print_table(["weight", "ours (s)", "`spams.lassoWeighted` (s)", "ratio", "our objective over its"], rows)


def memory() -> None:
    (train, truth), rows = halves(), []
    model, seen = hsiviewer.learn(train), hsiviewer.resample(truth, SENSOR).to_array()
    for copies in (10, 20, 40):
        image = np.tile(seen, (copies, 5, 1))
        with tempfile.TemporaryDirectory() as folder:
            tracemalloc.start()
            hsiviewer.save_cube(
                hsiviewer.superres(image, model, SENSOR, method="rwl1-sf"), Path(folder) / "out.hdr"
            )
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
        rows.append([f"{len(image):,} x 500", f"{image.size / 8 * 198 * 4 / 1e6:.0f}", f"{peak / 1e6:.0f}"])
    print_table(["image", "written (MB)", "most allocated (MB)"], rows)


if __name__ == "__main__":
    if not SHARED.is_dir():
        sys.exit(f"These need {SHARED}.")
    run_parts(quality, speed, memory)
