import numpy as np
import pytest

import hsiviewer
from hsiviewer import HsiWarning
from hsiviewer.gui.tasks.classification.class_maps import current_map
from tests.plugged import write_pam
from tests.support import striped_scene

VALUES, TRUTH, TRAIN = striped_scene()


def test_plugins_appear_in_the_window_and_a_broken_one_is_named(plugins, request):
    plugins.install_example()
    plugins.install("broken", "readers", "import absent")
    with pytest.warns(HsiWarning):
        user = request.getfixturevalue("user")
    assert "The plugin 'broken'" in user.window.banner.message.text()
    user.drop(write_pam(user.folder / "scene.pam", 1000 * VALUES))
    user.paint_stripes()
    user.run("example-forest")
    user.wait()
    np.testing.assert_array_equal(np.array([0, 2, 7, 300])[current_map(user.cube).labels.array], TRUTH)


def test_a_project_opens_in_the_window_without_its_plugins(plugins, request, tmp_path):
    plugins.install_example()
    result = hsiviewer.classify(
        write_pam(tmp_path / "scene.pam", 1000 * VALUES), TRAIN, method="example-forest"
    )
    hsiviewer.save_project(result, tmp_path / "p.hsiproj")
    plugins.uninstall()
    user = request.getfixturevalue("user")
    user.classification.controller.picker.restore(
        {"method": "example-forest", "values": {"example-forest": {}}}
    )
    user.drop(tmp_path / "p.hsiproj")
    assert "not installed" in user.error
    assert user.classification.controller.picker.method.name == "multiscale"
    assert user.colour_at((20, 5)) == result.map.classes[0].colour
    user.press("Ctrl+R")
    user.until(lambda: "holds no data" in (user.error or ""))
