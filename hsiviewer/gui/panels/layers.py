"""The list of cubes and of the layers over the active one."""

from collections.abc import Callable

from PyQt6.QtCore import QSize, Qt, pyqtSignal
from PyQt6.QtWidgets import QInputDialog, QListWidget, QListWidgetItem, QMenu, QSlider, QWidget

from hsiviewer.core.notes import remark
from hsiviewer.gui import widgets
from hsiviewer.gui.session import Session
from hsiviewer.gui.widgets.wrapping import wrap_rows
from hsiviewer.project.layers import CubeLayer, RegionsLayer
from hsiviewer.render.layers import LabelLayer, Layer, Overlay


class LayersPanel(QWidget):
    export_wanted = pyqtSignal(object, arguments=["layer"])

    def __init__(self, session: Session, close_cube: Callable[[CubeLayer], None]) -> None:
        super().__init__()
        self._session = session
        self._project = session.project
        self._close_cube = close_cube
        self.layers: list[Layer] = []
        self._painted: dict[CubeLayer, bool] = {}
        self.list = QListWidget()
        self.list.setIconSize(QSize(16, 16))
        wrap_rows(self.list)
        self.list.setAccessibleName("Layers")
        self.list.setMinimumHeight(90)
        self.opacity = QSlider(Qt.Orientation.Horizontal)
        self.opacity.setRange(0, 100)
        self.opacity.setAccessibleName("Opacity of the selected layer")
        self.remove = widgets.icon_button("trash-can-outline", "Remove the selected layer", self._remove)
        controls = widgets.row(widgets.label("Opacity"), self.opacity, self.remove)
        widgets.fill(self, widgets.column(self.list, controls, margin=6))
        self.list.itemChanged.connect(self._ticked)
        # Queued: choosing another cube rebuilds the list, which must not happen inside its own click.
        self.list.currentRowChanged.connect(self._chosen, Qt.ConnectionType.QueuedConnection)
        widgets.on_context_menu(self.list, self._offer_commands)
        self.opacity.valueChanged.connect(self._faded)
        self._project.layers_changed.connect(self._refresh)
        self._project.regions_changed.connect(lambda window: self._mark_painted())
        self._project.other_regions_changed.connect(lambda cube: self._mark_painted())

    @property
    def selected(self) -> Layer | None:
        return self.layers[self.list.currentRow()] if self.list.currentRow() >= 0 else None

    def _refresh(self) -> None:
        active = self._project.active
        layers: list[Layer] = []
        for cube in self._project.cubes:
            if cube is active:
                layers += reversed(cube.overlays)
            layers.append(cube)
        changed = layers != self.layers
        with widgets.silent(self.list):
            if changed:
                self._rebuild(layers)
            for index, layer in enumerate(layers):
                item = self.list.item(index)
                if item:
                    item.setText(layer.name)
                if item and (layer is active or isinstance(layer, Overlay)):
                    item.setCheckState(Qt.CheckState.Checked if layer.visible else Qt.CheckState.Unchecked)
        self._mark_painted()
        self._show_selected()
        # Last, since icons and check boxes change the heights of the rows.
        if changed and active:
            for layer in (active, active.drawn, self.selected or active):
                self.list.scrollToItem(self.list.item(layers.index(layer)))

    def _mark_painted(self) -> None:
        """Give the cubes that have drawn regions an icon of their own."""
        for row, layer in enumerate(self.layers):
            if not isinstance(layer, CubeLayer):
                continue
            item = self.list.item(row)
            painted = bool(layer.regions.counts)
            if item and painted != self._painted.get(layer):
                self._painted[layer] = painted
                tip = layer.cube.location + (" (has drawn regions)" if painted else "")
                with widgets.silent(self.list):
                    item.setIcon(widgets.icon("draw" if painted else "cube-outline"))
                    item.setToolTip(widgets.tooltip(tip))

    def _rebuild(self, layers: list[Layer]) -> None:
        """List the layers, and select a visible new one, or else the last selection or the active cube."""
        active = self._project.active
        selected = self.selected
        added = [
            layer for layer in layers if active and layer in active.overlays[:-1] and layer not in self.layers
        ]
        stays = selected in layers and (selected is active or isinstance(selected, Overlay))
        chosen = next((layer for layer in added if layer.visible), selected if stays else active)
        self.layers = layers
        self._painted = {}
        self.list.clear()
        for layer in layers:
            item = QListWidgetItem(layer.name, self.list)
            if not isinstance(layer, CubeLayer):
                item.setIcon(widgets.icon("brush" if isinstance(layer, RegionsLayer) else "map-outline"))
                item.setToolTip(widgets.tooltip(layer.name))
        if chosen:
            self.list.setCurrentRow(layers.index(chosen))

    def _show_selected(self) -> None:
        layer = self.selected
        self.opacity.setEnabled(layer is not None)
        self.remove.setEnabled(layer is not None and not isinstance(layer, RegionsLayer))
        with widgets.silent(self.opacity):
            self.opacity.setValue(round(100 * layer.opacity) if layer else 100)

    def _chosen(self) -> None:
        if isinstance(self.selected, CubeLayer):
            self._project.activate(self.selected)
        self._show_selected()

    def _ticked(self, item: QListWidgetItem) -> None:
        self._project.show(
            self.layers[self.list.row(item)], visible=item.checkState() == Qt.CheckState.Checked
        )

    def _faded(self, percent: int) -> None:
        if self.selected:
            self._project.show(self.selected, opacity=percent / 100)

    def _offer_commands(self, menu: QMenu) -> None:
        project = self._project
        layer = self.selected
        cube = self._project.active
        if isinstance(layer, CubeLayer):
            cube = layer
        if layer is None or cube is None:
            return
        menu.addAction("Show only this", lambda: project.show_alone(cube, layer))
        if layer is cube or layer in cube.maps:
            menu.addAction("Rename…", lambda: self._rename(layer))
        if isinstance(layer, Overlay) and layer in cube.maps:
            widgets.offer(
                menu, "Move up", lambda: project.move_map(cube, layer, 1), layer is not cube.maps[-1]
            )
            widgets.offer(
                menu, "Move down", lambda: project.move_map(cube, layer, -1), layer is not cube.maps[0]
            )
        if isinstance(layer, LabelLayer) and layer in cube.maps and layer.draft is None:
            menu.addSeparator()
            menu.addAction("Use as training regions", lambda: self._train_on(cube, layer))
            if layer is not cube.reference:
                menu.addAction(
                    "Use as reference labels", lambda: project.set_reference(cube, layer.labels, False)
                )
        menu.addSeparator()
        menu.addAction("Export…", lambda: self.export_wanted.emit(layer))
        if layer is not cube.drawn:
            menu.addAction("Close" if layer is cube else "Remove", self._remove)

    def _rename(self, layer: Layer) -> None:
        name, accepted = QInputDialog.getText(self, "Rename the layer", "Name", text=layer.name)
        if accepted and name.strip():
            self._project.rename(layer, name.strip())

    def _train_on(self, cube: CubeLayer, layer: LabelLayer) -> None:
        had_regions = bool(cube.regions.counts)
        notes = cube.regions.replace_all(layer.labels, "use a layer as regions")
        if had_regions:
            finding = f"{layer.name} has replaced the regions that were drawn."
            notes += (remark("regions-replaced", finding, "Undo brings them back."),)
        self._session.tell(*notes)

    def _remove(self) -> None:
        layer = self.selected
        cube = self._project.active
        if isinstance(layer, CubeLayer):
            self._close_cube(layer)
        elif cube and isinstance(layer, Overlay):
            self._project.remove_overlay(cube, layer)
