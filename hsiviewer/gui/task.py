"""What the window needs from each tab of the Analysis dock."""

from collections.abc import Callable
from dataclasses import dataclass, field

from PyQt6.QtWidgets import QWidget

from hsiviewer.data.origin import Origin
from hsiviewer.project.layers import CubeLayer

Condition = Callable[[CubeLayer], object]


@dataclass(frozen=True)
class Command:
    text: str
    run: Callable[[], object]
    when: Condition


@dataclass(frozen=True, eq=False)
class Task:
    title: str
    panel: QWidget
    details: dict[str, QWidget]
    """Its tabs under the image."""
    run: Callable[[], None]
    origin: Callable[[CubeLayer], Origin | None]
    """Of the result that Export map and Copy are for."""
    export: Callable[[], None]
    exports: list[Command] = field(default_factory=list)
    commands: list[Command] = field(default_factory=list)
    unsaved_input: str = ""
    """Says how to write a file that a copied command may name."""
    enter: Callable[[], None] = lambda: None
    leave: Callable[[], None] = lambda: None
