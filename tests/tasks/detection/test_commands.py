import csv
import json
import shlex
from pathlib import Path

import numpy as np
import pytest

import hsiviewer
from hsiviewer.core.notes import has_code
from tests.support import SPOTS, spotted_scene, write_envi

CUBE, TRUTH, TARGET = spotted_scene()


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_envi(tmp_path, CUBE, extra="map info = {UTM, 1, 1, 500000, 0, 10, 10, 33, North, WGS-84}")
    np.save("truth.npy", TRUTH)
    np.save("target.npy", TARGET)
    cells = [{"offset": [0, step], "spectrum": TARGET.tolist()} for step in (0, 2)]
    Path("pair.json").write_text(json.dumps({"version": 1, "cells": cells}))


def test_detect_writes_everything(command):
    line = (
        "detect cube.hdr --spectrum target.npy --truth truth.npy -o s.tif --mask m.npy --hits h.csv "
        "--curves c.csv --plot c.svg --json"
    )
    status, output, _ = command(*line.split())
    report, hits = json.loads(output), list(csv.DictReader(Path("h.csv").read_text().splitlines()))
    assert (status, report["accuracy"]["average_precision"]) == (0, 1)
    assert np.load("m.npy")[TRUTH].all()
    assert list(hits[0])[:3] == ["row", "column", "score"]
    assert float(hits[0]["score"]) == pytest.approx(hsiviewer.open_cube("s.tif").to_array().max())
    assert float(hits[0]["x"]) == 500_005 + 10 * int(hits[0]["column"])
    assert Path("c.csv").read_text().startswith("threshold,false_alarm_rate")
    assert "<svg" in Path("c.svg").read_text()


def test_geojson_is_in_longitude_and_latitude(command):
    command(*shlex.split("detect cube.hdr --at 6,8 --threshold 0.99 -o s.npy --hits h.geojson"))
    (feature,) = json.loads(Path("h.geojson").read_text())["features"]
    assert feature["geometry"]["coordinates"] == pytest.approx([15 + 85 / 111_275, -65 / 110_530], abs=1e-6)


def test_a_results_command_repeats_it(command):
    result = hsiviewer.detect("cube.hdr", at=SPOTS[:2], average=3, method="tv-l1", weight=2)
    assert command(*shlex.split(result.origin.command("again.npy"))[1:])[0] == 0
    np.testing.assert_array_equal(np.load("again.npy"), result.scores)


def test_sense_and_detect_without_the_cube(command):
    status, output, _ = command(*shlex.split("sense cube.hdr --rate 3/10 --pattern pair.json -o m.npz"))
    assert (status, "virtual rate 30.0%, effective rate 3" in output) == (0, True)
    Path("cube.img").unlink()
    assert command(*shlex.split("detect m.npz --pattern pair.json -o s.tif"))[0] == 0
    scores = hsiviewer.open_cube("s.tif")
    assert TRUTH.flat[scores.to_array().argmax()]
    assert scores.georeference.transform[0] == 500_000
    assert json.loads(command("info", "m.npz", "--json")[1])["virtual_rate"] == 0.3
    assert json.loads(command("info", "target.npy", "--json")[1])["spectra"] == 1


def test_import_and_rates(command):
    matrix = np.random.default_rng(0).normal(size=(400, 40 * 44))
    np.savez("own.npz", matrix=matrix, measurements=matrix @ CUBE.reshape(-1, 16))
    assert command(*shlex.split("import-measurements own.npz --matrix own.npz --size 40,44 -o m.npz"))[0] == 0
    assert hsiviewer.detect("m.npz", TARGET, truth=TRUTH).accuracy.average_precision > 0.9
    line = "rates cube.hdr --spectrum target.npy --rates 10%,0.3 --repeats 1 -o r.csv --plot r.svg"
    status, _, error = command(*line.split())
    assert (status, "no truth mask" in error, len(Path("r.csv").read_text().splitlines())) == (0, True, 7)


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("detect cube.hdr -o out.npy", 2, "needs a template"),
        ("detect cube.hdr --at 1,1 --spectrum target.npy --method mf -o out.npy", 2, "only one"),
        ("detect cube.hdr --not 1,1 -o out.npy", 2, "Give an example"),
        ("detect cube.hdr --at 1,1 --not 1,1 -o out.npy", 2, "both an example and a counter-example"),
        ("detect cube.hdr --at 1,1 --not 1,99 -o out.npy", 1, "outside"),
        ("detect cube.hdr --box 30:50,2:9 -o out.npy", 1, "reaches outside"),
        ("detect cube.hdr --box -2:5,2:9 -o out.npy", 1, "reaches outside"),
        ("detect cube.hdr --box 9:5,2:9 -o out.npy", 2, "is empty"),
        ("detect cube.hdr --box 1,5,2,9 -o out.npy", 2, "TOP:BOTTOM,LEFT:RIGHT"),
        ("detect cube.hdr --box 3:9,5:11 --spectrum target.npy -o out.npy", 2, "stands alone"),
        ("detect cube.hdr --method rx --save-pattern out.json -o out.npy", 2, "no template"),
        ("detect cube.hdr --at 99,1 -o out.npy", 1, "outside"),
        ("detect cube.hdr --at 1,1 --average 2 -o out.npy", 2, "odd"),
        ("detect cube.hdr --at 1,1 -o out.npy --hits out.txt", 2, "geojson"),
        ("detect cube.hdr --at 1,1 -o out.npy --false-alarm 2", 2, "false_alarm must be"),
        ("detect cube.hdr --spectrum target.npy -o out.npy --mask target.npy", 2, "is an input"),
        ("detect cube.hdr --spectrum none.csv -o out.npy", 1, "does not exist"),
        ("detect cube.hdr --pattern target.npy -o out.npy", 1, "not a pattern"),
        ("sense cube.hdr --rate 1.5 -o out.npz", 2, "at most 1"),
        ("sense cube.hdr --rate nan -o out.npz", 2, "at most 1"),
        ("sense cube.hdr --rate 0.5 -o out.npy", 2, ".npz"),
        ("sense cube.hdr --rate 0.5 --operator gaussian --pattern pair.json -o out.npz", 2, "circulant"),
    ],
)
def test_faults_leave_no_output(command, line, status, message):
    found, _, error = command(*line.split())
    assert (found, message in error, list(Path().glob("out*"))) == (status, True, [])


def test_a_threshold_that_changes_the_method_says_so(command):
    np.save("plain.npy", CUBE)
    _, output, errors = command("detect", "plain.npy", "--at", "6,8", "--threshold", "0.5", "-o", "s.tif")
    assert "by ace-sam" in output
    assert "Warning: With a threshold" in errors
    assert "--method examples" in errors


@pytest.mark.parametrize(
    ("arguments", "warns"),
    [
        ({"at": SPOTS[0], "threshold": "false-alarm"}, True),
        ({"at": SPOTS[0], "threshold": "false-alarm", "method": "ace-sam"}, False),
        ({"at": SPOTS[0], "threshold": "level", "level": 0.5, "not_at": []}, False),
        ({"at": SPOTS[0]}, False),
        ({"spectrum": TARGET, "threshold": "false-alarm"}, False),
    ],
)
def test_only_a_change_of_method_is_warned_of(arguments, warns):
    assert has_code(hsiviewer.detect(CUBE, **arguments).notes, "method-changed-by-parameter") == warns
