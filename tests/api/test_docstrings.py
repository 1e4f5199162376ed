"""The help of everything public is complete, and its examples run."""

import dataclasses
import doctest
import importlib
import inspect
import pkgutil
import pydoc
import re
import typing

import pytest

import hsiviewer
from hsiviewer import plugins
from hsiviewer.tasks import PACKAGES
from hsiviewer.tasks.registry import TASKS, methods_of

PUBLIC = [getattr(package, name) for package in (hsiviewer, plugins) for name in package.__all__]
FUNCTIONS = [each for each in PUBLIC if inspect.isfunction(each)]


def classes_in(hint):
    if typing.get_args(hint):
        return [kind for part in typing.get_args(hint) for kind in classes_in(part)]
    return [hint] if inspect.isclass(hint) and hint.__module__.startswith("hsiviewer.") else []


def public_classes():
    """Those that are exported, those that functions return, and those of a result's scores and origin."""
    found = [each for each in PUBLIC if inspect.isclass(each) and not issubclass(each, Exception)]
    hints = [typing.get_type_hints(function)["return"] for function in FUNCTIONS]
    for result in (hsiviewer.Classification, hsiviewer.Detection, hsiviewer.Enhancement):
        hints += [typing.get_type_hints(result).get(name) for name in ("accuracy", "errors", "origin")]
    hints.append(typing.get_type_hints(hsiviewer.Detection.hits.func)["return"])
    return list(dict.fromkeys(found + [kind for hint in hints for kind in classes_in(hint)]))


def each_of(things):
    return pytest.mark.parametrize("thing", things, ids=lambda thing: thing.__name__)


def sections(thing):
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(thing.__doc__ or ""), flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def entries(section):
    """The names that a Parameters or Attributes section describes."""
    headings = re.findall(r"^(\S.*)\n {4}\S", section, flags=re.MULTILINE)
    return [name.strip("* ") for heading in headings for name in heading.partition(" : ")[0].split(",")]


@each_of(FUNCTIONS)
def test_a_function_describes_every_parameter_and_what_it_returns(thing):
    found = sections(thing)
    assert sorted(entries(found.get("Parameters", ""))) == sorted(inspect.signature(thing).parameters)
    assert found.get("Returns", "").strip()
    assert f"{thing.__name__}(" in found.get("Examples", "")


@each_of([each for each in PUBLIC if each in FUNCTIONS or ">>>" in (each.__doc__ or "")])
def test_the_examples_run_on_their_own(thing, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest(inspect.getdoc(thing), {}, thing.__name__, None, 0)
    examples.globs["__name__"], report = "__main__", []
    failed, attempted = doctest.DocTestRunner(verbose=False).run(examples, out=report.append)
    assert attempted, "".join(report)
    assert not failed, "".join(report)


@each_of(FUNCTIONS)
def test_an_example_reads_back_what_it_saves(thing):
    examples = sections(thing)["Examples"]
    for saving in re.finditer(r'save\w*\(.*?"([\w-]+\.\w+)".*', examples):
        later = examples[saving.end() :]
        assert f'"{saving[1]}"' in later
        assert ".exists()" not in later


@each_of(public_classes())
def test_a_class_describes_attributes_that_it_has(thing):
    described = entries(sections(thing).get("Attributes", ""))
    if dataclasses.is_dataclass(thing):
        own = [field.name for field in dataclasses.fields(thing)]
    else:
        own = re.findall(r"self\.(\w+)", inspect.getsource(thing))
    assert described
    assert set(described) <= {*own, *dir(thing)}


@each_of(FUNCTIONS)
def test_a_signature_shows_short_type_names(thing):
    assert not re.findall(r"hsiviewer\.|numpy\.|pathlib\.|Union\[|Optional\[", str(inspect.signature(thing)))


def test_the_help_of_the_package_lists_every_function():
    text = pydoc.plain(pydoc.render_doc(hsiviewer))
    for name in hsiviewer.__all__:
        if inspect.isfunction(getattr(hsiviewer, name)):
            assert f"\n    {name}(" in text
            assert name in re.findall(r"\w+", hsiviewer.__doc__)


@pytest.mark.parametrize("task", TASKS)
def test_every_method_names_its_source(task):
    package = importlib.import_module(f"hsiviewer.tasks.{PACKAGES[task]}.methods")
    names = [f"{package.__name__}.{each.name}" for each in pkgutil.iter_modules(package.__path__)]
    modules = {
        each.METHOD.name: each for each in map(importlib.import_module, names) if hasattr(each, "METHOD")
    }
    # Only the methods of plugins name their task.
    for method in (each for each in methods_of(task) if not each.task):
        text = " ".join(modules[method.name].__doc__.split())
        assert re.search(r'([A-Z]\w+|et al\.)( \(\d{4}\))?, "[^"]+"|is our own', text), method.name
