import json
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import hsiviewer
from hsiviewer import DataError, HsiError, apply_many, open_cube
from hsiviewer.batch import cluster
from hsiviewer.batch.ledger import LEDGER
from hsiviewer.core import Scene
from tests.support import FROZEN, on_wavelengths, smooth_scene, striped_scene

TRAIN, SPECTRA = smooth_scene()
NM = TRAIN.wavelengths_nm
LABELS = hsiviewer.unmix(TRAIN, SPECTRA).class_map.array * (np.indices(TRAIN.size).sum(axis=0) % 5 == 0)
pytestmark = pytest.mark.usefixtures("undrawn")


@pytest.fixture(scope="module")
def model():
    return hsiviewer.classify(TRAIN, LABELS).model


def scene(folder, name, seed, size=(40, 44)):
    hsiviewer.save_cube(smooth_scene(*size, seed=seed)[0], folder / name)
    return folder / name


def test_a_batch_goes_past_bad_files_and_a_rerun_does_only_what_is_needed(tmp_path, command, model):
    hsiviewer.save_model(model, saved := tmp_path / "model.npz")
    (tmp_path / "bad.tif").write_bytes(b"II*\0 cut short")
    cubes = [
        scene(tmp_path, "a.hdr", 1),
        tmp_path / "bad.tif",
        tmp_path / "gone.npy",
        scene(tmp_path, "b.tif", 2),
    ]

    def run(*more):
        status, output, error = command(
            "apply", saved, *cubes, "--out-dir", tmp_path / "out", "--json", *more
        )
        assert (status, "bad.tif" in error, "gone.npy" in error) == (1, True, True)
        return [each["status"] for each in json.loads(output)["cubes"]][::3]

    assert (run(), run()) == (["done"] * 2, ["skipped"] * 2)
    np.testing.assert_array_equal(
        hsiviewer.open_labels(tmp_path / "out" / "b-multiscale.tif"), hsiviewer.apply(model, cubes[3])
    )
    (tmp_path / "out" / "a-multiscale.tif").unlink()
    assert run() == ["done", "skipped"]
    scene(tmp_path, "b.tif", 3)
    assert (run(), run("--overwrite")) == (["skipped", "done"], ["done"] * 2)
    hsiviewer.save_model(hsiviewer.classify(TRAIN, LABELS, reach=4), saved)
    assert run() == ["done"] * 2


def test_cubes_of_one_name_get_outputs_of_their_own(tmp_path, model):
    for folder in "xy":
        (tmp_path / folder).mkdir()
    shutil.copy(FROZEN / "batch-v1.json", tmp_path / LEDGER)
    outcomes = apply_many(
        model, [scene(tmp_path / folder, "cube.npy", 1) for folder in "xy"], tmp_path, file_format="npy"
    )
    assert len({outcome.output for outcome in outcomes if outcome.status == "done"}) == 2
    assert len(json.loads((tmp_path / LEDGER).read_text())["outputs"]) == 3


def test_other_bands_are_resampled_or_refused(model):
    cube = smooth_scene(seed=1, noise=0)[0]

    def on(wavelengths):
        return on_wavelengths(
            np.apply_along_axis(lambda each: np.interp(wavelengths, NM, each), 2, cube.to_array()),
            wavelengths,
        )

    result = hsiviewer.apply(model, on(np.arange(380.0, 1620, 7)))
    assert (result.labels == hsiviewer.apply(model, cube).labels).mean() > 0.99
    assert "Resampled" in result.notes[0]
    for other, message in (
        (on(NM[:40]), "between 1200 and 1580"),
        (on(NM[::4]), "80 nm apart"),
        (cube.to_array()[:, :, 1:], "no wavelengths"),
    ):
        with pytest.raises(DataError, match=message):
            hsiviewer.apply(model, other)
    assert "gain of 10,000" in hsiviewer.apply(model, 1e4 * cube.to_array()).notes[-1]
    assert "scale" in " ".join(hsiviewer.apply(model, 1e4 * cube.to_array(), adapt=False).notes)


def free_address():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


@pytest.fixture
def scheduler(tmp_path):
    """A real one on loopback, and a function that starts a worker process for it."""
    distributed, address, started = pytest.importorskip("distributed"), free_address(), []

    def start(program, *words):
        arguments = [
            sys.executable,
            "-m",
            f"distributed.cli.dask_{program}",
            *words,
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
        ]
        started.append(subprocess.Popen(arguments, stderr=subprocess.DEVNULL, cwd=tmp_path))
        return started[-1]

    def add_workers(count):
        workers = [
            start("worker", address, "--host", "127.0.0.1", "--nthreads", "1", "--no-nanny")
            for _ in range(count)
        ]
        with distributed.Client(address, timeout=60, set_as_default=False) as client:
            client.wait_for_workers(count, timeout=60) if count else None
        return workers

    try:
        yield address, add_workers, start("scheduler", "--host", address)
    finally:
        for process in started:
            process.kill()
            process.wait()


