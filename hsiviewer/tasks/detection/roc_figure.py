"""The ROC and precision-recall curves as a figure."""

from typing import Any

import numpy as np

from hsiviewer.render.figure import Page


def draw_curves(curves: dict[str, np.ndarray], figure: Any, page: Page) -> None:
    figure.set_figheight(0.45 * figure.get_figwidth())
    roc, recall = figure.subplots(1, 2)
    false_alarms = curves["false_alarm_rate"]
    # A log axis cannot show 0, so that is drawn at half the lowest rate above it.
    floor = false_alarms[false_alarms > 0].min() / 2
    roc.semilogx(np.maximum(false_alarms, floor), curves["detection_rate"])
    roc.set(xlabel="False-alarm rate", ylabel="Detection rate", ylim=(0, 1.02))
    recall.plot(curves["detection_rate"], curves["precision"])
    recall.set(xlabel="Recall", ylabel="Precision", xlim=(0, 1.02), ylim=(0, 1.02))
    for axes in (roc, recall):
        axes.spines[["top", "right"]].set_visible(False)
