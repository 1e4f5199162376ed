"""How to take training pixels from a reference map."""

from PyQt6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QWidget

from hsiviewer.gui import widgets
from hsiviewer.metrics.splits import SPLIT_TITLES

_ABOUT = {
    "random": "As in most papers. Test pixels then touch training pixels, which flatters spatial methods.",
    "drawn": "Compact patches of about 30 pixels, such as a person would paint.",
    "blocks": "Whole squares of the image, so that the test is on other ground.",
}


class SplitForm(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.kind = widgets.combo("Split", SPLIT_TITLES)
        self.amount = widgets.whole_box("Training size", 1, 99, 10)
        self.unit = widgets.combo(
            "Unit of the training size", {"share": "% of each class", "count": "pixels a class"}
        )
        self.seed = widgets.whole_box("Seed", 0, 9999, 0)
        about = widgets.label(wrap=True, faint=True)
        about.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        self.rows = form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        form.addRow("Split", self.kind)
        form.addRow(about)
        form.addRow("Train on", widgets.row(self.amount, self.unit))
        form.addRow("Seed", self.seed)
        self.kind.currentIndexChanged.connect(lambda: about.setText(_ABOUT[self.kind.currentData()]))
        self.unit.currentIndexChanged.connect(lambda index: self.amount.setRange(1, 100_000 if index else 99))
        self.kind.setCurrentIndex(self.kind.findData("drawn"))

    def values(self) -> tuple[str, float, int]:
        """Return the kind, amount and seed that `split_labels` takes."""
        amount = self.amount.value() / (100 if self.unit.currentData() == "share" else 1)
        return self.kind.currentData(), amount, self.seed.value()


class SampleDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Sample training pixels")
        self.setMinimumWidth(380)
        self.form = SplitForm()
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        warning = widgets.label("The sample replaces the present regions. Undo brings them back.", wrap=True)
        widgets.fill(self, widgets.column(self.form, warning, buttons, margin=12))
