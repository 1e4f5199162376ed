import numpy as np
import pytest
from PyQt6.QtWidgets import QMessageBox

from tests.io.test_class_zero import CUBE, write_labels

Button = QMessageBox.StandardButton


@pytest.mark.parametrize(("answer", "classes"), [(Button.Yes, 3), (Button.No, 2)])
def test_the_window_asks_whether_zero_is_a_class(user, answer, classes):
    np.save(user.folder / "cube.npy", CUBE)
    user.drop(user.folder / "cube.npy")
    user.monkeypatch.setattr(QMessageBox, "exec", lambda box: answer)
    user.answer_file_dialog(write_labels(user.folder / "labels.tif"))
    user.menu("Import training labels")
    user.until(lambda: user.regions.counts)
    assert len(user.regions.counts) == classes
