"""How unmixings are stored and applied."""

from hsiviewer.preprocessing.picked_spectra import PickedSpectrum
from hsiviewer.tasks.task import LAYER_FIELDS, RESULT_FIELDS, ProjectInput, StoredKind, Task
from hsiviewer.tasks.unmixing.model import UnmixingModel
from hsiviewer.tasks.unmixing.result import AbundanceLayer, Unmixing
from hsiviewer.tasks.unmixing.run import apply_model

ENDMEMBERS = ProjectInput[tuple[PickedSpectrum, ...]]("endmembers", "endmembers", (), tuple, endmembers=tuple)
TASK = Task(
    {
        "abundance layer": StoredKind(AbundanceLayer, f"{LAYER_FIELDS} look result"),
        "unmixing": StoredKind(
            Unmixing,
            f"{RESULT_FIELDS} abundances residual model classes data condition residuals details snr_db "
            "accuracy brightness chosen",
        ),
    },
    (ENDMEMBERS,),
    UnmixingModel,
    apply_model,
)
