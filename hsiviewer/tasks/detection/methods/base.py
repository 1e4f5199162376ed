"""The settings that detectors have in common."""

from dataclasses import dataclass

from hsiviewer.core import parameter

# By default a pattern with more cells is scored as one long spectrum. The limit was chosen by hand.
_MOST_CELLS_THAT_MUST_MATCH = 12


@dataclass(frozen=True)
class Settings:
    """The settings that every detector has.

    Attributes
    ----------
    rotations : bool
        Whether a pattern is also searched for after turning it by 90, 180 and 270 degrees.
    mirror : bool
        Whether its mirror image is also searched for.
    threshold : {"auto", "false-alarm", "level"}
        How the threshold is chosen.
    false_alarm : float
        For "false-alarm", the share of the pixels that may exceed the threshold.
    level : float
        For "level", the score to exceed.
    back_projection : {1, 2}
        For measurements M with a full matrix F, whether they are projected back as F'M or as F'(FF')⁻¹M.
    """

    rotations: bool = parameter(
        False, "Also search the pattern turned by 90, 180 and 270 degrees.", shared=True
    )
    mirror: bool = parameter(False, "Also search the pattern's mirror image.", shared=True)
    threshold: str = parameter(
        "auto",
        "How the mask is cut: automatically, by false_alarm, or at level.",
        choices=("auto", "false-alarm", "level"),
        shared=True,
    )
    false_alarm: float = parameter(
        0.001,
        "Most false alarms, as a share of the pixels, if the threshold is set so.",
        1e-8,
        1,
        shared=True,
    )
    level: float = parameter(
        0.0, "The score to exceed, if the threshold is set so.", -1e30, 1e30, shared=True
    )
    back_projection: int = parameter(
        2,
        "For measurements with a full matrix F: type 1 is F'M, and type 2 is F'(FF')⁻¹M.",
        1,
        2,
        shared=True,
    )


@dataclass(frozen=True)
class CellSettings(Settings):
    """The settings of a detector that scores each cell of a pattern by its own pixel."""

    cells: str = parameter(
        "auto",
        "A pattern scores as its weakest cell, or as one long spectrum (stack). auto takes the weakest "
        f"of up to {_MOST_CELLS_THAT_MUST_MATCH} cells.",
        choices=("auto", "weakest", "stack"),
    )

    def by_weakest(self, count: int) -> bool:
        """Return whether a pattern of `count` cells scores as its weakest cell, and not as a stack."""
        return self.cells == "weakest" or (self.cells == "auto" and count <= _MOST_CELLS_THAT_MUST_MATCH)
