"""Turns a drawing into PNG, SVG or PDF, with text that stays text."""

import io
import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from hsiviewer.core.notes import Note, warning
from hsiviewer.errors import UsageError

FIGURE_TITLES = {".pdf": "PDF", ".svg": "SVG", ".png": "PNG image"}
MOST_PIXELS = 150_000_000
_STYLE = {
    "font.size": 8,
    "axes.titlesize": 9.5,
    "axes.linewidth": 0.6,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "legend.frameon": False,
    "text.parse_math": False,
    "text.usetex": False,
    "svg.fonttype": "none",
    "pdf.fonttype": 42,
}
# Matplotlib's settings and fonts belong to the process.
_LOCK = threading.Lock()


@dataclass(frozen=True)
class Page:
    """The size and resolution of a figure, and which parts it shows."""

    width_mm: float = 160.0
    height_mm: float | None = None
    """With None, the height is chosen to suit the drawing."""
    dpi: int = 300
    title: str | None = None
    """With None, the drawing keeps its own title."""
    legend: bool = True
    scale_bar: bool = True
    north_arrow: bool = True

    def __post_init__(self) -> None:
        height_mm = self.width_mm if self.height_mm is None else self.height_mm
        sides = self.width_mm, height_mm
        if not (all(30 <= side <= 2000 for side in sides) and 10 <= self.dpi <= 2400):
            raise UsageError(
                "A figure's sides must be from 30 to 2,000 mm, and its resolution from 10 to 2,400 dpi."
            )
        if sides[0] * sides[1] * (self.dpi / 25.4) ** 2 > MOST_PIXELS:
            raise UsageError(
                f"That figure would have more than {MOST_PIXELS:,} pixels. Lower its resolution."
            )


Drawing = Callable[[Any, Page], None]
"""Draws on a Matplotlib figure. Where the page leaves the height open, it may set it."""


@cache
def _font_with(character: str) -> str | None:
    """Return the family of an installed font that has the character, or None. Plain sans is preferred."""
    from matplotlib import font_manager, ft2font

    if ft2font.FT2Font(font_manager.findfont("DejaVu Sans")).get_char_index(ord(character)):
        return "DejaVu Sans"
    for path in sorted(
        font_manager.findSystemFonts(),
        key=lambda path: ("sans" not in path.lower(), "bold" in path.lower(), path),
    ):
        try:
            font = ft2font.FT2Font(path)
            if font.scalable and font.get_char_index(ord(character)):
                font_manager.fontManager.addfont(path)
                return font.family_name
        except (RuntimeError, OSError):
            continue
    return None


def figure_ending(path: Path) -> str:
    """Return the path's ending in lower case, or raise `UsageError` if it is no figure's."""
    if path.suffix.lower() not in FIGURE_TITLES:
        raise UsageError(
            f"A figure's name must end in one of {', '.join(FIGURE_TITLES)}, and {path} does not."
        )
    return path.suffix.lower()


def render_figure(drawing: Drawing, page: Page, ending: str) -> tuple[bytes, tuple[Note, ...]]:
    """Draw a figure. Return the file's content, and notes on what could not be drawn."""
    import matplotlib
    from matplotlib.figure import Figure
    from matplotlib.text import Text

    with _LOCK, matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings(
            "ignore", "Glyph|Matplotlib currently does not|constrained_layout not applied"
        )
        figure = Figure(
            (page.width_mm / 25.4, (page.height_mm or 0.6 * page.width_mm) / 25.4), layout="constrained"
        )
        drawing(figure, page)
        lacking = set[str]()
        for text in figure.findobj(Text):
            text.set_text("".join(c if c.isprintable() or c == "\n" else " " for c in text.get_text()))
            fonts = {
                character: _font_with(character) for character in text.get_text() if not character.isascii()
            }
            lacking |= {character for character, font in fonts.items() if font is None}
            if others := sorted({font for font in fonts.values() if font} - {"DejaVu Sans"}):
                text.set_fontfamily(["DejaVu Sans", *others])
        stream = io.BytesIO()
        figure.savefig(stream, format=ending[1:], dpi=page.dpi)
    if not lacking:
        return stream.getvalue(), ()
    finding = f"No installed font has {''.join(sorted(lacking))}, so the figure shows boxes there."
    return stream.getvalue(), (warning("font-missing", finding),)


def hexadecimal(colour: tuple[int, ...]) -> str:
    """Write a colour as #rrggbb, or as #rrggbbaa if it has an alpha."""
    return "#" + bytes(colour).hex()
