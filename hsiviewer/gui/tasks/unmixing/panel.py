"""The Unmix tab: endmembers, method, Run, and what came of it."""

from PyQt6.QtCore import QSize, Qt
from PyQt6.QtWidgets import QListWidget, QListWidgetItem, QMenu, QSizePolicy, QWidget

from hsiviewer.errors import HsiError
from hsiviewer.gui import widgets
from hsiviewer.gui.session import Session
from hsiviewer.gui.tasks.panel import TaskPanel
from hsiviewer.gui.tasks.unmixing.controller import UnmixingController, abundance_layer
from hsiviewer.gui.tasks.unmixing.endmember_picker import EndmemberPicker
from hsiviewer.gui.tasks.unmixing.summary import summarise
from hsiviewer.gui.widgets.method_picker import MethodPicker
from hsiviewer.gui.widgets.section import Section
from hsiviewer.gui.widgets.summary import Summary
from hsiviewer.gui.widgets.wrapping import wrap_rows
from hsiviewer.preprocessing.mixing_matrix import MixingMatrix
from hsiviewer.preprocessing.picked_spectra import spectra_on
from hsiviewer.project.layers import CubeLayer
from hsiviewer.tasks.unmixing.endmember_extraction import MOST_FOUND
from hsiviewer.tasks.unmixing.methods import mesma
from hsiviewer.tasks.unmixing.spectrum_classes import first_of_each

_FOREGROUNDS = {"all": "The whole image", "regions": "The drawn regions", "reference": "The reference labels"}


class EndmemberList(QWidget):
    """Lists the endmembers, with the buttons that collect them and a line on how distinct they are."""

    def __init__(self, session: Session, endmember_picker: EndmemberPicker, methods: MethodPicker) -> None:
        super().__init__()
        self._by_class = lambda: methods.method.name == mesma.METHOD.name
        methods.method_changed.connect(self._check)
        self._session = session
        self._project = session.project
        self._endmember_picker = endmember_picker
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self.list = QListWidget()
        self.list.setAccessibleName("Endmembers")
        self.list.setToolTip("Double-click to rename")
        self.list.setIconSize(QSize(14, 14))
        wrap_rows(self.list)
        self.list.setSelectionMode(QListWidget.SelectionMode.ExtendedSelection)
        self.list.setFixedHeight(6 * self.fontMetrics().lineSpacing())
        self.remove = widgets.icon_button(
            "minus", "Remove the selected endmembers", lambda: endmember_picker.remove(self.selected())
        )
        self.clear = widgets.icon_button(
            "trash-can-outline",
            "Remove every endmember",
            lambda: endmember_picker.remove(list(range(self.list.count()))),
        )
        self.count = widgets.whole_box("How many endmembers to find", 1, MOST_FOUND, 1)
        self.count.setSpecialValueText("auto")
        self.extractor = widgets.combo(
            "How to find them", {"robust": "Robust", "n-findr": "N-FINDR", "vca": "VCA"}
        )
        self.search = widgets.button(
            "Find",
            "Replace the endmembers by those of the purest pixels. An open library names them.",
            lambda: endmember_picker.find(
                self.count.value() if self.count.value() > 1 else None, self.extractor.currentData()
            ),
            "magnify",
        )
        self.classes = widgets.menu_button(
            "From classes", "Replace the endmembers by those of each class", self._offer_classes
        )
        self.library = widgets.button(
            "From a library…", "Add spectra from a file", endmember_picker.from_library
        )
        self.condition = widgets.label(wrap=True, faint=True)
        heading = widgets.row(widgets.label("Endmembers", bold=True), None, self.remove, self.clear)
        sources = (
            widgets.row(self.search, self.count, self.extractor),
            widgets.row(self.classes, self.library),
        )
        widgets.fill(self, widgets.column(heading, self.list, *sources, self.condition))
        # Queued: the rename rebuilds the list, which must not happen while Qt is still using the item.
        self.list.itemChanged.connect(self._renamed, Qt.ConnectionType.QueuedConnection)
        endmember_picker.history.changed.connect(self._refresh)
        self._project.active_changed.connect(self._check)
        self._refresh()

    def selected(self) -> list[int]:
        return [self.list.row(item) for item in self.list.selectedItems()]

    def _offer_classes(self, menu: QMenu) -> None:
        cube = self._project.active
        drawn = cube.regions.snapshot() if cube and cube.regions.counts else None
        reference = cube.reference.labels if cube and cube.reference else None
        for text, labels in (("The drawn regions", drawn), ("The reference labels", reference)):
            action = menu.addAction(text, lambda labels=labels: self._endmember_picker.from_classes(labels))
            if action:
                action.setEnabled(labels is not None)
        action = menu.addAction("A library with classes…", self._endmember_picker.from_library_classes)
        if action:
            action.setEnabled(bool(cube and not cube.measurements))

    def _renamed(self) -> None:
        for index, member in enumerate(self._endmember_picker.members):
            item = self.list.item(index)
            if item and item.text() != member.name:
                self._endmember_picker.rename(index, item.text().strip() or member.name)
                return

    def _refresh(self) -> None:
        with widgets.silent(self.list):
            self.list.clear()
            for member in self._endmember_picker.members:
                item = QListWidgetItem(widgets.swatch(member.colour), member.name, self.list)
                item.setToolTip(f"{member.name}\nDouble-click to rename")
                item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
        for button in (self.remove, self.clear):
            button.setEnabled(bool(self._endmember_picker.members))
        self._check()

    def _check(self) -> None:
        """Show the endmembers' condition number or what is wrong with them, or for MESMA their classes."""
        cube = self._project.active
        members = self._endmember_picker.members
        self._session.runner.cancel_key("condition")
        widgets.set_text(self.condition, "")
        if cube is None or len(members) < 2:
            return
        if self._by_class():
            count = len(first_of_each([member.name for member in members]))
            widgets.set_text(self.condition, f"{len(members):,} spectra. Classes, by their names: {count}.")
            return

        def work(job: object) -> str:
            try:
                mixing = MixingMatrix.of(spectra_on(members, cube.scene), cube.cube.bands, cube.scene.bands)
                notes = mixing.require_independent(shade=True)
                return " ".join(notes) or f"Condition number {mixing.condition:,.0f}."
            except HsiError as error:
                return str(error)

        self._session.runner.submit(
            work, lambda text: widgets.set_text(self.condition, text), key="condition"
        )


