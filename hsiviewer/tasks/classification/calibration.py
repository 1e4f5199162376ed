"""Turns a classifier's confidence into the chance that a pixel is right (Platt scaling)."""

from dataclasses import dataclass

import numpy as np

from hsiviewer.core.notes import warning
from hsiviewer.learning.regions import handicap

# How many independent pixels a whole region is worth.
_SAMPLES_IN_A_REGION = 4
_LEAST_WEIGHT = 1.0


@dataclass(frozen=True)
class Calibration:
    """The log odds of being right are `intercept` + `slope` * confidence."""

    intercept: float
    slope: float
    regions: int = 0
    """How many left-out regions it was fitted on. With none, it is only what is usual in other scenes."""

    def __call__(self, confidence: np.ndarray) -> np.ndarray:
        from scipy.special import expit

        return expit(self.intercept + self.slope * confidence).astype(np.float32)

    def refined(
        self,
        confidence: np.ndarray,
        right: np.ndarray,
        weights: np.ndarray,
        regions: np.ndarray,
        targets: np.ndarray,
        leeway: float,
    ) -> "Calibration":
        """Logistic regression on left-out pixels, with this one as its prior.

        `weights` sum to about 1 in each region. `leeway` is the prior's standard deviation in log odds.
        """
        from scipy.optimize import minimize
        from scipy.special import expit

        if weights.sum() < _LEAST_WEIGHT:
            return self
        offset = -np.log(handicap(regions, targets))
        design = np.c_[np.ones(len(confidence)), confidence]
        prior, weights = np.array([self.intercept, self.slope]), _SAMPLES_IN_A_REGION * weights
        stiffness = np.array([1, 1 / 9]) / leeway**2

        def loss(line: np.ndarray) -> tuple[float, np.ndarray]:
            odds, away = design @ line + offset, line - prior
            value = weights @ (np.logaddexp(0, odds) - right * odds) + stiffness @ away**2 / 2
            return value, design.T @ (weights * (expit(odds) - right)) + stiffness * away

        intercept, slope = minimize(loss, prior, jac=True, bounds=[(None, None), (0, None)]).x
        return Calibration(float(intercept), float(slope), len(np.unique(regions)))


USUAL = Calibration(-1.3, 4.8)
"""Of `multiscale`, on five public scenes with one or three patches of each class."""


LEEWAY, LEEWAY_OF_OTHER_METHODS = 0.5, 5.0
"""How far a scene's calibration is expected to lie from that. Other methods' confidence has other scales."""


UNCALIBRATED = warning(
    "uncalibrated",
    "The probabilities are only what is usual in other scenes, since no region could be left out to check "
    "them. They may be far off.",
)
