"""Strokes and clicks on a cube that is large enough for previews."""

import numpy as np

from hsiviewer.gui.tasks.classification.class_maps import current_map
from hsiviewer.gui.tasks.detection.controller import view_of
from hsiviewer.jobs.screen_first import MapTile
from tests.support import striped_scene


def test_previews_cover_the_view_and_leave_no_trace_in_the_finished_map(user, monkeypatch):
    previewed, paint = [], MapTile.paint

    def counting(tile, array):
        previewed.append(tile.window.area * (tile.step > 1))
        paint(tile, array)

    monkeypatch.setattr(MapTile, "paint", counting)
    user.drop(user.save("line.npy", np.tile(striped_scene(130, 630, 5)[0], (8, 1, 1))))
    user.window.tabs.current.panel.live.setChecked(True)
    user.press("B")
    user.drag((100, 50), (300, 90))
    user.press("N")
    user.drag((100, 500), (300, 560))
    user.until(lambda: current_map(user.cube))
    labels = current_map(user.cube).labels.array
    assert sum(previewed) >= labels.size
    assert (labels[:, :205] == 1).all()
    assert (labels[:, 425:] == 2).all()
    previewed.clear()
    user.press("T")
    user.window.tabs.current.panel.live.setChecked(True)
    user.click((500, 300))
    user.until(lambda: view_of(user.cube))
    assert sum(previewed) >= labels.size
    assert user.cube.maps[-1].values is view_of(user.cube).result.scores