class UnmixPanel(TaskPanel):
    def __init__(
        self, session: Session, endmember_picker: EndmemberPicker, controller: UnmixingController
    ) -> None:
        super().__init__(session, controller, "Unmix the whole image")
        self._recovered = controller.recovery_summaries
        self._solving = lambda: controller.solving
        self.endmembers = EndmemberList(session, endmember_picker, controller.picker)
        self.foreground = widgets.combo("Foreground", _FOREGROUNDS)
        self.foreground.setToolTip("Pixels outside it get no abundances")
        self.foreground.currentIndexChanged.connect(
            lambda: controller.set_foreground(self.foreground.currentData())
        )
        self.stop = widgets.button(
            "Stop", "Stop the solver, and keep its present estimate", controller.stop, "stop"
        )
        self.stop.setMinimumHeight(self.run_button.minimumHeight())
        self.live = controller.live.check_box("Unmix again after every change")
        self.recover = widgets.button("Recover", "Open the recovered cube", controller.recover, "play")
        self.recovery = Section(
            "Recover the cube without endmembers", widgets.column(controller.recovery, self.recover)
        )
        inputs = self.endmembers, widgets.row(widgets.label("Foreground"), self.foreground), self.picker
        running = widgets.row(self.run_button, self.stop, self.live)
        self.lay_out([*inputs, self.recovery], [running])
        endmember_picker.history.changed.connect(self.refresh)
        controller.recovered.connect(self.refresh)
        session.job_changed.connect(lambda: self.stop.setEnabled(controller.solving))

    def _summarise(self, cube: CubeLayer) -> Summary | None:
        measured = cube.measurements is not None
        layer = abundance_layer(cube)
        self.stop.setEnabled(self._solving())
        for part, shown in ((self.stop, measured), (self.recovery, measured), (self.live, not measured)):
            part.setVisible(shown)
        return summarise(layer.result) if layer and layer.result else self._recovered.get(cube.id)
