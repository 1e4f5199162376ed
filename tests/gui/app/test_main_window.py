import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from PyQt6.QtCore import QPoint, QPointF, Qt
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication, QDialog, QMessageBox, QTreeWidget

import hsiviewer
from hsiviewer.core import Window
from hsiviewer.gui.app.main_window import MainWindow
from hsiviewer.gui.dialogs.figure import FigureDialog
from hsiviewer.gui.dialogs.go_to import GoToDialog
from hsiviewer.gui.tasks.classification.class_maps import current_map, toggle_aid
from hsiviewer.gui.tasks.exploration.transforms import BandMathDialog, TransformDialog
from hsiviewer.gui.widgets import plots
from hsiviewer.gui.widgets.plot_drawing import plot_drawing
from hsiviewer.render.figure import Page, render_figure
from tests.gui.dialogs.test_cube_steps import edit, enter
from tests.gui.user import LEFT, RIGHT
from tests.platforms import not_on_windows
from tests.project.test_projects import svg_texts
from tests.projects import NAMES, differences
from tests.support import FROZEN, striped_scene, write_envi

Button = QMessageBox.StandardButton


@pytest.fixture
def everything(user):
    shutil.copytree(FROZEN / "project-v1", user.folder / "project")
    user.drop(user.folder / "project" / "all.hsiproj")
    return user


@not_on_windows("A file that is open cannot be changed there.")
def test_a_project_comes_back_as_it_was_left(striped):
    user, window = striped, striped.window
    user.paint_stripes()
    window.tabs.by_name["classification"].panel.picker.choose("omp")
    window.tabs.by_name["classification"].panel.picker.form.editors["sparsity"].setValue(2)
    user.run()
    user.press("Ctrl++")
    user.wait()
    before = window.projects.document()
    user.monkeypatch.setattr(QMessageBox, "warning", lambda *args: Button.Cancel)
    window.close()
    user.press("Ctrl+W")
    assert window.isVisible()
    assert user.cube
    user.monkeypatch.setattr(QMessageBox, "warning", lambda *args: Button.Save)
    user.answer_file_dialog(user.folder / "day")
    user.press("Ctrl+W")
    user.until(lambda: user.cube is None)
    window.tabs.by_name["classification"].panel.picker.choose("svm")
    (user.folder / "cube.npy").rename(user.folder / "renamed.npy")
    user.answer_file_dialog(user.folder / "renamed.npy")
    QTest.keyClick(window.welcome.recent, Qt.Key.Key_Home)
    QTest.keyClick(window.welcome.recent, Qt.Key.Key_Return)
    user.until(lambda: user.cube)
    assert differences(before.saved, window.projects.document().saved, ("cube.npy", "renamed.npy")) == []
    assert (
        window.tabs.by_name["classification"].panel.picker.settings().sparsity,
        user.canvas.zoomed_window is not None,
    ) == (
        2,
        True,
    )
    assert window.projects.unsaved
    user.press("Ctrl+S")
    user.wait()
    assert not window.projects.unsaved
    user.drag((20, 3), (25, 3))
    assert window.projects.unsaved


def test_every_result_of_a_project_is_shown_and_every_plot_is_a_figure(everything):
    user, window, drawn = everything, everything.window, {}
    assert window.tabs.current.title == "Detect"
    assert not window.projects.unsaved
    for cube in user.project.cubes:
        user.project.activate(cube)
        for task in window.tabs.all:
            window.tabs.show(task)
            for index in filter(window.details.isTabVisible, range(window.details.count())):
                window.details.setCurrentIndex(index)
                user.wait()
                for plot in window.details.currentWidget().findChildren(plots.Plot) + [
                    plot for plot in [window.details.currentWidget()] if isinstance(plot, plots.Plot)
                ]:
                    if plot.isVisible() and (drawing := plot_drawing(plot)).traces:
                        drawn.setdefault(plot.accessibleName(), drawing)
    texts = {name: svg_texts(render_figure(drawing, Page(), ".svg")[0]) for name, drawing in drawn.items()}
    assert len(texts) >= 8
    assert all(texts.values())
    assert set(NAMES) <= set(texts["Spectra"])
    assert len(window.projects.document().results) == 10
    assert not window.projects.unsaved


