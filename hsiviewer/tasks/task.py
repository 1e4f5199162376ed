"""What a task declares, as the `TASK` of its `task.py`, so that shared code need not know it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from hsiviewer.core import Cube, LabelClass, Pattern, Recorder, Scene, Size
from hsiviewer.jobs.job import Job
from hsiviewer.preprocessing.picked_spectra import PickedSpectrum
from hsiviewer.tasks.model import Model
from hsiviewer.tasks.result import Result

T = TypeVar("T")
LAYER_FIELDS = "name visible opacity"
RESULT_FIELDS = "origin notes inputs unlike flag"


@dataclass(frozen=True)
class StoredKind:
    """How a class is kept in project files. Its fields are part of the format.

    Renaming or dropping a field needs a migration, and a new field needs a default.
    """

    types: tuple[type, ...] | type
    fields: str
    """The names of the stored fields, with spaces between."""
    dispensable: Mapping[str, str] = field(default_factory=dict)
    """The fields that it can be read without, and what a message calls them."""
    derived: Callable[[Any, Job], dict[str, Any]] = lambda value, job: {}
    """Gives the stored fields that are not its attributes."""
    build: Callable[..., Any] | None = None
    """Makes it from the stored fields, if its class does not take them as they are."""
    recompute: Callable[[Cube, str, Mapping[str, Any], Job], Cube] | None = None
    """Computes a result's cube again, from its source and from the task and inputs of its provenance."""

    def parts(self, value: Any, job: Job) -> dict[str, Any]:
        """Return the fields of a value that are to be stored, by name."""
        derived = self.derived(value, job)
        return {
            name: derived[name] if name in derived else getattr(value, name) for name in self.fields.split()
        }

    def made(self, fields: Mapping[str, Any]) -> Any:
        """Rebuild a value from those of its stored fields that are present."""
        build: Any = self.build or self.types
        return build(**{name: fields[name] for name in self.fields.split() if name in fields})


@dataclass(frozen=True)
class CubeFacts:
    """What a task's input may need to know of a cube in a project."""

    id: int
    name: str
    size: Size
    classes: tuple[LabelClass, ...]


@dataclass(frozen=True, eq=False)
class ProjectInput(Generic[T]):
    """What a project holds for a task, with undo: a template, say. It can be taken from cube to cube."""

    name: str
    """The name under which project files keep it."""
    title: str
    empty: T
    work: Callable[[T], tuple[object, ...]]
    """The parts of it that a user would be sorry to lose."""
    settings: Callable[[T], object] = lambda value: None
    """The part that counts as a change only in a project that has a file."""
    autosaved: bool = True
    """Whether it is autosaved. What can be computed again is not."""
    work_on: Callable[[T, int], str] = lambda value, cube_id: ""
    """Names the user's work that belongs to the cube of that id, as in "3 clicks". Empty if there is none."""
    without_cube: Callable[[T, int], T] = lambda value, cube_id: value
    """Drops what belongs to the cube of that id, when it is closed."""
    classes: Callable[[T], Iterable[LabelClass]] = lambda value: ()
    """Gives the classes that it refers to."""
    from_version_1: Callable[[Any, Sequence[CubeFacts]], T] = lambda value, cubes: value
    """Converts what a project of format version 1 holds."""
    pattern: Callable[[T, Scene], Pattern | None] = lambda value, scene: None
    """Gives the finished template or pattern that it holds, on the scene's bands."""
    pattern_places: Callable[[T], Sequence[tuple[int, int]]] = lambda value: ()
    """Gives the row and column of each cell of its pattern, for which a camera can shift its measurements."""
    endmembers: Callable[[T], tuple[PickedSpectrum, ...]] = lambda value: ()
    """Gives the endmembers that it holds, with which a camera can decorrelate its measurements."""


@dataclass(frozen=True)
class Task:
    """How a task's values are stored, how its model is applied, and how it is warmed up."""

    kinds: Mapping[str, StoredKind] = field(default_factory=dict)
    """The classes that it stores, by their names in project files."""
    inputs: tuple[ProjectInput[Any], ...] = ()
    model: type[Model] | None = None
    apply: Callable[[Any, Cube, Recorder, Job], Result] | None = None
    """Runs such a model on a cube that has its bands."""
    warm_up: Callable[[Job], None] = lambda job: None
    """Compiles its default method. The window calls it in the background when it starts."""
