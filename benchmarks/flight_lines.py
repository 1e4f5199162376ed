"""Strokes and clicks on generated flight lines of up to 4 GB. Parts: scaling, forest, answers.

They need 9 GB in the temporary folder, and Linux, whose /proc gives the memory. To measure memory, run one
part at a time.
"""

import os
import shutil
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from statistics import median

import numpy as np
from strokes import strokes
from timing import alternate, print_table, run_parts

import hsiviewer
from hsiviewer.learning.disk_cache import FOLDER_VARIABLE

COLUMNS, LONGEST, SIDE, BORDER = 640, 15_660, 145, 40
FOLDER = tempfile.TemporaryDirectory()
os.environ[FOLDER_VARIABLE] = str(Path(FOLDER.name) / "cache")
TRUTH = hsiviewer.open_labels("sample:indian-pines-labels").array


def texture(rows: int, columns: int) -> Iterator[np.ndarray]:
    """Strips of Indian Pines, mirrored and shifted, with fresh noise and a winding border without data."""
    pines, rng = hsiviewer.open_cube("sample:indian-pines").to_array().astype("<i2"), np.random.default_rng(0)
    wide = np.pad(pines, ((0, 0), (BORDER, 2 * columns), (0, 0)), "symmetric")
    noise = (4 * rng.standard_normal(wide.shape, np.float32)).astype("<i2")
    for count, top in enumerate(range(0, rows, SIDE)):
        shift, other = count * 37 % columns, rng.integers(columns)
        strip = wide[:: (-1) ** count, shift : shift + columns] + noise[:, other : other + columns]
        edge = BORDER * (1 + np.sin((top + np.arange(SIDE))[:, None] / 300)) / 2
        strip[(np.arange(columns) < edge) | (np.arange(columns) >= columns - BORDER + edge)] = -9999
        yield strip[: rows - top]


@cache
def line(rows: int) -> Path:
    header = Path(FOLDER.name) / f"line-{rows}.hdr"
    with header.with_suffix(".img").open("wb") as stream:
        for strip in texture(rows, COLUMNS):
            stream.write(strip.transpose(0, 2, 1).tobytes())
        os.fsync(stream.fileno())
    header.write_text(
        f"ENVI\nsamples = {COLUMNS}\nlines = {rows}\nbands = 200\ndata type = 2\ninterleave = bil\n"
        "data ignore value = -9999\n"
    )
    return header


def painted(size: tuple[int, int], seed: int = 0) -> np.ndarray:
    """Two patches of each class, on the first copy of the sample."""
    train, left = np.zeros(size, np.int32), BORDER if size[1] > SIDE else 0
    train[:SIDE, left : left + SIDE] = strokes(TRUTH, 2, seed)
    return train


def forget() -> None:
    shutil.rmtree(os.environ[FOLDER_VARIABLE], ignore_errors=True)


def seconds(run: Callable[[], object]) -> float:
    began = time.perf_counter()
    run()
    return time.perf_counter() - began


@contextmanager
def most_private_megabytes() -> Iterator[list[float]]:
    found, done = [0.0], threading.Event()

    def watch() -> None:
        while not done.wait(0.02):
            now = int(Path("/proc/self/status").read_text().partition("RssAnon:")[2].split()[0]) / 1024
            found[0] = max(found[0], now)

    (watcher := threading.Thread(target=watch)).start()
    yield found
    done.set()
    watcher.join()