def test_the_view_is_exported_copied_and_reported(everything):
    user = everything
    toggle_aid(user.project, "confidence")
    assert user.window.legend.entries.names == list(NAMES)

    def fill(dialog):
        dialog.title.selectAll()
        QTest.keyClicks(dialog.title, "Fields")
        user.until(lambda: not dialog.preview.pixmap().isNull())

    user.answer_file_dialog(user.folder / "f.svg")
    edit(user, "Export figure", FigureDialog, fill)
    assert svg_texts((user.folder / "f.svg").read_bytes()) == ["Fields", *NAMES]
    user.press("Ctrl+Shift+C")
    user.wait()
    assert QApplication.clipboard().image().width() == int(160 / 25.4 * 200)
    QApplication.clipboard().clear()


def test_a_figure_of_a_class_map_leaves_out_the_training_regions(striped):
    striped.paint_stripes()
    assert [layer.name for layer in striped.cube.composite().overlays] == ["Regions"]
    striped.run()
    striped.wait()
    assert [layer.name for layer in striped.cube.composite().overlays] == [current_map(striped.cube).name]


DRAW = """
import sys
from PyQt6.QtWidgets import QApplication
from hsiviewer.gui.app.main_window import MainWindow
app = QApplication([])
window = MainWindow()
project = window.session.project
def draw():
    number = project.class_to_draw(project.active)
    project.active.regions.add_polygon(((2, 2), (2, 9), (7, 9), (7, 2)), number)
project.active_changed.connect(draw)
window.autosave.timeout.connect(lambda: window.autosave.path.exists() and print("kept", flush=True))
window.opener.open(sys.argv[1:])
app.exec()
"""


@not_on_windows("The other process would keep its work in the user's own folder.")
def test_regions_are_offered_after_the_process_is_killed(user):
    environment = os.environ | {"XDG_CONFIG_HOME": str(user.folder)}
    with subprocess.Popen(
        [sys.executable, "-c", DRAW, user.save("cube.npy", striped_scene()[0])],
        stdout=subprocess.PIPE,
        env=environment,
    ) as child:
        child.stdout.readline()
        user.window.autosave.offer()
        child.kill()
    assert user.window.findChild(QMessageBox) is None
    user.window.autosave.offer()
    user.push(user.window.findChild(QMessageBox).button(Button.Yes))
    user.wait()
    assert (user.regions.counts, len(user.regions.polygons)) == ({1: 35}, 1)
    assert user.window.projects.unsaved
    user.window.close()
    assert not list(user.window.autosave.path.parent.iterdir())


def test_the_layout_is_remembered(striped):
    striped.window.docks["Layers"].close()
    striped.window.close()
    again = MainWindow()
    again.show()
    again.opener.open([str(striped.folder / "cube.npy")])
    striped.until(lambda: again.session.project.active)
    assert (again.docks["Layers"].isVisible(), again.docks["Details"].isVisible()) == (False, True)
    again.close()
    again.deleteLater()


def test_band_math_then_a_threshold_makes_a_region(striped):
    user, panel = striped, striped.window.explore.threshold

    def fill(dialog):
        dialog.expression.selectAll()
        QTest.keyClicks(dialog.expression, "b11 - b")
        user.until(lambda: "its end" in dialog.message.text())
        QTest.keyClicks(dialog.expression, "1")

    edit(user, "Band math", BandMathDialog, fill)
    np.testing.assert_array_equal(user.cube.maps[0].values, user.values[:, :, 11] - user.values[:, :, 1])
    user.press("Ctrl+T")
    user.wait()
    user.type_into(panel.low, 0.4)
    user.wait()
    user.push(panel.selection.region)
    np.testing.assert_array_equal(user.regions.labels, user.truth == 300)


def test_a_lasso_on_the_components_selects_a_material(striped):
    user, panel = striped, striped.window.explore.scatter
    edit(user, "PCA", TransformDialog, lambda dialog: enter(dialog.count, 6))
    assert user.cube.display.bands == (0, 1, 2)
    components = np.asarray(hsiviewer.transform(user.values, "pca", 6))
    np.testing.assert_array_equal(user.cube.cube.to_array(), components)
    assert user.window.explore.variances.isVisible()
    user.menu("Scatter plot")
    user.wait()
    centre, box = components[user.truth == 7].mean(axis=0)[:2], panel.plot.getViewBox()
    corners = centre + 0.3 * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)])
    panel.plot.setRange(xRange=(-3, 3), yRange=(-3, 3))
    user.qtbot.wait(50)
    user.drag_on(
        panel.plot.viewport(),
        *(panel.plot.mapFromScene(box.mapViewToScene(QPointF(*each))) for each in corners),
        pause=30,
    )
    user.wait()
    user.push(panel.selection.as_mask)
    user.answer_file_dialog(user.folder / "mask.npy")
    user.menu("Export selected layer")
    user.wait()
    np.testing.assert_array_equal(np.load(user.folder / "mask.npy"), user.truth == 7)


