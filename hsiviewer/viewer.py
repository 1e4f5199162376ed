"""Opens the window from a script or a notebook. It lies above `api`, which may not import the window."""

from __future__ import annotations

import sys
from typing import Any

from hsiviewer.api.projects import open_project
from hsiviewer.gui import require_screen
from hsiviewer.io.inputs import LabelsLike, is_location
from hsiviewer.jobs.job import foreground
from hsiviewer.project.document import Document
from hsiviewer.project.from_objects import document_of
from hsiviewer.project.project_file import is_project


def view(*sources: Any, regions: LabelsLike | None = None) -> Document:
    """Open the window, wait until it is closed, and return what it then holds.

    Closing does not ask about unsaved work, since that is returned. An existing QApplication is used
    as it is.

    Parameters
    ----------
    *sources : cube, result, label map, Measurements, Spectra or project
        Shown in this order. A cube is anything that `open_cube` takes. A label map lies over the cube
        before it, and the first one is that cube's reference. A project, or its file, must come first.
    regions : label map of shape (rows, columns), optional
        Anything that `open_labels` takes. It becomes the regions of the last cube, to be painted on.

    Returns
    -------
    project
        As from `open_project`. It has `cubes`, `regions` (for each cube, the painted `LabelMap`),
        `results`, and `pattern` (the template or pattern that was picked, or None). `save_project`
        stores it, and `view` opens it again.

    Raises
    ------
    HsiError
        If there is no screen.

    Examples
    --------
    >>> import hsiviewer
    >>> cube = hsiviewer.open_cube("sample:indian-pines")
    >>> project = hsiviewer.view(cube)  # doctest: +SKIP
    >>> result = hsiviewer.classify(cube, project.regions[0])  # doctest: +SKIP
    """
    require_screen()
    hook = sys.excepthook
    from hsiviewer.gui.app.script_window import show_until_closed

    # Importing pyqtgraph replaces the caller's exception hook, so it is put back.
    sys.excepthook = hook
    things = [open_project(each) if is_location(each) and is_project(each) else each for each in sources]
    with foreground() as job:
        document = document_of(things, regions, job)
    return show_until_closed(document)
