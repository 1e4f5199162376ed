"""The Detect tab: the template or pattern, the method, Run, and what came of it."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PyQt6.QtWidgets import QButtonGroup, QCheckBox, QMenu, QPushButton, QSizePolicy, QWidget

from hsiviewer.data.bands import Bands
from hsiviewer.data.labels import LabelClass
from hsiviewer.gui import plots, widgets
from hsiviewer.gui.detect.detecting import Detecting
from hsiviewer.gui.detect.editor import PatternEditor
from hsiviewer.gui.detect.sketching import Sketching
from hsiviewer.gui.panels.spectra import show_spectrum, spectrum_curve
from hsiviewer.gui.session import Session
from hsiviewer.project.detections import presented_of
from hsiviewer.project.sketch import PRESETS, Swatch


def _offer_classes(menu: QMenu, session: Session, take: Callable[[LabelClass], None]) -> None:
    cube = session.project.active
    drawn = [entry for entry in cube.regions.classes if entry.number in cube.regions.counts] if cube else []
    for entry in drawn:
        menu.addAction(widgets.swatch(entry.colour), entry.name.replace("&", "&&"), partial(take, entry))
    if not drawn and (hint := menu.addAction("No class is drawn yet (brush: B)")):
        hint.setEnabled(False)


class TemplatePage(QWidget):
    def __init__(self, session: Session, sketching: Sketching) -> None:
        super().__init__()
        self._sketch = sketching.sketch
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
            lambda menu: _offer_classes(menu, session, sketching.template_from_class),
        )
        self.library = widgets.button(
            "From a library…", "A spectrum from a file", sketching.template_from_library
        )
        widgets.fill(self, widgets.column(self.plot, self.name, widgets.row(self.classes, self.library)))
        self._sketch.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        target = self._sketch.draft.template
        self.plot.setVisible(target is not None)
        if target is None:
            widgets.set_text(self.name, "")
            return
        template = target.pattern
        show_spectrum(
            self.curve,
            Bands(np.ones(template.spectra.shape[1], bool), template.wavelengths_nm),
            template.spectra[0],
        )
        name, pixels = template.names[0], template.pixels[0]
        widgets.set_text(
            self.name, name[:1].upper() + name[1:] + (f", mean of {pixels:,} pixels" if pixels > 1 else "")
        )


class PatternPage(QWidget):
    def __init__(self, session: Session, sketching: Sketching, rotations: QWidget, mirror: QWidget) -> None:
        super().__init__()
        self._session, self._sketching = session, sketching
        self.editor = PatternEditor(sketching)
        self.source = widgets.menu_button(
            "", "The spectrum that a cell gets when you click it", self._offer_sources
        )
        self.spacing = widgets.whole_box("Spacing of a preset's cells", 1, 200, 1, " px")
        self.presets = widgets.menu_button(
            "Preset", "Lay out a shape from the first cell", self._offer_presets
        )
        self.clear = widgets.icon_button(
            "trash-can-outline", "Remove every cell", lambda: sketching.set_cells(())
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
        self._sketching.swatch = swatch
        self.source.setText(swatch.spectrum.names[0][:22].replace("&", "&&") if swatch else "Their pixel")
        self.source.setIcon(widgets.swatch(swatch.colour) if swatch else widgets.icon("eyedropper"))

    def _offer_sources(self, menu: QMenu) -> None:
        menu.addAction(widgets.icon("eyedropper"), "Their pixel", lambda: self._use(None))
        _offer_classes(menu, self._session, lambda entry: self._sketching.swatch_from_class(entry, self._use))
        menu.addAction("A library spectrum…", lambda: self._sketching.swatch_from_library(self._use))

    def _offer_presets(self, menu: QMenu) -> None:
        for name in PRESETS:
            menu.addAction(name, lambda name=name: self._sketching.preset(name, self.spacing.value()))


class DetectPanel(QWidget):
    def __init__(
        self,
        session: Session,
        sketching: Sketching,
        detecting: Detecting,
        use_tool: Callable[[bool], None],
        save: Callable[[], None],
    ) -> None:
        """`use_tool` takes up the pattern tool, or with False the template tool."""
        super().__init__()
        self._project, self._detecting = session.project, detecting
        self.picker, editors = detecting.picker, detecting.picker.shared.editors
        self.modes = [
            QPushButton(widgets.icon("target"), "Template"),
            QPushButton(widgets.icon("checkerboard"), "Pattern"),
        ]
        group = QButtonGroup(self)
        for index, button in enumerate(self.modes):
            button.setCheckable(True)
            group.addButton(button, index)
        group.idClicked.connect(lambda index: use_tool(bool(index)))
        self.load = widgets.icon_button(
            "folder-open-outline", "Open a saved template or pattern", sketching.load
        )
        self.save = widgets.icon_button("content-save-outline", "Save the template or pattern", save)
        self.rotations, self.mirror = editors["rotations"], editors["mirror"]
        for tick, text in ((self.rotations, "Rotations"), (self.mirror, "Mirror image")):
            assert isinstance(tick, QCheckBox)
            tick.setText(text)
        self.template = TemplatePage(session, sketching)
        self.pattern = PatternPage(session, sketching, self.rotations, self.mirror)
        self.measured = widgets.label(wrap=True, faint=True)
        self.projection = widgets.row(widgets.label("Back-projection type"), editors["back_projection"])
        self.run_button = widgets.run_button("Search the whole image", detecting.run)
        self.live = detecting.live.check_box("Search again after every click")
        self.missing, self.summary = widgets.label(wrap=True), widgets.label(wrap=True)
        self.headline = widgets.label(wrap=True, bold=True)
        for part in (self.template, self.pattern, self.picker):
            part.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        inputs = widgets.row(*self.modes, self.load, self.save), self.template, self.pattern
        running = self.picker, self.projection, widgets.row(self.run_button, self.live)
        texts = self.missing, self.headline, self.summary, self.measured
        widgets.fill(self, widgets.column(*inputs, *running, *texts, None, margin=6))
        self.picker.method_changed.connect(self._refresh)
        self._project.layers_changed.connect(self._refresh)
        self._project.sketch.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        cube, draft, missing = (
            self._project.active,
            self._project.sketch.draft,
            self._detecting.what_is_missing(),
        )
        self.modes[draft.is_pattern].setChecked(True)
        self.template.setVisible(not draft.is_pattern)
        self.pattern.setVisible(draft.is_pattern)
        self.save.setEnabled(draft.ready)
        self.run_button.setEnabled(not missing)
        widgets.set_text(self.missing, missing)
        measured = cube.measurements if cube else None
        widgets.set_text(self.measured, f"Measurements: {measured.summary()}." if measured else "")
        self.projection.setVisible(bool(measured and measured.acquisition.operator != "circulant"))
        lines, presented = [], presented_of(cube)
        if presented:
            result = presented.result
            if accuracy := result.accuracy:
                lines.append(f"Average precision {accuracy.average_precision:.3f}. {accuracy.summary()}")
            lines += [*result.notes, f"{result.origin.method} took {result.origin.seconds:.2f} s."]
        widgets.set_text(self.headline, presented.summary if presented else "")
        widgets.set_text(self.summary, "\n".join(lines))
