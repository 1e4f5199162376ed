"""Plays random actions without waiting for jobs. The fixtures fail on any exception or leaked thread."""

import random

import numpy as np
import pytest
from PyQt6.QtCore import QPoint, Qt
from PyQt6.QtTest import QTest

import hsiviewer
from hsiviewer.data.labels import pixel_counts
from tests.gui.user import LEFT, RIGHT
from tests.support import striped_scene

KEYS = [
    "B",
    "B",
    "E",
    "P",
    "R",
    "W",
    "I",
    "T",
    "A",
    "M",
    "N",
    "N",
    "Esc",
    "Return",
    "Del",
    "Ctrl+Z",
    "Ctrl+Shift+Z",
    "Ctrl+R",
]


@pytest.mark.parametrize("seed", range(2))
def test_random_actions(user, seed):
    rng, window = random.Random(seed), user.window
    values, truth, _ = striped_scene(noise=0.2)
    values[:2] = np.nan
    files = [
        user.save("cube.npy", values),
        user.save("truth.npy", truth),
        user.save("row.npy", values[5:6, :, :2]),
    ]
    panel = window.classify
    buttons = [panel.confidence, panel.suggest, panel.live, panel.run_button, window.accuracy.errors,
               window.unmix.panel.endmembers.search, window.unmix.gallery.residual, window.unmix.panel.stop,
               window.classes.remove, window.layers.remove, window.spectra.clear]  # fmt: skip

    def pixel():
        return rng.randint(-2, 32), rng.randint(-2, 38)

    def click_in(widget):
        QTest.mouseClick(
            widget, LEFT, pos=QPoint(rng.randrange(widget.width()), rng.randrange(min(widget.height(), 90)))
        )

    def pick_method():
        panel.picker.box.setCurrentIndex(
            panel.picker.box.findData(rng.choice(["multiscale", "omp", "kmeans", "sam"]))
        )

    actions = {
        lambda: user.press(rng.choice(KEYS)): 30,
        lambda: user.drag(pixel(), pixel()): 20,
        lambda: user.click(pixel(), rng.choice([LEFT, LEFT, RIGHT])): 15,
        lambda: QTest.mouseClick(rng.choice(buttons), LEFT): 10,
        lambda: click_in(
            rng.choice([window.layers.list, window.accuracy.table, window.classes.table]).viewport()
        ): 10,
        lambda: window.details.setCurrentIndex(rng.randrange(window.details.count())): 4,
        lambda: QTest.keyClick(window.display.mode, rng.choice([Qt.Key.Key_Up, Qt.Key.Key_Down])): 2,
        lambda: window.opener.open([str(rng.choice(files))]): 2,
        lambda: user.press("Ctrl+W"): 0.5,
        lambda: window.analysis.setCurrentIndex(rng.choice([0, rng.randrange(len(window.tasks))])): 6,
        lambda: window.detect.panel.picker.choose(rng.choice(["ace-sam", "l1", "mf-tv", "rx"])): 1,
        lambda: click_in(
            rng.choice(
                [
                    window.detect.panel.pattern.editor,
                    window.detect.results.table.viewport(),
                    window.unmix.gallery.maps.viewport(),
                ]
            )
        ): 3,
        pick_method: 3,
        user.wait: 5,
    }
    hsiviewer.save_measurements(hsiviewer.sense(values, 0.4), user.folder / "measured.npz")
    files.append(user.folder / "measured.npz")
    results = set()
    user.project.result_changed.connect(lambda: results.add(user.cube and user.cube.current_result))
    user.drop(*files[:2])
    user.paint_stripes()
    user.run()
    user.wait()
    for _ in range(600):
        if user.cube is None:
            user.drop(*files[:2])
        user.canvas.setFocus()
        rng.choices(list(actions), list(actions.values()))[0]()
        user.qtbot.wait(1)
    panel.live.setChecked(False)
    user.wait()
    assert results - {None}
    for cube in user.project.cubes:
        assert cube.regions.counts == pixel_counts(cube.regions.labels)
        assert all(layer.result and layer.draft is None for layer in cube.results)
