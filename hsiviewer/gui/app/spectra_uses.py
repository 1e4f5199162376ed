"""Hands a library or a pattern that was opened to the part of the window that is to use it."""

from functools import partial

from hsiviewer.gui.app.task_tabs import TaskTabs
from hsiviewer.gui.dialogs.choice import Choice
from hsiviewer.gui.tasks.extension import Extension
from hsiviewer.gui.tasks.workspace import LibraryUse, Workspace


def spectra_uses(tabs: TaskTabs, extensions: list[Extension], location: str) -> list[Choice]:
    """The first is the one that suits the open tab."""

    def hand_to(task: Workspace, use: LibraryUse) -> None:
        tabs.show(task)
        use.take(location)

    uses = {
        task: Choice(use.title, use.about, partial(hand_to, task, use))
        for task in tabs.all
        if (use := task.library_use)
    }
    if location.lower().endswith(".json"):
        return [
            choice for task, choice in uses.items() if task.library_use and task.library_use.takes_patterns
        ]
    without_tab = [
        Choice(use.title, use.about, partial(use.take, location))
        for extension in extensions
        if (use := extension.library_use)
    ]
    use = tabs.current.library_use
    usual = [uses.pop(tabs.current)] if use and use.usual else []
    return [*usual, *without_tab, *uses.values()]
