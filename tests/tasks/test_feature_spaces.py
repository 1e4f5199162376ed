"""Features that are kept belong to one feature space, and serve no other."""

from dataclasses import fields, is_dataclass, replace

import numpy as np
import pytest

import hsiviewer
from hsiviewer.core import Scene
from hsiviewer.jobs.job import foreground
from hsiviewer.learning import block_features, disk_cache
from hsiviewer.tasks.classification.methods.context_features import context_space
from hsiviewer.tasks.detection.example_features import example_space
from tests.support import smooth_scene

CUBE = smooth_scene(23, 31)[0]
SPACES = {
    "context": lambda scene, job: context_space(scene, 5, 4.0, job),
    "examples": lambda scene, job: example_space(scene, job)[0],
}


def fitted(kind):
    with foreground(1) as job:
        return SPACES[kind](Scene.of(CUBE), job)


def variants(space):
    """Yield the name of each field, at any depth, with a copy of the space that differs only there."""
    for field in fields(space):
        value = getattr(space, field.name)
        if is_dataclass(value):
            for name, inner in variants(value):
                yield f"{field.name}.{name}", replace(space, **{field.name: inner})
        else:
            other = not value if isinstance(value, bool) else value + 1
            yield field.name, replace(space, **{field.name: other})


@pytest.mark.parametrize("kind", SPACES)
def test_every_field_of_a_space_is_in_its_fingerprint(kind):
    space = fitted(kind)
    scene = Scene.of(CUBE)
    fingerprint = space.on(scene).fingerprint
    assert [name for name, other in variants(space) if other.on(scene).fingerprint == fingerprint] == []


def test_the_features_on_disk_are_not_given_to_another_space(tmp_path, monkeypatch):
    monkeypatch.setenv(disk_cache.FOLDER_VARIABLE, str(tmp_path / "cache"))
    monkeypatch.setattr(block_features, "FEWEST_PIXELS_ON_DISK", 1)
    hsiviewer.save_cube(CUBE, tmp_path / "cube.hdr")

    def features(space, source):
        cube = hsiviewer.open_cube(source)
        block_features.keep_features(cube)
        found = space.on(Scene.of(cube))
        return found.take(found.blocks[0]).values

    first = fitted("context")
    second = replace(first, near_scale=first.near_scale / 2)
    features(first, tmp_path / "cube.hdr")
    assert list((tmp_path / "cache").glob("*/*"))
    np.testing.assert_array_equal(features(second, tmp_path / "cube.hdr"), features(second, CUBE))
