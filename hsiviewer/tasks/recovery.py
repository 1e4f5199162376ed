"""One whole recovery of a cube from its measurements."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hsiviewer.core import Cube, Measurements, Method, Recorder
from hsiviewer.core.notes import Note, warning
from hsiviewer.jobs.job import Job
from hsiviewer.metrics.snr import snr_db
from hsiviewer.preprocessing.cube_or_measurements import Data
from hsiviewer.tasks.result import Result


@dataclass(frozen=True, eq=False, repr=False)
class Recovery(Result):
    """A cube recovered from measurements, as `recover` returns it. `numpy.asarray` gives its values.

    Attributes
    ----------
    cube : Cube
        The recovered cube, with the shape and units of the one that was measured.
    snr_db : float or None
        Its signal-to-noise ratio against the original, in decibels, if that was given.
    residuals : tuple of float
        How far each step of the solver still was from convergence.
    notes : tuple of str
        What the user should know before trusting the result.
    origin : Provenance
        How the result was made: its `method`, `parameters`, `seed`, `seconds` and `command()`.
    """

    cube: Cube
    residuals: tuple[float, ...]
    details: dict[str, float | str]
    snr_db: float | None = None

    def __repr__(self) -> str:
        return f"<Recovery by {self.origin.method}: {self.cube.name}>"

    def __array__(self, dtype: np.dtype | None = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(self.cube.to_array(), dtype)

    def evaluate(self, original: Cube, job: Job) -> "Recovery":
        """Return the result with its signal-to-noise ratio against the original cube."""
        return replace(self, snr_db=snr_db(original, self.cube, job), inputs=self.inputs + original.files)

    def describe(self) -> dict[str, Any]:
        facts = {"iterations": len(self.residuals), "snr_db": self.snr_db, "notes": list(self.notes)}
        return self.origin.describe() | self.details | facts

    @property
    def analysed(self) -> Data | None:
        return None

    @property
    def shown_on(self) -> Data:
        return self.cube

    @property
    def makes_cube(self) -> bool:
        return True


def run_recovery(
    measurements: Measurements, method: Method, settings: Any, job: Job, seed: int = 0
) -> Recovery:
    recorder = Recorder("recover", {"cube": measurements}, method.name, settings, seed)
    found = method.run(measurements, settings, job)
    notes: tuple[Note, ...] = ()
    if job.wrapping_up:
        notes = (
            warning(
                "not-converged",
                f"Stopped after {len(found.residuals):,} iterations, before the solver had finished.",
            ),
        )
    return Recovery(
        found.cube,
        found.residuals,
        found.details,
        origin=recorder.finish(),
        notes=notes,
        inputs=recorder.files,
    )
