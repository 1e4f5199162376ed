"""The record of how a result was made."""

import shlex
from dataclasses import dataclass

from hsiviewer.version import VERSION

Value = bool | int | float | str


@dataclass(frozen=True)
class Origin:
    """`task`, `method`, `parameters`, `inputs`, `seed`, `seconds` taken and the package's `version`."""

    task: str
    method: str
    parameters: dict[str, Value]
    inputs: dict[str, str]
    """Locations by role. The role `cube` is the command's argument; the others name its options."""
    seed: int
    seconds: float
    version: str = VERSION

    def command(self, output: str = "map.tif") -> str:
        """The shell command that repeats the run."""
        words = ["hsiviewer", self.task]
        for role, location in self.inputs.items():
            words += [location] if role == "cube" else [f"--{role}", location]
        words += ["--method", self.method] if self.method else []
        for name, value in self.parameters.items():
            words += ["--set", f"{name}={str(value).lower() if isinstance(value, bool) else value}"]
        words += ["--seed", str(self.seed)] if self.method or self.seed else []
        return shlex.join([*words, "-o", output])
