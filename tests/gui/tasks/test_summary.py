from dataclasses import replace

from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import QApplication

from hsiviewer.core.notes import remark
from hsiviewer.gui.app.appearance import palette_of
from hsiviewer.gui.tasks.classification.class_maps import current_map


def is_in_full_view(widget):
    return widget.visibleRegion().boundingRect() == widget.rect()


def test_warnings_stay_in_view_in_either_theme_and_remarks_are_a_click_away(striped):
    striped.paint_stripes()
    striped.run("sam")
    striped.wait()
    panel, layer = striped.classification.panel, current_map(striped.cube)
    warnings = [f"Warning {number} is long enough to take two lines of the panel." for number in range(3)]
    layer.result = replace(layer.result, notes=(remark("bands-resampled", "Resampled."), *warnings))
    panel.refresh()
    striped.push(panel.picker.advanced.heading)
    striped.wait()
    summary = panel.summary
    assert [label.text() for label in summary.warnings][-3:] == warnings
    assert all(map(is_in_full_view, [panel.run_button, summary.figure, *summary.warnings]))
    assert not summary.details.isVisible()
    striped.push(summary.more)
    assert summary.details.isVisible()
    assert summary.details.text().startswith("Resampled.\nsam took")

    before, grounds = QApplication.palette(), []
    for theme in ("light", "dark"):
        QApplication.setPalette(palette_of(theme))
        grounds.append(QColor(summary.warnings[0].grab().toImage().pixel(24, 5)))
    QApplication.setPalette(before)
    assert grounds[0].lightness() > 200
    assert grounds[1].lightness() < 70
    assert all(ground.red() > ground.blue() + 20 for ground in grounds)
