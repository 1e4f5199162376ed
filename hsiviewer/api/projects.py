"""Projects, figures and reports."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from hsiviewer.core import LabelMap, Location, Window, user_path
from hsiviewer.core.notes import Note
from hsiviewer.errors import DataError, HsiWarning, UsageError
from hsiviewer.io.files.output import write_bytes
from hsiviewer.io.geo.gdal import ground_steps
from hsiviewer.io.inputs import is_location, open_data, open_labels
from hsiviewer.io.readers.labels import is_class_map
from hsiviewer.jobs.job import Job, foreground
from hsiviewer.project.document import Document
from hsiviewer.project.from_results import project_of
from hsiviewer.project.project_file import is_project, read_project, write_project
from hsiviewer.project.report import write_report
from hsiviewer.render.figure import Page, figure_ending, render_figure
from hsiviewer.render.layers import LabelLayer
from hsiviewer.render.map_figure import MapDrawing


def open_project(path: Location, *, moved: Mapping[str, str] | None = None) -> Document:
    """Open a project that the window or `save_project` wrote.

    Parameters
    ----------
    path : path
        The `.hsiproj` file.
    moved : mapping of str to str, optional
        For each file that has moved, the path that the project knows it by and its new path. A file that now
        lies beside the project is found without this.

    Returns
    -------
    Document
        The project's `cubes`, `regions` and `results`, and `notes` on what went wrong in opening it.

    Raises
    ------
    DataError
        If the project cannot be read, or a file that it needs is missing.

    Warns
    -----
    HsiWarning
        If a layer cannot be read and is left out, or a cube has changed since the project was saved.

    Examples
    --------
    >>> import hsiviewer
    >>> cube = hsiviewer.open_cube("sample:indian-pines", area=((0, 40), (0, 40)))
    >>> hsiviewer.save_project(hsiviewer.detect(cube, at=(18, 30)), "search.hsiproj")
    >>> project = hsiviewer.open_project("search.hsiproj")
    >>> project.cubes[0].shape, project.results[0].origin.task
    ((40, 40, 200), 'detect')
    """
    with foreground(1) as job:
        document = read_project(user_path(path), job, moved)
    for note in document.notes:
        warnings.warn(note, HsiWarning, stacklevel=2)
    return document


def _document(source: Any, job: Job) -> Document:
    """Return a project's document, or lay cubes and results out as one."""
    if is_location(source) and is_project(source):
        return open_project(source)
    if isinstance(source, Document):
        return source
    things = source if isinstance(source, list | tuple) else [source]
    opened = (open_data(each) if is_location(each) or hasattr(each, "shape") else each for each in things)
    return Document.of(project_of(opened, job))


def save_project(source: Any, path: Location) -> None:
    """Write cubes and results as a project that the window and `open_project` can open.

    Parameters
    ----------
    source : Cube, Measurements, result, path, list of these, or project
        What to include. A result brings the image that it lies on. A project is what `open_project` returned,
        or a `.hsiproj` file.
    path : path
        The `.hsiproj` file to write. It refers to the cubes that came from files, so keep those files.

    Returns
    -------
    None

    Examples
    --------
    >>> import hsiviewer
    >>> cube = hsiviewer.open_cube("sample:indian-pines", area=((0, 40), (0, 40)))
    >>> results = [hsiviewer.band_math(cube, "ndvi"), hsiviewer.detect(cube, at=(18, 30))]
    >>> hsiviewer.save_project(results, "field.hsiproj")
    >>> len(hsiviewer.open_project("field.hsiproj").results)
    2
    """
    with foreground() as job:
        write_project(user_path(path), _document(source, job), job)


