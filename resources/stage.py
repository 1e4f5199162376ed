"""Opens the real window for the scripts that photograph it, with the tests' `User` at the mouse."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pytest
from PIL import Image
from PyQt6.QtGui import QImage, QPixmap
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication

from hsiviewer.gui.app.appearance import apply_appearance
from hsiviewer.gui.app.main_window import MainWindow
from tests.gui.user import User

ROOT = Path(__file__).parents[1]
APP = QApplication([])


class _Waiter:
    """What `User` needs of pytest-qt's `qtbot`."""

    def wait(self, milliseconds: int) -> None:
        QTest.qWait(milliseconds)

    def waitUntil(self, condition: Callable[[], bool], timeout: int) -> None:
        for _ in range(timeout // 20):
            if condition():
                return
            QTest.qWait(20)
        raise TimeoutError("The window did not get there.")


@contextmanager
def new_user() -> Iterator[User]:
    apply_appearance(APP)
    window = MainWindow()
    window.show()
    window.activateWindow()
    QTest.qWaitForWindowActive(window)
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patches:
        try:
            yield User(window, _Waiter(), patches, Path(folder))
        finally:
            window.autosave.stop()
            window.session.close()
            window.autosave.discard()
            window.hide()


def settle(user: User) -> None:
    """Wait for the work, and for the work that it sets off."""
    for _ in range(2):
        QTest.qWait(400)
        user.wait()
    if user.error:
        raise SystemExit(user.error)


def as_image(pixmap: QPixmap) -> Image.Image:
    image = pixmap.toImage().convertToFormat(QImage.Format.Format_RGB888)
    pixels = image.constBits().asstring(image.sizeInBytes())
    return Image.frombytes("RGB", (image.width(), image.height()), pixels, "raw", "RGB", image.bytesPerLine())


def palette_for(image: Image.Image, colours: int) -> Image.Image:
    """Median cut alone would spend too few colours on small things, such as swatches and curves."""
    rare = image.quantize(colours // 2, Image.Quantize.MAXCOVERAGE)
    common = image.quantize(colours - colours // 2, Image.Quantize.MEDIANCUT, kmeans=1)
    palette = Image.new("P", (1, 1))
    palette.putpalette(rare.getpalette()[: 3 * (colours // 2)] + common.getpalette()[: 3 * (colours // 2)])
    return palette
