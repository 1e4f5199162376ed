"""What each scheme would acquire and transmit, and how many measurements it needs."""

import math
from dataclasses import asdict, dataclass
from typing import Any

SPARSITY = 0.01
"""The share of each source's wavelet coefficients that the orders below assume not to be zero."""


@dataclass(frozen=True)
class Budget:
    """One scheme's counts of measurements, with one way of recovering from them."""

    scheme: str
    recovery: str
    acquired: int
    transmitted: int
    order: str
    """The order of the measurements needed, from Table I of Golbabaee et al.

    It is for n pixels, b bands, r sources and k coefficients in all.
    """
    needed: int
    """The value of that order, with a constant of 1."""
    depends_on_conditioning: bool

    def describe(self) -> dict[str, Any]:
        return asdict(self)


def budgets(pixels: int, bands: int, sources: int, rate: float) -> list[Budget]:
    """Return the budget of each scheme, for an image of this size that is measured at `rate`."""
    # The tiny factor keeps rounding from taking one off a whole number.
    per_band = math.floor(rate * pixels * (1 + 1e-12))
    dense = math.floor(rate * pixels * bands * (1 + 1e-12))
    uniform = per_band * bands
    coefficients = max(SPARSITY * pixels * sources, 1)
    by_band = round(bands * coefficients * max(math.log(pixels / coefficients), 1))
    by_source = round(coefficients * math.log(sources * pixels / coefficients))
    decorrelated = by_source * bands // sources
    return [
        Budget("dense", "without endmembers", dense, dense, "b k log(n/k)", by_band, False),
        Budget("dense", "by sources", dense, dense, "k log(rn/k)", by_source, True),
        Budget("uniform", "not decorrelated", uniform, uniform, "b k log(n/k)", by_band, True),
        Budget(
            "uniform", "decorrelated when read", uniform, uniform, "b k log(rn/k) / r", decorrelated, False
        ),
        Budget("decorrelating", "by sources", uniform, per_band * sources, "k log(rn/k)", by_source, False),
    ]


def budget_lines(found: list[Budget]) -> list[list[str]]:
    """Return the budgets as the rows of a table, under a heading."""
    lines = [
        [
            b.scheme,
            b.recovery,
            f"{b.acquired:,}",
            f"{b.transmitted:,}",
            b.order,
            f"{b.needed:,} *" if b.depends_on_conditioning else f"{b.needed:,}",
        ]
        for b in found
    ]
    return [["Scheme", "Recovery", "Acquired", "Transmitted", "Order needed", "About"], *lines]


def budget_legend(sources: int) -> str:
    return (
        f"For n pixels, b bands, r = {sources} sources, and k wavelet coefficients, taken as "
        f"{SPARSITY:.0%} of "
        "theirs. The constants are unknown, and those marked * grow with the endmembers' condition number."
    )