def answers() -> None:
    """In the window, from the release of the mouse button until the whole view is painted anew."""
    from PyQt6.QtCore import Qt
    from PyQt6.QtTest import QTest
    from PyQt6.QtWidgets import QApplication
    from window import settle, wait_for

    from hsiviewer.core import LabelMap
    from hsiviewer.gui.app.main_window import MainWindow
    from hsiviewer.gui.tasks.classification.class_maps import current_map
    from hsiviewer.gui.tasks.detection.controller import view_of
    from hsiviewer.jobs.screen_first import MapTile

    app, shown, rows, covered, paint = QApplication(sys.argv), MainWindow(), [], [0], MapTile.paint
    shown.show()
    project, canvas = shown.session.project, shown.canvas

    def counting(tile: MapTile, array: np.ndarray) -> None:
        covered[0] += tile.window.area
        paint(tile, array)

    MapTile.paint = counting

    def timed(act: Callable[[], object], result: Callable[[], object]) -> tuple[float, float]:
        """Until the first answer, and until the finished map."""
        before, covered[0], began = result(), 0, time.perf_counter()
        act()
        wait_for(lambda: covered[0] >= project.active.regions.labels.size or result() is not before)
        QTest.qWait(1)
        canvas.viewport().repaint()
        first = time.perf_counter() - began
        wait_for(lambda: result() is not before)
        whole = time.perf_counter() - began
        settle(shown)
        return first, whole

    def click(row: int, column: int) -> Callable[[], None]:
        return lambda: QTest.mouseClick(
            canvas.viewport(), Qt.MouseButton.LeftButton, pos=canvas.position_of((row, column))
        )

    def class_map() -> object:
        return (layer := current_map(project.active)) and layer.result

    def scores() -> object:
        return (view := view_of(project.active)) and view.result.found

    for name, location in (("the sample", "sample:indian-pines"), ("4 GB", str(line(LONGEST)))):
        forget()
        shown.tabs.show(shown.tabs.by_name["classification"])
        shown.opener.open([location])
        settle(shown)
        cube = project.active
        labels = LabelMap.from_array(painted(cube.cube.size))
        for task, tool, begin, result in (
            (
                "stroke",
                "Brush",
                lambda cube=cube, labels=labels: cube.regions.replace_all(labels, ""),
                class_map,
            ),
            ("click", "Template", lambda: (shown.toolbar.use("Template"), click(100, 120)()), scores),
        ):
            with most_private_megabytes() as memory:
                cold = timed(begin, result)
                shown.toolbar.use(tool)
                warm = [timed(click(40 + 30 * count, 112), result) for count in range(3)]
            figures = *cold, *map(median, zip(*warm, strict=True))
            rows.append([task, name, *(f"{each:.2f}" for each in figures), f"{memory[0]:.0f}"])
        shown.tabs.by_name["detection"].sketch_editor.clear()
        project.close_cube(cube)
    print_table(
        ["", "on", "cold: first answer (s)", "full map", "warm: first answer", "full map", "private MB"], rows
    )
    shown.session.close()
    app.quit()


def scaling() -> None:
    """The full map from Python: the first run, a further stroke, and the first run after opening again."""
    hsiviewer.classify("sample:indian-pines", painted(TRUTH.shape))
    forget()
    cubes = {length: hsiviewer.open_cube(line(length)) for length in (LONGEST, 3000, 1500, 400)}
    runs = {
        length: partial(hsiviewer.classify, cube, painted(cube.size, 1)) for length, cube in cubes.items()
    }
    with most_private_megabytes() as memory:
        first = {LONGEST: seconds(runs[LONGEST])}
    first |= {length: seconds(run) for length, run in runs.items() if length != LONGEST}
    further, rows = alternate(runs, repeats=3), []
    for length, cube in reversed(cubes.items()):
        again, pixels = (
            seconds(partial(hsiviewer.classify, line(length), painted(cube.size, 1))),
            length * COLUMNS,
        )
        figures = (
            first[length],
            further[length],
            1e6 * further[length] / pixels,
            first[length] / further[length],
            again,
        )
        rows.append([f"{each:.2f}" for each in (pixels / 1e6, *figures)])
    print_table(["million pixels", "first (s)", "further (s)", "µs a pixel", "ratio", "reopened (s)"], rows)
    print(f"Private memory on the longest: {memory[0]:.0f} MB\n")


def forest() -> None:
    """Cold, on 1,000 x 1,000 x 200, beside a random forest on smoothed principal components."""
    from scipy.ndimage import gaussian_filter
    from sklearn.decomposition import PCA
    from sklearn.ensemble import RandomForestClassifier

    values = np.vstack(list(texture(1000, 1000)))
    train = painted(values.shape[:2])

    def peer() -> np.ndarray:
        pixels = values.reshape(-1, 200).astype(np.float32)
        components = PCA(10).fit(pixels[::50]).transform(pixels).reshape(1000, 1000, -1)
        features = np.dstack([components, *(gaussian_filter(components, (s, s, 0)) for s in (1, 3.5, 10))])
        trees = RandomForestClassifier(100, n_jobs=2).fit(features[train > 0], train[train > 0])
        return trees.predict(features.reshape(train.size, -1))

    found = alternate(
        {
            "random forest, 2 threads": peer,
            "multiscale, 1 thread": lambda: hsiviewer.classify(values, train, threads=1),
            "multiscale, 2 threads": lambda: hsiviewer.classify(values, train, threads=2),
        },
        repeats=2,
    )
    ours = found["multiscale, 2 threads"]
    print_table(
        ["", "seconds", "ratio"],
        [[name, f"{each:.2f}", f"{each / ours:.2f}"] for name, each in found.items()],
    )


if __name__ == "__main__":
    run_parts(scaling, forest, answers)
