"""What the window asks about a file that it opens."""

from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QMessageBox, QWidget

from hsiviewer.core.recipe import Step


def _agrees(window: QWidget, title: str, question: str) -> bool:
    buttons = QMessageBox.StandardButton
    box = QMessageBox(QMessageBox.Icon.Question, title, question, buttons.Yes | buttons.No, window)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setDefaultButton(buttons.Yes)
    answer = box.exec()
    box.deleteLater()
    return answer == buttons.Yes


def wants_references(window: QWidget, references: list[Step]) -> bool:
    """Ask whether to apply the references that came with a capture."""
    found = "\n".join(f"{key.capitalize()}: {Path(file).name}" for key, file in references)
    question = f"This capture comes with references.\n\n{found}\n\nApply them? No file is changed."
    return _agrees(window, "References", question)


def is_zero_a_class(window: QWidget, name: str) -> bool:
    """Ask whether the pixels of 0 in a label map are a class, or unlabelled."""
    question = (
        f"{name} has pixels of 0, but marks missing data with another value.\n\n"
        "Is 0 a class? If not, those pixels are unlabelled."
    )
    return _agrees(window, "Class 0", question)