def test_collect_search_identify_and_overlay(striped):
    user, panel, plot = striped, striped.window.explore.library, striped.window.spectra

    def on_pixel(pixel, index):
        user.click(pixel, RIGHT)
        menu = QApplication.activePopupWidget()
        QTest.mouseClick(menu, LEFT, pos=menu.actionGeometry(menu.actions()[index]).center())
        user.wait()

    def listed():
        return [panel.list.topLevelItem(row).text(0) for row in range(panel.list.topLevelItemCount())]

    for column in (3, 18, 33):
        on_pixel((5, column), 1)
    on_pixel((20, 30), 0)
    user.wait()
    assert listed()[0] == "Row 5, column 33"
    np.testing.assert_array_equal(plot.library_curves[1].yData, user.values[5, 33])
    user.choose(plot.kind, "continuum")
    user.wait()
    user.wait()
    assert plot.library_curves[1].yData.max() == pytest.approx(1)
    user.answer_file_dialog(user.folder / "mine.sli")
    user.pick(panel.more, "Export my spectra")
    user.wait()
    user.drop(user.folder / "mine.sli")
    QTest.keyClicks(panel.search, "COL 18")
    assert (panel.which.currentText(), listed()) == ("mine.sli", ["Row 5, column 18"])


def test_swipe_linked_view_inset_and_profile(striped):
    user, second = striped, striped.window.second
    bare = user.colour_at((15, 30))
    user.drop(user.save("truth.npy", striped.truth))
    covered = user.colour_at((15, 30))
    user.press("Ctrl+3")
    user.until(lambda: user.colour_at((15, 30)) == bare != covered)
    QTest.keyClick(second.position, Qt.Key.Key_End)
    assert user.colour_at((15, 30)) == covered
    user.press("Ctrl+2")
    user.wait()
    before = user.canvas.box.viewRect().center()
    user.drag_on(second.pane.viewport(), *(QPoint(60 + 70 * step, 100) for step in range(4)), pause=30)
    assert user.canvas.box.viewRect().center().x() == pytest.approx(second.box.viewRect().center().x())
    assert user.canvas.box.viewRect().center() != before
    assert user.window.inset.isVisible()
    QTest.mouseClick(user.window.inset, LEFT)
    assert user.canvas.box.viewRect().center().x() == pytest.approx(18, abs=0.5)
    user.press("L")
    user.drag((10, 2), (10, 20), (10, 33))
    user.wait()
    assert user.window.explore.profile.isVisible()
    np.testing.assert_array_equal(user.window.explore.profile.spectra.values, user.values[10, 2:34])


def test_a_click_in_the_inset_centres_the_view_there(striped):
    inset = striped.window.inset
    striped.canvas.show_window(Window(0, 0, 5, 5))
    QTest.mouseClick(inset, LEFT, pos=QPoint(3 * inset.width() // 4, inset.height() // 5))
    centre = striped.canvas.box.viewRect().center()
    assert (centre.y(), centre.x()) == pytest.approx((6, 27), abs=0.5)


def test_the_profiles_line_is_drawn_where_it_was_dragged(striped):
    striped.press("L")
    striped.drag((4, 12), (9, 30))
    striped.wait()
    assert striped.colour_at((4, 12)) == (255, 255, 255)


@pytest.mark.parametrize(
    ("system", "text"),
    [("pixel", "20, 7"), ("map", "500075,5 3999795"), ("degrees", "36.14287°, -116.99916°")],
)
def test_go_to(user, system, text):
    user.drop(
        write_envi(
            user.folder,
            striped_scene()[0],
            extra="map info = {UTM, 1, 1, 500000, 4000000, 10, 10, 11, North, WGS-84}",
        )
    )
    edit(
        user,
        "Go to",
        GoToDialog,
        lambda dialog: (user.choose(dialog.system, system), dialog.place.setText(text)),
    )
    assert user.canvas.box.viewRect().center() == QPointF(7.5, 20.5)


def test_the_tour_and_the_shortcuts(user):
    user.push(user.window.welcome.tour)
    user.wait()
    while user.window.tour.isVisible():
        user.push(user.window.tour.next)
        user.wait()
    assert current_map(user.cube).result.accuracy.overall > 0.6
    user.press("Shift+F1")
    table = (dialog := user.window.findChild(QDialog)).findChild(QTreeWidget)
    assert table.findItems("Save project", Qt.MatchFlag.MatchExactly)[0].text(1) == "Ctrl+S"
    dialog.close()
