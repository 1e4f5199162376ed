from PyQt6.QtGui import QAction

import hsiviewer
from tests.core.test_screening import spoiled


def test_the_window_tells_of_bad_pixels_and_can_keep_them(user):
    action = next(each for each in user.window.findChildren(QAction) if each.text() == "Leave out bad pixels")
    user.drop(user.save("cube.npy", spoiled()[0]))
    assert action.isChecked()
    assert "Bad pixels: " in user.messages[-1]
    hidden = user.colour_at((20, 30))

    user.menu("Leave out bad pixels")
    user.wait()
    assert not action.isChecked()
    assert user.colour_at((20, 30)) == (255, 255, 255) != hidden
    user.answer_file_dialog(user.folder / "kept.hsiproj")
    user.press("Ctrl+S")
    user.wait()
    assert not hsiviewer.open_project(user.folder / "kept.hsiproj").cubes[0].screened

    user.menu("Leave out bad pixels")
    user.wait()
    assert action.isChecked()
    assert user.colour_at((20, 30)) == hidden
