"""The Detect tab: the template or pattern, the method, Run, and what came of it."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PyQt6.QtWidgets import QButtonGroup, QCheckBox, QMenu, QPushButton, QSizePolicy, QWidget

from hsiviewer.core import Bands, LabelClass
from hsiviewer.core.plurals import plural
from hsiviewer.gui import widgets
from hsiviewer.gui.canvas.canvas import Tool
from hsiviewer.gui.session import Session
from hsiviewer.gui.tasks.detection.controller import DetectionController, view_of
from hsiviewer.gui.tasks.detection.pattern_grid import PatternGrid
from hsiviewer.gui.tasks.detection.sketch_editor import SketchEditor
from hsiviewer.gui.tasks.detection.summary import summarise
from hsiviewer.gui.tasks.panel import TaskPanel
from hsiviewer.gui.widgets import plots
from hsiviewer.gui.widgets.spectrum_plots import show_spectrum, spectrum_curve
from hsiviewer.gui.widgets.summary import Summary
from hsiviewer.project.layers import CubeLayer
from hsiviewer.tasks.detection.sketch import PRESETS, Sketch, Swatch
from hsiviewer.tasks.detection.task import SKETCH


def _offer_classes(menu: QMenu, session: Session, take: Callable[[LabelClass], None]) -> None:
    """Add an entry to the menu for each class that is drawn on the active cube."""
    cube = session.project.active
    drawn = [entry for entry in cube.regions.classes if entry.number in cube.regions.counts] if cube else []
    for entry in drawn:
        menu.addAction(widgets.swatch(entry.colour), entry.name.replace("&", "&&"), partial(take, entry))
    if not drawn:
        hint = menu.addAction("No class is drawn yet (brush: B)")
        if hint:
            hint.setEnabled(False)


def _description(sketch: Sketch) -> str:
    """Say in one line what the template was taken from."""
    examples = sketch.examples
    parts = []
    if examples.boxes and sketch.template and sketch.template.taken:
        boxes = "1 box" if len(examples.boxes) == 1 else f"{len(examples.boxes)} boxes"
        parts.append(f"{boxes}, with {plural(len(sketch.template.taken[0]), 'pixel')} of object (outlined)")
    elif sketch.template and (sketch.start or (len(examples.at) == 1 and not examples.not_at)):
        name = sketch.template.pattern.names[0]
        pixels = sketch.template.pattern.pixels[0]
        parts.append(f"{name}, mean of {pixels:,} pixels" if pixels > 1 else name)
    if examples.at and (not parts or sketch.start or examples.boxes):
        parts.append(plural(len(examples.at), "example"))
    if examples.not_at:
        parts.append(plural(len(examples.not_at), "counter-example"))
    text = ", ".join(parts)
    return text[:1].upper() + text[1:]


class TemplatePage(QWidget):
    """Shows the template's spectrum, with the buttons that take another or clear it."""

    def __init__(self, session: Session, sketch_editor: SketchEditor) -> None:
        super().__init__()
        self._sketch = sketch_editor.sketch
        self.plot = plots.plot("Template spectrum")
        self.plot.setFixedHeight(6 * self.fontMetrics().lineSpacing())
        self.plot.setMouseEnabled(False, False)
        self.plot.hideButtons()
        self.plot.hideAxis("left")
        self.curve = spectrum_curve(widgets.ACCENT)
        self.plot.addItem(self.curve)
        self.name = widgets.label(wrap=True)
        self.classes = widgets.menu_button(
            "From a class",
            "The mean of a drawn class",
            lambda menu: _offer_classes(menu, session, sketch_editor.template_from_class),
        )
        self.library = widgets.button(
            "From a library…", "A spectrum from a file", sketch_editor.template_from_library
        )
        self.clear = widgets.button("New search", "Forget the examples and the template", sketch_editor.clear)
        self.as_pattern = widgets.button(
            "Use as a pattern",
            "Lay out the object's cells, to edit them or to search shifted measurements",
            sketch_editor.object_as_pattern,
        )
        self._sources = widgets.row(self.classes, self.library)
        self._actions = widgets.row(self.clear, self.as_pattern, None)
        widgets.fill(self, widgets.column(self.plot, self.name, self._actions, self._sources))
        self._sketch.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        target = self._sketch.draft.template
        examples = self._sketch.draft.examples
        self.plot.setVisible(target is not None and not examples.boxes)
        self._actions.setVisible(target is not None or bool(examples.not_at))
        self.as_pattern.setVisible(bool(examples.boxes))
        self._sources.setVisible(not examples.boxes)
        widgets.set_text(self.name, _description(self._sketch.draft))
        if target:
            spectrum = target.pattern.spectra[0]
            wavelengths_nm = target.pattern.wavelengths_nm
            show_spectrum(self.curve, Bands(np.ones(len(spectrum), bool), wavelengths_nm), spectrum)


