"""How transforms are stored."""

from hsiviewer.tasks.exploration.result import Transform
from hsiviewer.tasks.task import RESULT_FIELDS, StoredKind, Task

TASK = Task({"transform": StoredKind(Transform, f"{RESULT_FIELDS} cube variances source")})
