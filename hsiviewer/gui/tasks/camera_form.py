"""The form that sets a simulated compressive camera's operator, noise and seed."""

from PyQt6.QtWidgets import QCheckBox, QFormLayout, QWidget

from hsiviewer.gui import widgets

_OPERATORS = {"circulant": "Circulant (random convolution)", "gaussian": "Gaussian matrix (small images)"}


class CameraForm(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.operator = widgets.combo("Operator", _OPERATORS)
        self.noisy = QCheckBox("Add, at")
        self.snr = widgets.decimal_box("Signal-to-noise ratio", -20, 120, 30, 1, " dB")
        self.snr.setEnabled(False)
        self.noisy.toggled.connect(self.snr.setEnabled)
        self.seed = widgets.whole_box("Seed", 0, 9999, 0)
        self.rows = QFormLayout(self)
        self.rows.setContentsMargins(0, 0, 0, 0)
        self.rows.addRow("Operator", self.operator)
        self.rows.addRow("Noise", widgets.row(self.noisy, self.snr))
        self.rows.addRow("Seed", self.seed)

    @property
    def snr_db(self) -> float | None:
        return self.snr.value() if self.noisy.isChecked() else None
