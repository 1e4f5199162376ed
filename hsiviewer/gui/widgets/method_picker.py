"""The choice of a task's method, with a line on when to use it and its parameters."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtGui import QStandardItem, QStandardItemModel
from PyQt6.QtWidgets import QStyledItemDelegate, QVBoxLayout, QWidget

from hsiviewer.core import Method
from hsiviewer.core.provenance import Value
from hsiviewer.gui import widgets
from hsiviewer.gui.widgets.parameter_form import ParameterForm
from hsiviewer.gui.widgets.section import Section
from hsiviewer.tasks.registry import find_method, methods_of


class MethodPicker(QWidget):
    """Lets the user choose and set up a method. Each keeps its parameters while another is chosen."""

    method_changed = pyqtSignal(arguments=[])
    changed = pyqtSignal(arguments=[])
    """The method or one of its parameters has changed."""

    def __init__(self, task: str, defaults: Mapping[str, Value] | None = None) -> None:
        """List the methods of a task. `defaults` replace the declared defaults of shared parameters."""
        super().__init__()
        self.task = task
        defaults = defaults or {}
        self.box = widgets.combo("Method", {})
        self.box.setMaxVisibleItems(30)
        self.box.setItemDelegate(QStyledItemDelegate(self.box))
        self._list_methods()
        self._when = widgets.label(wrap=True, faint=True)
        self._forms: dict[str, ParameterForm] = {}
        shared = [entry for entry in self.method.parameters if entry.shared]
        self.shared = ParameterForm(
            [replace(entry, default=defaults.get(entry.name, entry.default)) for entry in shared]
        )
        """The form of the parameters that all methods have. The picker's owner places it."""
        self.shared.changed.connect(self.changed)
        holder = QWidget()
        self._stacked = QVBoxLayout(holder)
        self._stacked.setContentsMargins(0, 0, 0, 0)
        reset = widgets.button("Defaults", "Reset this method's parameters", lambda: self.form.reset())
        self.advanced = Section("Advanced parameters", widgets.column(holder, widgets.row(None, reset)))
        widgets.fill(
            self, widgets.column(widgets.label("Method", bold=True), self.box, self._when, self.advanced)
        )
        self.box.currentIndexChanged.connect(self._show_method)
        self._show_method()

    @property
    def method(self) -> Method:
        return find_method(self.task, self.box.currentData())

    @property
    def form(self) -> ParameterForm:
        return self._forms[self.method.name]

    def choose(self, name: str) -> None:
        self.box.setCurrentIndex(self.box.findData(name))

    def settings(self) -> Any:
        """Return the chosen method's settings, or raise a UsageError if a parameter is not allowed."""
        return self.method.configure(self.values_of(self.method.name))

    def values_of(self, name: str) -> dict[str, Value]:
        """Return the shared values, with the method's own if its form has been shown."""
        own = self._forms[name].values() if name in self._forms else {}
        return {**own, **self.shared.values()}

    def state(self) -> dict[str, Any]:
        return {"method": self.method.name, "values": {name: self.values_of(name) for name in self._forms}}

    def restore(self, state: dict[str, Any]) -> None:
        """Apply what `state` returned. Methods that are no longer installed are passed over."""
        for name, values in state["values"].items():
            if self.box.findData(name) >= 0:
                self.choose(name)
                self.form.reset(values)
                self.shared.reset(values)
        self.choose(
            state["method"] if self.box.findData(state["method"]) >= 0 else methods_of(self.task)[0].name
        )

    def _list_methods(self) -> None:
        model = self.box.model()
        assert isinstance(model, QStandardItemModel)
        group = None
        for method in methods_of(self.task):
            if method.group != group:
                group = method.group
                heading = QStandardItem(group)
                heading.setFlags(Qt.ItemFlag.NoItemFlags)
                font = heading.font()
                font.setBold(True)
                heading.setFont(font)
                model.appendRow(heading)
            self.box.addItem(f"{method.name}: {method.title}", method.name)
            self.box.setItemData(
                self.box.count() - 1, widgets.tooltip(method.when), Qt.ItemDataRole.ToolTipRole
            )
        # The first row is a heading.
        self.box.setCurrentIndex(1)
        if view := self.box.view():
            view.setMinimumWidth(view.sizeHintForColumn(0) + 40)

    def _show_method(self) -> None:
        method = self.method
        if method.name not in self._forms:
            self._forms[method.name] = ParameterForm(
                [entry for entry in method.parameters if not entry.shared]
            )
            self.form.changed.connect(self.changed)
            self._stacked.addWidget(self.form)
        for name, form in self._forms.items():
            form.setVisible(name == method.name)
        self.advanced.setVisible(
            bool(self.form.editors) or self.shared in self.advanced.findChildren(ParameterForm)
        )
        self._when.setText(method.when)
        self.method_changed.emit()
        self.changed.emit()
