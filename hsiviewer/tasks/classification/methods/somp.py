"""Joint sparse classification by simultaneous orthogonal matching pursuit.

After Chen, Nasrabadi and Tran (2011), "Hyperspectral image classification using dictionary-based sparse
representation", IEEE Transactions on Geoscience and Remote Sensing 49(10).
"""

from dataclasses import dataclass

import numpy as np

from hsiviewer.core import Method
from hsiviewer.jobs.job import Job
from hsiviewer.solvers.joint import joint_class_residuals, somp
from hsiviewer.tasks.classification.methods import JOINT, base
from hsiviewer.tasks.classification.methods.dictionary import Dictionary, GreedySettings
from hsiviewer.tasks.classification.methods.joint import JointClassifier, Windows
from hsiviewer.tasks.classification.training_set import Training


@dataclass(frozen=True)
class Settings(GreedySettings):
    window: int = base.window_side(7)
    sparsity: int = base.atom_count(10)
    components: int = base.component_count(40)


@dataclass(frozen=True, eq=False)
class Somp(JointClassifier):
    dictionary: Dictionary

    @property
    def atom_count(self) -> int:
        return len(self.dictionary.targets)

    def window_residuals(self, windows: Windows) -> np.ndarray:
        atoms = self.dictionary
        correlations = atoms.correlations(windows.spectra)
        support, weights = somp(atoms.gram, correlations, windows.members, self.sparsity, self.tolerance)
        return joint_class_residuals(
            atoms.gram, correlations, windows.members, support, weights, atoms.targets, atoms.class_count
        )

    def window_evidence(self, windows: Windows, position: int) -> base.Evidence:
        atoms = self.dictionary
        support, weights = somp(
            atoms.gram, atoms.correlations(windows.spectra), windows.members, self.sparsity, self.tolerance
        )
        return atoms.evidence(windows.spectra[windows.centres], support[0], weights[0, :, position])


def fit(training: Training, settings: Settings, job: Job) -> Somp:
    return Somp(
        settings.window, settings.sparsity, settings.tolerance, Dictionary.of(training, settings, job)
    )


METHOD = Method(
    "somp",
    "Simultaneous matching pursuit",
    JOINT,
    "Codes a window of pixels together. Removes speckle in fields, and blurs small objects.",
    Settings,
    fit,
    spatial=True,
)
