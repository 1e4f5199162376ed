"""How super-resolutions are stored and applied."""

from dataclasses import dataclass

from hsiviewer.tasks.superresolution.inferred_cube import Inferred
from hsiviewer.tasks.superresolution.model import SuperresolutionModel
from hsiviewer.tasks.superresolution.novelty import Novelty, Space
from hsiviewer.tasks.superresolution.result import Enhancement
from hsiviewer.tasks.superresolution.run import apply_model
from hsiviewer.tasks.superresolution.spectral_errors import SpectralErrors
from hsiviewer.tasks.task import RESULT_FIELDS, ProjectInput, StoredKind, Task

OWN_BANDS = "own"


@dataclass(frozen=True)
class SuperresolutionSetup:
    model: SuperresolutionModel | None = None
    sensor: str = "sentinel-2"
    """What `read_sensor` takes, or `OWN_BANDS`."""


SETUP = ProjectInput(
    "spectral",
    "training data or sensor",
    SuperresolutionSetup(),
    work=lambda setup: (setup.model,),
    settings=lambda setup: setup.sensor,
    autosaved=False,
)
TASK = Task(
    {
        "enhancement": StoredKind(
            Enhancement, f"{RESULT_FIELDS} cube model details scene scale distance errors"
        ),
        "inferred": StoredKind(
            Inferred,
            "codes basis",
            derived=lambda cube, job: {"codes": cube.all_codes(job)},
            build=Inferred.from_codes,
        ),
        "novelty": StoredKind(Novelty, "space points unit"),
        "likeness space": StoredKind(Space, "mean matrix darkest"),
        "spectral errors": StoredKind(
            SpectralErrors, "angles relative_mse by_band bands examples components"
        ),
        "spectral setup": StoredKind(SuperresolutionSetup, "model sensor"),
    },
    (SETUP,),
    SuperresolutionModel,
    apply_model,
)
