import pytest

import hsiviewer


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("convert sample:indian-pines-train -o r.csv", "is no spectral library"),
        ("convert sample:indian-pines -o c.png", "a label map is needed"),
        ("convert regions.geojson -o back.tif", "--on"),
        ("info pattern.json", "detect --pattern"),
    ],
)
def test_the_message_names_the_cause(command, tmp_path, monkeypatch, line, advice):
    monkeypatch.chdir(tmp_path)
    hsiviewer.save_pattern(hsiviewer.make_pattern([(0, 0), (0, 2)], [[1, 2, 3], [3, 2, 1]]), "pattern.json")
    hsiviewer.save_map(hsiviewer.open_labels("sample:indian-pines-train"), "regions.geojson")
    status, _, error = command(*line.split())
    assert status == 1
    assert advice in error
