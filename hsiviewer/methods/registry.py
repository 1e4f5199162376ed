"""Finds the methods of each task."""

import importlib
import pkgutil
from functools import cache

from hsiviewer.errors import UsageError
from hsiviewer.methods.declaration import Method, alternatives

TASKS = ("classify", "detect", "unmix", "recover", "superres")


@cache
def methods_of(task: str) -> tuple[Method, ...]:
    """In the order of the task's `GROUPS`, so the recommended method is the first."""
    package = importlib.import_module(f"hsiviewer.methods.{task}")
    modules = [
        importlib.import_module(m.name)
        for m in pkgutil.iter_modules(package.__path__, f"{package.__name__}.")
    ]
    found = [module.METHOD for module in modules if hasattr(module, "METHOD")]
    return tuple(
        sorted(
            found,
            key=lambda method: (package.GROUPS.index(method.group), not method.recommended, method.name),
        )
    )


def find_method(task: str, name: str | None) -> Method:
    """The named method, or the recommended one."""
    known = {method.name: method for method in methods_of(task)}
    if name is None:
        return methods_of(task)[0]
    if name not in known:
        raise UsageError(f"There is no {task} method '{name}'. {alternatives(str(name), list(known))}")
    return known[name]
