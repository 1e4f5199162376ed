import csv
import json

import numpy as np
import pytest
import rasterio

import hsiviewer
from hsiviewer import DataError, LabelMap, assess, sample
from hsiviewer.core import Georeference
from hsiviewer.metrics.stratified import StratifiedDesign

TRUTH = np.repeat([1, 2, 5], [60, 30, 10])[:, None].repeat(70, axis=1)


def spoiled(share, seed):
    rng = np.random.default_rng(seed)
    return np.where(rng.random(TRUTH.shape) < share, rng.choice([1, 2, 5], TRUTH.shape), TRUTH)


MAP = spoiled(0.3, 0)


def test_the_worked_example_of_olofsson_et_al():
    counts = np.array([[66, 0, 5, 4], [0, 55, 8, 12], [1, 0, 153, 11], [2, 1, 9, 313]])
    sizes = np.array([200_000, 150_000, 3_200_000, 6_450_000])
    mapped, truth = np.divmod(np.repeat(np.arange(16), counts.ravel()), 4)
    design = StratifiedDesign(mapped, dict(enumerate(sizes)))
    areas = [design.share(truth == k).times(design.pixels * 0.09) for k in range(4)]
    assert [round(each.estimate) for each in areas] == [21_158, 11_686, 285_770, 581_386]
    margins = [1.96 * each.standard_error for each in areas]
    assert margins == pytest.approx([6158, 3756, 15_510, 16_282], rel=1e-3)
    assert design.share(truth == mapped).estimate == pytest.approx(0.9465, abs=1e-4)
    shares = counts / counts.sum(axis=1, keepdims=True)
    variances = shares * (1 - shares) / (counts.sum(axis=1, keepdims=True) - 1)
    for k in range(4):
        users, producers = design.share(truth == k, mapped == k), design.recall(truth == k, mapped == k)
        assert (users.estimate, users.standard_error**2) == pytest.approx(
            (shares[k, k], variances[k, k]), 1e-3
        )
        total, terms = sizes @ shares[:, k], sizes**2.0 * variances[:, k]
        found = sizes[k] * shares[k, k] / total
        variance = ((1 - found) ** 2 * terms[k] + found**2 * (terms.sum() - terms[k])) / total**2
        assert (producers.estimate, producers.standard_error**2) == pytest.approx((found, variance), 1e-3)


@pytest.mark.parametrize("checked", [MAP, spoiled(0.2, 1)], ids=["same map", "changed map"])
def test_the_intervals_cover_the_truth(checked):
    strata, mapped, truth = map(hsiviewer.open_labels, (MAP, checked, TRUTH))
    right, covered = checked == TRUTH, []
    wanted = right.mean(), right[checked == 5].mean(), right[TRUTH == 5].mean(), 700
    for seed in range(300):
        found = assess(mapped, sample(strata, 200, seed=seed), truth)
        last = found.classes[2]
        figures = found.overall, last.users_accuracy, last.producers_accuracy, last.area_pixels
        covered.append([f.low <= value <= f.high for f, value in zip(figures, wanted, strict=True)])
    assert np.mean(covered, axis=0) == pytest.approx(0.95, abs=0.045)


def test_points_are_seeded_shuffled_and_shared_out():
    drawn = sample(TRUTH, 110, minimum=20, seed=4)
    strata = TRUTH[drawn.rows, drawn.columns]
    assert np.bincount(strata).tolist() == [0, 60, 30, 0, 0, 20]
    assert len(set(strata[:15])) == 3
    assert len(set(zip(drawn.rows, drawn.columns, strict=True))) == 110
    assert np.array_equal(drawn.rows, sample(TRUTH, 110, seed=4).rows)
    assert not np.array_equal(drawn.rows, sample(TRUTH, 110, seed=5).rows)


def test_unclassified_pixels_with_data_are_errors(tmp_path):
    cube = np.random.default_rng(0).random((*TRUTH.shape, 3))
    cube[:10], mapped = np.nan, np.where(np.arange(100)[:, None] < 28, 0, TRUTH)
    sample(mapped, cube=cube).save(tmp_path / "p.csv")
    found = assess(mapped, tmp_path / "p.csv", TRUTH)
    assert (found.pixels, found.overall.estimate) == (6300, pytest.approx(0.8))
    assert "left out: 1,960" in sample(mapped).notes[0]


def test_thin_strata_are_owned_up_to():
    drawn = sample(TRUTH, 60)
    strata = TRUTH[drawn.rows, drawn.columns]
    drawn.labels[strata == 1] = 1
    drawn.labels[np.flatnonzero(strata == 2)[:2]] = 9, -1
    found = assess(TRUTH, drawn)
    for words in (
        "10.0% of the map",
        "assumed: Class 2",
        "errors: Class 9",
        "skipped: 1",
    ):
        assert words in " ".join(found.notes)
    first, _, unseen, lacking = found.classes
    assert first.users_accuracy.standard_error == 0
    assert 0.8 < first.users_accuracy.low < 0.85
    assert unseen.users_accuracy is None
    assert lacking.producers_accuracy.estimate == 0
    assert found.overall.high - found.overall.low > 0.4


def test_the_commands(tmp_path, monkeypatch, command):
    monkeypatch.chdir(tmp_path)
    place = Georeference((500, 30, 0, 9000, 0, -20), rasterio.CRS.from_epsg(6933).to_wkt())
    hsiviewer.save_map(LabelMap.from_array(MAP, georeference=place), "map.tif")
    np.save("truth.npy", TRUTH)
    assert command("sample", "map.tif", "-o", "p.csv")[0] == 0
    assert "No point has a class" in command("assess", "map.tif", "p.csv")[2]
    heading, *rows = csv.reader((tmp_path / "p.csv").read_text().splitlines())
    for row in rows:
        assert (float(row[2]), float(row[3]), row[4]) == (515 + 30 * int(row[1]), 8990 - 20 * int(row[0]), "")
        row[4] = {1: "1", 2: "class 2", 5: "Reed"}[TRUTH[int(row[0]), int(row[1])]]
    (tmp_path / "q.csv").write_text("\n".join(map(";".join, [heading, *rows])))
    reed = json.loads(command("assess", "map.tif", "q.csv", "--json", "-o", "t.csv")[1])["classes"][-1]
    expected = assess(MAP, sample(MAP), TRUTH).classes[2].area_pixels.estimate
    assert (reed["name"], reed["area_m2"]["estimate"]) == ("Reed", pytest.approx(600 * expected))
    assert "area_m2,6,Reed" in (tmp_path / "t.csv").read_text()
    assert "--strata" in command("assess", "truth.npy", "q.csv")[2]
    output = command("assess", "truth.npy", "p.csv", "--strata", "map.tif", "--reference", "truth.npy")[1]
    assert "Overall accuracy 100.0% (9" in output


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("row,class\n1,1", "lacks column"),
        ("row,column,class\n1,70,1", "line 2.*outside"),
        ("row,column,class\n1,2,1\n1,2,2", "twice"),
        ("row,column,class\n1,x,1", "whole numbers"),
        ("row,column,class\n1,2,1.5", "neither"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, lines, cause):
    (tmp_path / "p.csv").write_text(lines)
    with pytest.raises(DataError, match=cause):
        assess(MAP, tmp_path / "p.csv")
