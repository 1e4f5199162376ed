"""Hands a library or a pattern that was opened to the part of the window that is to use it."""

from functools import partial

from hsiviewer.gui.app.task_tabs import TaskTabs
from hsiviewer.gui.dialogs.choice import Choice
from hsiviewer.gui.tasks.extension import Extension
from hsiviewer.gui.tasks.workspace import LibraryUse, Workspace


def spectra_uses(tabs: TaskTabs, extensions: list[Extension], location: str) -> list[Choice]:
    """List what can be done with the file at `location`. The first choice suits the open tab."""

    def hand_to(task: Workspace, use: LibraryUse) -> None:
        tabs.show(task)
        use.take(location)

    is_pattern = location.lower().endswith(".json")
    uses = {}
    for task in tabs.all:
        use = task.library_use
        if use and (use.takes_patterns or not is_pattern):
            uses[task] = Choice(use.title, use.about, partial(hand_to, task, use))
    if is_pattern:
        return list(uses.values())
    without_tab = []
    for extension in extensions:
        use = extension.library_use
        if use:
            without_tab.append(Choice(use.title, use.about, partial(use.take, location)))
    use = tabs.current.library_use
    usual = [uses.pop(tabs.current)] if use and use.usual else []
    return [*usual, *without_tab, *uses.values()]
