import re

import pytest

import hsiviewer
from tests.gui import tutorial


def test_the_tutorial_gives_what_it_says(user):
    summaries = {}

    def reached(stage, dialog=None):
        summaries[stage] = user.window.tabs.current.panel.summary.content

    user.classification.panel.live.setChecked(True)
    tutorial.follow(user, reached)

    assert len(user.cube.pins) == 2
    assert [entry.name for entry in user.regions.classes] == [name for _, name, _ in tutorial.strokes(2)]
    for stage, number in (("painted", 2), ("corrected", 3)):
        promised = re.search(rf"about (\d+)% {summaries[stage].caption}", tutorial.section(number))
        assert float(summaries[stage].figure.rstrip("%")) == pytest.approx(int(promised[1]), abs=2)
    assert (
        re.search(r"\d+ of the \d+ reference classes", tutorial.section(2))[0]
        in summaries["painted"].warnings[0]
    )
    found = [f"{summaries[stage].figure} {summaries[stage].caption}" for stage in ("clicked", "refined")]
    assert re.findall(r"\d+ places? found", tutorial.section(5)) == found

    assert [entry.name for entry in hsiviewer.open_labels(user.folder / "map.tif").classes][-1] == "Soybean"
    assert (user.folder / "map.pdf").read_bytes().startswith(b"%PDF")
    assert (user.folder / "pines.hsiproj").exists()
    assert not user.window.isWindowModified()
