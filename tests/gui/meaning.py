"""A plain model of what a user has made: which pixels, spectra, answers and clicks belong to what.

It shares no code with the application, and knows no class numbers. A class is a serial number.
"""

import copy
import itertools
from dataclasses import dataclass, field


@dataclass
class Classes:
    names: dict = field(default_factory=dict)
    became: dict = field(default_factory=dict)
    """For a class that was merged or matched away, the class that it is a part of now."""

    def present(self, serial):
        return serial if serial in self.names else self.became.get(serial)

    def name_of(self, serial):
        return self.names.get(self.present(serial))


@dataclass
class Drawing:
    """All that Undo acts on."""

    shared: Classes = field(default_factory=Classes)
    own: dict = field(default_factory=dict)
    """By cube, the classes of those that do not share."""
    pixels: dict = field(default_factory=dict)
    """By cube, each painted pixel's class."""


class Meaning:
    def __init__(self):
        self.drawing = Drawing()
        self.spectra = []
        self.answers = {}
        self.clicks = {}
        self.undoable = []
        self.redoable = []
        self._serials = itertools.count()

    def classes(self, cube):
        return self.drawing.own.get(cube, self.drawing.shared)

    def sharing(self, cube):
        return [each for each in self.drawing.pixels if self.classes(each) is self.classes(cube)]

    def forget_history(self):
        self.undoable.clear()
        self.redoable.clear()

    def _edit(self, cube):
        self.undoable.append((cube, copy.deepcopy(self.drawing)))
        self.redoable.clear()

    def replay(self, source, target):
        """Returns the cube on which that step was made."""
        cube, drawing = source.pop()
        target.append((cube, self.drawing))
        self.drawing = drawing
        return cube

    def open(self, cube):
        self.drawing.pixels[cube] = {}
        self.answers[cube] = {}
        self.clicks[cube] = {}
        self.forget_history()

    def close(self, cube):
        self._leave(cube)
        for by_cube in (self.drawing.pixels, self.drawing.own, self.answers, self.clicks):
            by_cube.pop(cube, None)
        self.forget_history()

    def _leave(self, cube):
        if cube not in self.drawing.own and self.sharing(cube) == [cube]:
            self.drawing.shared = Classes()

    def add(self, cube, name):
        self._edit(cube)
        serial = next(self._serials)
        self.classes(cube).names[serial] = name
        return serial

    def rename(self, cube, serial, name):
        self._edit(cube)
        self.classes(cube).names[serial] = name

    def paint(self, cube, pixel, serial):
        self._edit(cube)
        self.drawing.pixels[cube][pixel] = serial

    def retire(self, cube, serial, into=None):
        """Merge a class into another, or remove it."""
        self._edit(cube)
        classes = self.classes(cube)
        del classes.names[serial]
        became = classes.became | {serial: serial}
        became = {old: into if new == serial else new for old, new in became.items()}
        classes.became = {old: new for old, new in became.items() if new is not None}
        for each in self.sharing(cube):
            self._reassign(each)

    def _reassign(self, cube):
        pixels = {pixel: self.classes(cube).present(old) for pixel, old in self.drawing.pixels[cube].items()}
        self.drawing.pixels[cube] = {pixel: new for pixel, new in pixels.items() if new is not None}

    def stop_sharing(self, cube):
        self._edit(cube)
        own = copy.deepcopy(self.drawing.shared)
        self._leave(cube)
        self.drawing.own[cube] = own

    def share(self, cube):
        self._edit(cube)
        own = self.drawing.own.pop(cube)
        shared = self.drawing.shared
        by_name = {name.lower(): serial for serial, name in shared.names.items()}
        for serial, name in own.names.items():
            if shared.present(serial) is None and name.lower() in by_name:
                shared.became[serial] = by_name[name.lower()]
            elif shared.present(serial) is None:
                shared.names[serial] = name
        for old, new in own.became.items():
            if shared.present(old) is None:
                shared.became[old] = shared.present(new)
        self._reassign(cube)

    def describe(self, cube):
        """By the names of the classes, as a user sees it. What belongs to no class has None."""
        classes = self.classes(cube)
        taught = {row: classes.name_of(serial) for row, serial in enumerate(self.spectra)}
        return {
            "shares": cube not in self.drawing.own,
            "classes": sorted(classes.names.values()),
            "pixels": {pixel: classes.names[serial] for pixel, serial in self.drawing.pixels[cube].items()},
            "spectra": {row: name for row, name in taught.items() if name},
            "answers": {pixel: classes.name_of(serial) for pixel, serial in self.answers[cube].items()},
            "clicks": self.clicks[cube],
        }
