"""Starts the real application on the sample. Prints a line when it shows, and one when it is ready."""

import time
from itertools import pairwise

from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QApplication

from hsiviewer import gui

ticks: list[float] = []
said: set[str] = set()
run_loop = QApplication.exec


def watched(app: QApplication) -> int:
    window, timer = next(each for each in app.topLevelWidgets() if hasattr(each, "session")), QTimer()

    def look() -> None:
        if window.stack.picture.image is None:
            return
        if not ticks:
            window.repaint()
            print("shown", flush=True)
        ticks.append(time.perf_counter())
        said.add(window.status.job.text().partition(":")[0])
        if window.session.runner.idle and len(ticks) > 10:
            stall = max(later - earlier for earlier, later in pairwise(ticks))
            print(
                f"'{max(said)}' for {ticks[-1] - ticks[0]:.1f} s, and the longest stall is "
                f"{1000 * stall:.0f} ms"
            )
            timer.stop()
            app.exit(0)

    timer.timeout.connect(look)
    timer.start(5)
    return run_loop()


QApplication.exec = watched
gui.run(["sample:indian-pines"])