def test_a_cluster_gives_the_local_results_also_when_a_worker_is_killed(
    tmp_path, model, scheduler, monkeypatch
):
    address, add_workers, _ = scheduler
    large, workers = scene(tmp_path, "large.hdr", 1, (420, 200)), add_workers(2)
    hsiviewer.save_cube(hsiviewer.resample(large, "worldview-2"), seen := tmp_path / "seen.hdr")
    hsiviewer.save_cube(
        on_wavelengths(open_cube(large).to_array().repeat(2, 2), NM.repeat(2) + np.tile([-5, 5], 60)),
        fine := tmp_path / "fine.hdr",
    )
    runs = [
        (hsiviewer.detect(TRAIN, at=(3, 3)).model, large),
        (hsiviewer.unmix(TRAIN, SPECTRA).model, fine),
        (
            hsiviewer.superres(
                open_cube(seen, area=":40,:40"), TRAIN, "worldview-2", method="rwl1-sf", atoms=8
            ).model,
            seen,
        ),
        (model, large),
    ]

    stages = []

    def kill_midway(progress):
        if "Classifying" in progress.stage and progress.fraction > 0.3:
            workers[0].kill()
        stages.append(progress.stage)

    def batch(each, cube, folder, **given):
        outcomes = apply_many(each, [cube], tmp_path / folder, objects=cube != seen, **given)
        written = filter(None, [outcomes.summary, outcomes.objects])
        return outcomes[0], [Path(path).read_bytes() for path in written]

    local = [batch(each, cube, "local") for each, cube in runs]
    read, here = Scene.read, []
    for (each, cube), (expected, tables) in zip(runs, local, strict=True):
        if each is model:
            monkeypatch.setattr(
                Scene, "read", lambda *args, **given: here.append(stages[-1]) or read(*args, **given)
            )
        found, written = batch(each, cube, "cluster", scheduler=address, progress=kill_midway)
        assert written == tables
        assert (found.status, found.message) == ("done", expected.message)
        np.testing.assert_array_equal(
            open_cube(found.output).to_array(), open_cube(expected.output).to_array()
        )
    # Only the sample that tells the light is read on this machine.
    assert workers[0].poll() is not None
    assert not [stage for stage in here if "Classifying" in stage or "unlike" in stage]


def test_a_cluster_without_workers_or_scheduler_ends_the_batch(tmp_path, model, scheduler, monkeypatch):
    address, add_workers, process = scheduler
    add_workers(0)
    monkeypatch.setattr(cluster, "WORKER_SECONDS", 0.5)
    with pytest.raises(HsiError, match="no worker"):
        apply_many(model, [scene(tmp_path, "a.hdr", 1)], tmp_path, scheduler=address)
    with pytest.raises(HsiError, match="has gone"):
        apply_many(
            model,
            [tmp_path / "a.hdr"],
            tmp_path,
            scheduler=address,
            progress=lambda now: "Waiting" in now.stage and (process.kill(), time.sleep(0.2)),
        )


def test_an_unreachable_scheduler_is_named(tmp_path, command, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.5)
    status, _, error = command(
        "apply",
        FROZEN / "model-v1" / "omp.npz",
        "x.npy",
        "--out-dir",
        tmp_path / "out",
        "--scheduler",
        address := free_address(),
    )
    assert (status, error.count("\n"), f"No scheduler answers at {address}" in error) == (1, 1, True)


@pytest.mark.parametrize("file_format", ["tif", "hdr", "npy", "mat"])
@pytest.mark.parametrize("ledger", ["kept", "deleted"])
def test_a_later_run_does_not_replace_the_map_of_another_cube_of_that_name(
    tmp_path, model, file_format, ledger
):
    def run(day, **options):
        (outcome,) = apply_many(model, [cubes[day]], tmp_path / "out", file_format=file_format, **options)
        return outcome

    cubes = {}
    for seed, day in enumerate(("mon", "tue"), 1):
        (tmp_path / day).mkdir()
        cubes[day] = scene(tmp_path / day, "scene.hdr", seed)
    outputs = {"mon": run("mon").output}
    if ledger == "deleted":
        (tmp_path / "out" / LEDGER).unlink()
    outputs["tue"] = run("tue", overwrite=True).output
    for day, output in outputs.items():
        np.testing.assert_array_equal(hsiviewer.open_labels(output), hsiviewer.apply(model, cubes[day]))
        assert run(day).output == output
    assert run("tue").status == "skipped"


def test_a_model_that_differs_only_in_its_arrays_is_applied_again(tmp_path):
    cube = scene(tmp_path, "a.hdr", 1)
    models = [hsiviewer.unmix(TRAIN, spectra).model for spectra in (SPECTRA, SPECTRA[::-1])]
    statuses = [apply_many(each, [cube], tmp_path / "out")[0].status for each in (*models, models[1])]
    assert statuses == ["done", "done", "skipped"]


def test_what_the_first_version_finished_is_skipped(tmp_path):
    np.save(tmp_path / "a.npy", striped_scene()[0])
    batch = FROZEN / "model-v1" / "multiscale-spectrum.npz", [tmp_path / "a.npy"], tmp_path
    apply_many(*batch)
    ledger = json.loads((tmp_path / LEDGER).read_text())
    (entry,) = ledger["outputs"].values()
    # What version 0.1.0 writes for that model.
    for name in set(entry) - {"cube", "files"}:
        del entry[name]
    entry["model"] = "e45f08309149b83a6bf4c09699f167049fff555a3c667e48f5dcbecd8a5b8fd7"
    (tmp_path / LEDGER).write_text(json.dumps(ledger))
    assert [outcome.status for outcome in apply_many(*batch)] == ["skipped"]
