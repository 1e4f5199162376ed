"""The classes that are being drawn: their colours, names and pixel counts."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PyQt6.QtCore import QPoint, QSize, Qt
from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import (
    QCheckBox,
    QColorDialog,
    QHeaderView,
    QMenu,
    QSizePolicy,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from hsiviewer.core import LabelClass
from hsiviewer.core.class_matching import namesake
from hsiviewer.core.plurals import plural
from hsiviewer.gui import widgets
from hsiviewer.gui.session import Session
from hsiviewer.gui.tasks.classification.sample_dialog import SampleDialog
from hsiviewer.gui.tasks.classification.training_library import TrainingLibrary
from hsiviewer.gui.widgets.wrapping import wrap_column
from hsiviewer.metrics.splits import split_labels
from hsiviewer.project.layers import CubeLayer

_COLOUR, _NAME, _PIXELS, _ALL_PIXELS = range(4)
DIGITS = "1234567890"
"""The keys that choose the first classes."""


def _key_tip(position: int) -> str:
    key = f"The key {DIGITS[position]} chooses it. " if position < len(DIGITS) else ""
    return key + "Double-click to change its colour."


class ClassesPanel(QWidget):
    """The table of the active cube's classes, with the buttons that add, change and fill them."""

    def __init__(self, session: Session, import_labels: Callable[[], None], library: TrainingLibrary) -> None:
        super().__init__()
        self._session = session
        self._project = session.project
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self._shown: tuple[LabelClass, ...] = ()
        self.table = QTreeWidget()
        self.table.setAccessibleName("Classes")
        self.table.setHeaderLabels(["Key", "Class", "Pixels", "All cubes"])
        self.table.setColumnHidden(_ALL_PIXELS, True)
        self.table.setRootIsDecorated(False)
        self.table.setIconSize(QSize(14, 14))
        self.table.setFixedHeight(11 * self.fontMetrics().lineSpacing())
        self.table.setEditTriggers(QTreeWidget.EditTrigger.NoEditTriggers)
        widgets.pad_columns(self.table)
        wrap_column(self.table, _NAME)
        header = self.table.header()
        assert header
        header.setStretchLastSection(False)
        header.setMinimumSectionSize(24)
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(_NAME, QHeaderView.ResizeMode.Stretch)
        self.add = widgets.button("Add", "Add a class, and draw with it (N)", self.add_class, "plus")
        self.rename = widgets.icon_button("pencil-outline", "Rename the class (F2)", self.rename_class)
        self.recolour = widgets.icon_button("palette-outline", "Change the class's colour", self._recolour)
        self.merge = widgets.icon_button("call-merge", "Merge the class into another", self.offer_merge)
        self.remove = widgets.icon_button(
            "trash-can-outline", "Remove the class and its pixels", self._remove
        )
        self.load = widgets.button("Import…", "Take the training regions from a label map", import_labels)
        self.library = widgets.button(
            "Library…", "Take classes from a library or field spectra", library.choose
        )
        self.sample = widgets.button("Sample…", "", self._sample)
        heading = widgets.row(
            widgets.label("Classes", bold=True), None, self.rename, self.recolour, self.merge, self.remove
        )
        self.share = QCheckBox("Share with the other cubes")
        self.share.setToolTip(
            "Cubes that share have one list of classes. Ticking it merges the classes by name."
        )
        self.share.hide()
        sources = self.add, self.load, self.library, self.sample
        for button in sources:
            # The style's least width for a button would make this row the widest of all tabs.
            margins = 12 if button.icon().isNull() else 32
            button.setMinimumWidth(button.fontMetrics().horizontalAdvance(button.text()) + margins)
        buttons = widgets.row(*sources)
        widgets.fill(self, widgets.column(heading, self.table, buttons, library, self.share))
        self.share.clicked.connect(self._share)
        self.table.currentItemChanged.connect(self._chosen)
        self.table.itemDoubleClicked.connect(
            lambda item, column: self._recolour() if column == _COLOUR else self.rename_class()
        )
        self.table.itemChanged.connect(self._renamed)
        widgets.on_context_menu(self.table, self._offer_commands)
        self._project.layers_changed.connect(self._refresh)
        self._project.current_class_changed.connect(self._refresh)
        self._project.regions_changed.connect(lambda window: self._refresh())
        self._project.other_regions_changed.connect(lambda cube: self._refresh())

    def add_class(self) -> None:
        if cube := self._project.active:
            self._project.add_class(cube)

    def rename_class(self) -> None:
        if item := self.table.currentItem():
            self.table.editItem(item, _NAME)

    def choose_at(self, position: int) -> None:
        cube = self._project.active
        if cube and position < len(cube.regions.classes):
            self._project.choose_class(cube, cube.regions.classes[position].number)

    def offer_merge(self) -> None:
        menu = QMenu(self)
        self._offer_targets(menu)
        widgets.pop_up(menu, self.merge.mapToGlobal(QPoint(0, self.merge.height())))

    def _offer_targets(self, menu: QMenu) -> None:
        """Add an entry to the menu for each class that the current one can be merged into."""
        cube = self._project.active
        source = cube.regions.find(cube.current_class) if cube else None
        if cube is None or source is None:
            return
        for target in cube.regions.classes:
            if target != source:
                text = widgets.menu_text(f"Merge '{source.name}' into '{target.name}'")
                menu.addAction(
                    widgets.swatch(target.colour), text, partial(self._merge, cube, source, target)
                )

    def _offer_commands(self, menu: QMenu) -> None:
        menu.addAction("Rename", self.rename_class)
        menu.addAction("Change the colour…", self._recolour)
        targets = QMenu("Merge", menu)
        self._offer_targets(targets)
        targets.setEnabled(not targets.isEmpty())
        menu.addMenu(targets)
        menu.addAction("Remove", self._remove)

    def _merge(self, cube: CubeLayer, source: LabelClass, target: LabelClass) -> None:
        cube.regions.merge_class(source.number, target.number)
        self._project.choose_class(cube, target.number)
        if cube.reference and namesake(source, cube.reference.labels.classes):
            self._session.tell(
                f"The reference labels still have '{source.name}' as a class of its own, and the accuracy "
                "is measured against them."
            )

    def _refresh(self) -> None:
        cube = self._project.active
        classes = cube.regions.classes if cube else ()
        sharing = self._project.sharing(cube) if cube else []
        self._show_sharing(cube, len(sharing))
        with widgets.silent(self.table):
            # Rows are reused, since a rename arrives here while Qt is still using its item.
            while self.table.topLevelItemCount() > len(classes):
                self.table.takeTopLevelItem(len(classes))
            for index, entry in enumerate(classes):
                assert cube
                item = self.table.topLevelItem(index) or QTreeWidgetItem(self.table)
                if entry not in self._shown[index : index + 1]:
                    item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
                    item.setIcon(_COLOUR, widgets.swatch(entry.colour))
                    item.setText(_COLOUR, DIGITS[index : index + 1])
                    item.setToolTip(_COLOUR, _key_tip(index))
                    item.setText(_NAME, entry.name)
                    item.setToolTip(_NAME, widgets.tooltip(f"{entry.name} (number {entry.number})"))
                    for column in (_PIXELS, _ALL_PIXELS):
                        item.setTextAlignment(
                            column, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
                        )
                total = sum(each.regions.counts.get(entry.number, 0) for each in sharing)
                item.setText(_ALL_PIXELS, f"{total:,}")
                item.setText(_PIXELS, f"{cube.regions.counts.get(entry.number, 0):,}")
                if entry.number == cube.current_class and item is not self.table.currentItem():
                    self.table.setCurrentItem(item)
        self._shown = classes
        for control in (self.rename, self.recolour, self.remove):
            control.setEnabled(bool(classes))
        self.merge.setEnabled(len(classes) > 1)
        self.sample.setEnabled(bool(cube and cube.reference))
        self.sample.setToolTip(
            "Take training pixels from the reference labels"
            if self.sample.isEnabled()
            else "Needs reference labels. Open them with File > Open."
        )

    def _show_sharing(self, cube: CubeLayer | None, sharing: int) -> None:
        self.share.setVisible(len(self._project.cubes) > 1)
        self.share.setChecked(bool(cube and cube.shares_classes))
        self.table.setColumnHidden(_ALL_PIXELS, sharing < 2)
        self.table.setHeaderLabels(["Key", "Class", "Pixels" if sharing < 2 else "Here", "All cubes"])
        where = "" if sharing < 2 else f" on all {sharing} cubes"
        self.remove.setToolTip(f"Remove the class and its pixels{where}")

    def _share(self, shared: bool) -> None:
        if cube := self._project.active:
            self._session.tell(*cube.regions.share(shared))

    def _class_of(self, item: QTreeWidgetItem | None) -> LabelClass | None:
        return self._shown[self.table.indexOfTopLevelItem(item)] if item else None

    def _chosen(self, item: QTreeWidgetItem | None) -> None:
        cube = self._project.active
        entry = self._class_of(item) if cube else None
        if cube and entry:
            self._project.choose_class(cube, entry.number)

    def _renamed(self, item: QTreeWidgetItem) -> None:
        cube = self._project.active
        entry = self._class_of(item) if cube else None
        if cube and entry:
            name = item.text(_NAME).strip() or entry.name
            with widgets.silent(self.table):
                item.setText(_NAME, name)
            cube.regions.restyle(replace(entry, name=name))

    def _recolour(self) -> None:
        cube = self._project.active
        entry = self._class_of(self.table.currentItem()) if cube else None
        if cube and entry:
            colour = QColorDialog.getColor(QColor(*entry.colour), self, "Class colour")
            if colour.isValid():
                cube.regions.restyle(replace(entry, colour=(colour.red(), colour.green(), colour.blue())))

    def _remove(self) -> None:
        cube = self._project.active
        entry = cube.regions.find(cube.current_class) if cube else None
        if cube and entry:
            others = [each for each in self._project.sharing(cube) if each is not cube]
            count = sum(entry.number in each.regions.counts for each in others)
            cube.regions.remove_class(entry.number)
            if count:
                where = plural(count, "other cube")
                self._session.tell(f"'{entry.name}' was also removed from {where}. Undo brings it all back.")

    def _sample(self) -> None:
        """Ask how to split the reference labels, and replace the regions by the training part."""
        cube = self._project.active
        if cube is None or cube.reference is None:
            return
        reference = cube.reference.labels
        dialog = SampleDialog(self)
        if dialog.exec():
            kind, amount, seed = dialog.form.values()
            self._session.runner.submit(
                lambda job: split_labels(reference.array, kind, amount, seed).train,
                lambda train: self._session.tell(
                    *cube.regions.replace_all(replace(reference, array=train), "sample labels")
                ),
                owners=(cube,),
            )
        dialog.deleteLater()
