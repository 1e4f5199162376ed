"""Makes screenshot.png. Without a screen, run it under xvfb-run with a screen of 1366x768x24."""

from dataclasses import replace
from pathlib import Path

from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication

from hsiviewer.evaluate.splits import split_labels
from hsiviewer.gui.main_window import MainWindow


def settle(window: MainWindow) -> None:
    for _ in range(2):
        QTest.qWait(800)
        while not window.session.runner.idle:
            QTest.qWait(50)


app = QApplication([])
app.setStyle("Fusion")
window = MainWindow()
window.show()
window.opener.open(["sample:indian-pines"])
settle(window)
cube = window.session.project.active
reference = cube.reference.labels
cube.regions.replace_all(
    replace(reference, array=split_labels(reference.array, "drawn", 0.1, 0).train), "sample"
)
window.toolbar.tool_actions["Brush"].trigger()
settle(window)
window.grab().save(str(Path(__file__).with_name("screenshot.png")))
window.session.close()
