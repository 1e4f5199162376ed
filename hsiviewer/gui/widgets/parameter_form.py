"""A form made from declared parameters."""

from collections.abc import Mapping

from PyQt6.QtCore import pyqtBoundSignal, pyqtSignal
from PyQt6.QtWidgets import QCheckBox, QComboBox, QDoubleSpinBox, QFormLayout, QLabel, QSpinBox, QWidget

from hsiviewer.core.method import Parameter
from hsiviewer.core.provenance import Value
from hsiviewer.gui import widgets

Editor = QCheckBox | QComboBox | QSpinBox | QDoubleSpinBox


def _editor(parameter: Parameter, changed: pyqtBoundSignal) -> Editor:
    """Make the widget that suits a parameter's type and range, and connect its edits to `changed`."""
    if parameter.choices:
        choice = widgets.combo(parameter.name, {name: name for name in parameter.choices})
        choice.currentIndexChanged.connect(changed)
        return choice
    if isinstance(parameter.default, bool):
        tick = QCheckBox()
        tick.toggled.connect(changed)
        return tick
    assert parameter.low is not None and parameter.high is not None
    box: QSpinBox | QDoubleSpinBox
    if isinstance(parameter.default, int):
        box = QSpinBox()
        box.setRange(int(parameter.low), int(parameter.high))
        box.setSingleStep(2 if parameter.odd else 1)
    else:
        box = widgets.NumberBox()
        box.setDecimals(8)
        box.setRange(parameter.low, parameter.high)
        if parameter.low > 0:
            box.setStepType(QDoubleSpinBox.StepType.AdaptiveDecimalStepType)
        else:
            box.setSingleStep(0.05 if parameter.high <= 1 else 0.5)
    box.setKeyboardTracking(False)
    box.valueChanged.connect(changed)
    return box


class ParameterForm(QWidget):
    changed = pyqtSignal(arguments=[])

    def __init__(self, parameters: list[Parameter]) -> None:
        super().__init__()
        self._parameters = parameters
        self.editors: dict[str, Editor] = {}
        form = QFormLayout(self)
        self._form = form
        form.setContentsMargins(0, 0, 0, 0)
        form.setVerticalSpacing(4)
        form.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)
        for parameter in parameters:
            editor = _editor(parameter, self.changed)
            self.editors[parameter.name] = editor
            title = parameter.name.replace("_", " ").capitalize()
            caption = widgets.label(title)
            for part in (editor, caption):
                part.setToolTip(widgets.tooltip(f"{parameter.help} Default: {parameter.default}."))
            editor.setAccessibleName(title)
            editor.setMinimumWidth(90)
            form.addRow(caption, editor)
        self.reset()

    def retitle(self, name: str, title: str) -> None:
        caption = self._form.labelForField(self.editors[name])
        assert isinstance(caption, QLabel)
        caption.setText(title)
        self.editors[name].setAccessibleName(title)

    def show_row(self, name: str, shown: bool) -> None:
        self._form.setRowVisible(self.editors[name], shown)

    def reset(self, values: Mapping[str, Value] | None = None) -> None:
        """Set the given values, and set the other parameters to their defaults."""
        with widgets.silent(self):
            for parameter in self._parameters:
                editor = self.editors[parameter.name]
                value = (values or {}).get(parameter.name, parameter.default)
                if isinstance(editor, QComboBox):
                    editor.setCurrentText(str(value))
                elif isinstance(editor, QCheckBox):
                    editor.setChecked(bool(value))
                else:
                    editor.setValue(value)  # type: ignore[arg-type]
        self.changed.emit()

    def values(self) -> dict[str, Value]:
        def value(editor: Editor) -> Value:
            if isinstance(editor, QComboBox):
                return editor.currentText()
            if isinstance(editor, QCheckBox):
                return editor.isChecked()
            # A shortcut can start a run while a typed number is not yet committed.
            with widgets.silent(editor):
                editor.interpretText()
            return editor.value()

        return {name: value(editor) for name, editor in self.editors.items()}