def save_report(source: Any, path: Location, *, title: str | None = None) -> None:
    """Write a report on cubes and results, as one HTML file.

    Parameters
    ----------
    source : Cube, Measurements, result, path, list of these, or project
        What to include. A result brings the image that it lies on. A project is what `open_project` returned,
        or a `.hsiproj` file.
    path : path
        The `.html` file to write.
    title : str, optional
        The report's heading. The default is the file's name without its ending.

    Returns
    -------
    None

    Examples
    --------
    >>> from pathlib import Path
    >>> import hsiviewer
    >>> cube = hsiviewer.open_cube("sample:indian-pines", area=((0, 40), (0, 40)))
    >>> hsiviewer.save_report(hsiviewer.band_math(cube, "ndvi"), "report.html", title="June survey")
    >>> "June survey" in Path("report.html").read_text("utf-8")
    True
    """
    with foreground() as job:
        write_report(user_path(path), _document(source, job), title or Path(path).stem, job)


def _drawing(source: Any, layer: str | None, job: Job) -> tuple[MapDrawing, tuple[Path, ...]]:
    """Return the drawing of a source or of one of its layers, and the files that it was made from."""
    if isinstance(source, LabelMap) or (
        is_location(source) and not is_project(source) and is_class_map(source)
    ):
        labels = open_labels(source)
        ground = ground_steps(labels.georeference, labels.array.shape[0] / 2, labels.array.shape[1] / 2)
        shown = LabelLayer(name="", labels=labels)
        whole = Window(0, 0, *labels.array.shape)
        shrunk = partial(shown.colours_for, whole, 1)
        return MapDrawing(shown.colours(whole), shown.legend(), ground, shrunk), labels.files
    document = _document(source, job)
    cubes = sorted(document.layers(), key=lambda cube: cube.id != document.active)
    # The active cube is entered last, so that its layers win where names repeat.
    views = {cube.name: cube.composite([]) for cube in cubes[::-1]}
    views |= {each.name: cube.composite([each], solid=True) for cube in cubes[::-1] for each in cube.overlays}
    if not cubes:
        raise DataError("The project has no cube to draw.")
    if layer is not None and layer not in views:
        raise UsageError(f"There is no layer '{layer}'. There are: {'; '.join(views)}.")
    view = cubes[0].composite() if layer is None else views[layer]
    return view.drawing(None, job.check), document.files


def save_figure(
    source: Any,
    path: Location,
    *,
    layer: str | None = None,
    width_mm: float = 160.0,
    height_mm: float | None = None,
    dpi: int = 300,
    title: str | None = None,
    legend: bool = True,
    scale_bar: bool = True,
    north_arrow: bool = True,
) -> tuple[Note, ...]:
    """Draw a result, a label map, a cube or a project as a map figure.

    Parameters
    ----------
    source : result, LabelMap, Cube, project or path
        What to draw. Of a project, the active cube is drawn with its visible layers.
    path : path
        The file to write. Its ending selects the format: `.png`, `.svg` or `.pdf`.
    layer : str, optional
        The name of one layer or cube of the project, to draw instead.
    width_mm : float, default=160.0
        The figure's width in millimetres, from 30 to 2,000.
    height_mm : float, optional
        The figure's height in millimetres. By default it is chosen to suit the map.
    dpi : int, default=300
        The resolution in dots per inch, from 10 to 2,400.
    title : str, optional
        The text above the map.
    legend : bool, default=True
        Whether to draw the legend of the classes, or the colour bar.
    scale_bar, north_arrow : bool, default=True
        Whether to draw a scale bar and a north arrow. They need a georeferenced image.

    Returns
    -------
    tuple of str
        Notes on whatever could not be drawn.

    Raises
    ------
    UsageError
        If the format or the layer is unknown, or the size is out of range.

    Examples
    --------
    >>> from pathlib import Path
    >>> import hsiviewer
    >>> labels = hsiviewer.open_labels("sample:indian-pines-labels")
    >>> notes = hsiviewer.save_figure(labels, "crops.svg", title="Crops", width_mm=120)
    >>> "Crops" in Path("crops.svg").read_text("utf-8")
    True
    """
    page = Page(width_mm, height_mm, dpi, title, legend, scale_bar, north_arrow)
    ending = figure_ending(user_path(path))
    with foreground() as job:
        drawing, files = _drawing(source, layer, job)
    content, notes = render_figure(drawing, page, ending)
    write_bytes(user_path(path), content, files)
    return notes
