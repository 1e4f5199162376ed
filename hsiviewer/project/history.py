"""A value with undo and redo."""

from collections.abc import Callable
from typing import Generic, TypeVar

from hsiviewer.project.events import Event

T = TypeVar("T")
_MOST_UNDO = 200


class History(Generic[T]):
    """Holds a value, the `draft`, with its earlier and undone states. Values must not be changed in place."""

    def __init__(self, title: str, draft: T) -> None:
        self.draft = draft
        self.changed: Event[[]] = Event()
        self._title = title
        self._undo: list[T] = []
        self._redo: list[T] = []

    @property
    def undo_title(self) -> str | None:
        return self._title if self._undo else None

    @property
    def redo_title(self) -> str | None:
        return self._title if self._redo else None

    def edit(self, draft: T, extend: bool = False) -> None:
        """Replace the value. With `extend`, the change joins the last step of Undo."""
        if not extend:
            self._undo = [*self._undo[-_MOST_UNDO:], self.draft]
            self._redo.clear()
        self.draft = draft
        self.changed.emit()

    def reset(self, draft: T) -> None:
        """Replace the value, and forget all that could be undone or redone."""
        self._undo = []
        self._redo = []
        self.draft = draft
        self.changed.emit()

    def rewrite(self, change: Callable[[T], T]) -> None:
        """Change the value and all its earlier and later states alike, so that no undo brings them back."""
        self._undo = [change(state) for state in self._undo]
        self._redo = [change(state) for state in self._redo]
        draft = change(self.draft)
        if draft is not self.draft:
            self.draft = draft
            self.changed.emit()

    def undo(self) -> None:
        self._replay(self._undo, self._redo)

    def redo(self) -> None:
        self._replay(self._redo, self._undo)

    def _replay(self, source: list[T], target: list[T]) -> None:
        if source:
            target.append(self.draft)
            self.draft = source.pop()
            self.changed.emit()
