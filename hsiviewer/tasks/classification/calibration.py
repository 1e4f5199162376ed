"""Turns a classifier's confidence into the chance that a pixel is right (Platt scaling)."""

from dataclasses import dataclass

import numpy as np

from hsiviewer.core.notes import warning
from hsiviewer.learning.regions import handicap

# Both were chosen by hand. A whole region is worth this many independent pixels.
_SAMPLES_IN_A_REGION = 4
# With less than this many regions' worth of pixels, the prior is kept as it is.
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
        """Fit a calibration to left-out pixels by logistic regression, with this one as its prior.

        `weights` sum to about 1 in each region. `leeway` is the prior's standard deviation in log odds.
        """
        from scipy.optimize import minimize
        from scipy.special import expit

        if weights.sum() < _LEAST_WEIGHT:
            return self
        # Each pixel was judged by a model that lacked its region, and so had worse odds than the full model.
        offset = -np.log(handicap(regions, targets))
        design = np.c_[np.ones(len(confidence)), confidence]
        prior = np.array([self.intercept, self.slope])
        weights = _SAMPLES_IN_A_REGION * weights
        # The slope may stray three times as far as the intercept.
        stiffness = np.array([1, 1 / 9]) / leeway**2

        def loss(line: np.ndarray) -> tuple[float, np.ndarray]:
            """Return the negative log posterior of an intercept and a slope, and its gradient."""
            odds = design @ line + offset
            away = line - prior
            value = weights @ (np.logaddexp(0, odds) - right * odds) + stiffness @ away**2 / 2
            return value, design.T @ (weights * (expit(odds) - right)) + stiffness * away

        # The slope is bounded, so that more confidence never means a lower chance.
        intercept, slope = minimize(loss, prior, jac=True, bounds=[(None, None), (0, None)]).x
        return Calibration(float(intercept), float(slope), len(np.unique(regions)))


USUAL = Calibration(-1.3, 4.8)
"""The calibration of `multiscale` on five public scenes, with one or three patches of each class."""


LEEWAY = 0.5
"""How far, in log odds, a scene's calibration is expected to lie from the usual one."""
LEEWAY_OF_OTHER_METHODS = 5.0
"""The leeway is wider for other methods, because their confidence has other scales."""


UNCALIBRATED = warning(
    "uncalibrated",
    "The probabilities are only what is usual in other scenes, since no region could be left out to check "
    "them. They may be far off.",
)
