"""A program that was written against a release keeps working. tests/frozen lists what each one added."""

import dataclasses
import inspect
import json

import click
import pytest

import hsiviewer
from hsiviewer import cli
from tests.support import FROZEN

RELEASES = [json.loads(path.read_text()) for path in sorted(FROZEN.glob("interface-*.json"))]


def released(part):
    return [pytest.param(name, about, id=name) for each in RELEASES for name, about in each[part].items()]


@pytest.mark.parametrize(("name", "parameters"), released("functions"))
def test_a_function_takes_every_released_call(name, parameters):
    assert name in hsiviewer.__all__
    now = inspect.signature(getattr(hsiviewer, name)).parameters
    positional = [each["name"] for each in parameters if each["kind"] == "POSITIONAL_OR_KEYWORD"]
    assert [name for name, each in now.items() if each.kind.name == "POSITIONAL_OR_KEYWORD"][
        : len(positional)
    ] == positional
    assert {each["name"] for each in parameters} <= set(now)
    required = {name for name, each in now.items() if each.default is each.empty}
    assert required <= {each["name"] for each in parameters if each["required"]}


@pytest.mark.parametrize(("name", "about"), released("classes"))
def test_a_class_keeps_its_attributes_and_bases(name, about):
    assert name in hsiviewer.__all__
    kind = getattr(hsiviewer, name)
    fields = {each.name for each in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    assert set(about["attributes"]) <= fields | set(dir(kind))
    assert set(about["bases"]) <= {base.__name__ for base in kind.__mro__}


@pytest.fixture(scope="module")
def returned(tmp_path_factory):
    """One of each value that the API returns without naming its class."""
    opened = hsiviewer.open_project(FROZEN / "project-v1" / "all.hsiproj")
    first = {each.origin.task: each for each in reversed(opened.results)}
    mapped, found, inferred, cube = first["classify"], first["detect"], first["superres"], opened.cubes[0]
    return {
        "project": opened,
        "origin": mapped.origin,
        "note": hsiviewer.open_project(FROZEN / "project-v2" / "all.hsiproj").results[0].notes[0],
        "accuracy": mapped.accuracy,
        "class": mapped.map.classes[0],
        "estimate": hsiviewer.estimate(mapped),
        "explanation": hsiviewer.explain(mapped, 3, 3),
        "comparison": hsiviewer.compare(cube, mapped, ["sam"], split="random", repeats=1),
        "hit": found.hits[0],
        "detection accuracy": found.accuracy,
        "spectral model": inferred.model,
        "spectral errors": inferred.errors,
        "match": hsiviewer.identify(cube, first["unmix"].endmembers, (3, 3))[0],
        "outcome": hsiviewer.apply_many(mapped.model, "absent.hdr", tmp_path_factory.mktemp("out"))[0],
    }


@pytest.mark.parametrize(("name", "attributes"), released("returned"))
def test_a_returned_value_keeps_its_attributes(returned, name, attributes):
    assert [each for each in attributes if not hasattr(returned[name], each)] == []


@pytest.mark.parametrize(("name", "parameters"), released("commands"))
def test_a_command_takes_every_released_line(name, parameters):
    declared = cli.hsiviewer.commands[name].params
    now = {
        flag: each
        for each in declared
        if isinstance(each, click.Option)
        for flag in each.opts + each.secondary_opts
    }
    for flag, about in parameters["options"].items():
        assert (now[flag].is_flag, now[flag].multiple or not about["multiple"]) == (about["is_flag"], True), (
            flag
        )
        if about["choices"]:
            assert set(about["choices"]) <= set(now[flag].type.choices), flag
    assert {flag for flag, each in now.items() if each.required} <= set(parameters["required"])
    arguments = [each for each in declared if isinstance(each, click.Argument)]
    assert [each.nargs for each in arguments][: len(parameters["arguments"])] == parameters["arguments"]


@pytest.mark.parametrize(("task", "methods"), released("methods"))
def test_every_released_method_takes_its_released_values(task, methods):
    now = {each["name"]: each["parameters"] for each in hsiviewer.list_methods()[task]}
    for name, parameters in methods.items():
        for key, (low, high, choices) in parameters.items():
            entry = now[name][key]
            assert set(choices or ()) <= set(entry["choices"] or ()), (name, key)
            assert low is None or entry["minimum"] <= low <= high <= entry["maximum"], (name, key)
