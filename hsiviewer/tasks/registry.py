"""The tasks, and the methods of each. It imports a task only when that is asked for."""

import importlib
import pkgutil
from functools import cache
from importlib.util import find_spec
from typing import Any

from hsiviewer.core import Method
from hsiviewer.core.entry_points import load_plugins
from hsiviewer.core.method import alternatives
from hsiviewer.errors import UsageError
from hsiviewer.tasks import PACKAGES
from hsiviewer.tasks.task import Task
from hsiviewer.tasks.trial import Trial

TASKS = tuple(task for task, name in PACKAGES.items() if find_spec(f"hsiviewer.tasks.{name}.methods"))
"""The tasks that have methods to choose from."""


def _module(task: str, name: str) -> Any:
    return importlib.import_module(f"hsiviewer.tasks.{PACKAGES[task]}.{name}")


def find_task(task: str) -> Task:
    return _module(task, "task").TASK


def find_trial(task: str) -> Trial:
    return _module(task, "trial").TRIAL


def all_tasks() -> list[Task]:
    return [find_task(task) for task in PACKAGES]


@cache
def _built_in(task: str) -> tuple[Method, ...]:
    """Return the `METHOD` of every module in the task's `methods` package, in the order of its groups."""
    package = _module(task, "methods")
    modules = [_module(task, f"methods.{each.name}") for each in pkgutil.iter_modules(package.__path__)]
    found = [module.METHOD for module in modules if hasattr(module, "METHOD")]
    found.sort(key=lambda method: (package.GROUPS.index(method.group), not method.recommended, method.name))
    return tuple(found)


def _check_plugin(method: Method, accepted: list[Method]) -> None:
    """Raise an error unless a plugin's method has a known task, a free name and the shared settings."""
    if method.task not in TASKS:
        raise ValueError(f"its task must be one of {', '.join(TASKS)}, not '{method.task}'")
    others = [*_built_in(method.task), *(other for other in accepted if other.task == method.task)]
    if method.name in (other.name for other in others):
        raise ValueError(f"there is a method '{method.name}' already")
    shared = {entry.name for entry in others[0].parameters if entry.shared}
    if not shared <= method.describe()["parameters"].keys():
        raise TypeError("its settings must derive from those that the task's methods share")
    method.configure({})


@cache
def plugin_methods() -> list[Method]:
    return load_plugins("hsiviewer.methods", Method, _check_plugin)


def methods_of(task: str) -> tuple[Method, ...]:
    """Return a task's methods in the order of its `GROUPS`: the recommended one first, and plugins last."""
    return (*_built_in(task), *(method for method in plugin_methods() if method.task == task))


def find_method(task: str, name: str | None) -> Method:
    """Return the named method, or the recommended one if the name is None."""
    known = {method.name: method for method in methods_of(task)}
    if name is None:
        return methods_of(task)[0]
    if name not in known:
        raise UsageError(f"There is no {task} method '{name}'. {alternatives(str(name), list(known))}")
    return known[name]
