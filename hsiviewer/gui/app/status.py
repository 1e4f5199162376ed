"""The status bar: what lies under the cursor, the newest job, and which cube is shown."""

import numpy as np
from PyQt6.QtWidgets import QProgressBar, QSizePolicy, QStatusBar

from hsiviewer.gui import widgets
from hsiviewer.gui.session import Session, progress_text


class StatusBar(QStatusBar):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.readout = widgets.label()
        self.readout.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.job = widgets.label()
        self.progress = QProgressBar()
        self.progress.setAccessibleName("Progress")
        self.progress.setFixedSize(150, 16)
        self.cancel = widgets.button("Cancel", "Cancel this job (Esc)", session.cancel_newest)
        self._running = widgets.row(self.job, self.progress, self.cancel)
        # As tall without a job as with one, so that the image does not shift.
        self.readout.setMinimumHeight(self.cancel.sizeHint().height())
        self.addWidget(self.readout, 1)
        self.addPermanentWidget(self._running)
        self._running.hide()
        self.position = widgets.label()
        self.position.setToolTip("Page Down shows the next cube, and Page Up the previous one")
        self.addPermanentWidget(self.position)
        self._hovered: tuple[tuple[int, int] | None, np.ndarray | None] = None, None
        session.project.layers_changed.connect(lambda: self._show_pixel(*self._hovered))
        session.hovered.connect(self._show_pixel)
        session.job_changed.connect(self._show_job)
        session.project.active_changed.connect(lambda: self._show_pixel(None, None), first=True)

    def show_position(self, opening: bool) -> None:
        """Say which cube is shown, or with `opening`, that the project's other cubes are being read."""
        cubes = self._session.project.cubes
        active = self._session.project.active
        if opening:
            self.position.setText("Opening the other cubes…")
        elif active in cubes and len(cubes) > 1:
            self.position.setText(f"Cube {cubes.index(active) + 1} of {len(cubes)}")
        else:
            self.position.clear()

    def _show_pixel(self, pixel: tuple[int, int] | None, spectrum: np.ndarray | None) -> None:
        cube = self._session.project.active
        self._hovered = (pixel, spectrum)
        if cube is None or pixel is None or spectrum is None:
            self.readout.setText(cube.cube.credit if cube else "")
            return
        parts = [f"Row {pixel[0]}, column {pixel[1]}"]
        if place := cube.cube.georeference:
            x, y = place.to_map(pixel[0] + 0.5, pixel[1] + 0.5)
            parts.append(f"x {x:.9g}, y {y:.9g}")
        values = spectrum[list(cube.display.bands)]
        parts.append("no data" if np.isnan(values).any() else ", ".join(f"{value:.5g}" for value in values))
        for layer in reversed(cube.overlays):
            if layer.visible or layer is cube.reference:
                text = layer.describe(*pixel)
                if text:
                    parts.append(f"{layer.name.partition(':')[0]}: {text}")
        self.readout.setText("   |   ".join(parts))

    def _show_job(self) -> None:
        running = self._session.runner.visible
        self._running.setVisible(bool(running))
        if running:
            ticket = running[-1]
            fraction = ticket.progress.fraction
            others = f" (and {len(running) - 1} more)" if len(running) > 1 else ""
            self.job.setText(f"{ticket.title[:60]}: {progress_text(ticket)}{others}")
            self.progress.setRange(0, 0 if fraction is None else 100)
            self.progress.setValue(round(100 * (fraction or 0)))
