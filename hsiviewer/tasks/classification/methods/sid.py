"""Sparse classification by spectral information divergence.

After Zhang, Zhang, Yang and Wang (2014), "Improving hyperspectral image classification using spectral
information divergence", IEEE Geoscience and Remote Sensing Letters, doi:10.1109/LGRS.2013.2255097.

The paper's algorithm treats the matrix of divergences, whose diagonal is zero, as a Gram matrix. That
is the `printed` form. The default runs the same pursuit on the kernel exp(-divergence / width).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hsiviewer.core import Method, Size, parameter
from hsiviewer.jobs.job import Job
from hsiviewer.solvers.divergence import Divergences, paired_divergence
from hsiviewer.solvers.exponential import exponentiate
from hsiviewer.solvers.joint import RULES, divergence_pursuit, joint_class_residuals, somp
from hsiviewer.solvers.matrix_product import unit_length
from hsiviewer.solvers.pursuit import omp
from hsiviewer.tasks.classification.methods import GREEDY, base
from hsiviewer.tasks.classification.methods.dictionary import CODE_MEANING, require_bands
from hsiviewer.tasks.classification.methods.joint import JointClassifier, Windows
from hsiviewer.tasks.classification.training_set import Training

_PRINTED_RIDGE = 1e-5
# A pixel more widths than this from every atom is moved closer to all of them, so that its kernel
# values do not vanish. That leaves its class as it is.
_FARTHEST = 5.0
_LOWEST_EXPONENT = -16.0


def kernel_width(default: float) -> float:
    return parameter(default, "Of the kernel, in median divergences between training pixels.", 1e-3, 100)


@dataclass(frozen=True)
class Settings(base.Settings):
    sparsity: int = base.atom_count(20)
    tolerance: float = base.residual_tolerance()
    form: str = parameter(
        "kernel",
        "Pursuit on a kernel of the divergence, or as the paper prints it.",
        choices=("kernel", "printed"),
    )
    width: float = kernel_width(0.3)
    ridge: float = parameter(
        0.01, "Added to the kernel's diagonal, as it need not be positive definite.", 1e-5, 10
    )
    balance: bool = parameter(
        True, "In the kernel form, first divide each band by its mean, so dark bands count."
    )
    rule: str = parameter(
        "min", "In the printed form, how a window's divergences rank an atom.", choices=RULES
    )
    residual: str = parameter(
        "euclidean", "In the printed form, how a class's fit is measured.", choices=("euclidean", "sid")
    )
    training_limit: int = base.training_limit(2000)


@dataclass(frozen=True, eq=False)
class Sid(JointClassifier):
    """Codes a window of pixels by their divergences from the atoms. For `sid` the window is one pixel."""

    spectra: np.ndarray
    targets: np.ndarray
    band_scales: np.ndarray
    form: str
    width: float
    ridge: float
    rule: str
    residual: str

    @property
    def atom_count(self) -> int:
        return len(self.targets)

    @cached_property
    def _divergences(self) -> Divergences:
        return Divergences(
            self.spectra * self.band_scales, np.float32 if self.form == "kernel" else np.float64
        )

    @cached_property
    def _gram(self) -> np.ndarray:
        """What stands for the atoms' Gram matrix: their kernel plus a ridge, or their bare divergences."""
        between = self._divergences(self.spectra * self.band_scales)
        between = (between + between.T) / 2
        np.fill_diagonal(between, 0)
        if self.form == "printed":
            return between
        return self._kernel(between) + np.float32(self.ridge) * np.eye(len(between), dtype=np.float32)

    def _kernel(self, divergences: np.ndarray) -> np.ndarray:
        exponents = divergences * np.float32(-1 / self.width)
        exponents -= np.minimum(exponents.max(axis=1, keepdims=True) + _FARTHEST, 0)
        return exponentiate(exponents, _LOWEST_EXPONENT)

    def tile_side(self, size: Size) -> int:
        return max(super().tile_side(size) // (2 if self.form == "printed" else 1), 4)

    def _code(self, windows: Windows) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return what stands for the correlations, the chosen atoms, and their weights."""
        divergences = self._divergences(windows.spectra * self.band_scales)
        members = windows.members
        if self.form == "printed":
            support, weights = divergence_pursuit(
                self._gram, divergences, members, self.sparsity, self.rule, _PRINTED_RIDGE
            )
            return divergences, support, weights
        similarities = self._kernel(divergences)
        if self.window > 1:
            support, weights = somp(self._gram, similarities, members, self.sparsity, self.tolerance)
            return similarities, support, weights
        support, weights = omp(self._gram, similarities[windows.centres], self.sparsity, self.tolerance)
        return similarities, support, weights.reshape(*weights.shape, 1)

    def window_residuals(self, windows: Windows) -> np.ndarray:
        classes = int(self.targets.max()) + 1
        correlations, support, weights = self._code(windows)
        if self.form == "kernel":
            return joint_class_residuals(
                self._gram, correlations, windows.members, support, weights, self.targets, classes
            )
        signals = unit_length(windows.spectra.astype(float))
        atoms = unit_length(self.spectra.astype(float))
        residuals = np.empty((len(support), classes))
        for members, chosen, code, found in zip(windows.members, support, weights, residuals, strict=True):
            pixels = signals[members[members >= 0]]
            owners = np.where(chosen >= 0, self.targets[chosen], -1)
            # A class without a chosen atom rebuilds nothing.
            found[:] = self._misfit(pixels, np.zeros_like(pixels))
            for owner in np.unique(owners[owners >= 0]):
                own = owners == owner
                found[owner] = self._misfit(pixels, code[own, : len(pixels)].T @ atoms[chosen[own]])
        return residuals

    def _misfit(self, pixels: np.ndarray, rebuilt: np.ndarray) -> float:
        """Return the residual of the paper's equation 10 or 11, as a mean over the window."""
        if self.residual == "sid":
            return float(paired_divergence(pixels, rebuilt).mean())
        return float(np.linalg.norm(pixels - rebuilt) / np.sqrt(len(pixels)))

    def window_evidence(self, windows: Windows, position: int) -> base.Evidence:
        _, support, weights = self._code(windows)
        used = support[0] >= 0
        return base.Evidence(support[0, used], weights[0, used, position], CODE_MEANING)


def fit_window(training: Training, settings: Settings, window: int) -> Sid:
    """Fit the classifier for windows of that side, with the kernel's width set by the training spectra."""
    require_bands(training)
    spectra = training.spectra
    scales = np.ones(spectra.shape[1], np.float32)
    if settings.balance and settings.form == "kernel":
        means = np.abs(spectra).mean(axis=0)
        # A nearly black band is mostly noise, and is not scaled up all the way.
        scales = 1 / np.maximum(means, 0.2 * means.mean() or 1)
    sample = spectra[:: len(spectra) // 400 + 1] * scales
    between = Divergences(sample, np.float64)(sample)
    distinct = between[between > 1e-12]
    width = settings.width * float(np.median(distinct) if len(distinct) else 1)
    return Sid(
        window=window,
        sparsity=settings.sparsity,
        tolerance=settings.tolerance,
        spectra=spectra,
        targets=training.targets,
        band_scales=scales,
        form=settings.form,
        width=width,
        ridge=settings.ridge,
        rule=settings.rule,
        residual=settings.residual,
    )


def fit(training: Training, settings: Settings, job: Job) -> Sid:
    return fit_window(training, settings, 1)


METHOD = Method(
    "sid",
    "Information-divergence pursuit",
    GREEDY,
    "Compares the shapes of spectra and ignores brightness. Judges each pixel alone.",
    Settings,
    fit,
)
