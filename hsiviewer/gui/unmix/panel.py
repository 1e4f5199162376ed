"""The Unmix tab: endmembers, method, Run, and what came of it."""

from PyQt6.QtCore import QSize, Qt
from PyQt6.QtWidgets import QListWidget, QListWidgetItem, QMenu, QSizePolicy, QWidget

from hsiviewer.errors import HsiError
from hsiviewer.gui import widgets
from hsiviewer.gui.method_picker import Section
from hsiviewer.gui.session import Session
from hsiviewer.gui.unmix.collecting import Collecting
from hsiviewer.gui.unmix.unmixing import Unmixer
from hsiviewer.jobs.runner import Request
from hsiviewer.methods.mixing import Mixing
from hsiviewer.methods.unmix.extracting import MOST_FOUND
from hsiviewer.project.abundances import abundance_layer
from hsiviewer.project.endmembers import spectra_on

_FOREGROUNDS = {"all": "The whole image", "regions": "The drawn regions", "reference": "The reference labels"}


class EndmemberList(QWidget):
    def __init__(self, session: Session, collecting: Collecting) -> None:
        super().__init__()
        self._session, self._project, self._collecting = session, session.project, collecting
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self.list = QListWidget()
        self.list.setAccessibleName("Endmembers")
        self.list.setToolTip("Double-click to rename")
        self.list.setIconSize(QSize(14, 14))
        self.list.setUniformItemSizes(True)
        self.list.setSelectionMode(QListWidget.SelectionMode.ExtendedSelection)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setFixedHeight(8 * self.fontMetrics().lineSpacing())
        self.remove = widgets.icon_button(
            "minus", "Remove the selected endmembers", lambda: collecting.remove(self.selected())
        )
        self.clear = widgets.icon_button(
            "trash-can-outline",
            "Remove every endmember",
            lambda: collecting.remove(list(range(self.list.count()))),
        )
        self.count = widgets.whole_box("How many endmembers to find", 1, MOST_FOUND, 1)
        self.count.setSpecialValueText("auto")
        self.extractor = widgets.combo("How to find them", {"n-findr": "N-FINDR", "vca": "VCA"})
        self.search = widgets.button(
            "Find",
            "Replace the endmembers by the purest pixels",
            lambda: collecting.find(
                self.count.value() if self.count.value() > 1 else None, self.extractor.currentData()
            ),
            "magnify",
        )
        self.classes = widgets.menu_button(
            "From classes", "Replace the endmembers by one for each class", self._offer_classes
        )
        self.library = widgets.button("From a library…", "Add spectra from a file", collecting.from_library)
        self.condition = widgets.label(wrap=True, faint=True)
        heading = widgets.row(widgets.label("Endmembers", bold=True), None, self.remove, self.clear)
        sources = (
            widgets.row(self.search, self.count, self.extractor),
            widgets.row(self.classes, self.library),
        )
        widgets.fill(self, widgets.column(heading, self.list, *sources, self.condition))
        # Queued: the rename rebuilds the list, which must not happen while Qt is still using the item.
        self.list.itemChanged.connect(self._renamed, Qt.ConnectionType.QueuedConnection)
        collecting.history.changed.connect(self._refresh)
        self._project.active_changed.connect(self._check)
        self._refresh()

    def selected(self) -> list[int]:
        return [self.list.row(item) for item in self.list.selectedItems()]

    def _offer_classes(self, menu: QMenu) -> None:
        cube = self._project.active
        drawn = cube.regions.snapshot() if cube and cube.regions.counts else None
        for text, labels in (
            ("The drawn regions", drawn),
            ("The reference labels", cube and cube.reference and cube.reference.labels),
        ):
            if action := menu.addAction(text, lambda labels=labels: self._collecting.from_classes(labels)):
                action.setEnabled(labels is not None)

    def _renamed(self) -> None:
        for index, member in enumerate(self._collecting.members):
            if (item := self.list.item(index)) and item.text() != member.name:
                self._collecting.rename(index, item.text().strip() or member.name)
                return

    def _refresh(self) -> None:
        with widgets.silent(self.list):
            self.list.clear()
            for member in self._collecting.members:
                item = QListWidgetItem(widgets.swatch(member.colour), member.name, self.list)
                item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
        for button in (self.remove, self.clear):
            button.setEnabled(bool(self._collecting.members))
        self._check()

    def _check(self) -> None:
        cube, members = self._project.active, self._collecting.members
        self._session.runner.cancel_key("condition")
        widgets.set_text(self.condition, "")
        if cube is None or len(members) < 2:
            return

        def work(job: object) -> str:
            try:
                mixing = Mixing.of(spectra_on(members, cube.scene), cube.cube.bands, cube.scene.bands)
                return (
                    " ".join(mixing.require_independent(shade=True))
                    or f"Condition number {mixing.condition:,.0f}."
                )
            except HsiError as error:
                return str(error)

        self._session.runner.submit(
            Request(work, lambda text: widgets.set_text(self.condition, text), key="condition")
        )


class UnmixPanel(QWidget):
    def __init__(self, session: Session, collecting: Collecting, unmixer: Unmixer) -> None:
        super().__init__()
        self._project, self._unmixer, self.picker = session.project, unmixer, unmixer.picker
        self.endmembers = EndmemberList(session, collecting)
        self.foreground = widgets.combo("Foreground", _FOREGROUNDS)
        self.foreground.setToolTip("Pixels outside it get no abundances")
        self.foreground.currentIndexChanged.connect(
            lambda: unmixer.set_foreground(self.foreground.currentData())
        )
        self.run_button = widgets.run_button("Unmix the whole image", unmixer.run)
        self.stop = widgets.button(
            "Stop", "Stop the solver, and keep its present estimate", unmixer.stop, "stop"
        )
        self.stop.setMinimumHeight(self.run_button.minimumHeight())
        self.live = unmixer.live.check_box("Unmix again after every change")
        self.recover = widgets.button("Recover", "Open the recovered cube", unmixer.recover, "play")
        self.recovery = Section(
            "Recover the cube without endmembers", widgets.column(unmixer.recovery, self.recover)
        )
        self.missing, self.summary = widgets.label(wrap=True), widgets.label(wrap=True)
        self.picker.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        inputs = self.endmembers, widgets.row(widgets.label("Foreground"), self.foreground), self.picker
        running = widgets.row(self.run_button, self.stop, self.live)
        widgets.fill(
            self, widgets.column(*inputs, running, self.missing, self.summary, self.recovery, None, margin=6)
        )
        self.picker.method_changed.connect(self._refresh)
        self._project.layers_changed.connect(self._refresh)
        collecting.history.changed.connect(self._refresh)
        session.job_changed.connect(lambda: self.stop.setEnabled(unmixer.solving))
        self._refresh()

    def _refresh(self) -> None:
        cube, missing = self._project.active, self._unmixer.what_is_missing()
        measured = bool(cube and cube.measurements)
        self.run_button.setEnabled(not missing)
        self.stop.setEnabled(self._unmixer.solving)
        for part, shown in ((self.stop, measured), (self.recovery, measured), (self.live, not measured)):
            part.setVisible(shown)
        widgets.set_text(self.missing, missing)
        layer, lines = abundance_layer(cube), []
        if layer and layer.result:
            lines = [
                *layer.summary,
                f"{layer.result.origin.method} took {layer.result.origin.seconds:.2f} s.",
            ]
        widgets.set_text(self.summary, "\n".join(lines))