class PatternPage(QWidget):
    """Shows the pattern's grid, with the choice of spectrum for new cells and the preset shapes."""

    def __init__(
        self, session: Session, sketch_editor: SketchEditor, rotations: QWidget, mirror: QWidget
    ) -> None:
        super().__init__()
        self._session = session
        self._sketch_editor = sketch_editor
        self.editor = PatternGrid(sketch_editor)
        self.source = widgets.menu_button(
            "", "The spectrum that a cell gets when you click it", self._offer_sources
        )
        self.spacing = widgets.whole_box("Spacing of a preset's cells", 1, 200, 1, " px")
        self.presets = widgets.menu_button(
            "Preset", "Lay out a shape from the first cell", self._offer_presets
        )
        self.clear = widgets.icon_button(
            "trash-can-outline", "Remove every cell", lambda: sketch_editor.set_cells(())
        )
        widgets.fill(
            self,
            widgets.column(
                self.editor,
                widgets.row(widgets.label("Cells take"), self.source),
                widgets.row(self.presets, widgets.label("spaced"), self.spacing, None, self.clear),
                widgets.row(rotations, mirror, None),
            ),
        )
        self._use(None)

    def _use(self, swatch: Swatch | None) -> None:
        self._sketch_editor.swatch = swatch
        if swatch:
            self.source.setText(swatch.spectrum.names[0][:22].replace("&", "&&"))
            self.source.setIcon(widgets.swatch(swatch.colour))
        else:
            self.source.setText("Their pixel")
            self.source.setIcon(widgets.icon("eyedropper"))

    def _offer_sources(self, menu: QMenu) -> None:
        menu.addAction(widgets.icon("eyedropper"), "Their pixel", lambda: self._use(None))
        _offer_classes(
            menu, self._session, lambda entry: self._sketch_editor.swatch_from_class(entry, self._use)
        )
        menu.addAction("A library spectrum…", lambda: self._sketch_editor.swatch_from_library(self._use))

    def _offer_presets(self, menu: QMenu) -> None:
        for name in PRESETS:
            menu.addAction(name, lambda name=name: self._sketch_editor.preset(name, self.spacing.value()))


class DetectPanel(TaskPanel):
    def __init__(
        self,
        session: Session,
        sketch_editor: SketchEditor,
        controller: DetectionController,
        tools: list[Tool],
        use_tool: Callable[[str], None],
        save: Callable[[], None],
    ) -> None:
        super().__init__(session, controller, "Search the whole image")
        editors = self.picker.shared.editors
        self.modes = [QPushButton(widgets.icon(tool.icon), tool.title) for tool in tools]
        group = QButtonGroup(self)
        for index, button in enumerate(self.modes):
            button.setCheckable(True)
            button.setToolTip(widgets.tooltip(tools[index].hint))
            group.addButton(button, index)
        group.idClicked.connect(lambda index: use_tool(tools[index].title))
        self.load = widgets.icon_button(
            "folder-open-outline", "Open a saved template or pattern", sketch_editor.load
        )
        self.save = widgets.icon_button("content-save-outline", "Save the template or pattern", save)
        self.rotations = editors["rotations"]
        self.mirror = editors["mirror"]
        for tick, text in ((self.rotations, "Rotations"), (self.mirror, "Mirror image")):
            assert isinstance(tick, QCheckBox)
            tick.setText(text)
        self.template = TemplatePage(session, sketch_editor)
        self.pattern = PatternPage(session, sketch_editor, self.rotations, self.mirror)
        self.projection = widgets.row(widgets.label("Back-projection type"), editors["back_projection"])
        self.live = controller.live.check_box("Search again after every click")
        for part in (self.template, self.pattern):
            part.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        inputs = widgets.row(*self.modes), self.template, self.pattern
        running = widgets.row(self.run_button, self.live, self.load, self.save)
        self.lay_out([*inputs, self.picker, self.projection], [running])
        self._project.input(SKETCH).changed.connect(self.refresh)

    def refresh(self) -> None:
        super().refresh()
        cube = self._project.active
        draft = self._project.input(SKETCH).draft

        self.template.setVisible(not draft.is_pattern)
        self.pattern.setVisible(draft.is_pattern)
        self.save.setEnabled(draft.ready)
        measured = cube.measurements if cube else None
        self.projection.setVisible(bool(measured and measured.acquisition.operator != "circulant"))

    def _summarise(self, cube: CubeLayer) -> Summary | None:
        view = view_of(cube)
        return summarise(view.result) if view else None
