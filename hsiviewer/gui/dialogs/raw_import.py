"""Asks how to read a file that does not say so itself: which array, which axes, or a raw layout."""

from pathlib import Path

import numpy as np
from PyQt6.QtWidgets import QWidget

from hsiviewer.core.cube import MOST_BANDS
from hsiviewer.core.recipe import with_steps
from hsiviewer.gui import widgets
from hsiviewer.gui.dialogs.preview import Maker, PreviewDialog
from hsiviewer.gui.session import Session
from hsiviewer.io.raster import raw
from hsiviewer.io.readers.cubes import read_cube
from hsiviewer.io.registry import Inventory

_AXES = {
    "": "As the file suggests",
    "rcb": "Rows, columns, bands",
    "brc": "Bands, rows, columns",
    "rbc": "Rows, bands, columns",
    "crb": "Columns, rows, bands",
    "bcr": "Bands, columns, rows",
    "cbr": "Columns, bands, rows",
}
_LARGEST = 2**31 - 1


class ImportDialog(PreviewDialog):
    def __init__(self, session: Session, parent: QWidget, found: Inventory) -> None:
        is_raw = found.arrays is None
        about = (
            f"Give the layout of these {found.size:,} bytes."
            if is_raw
            else "Choose the array that is the cube."
        )
        super().__init__(
            session,
            parent,
            f"Import {Path(found.path).name}",
            "Open",
            f"{about} The picture shows whether it is right.",
        )
        self._found = found
        self.array = widgets.combo("Array", found.arrays or {})
        self.axes = widgets.combo("Axes", _AXES)
        self.columns = widgets.whole_box("Columns", 1, _LARGEST, 640)
        self.bands = widgets.whole_box("Bands", 1, MOST_BANDS, 1)
        self.rows = widgets.whole_box("Rows", 0, _LARGEST, 0)
        self.rows.setSpecialValueText("as many as fit")
        self.kind = widgets.combo("Type", {name: name for name in raw.TYPES})
        self.kind.setCurrentText("uint16")
        self.interleave = widgets.combo(
            "Interleave", {"bil": "BIL: by line", "bsq": "BSQ: by band", "bip": "BIP: by pixel"}
        )
        self.order = widgets.combo("Byte order", {"little": "Little-endian", "big": "Big-endian"})
        self.offset = widgets.whole_box("Header", 0, _LARGEST, 0, " bytes")
        layout = self.columns, self.bands, self.rows, self.kind, self.interleave, self.order, self.offset
        for editor in layout if is_raw else (self.array, self.axes):
            self.form.addRow(editor.accessibleName(), editor)
            widgets.on_edit(editor, self.changed)

    @property
    def location(self) -> str:
        """The file's location, with the array, axes or layout that the form describes."""
        if self._found.arrays is not None:
            name = self.array.currentData()
            axes = self.axes.currentData()
            location = self._found.path + (f"::{name}" if name else "")
            return with_steps(location, ("axes", axes)) if axes else location
        columns = self.columns.value()
        bands = self.bands.value()
        kind = self.kind.currentData()
        offset = self.offset.value()
        row_bytes = columns * bands * np.dtype(kind).itemsize
        rows_that_fit = max((self._found.size - offset) // row_bytes, 1)
        rows = self.rows.value() or rows_that_fit
        parts = (
            f"{rows}x{columns}x{bands}",
            kind,
            self.interleave.currentData(),
            self.order.currentData(),
            offset,
        )
        return with_steps(self._found.path, ("layout", ",".join(map(str, parts))))

    def maker(self) -> Maker:
        location = self.location
        return lambda job: read_cube(location)
