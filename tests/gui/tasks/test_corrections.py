import numpy as np

from hsiviewer.gui.tasks.classification.class_maps import current_map
from hsiviewer.tasks.classification.calibration import UNCALIBRATED


def settled(user):
    for _ in range(3):
        user.wait()
    return current_map(user.cube)


def paint_twice(user):
    user.push(user.classification.panel.live)
    user.paint_stripes()
    for number, column in ((1, 5), (2, 17), (3, 30)):
        user.project.choose_class(user.cube, number)
        user.drag((22, column), (27, column))


def test_painted_pixels_keep_their_class_and_a_slip_is_pointed_out(user):
    user.open_striped()
    paint_twice(user)
    user.click((17, 9))
    layer, painted = settled(user), user.regions.snapshot().array
    np.testing.assert_array_equal(layer.labels.array[painted > 0], painted[painted > 0])
    (mark,) = user.cube.marks["slips"]
    assert (abs(mark.row - 17) <= 2, abs(mark.column - 9) <= 2, mark.text) == (True, True, "Class 1?")
    assert "Check for a slip" in user.classification.panel.summary.text()
    user.press("Ctrl+Z")
    settled(user)
    assert not user.cube.marks["slips"]


def test_the_last_message_of_an_export_says_that_the_chances_are_unchecked(striped):
    striped.paint_stripes()
    striped.run("sam")
    settled(striped)
    striped.export(striped.folder / "chance.npy", "Probability")
    assert UNCALIBRATED in striped.messages[-1]


def test_chances_that_the_export_itself_checks_give_no_warning(striped):
    paint_twice(striped)
    striped.run("sam")
    # As when the export is asked for before the estimate has arrived.
    settled(striped).estimate = None
    striped.export(striped.folder / "chance.npy", "Probability")
    assert UNCALIBRATED not in " ".join(striped.messages)


def test_reject_and_the_confidence_layer_use_the_chance(user):
    user.open_striped(noise=0.5)
    paint_twice(user)
    panel, chance = user.classification.panel, settled(user).result.probability
    assert "Likely between" in panel.summary.text()
    user.push(panel.confidence)
    np.testing.assert_array_equal(user.cube.aids["confidence"].values, chance)
    user.answer_file_dialog(user.folder / "chance.npy")
    user.menu("Export probability")
    user.wait()
    np.testing.assert_array_equal(np.load(user.folder / "chance.npy"), chance)
    user.push(panel.cleaning.heading)
    assert not panel.picker.shared.editors["reject"].isVisible()
    level = round(float(np.median(chance)), 3)
    user.type_into(panel.picker.shared.editors["least_probability"], level)
    user.run()
    np.testing.assert_array_equal(settled(user).labels.array == 0, chance < level)
