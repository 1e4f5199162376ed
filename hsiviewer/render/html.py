"""The pieces that reports are made of. Text is always escaped."""

import base64
import html
from collections.abc import Iterable, Sequence

from hsiviewer.render.figure import Drawing, Page, render_figure

BLUE = (0, 114, 178)
ORANGE = (213, 94, 0)
MOST_ROWS = 24


def html_tag(name: str, text: object, kind: str = "") -> str:
    """Wrap escaped text in an element. `kind` is its CSS class."""
    attribute = f" class={kind}" if kind else ""
    return f"<{name}{attribute}>{html.escape(str(text))}</{name}>"


def _cell(value: object) -> str:
    """Format one cell of a table. None and NaN leave it empty."""
    if value is None or value != value:
        return "<td></td>"
    if isinstance(value, str):
        return html_tag("td", value, "number" if value.endswith("%") else "")
    is_small_float = isinstance(value, float) and abs(value) < 1000
    return html_tag("td", f"{value:.4g}" if is_small_float else f"{value:,.0f}", "number")


def html_table(heading: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    lines = ["".join(html_tag("th", cell) for cell in heading)]
    lines += ["".join(map(_cell, row)) for row in rows]
    return (
        "<div class=wide><table>" + "".join(f"<tr>{line}</tr>" for line in lines if line) + "</table></div>"
    )


def html_figure(drawing: Drawing, what: str, ending: str = ".svg") -> str:
    """Draw a figure as an image that is embedded in its tag. `what` is its alternative text."""
    image, _ = render_figure(drawing, Page(170, dpi=190, title=""), ending)
    content = base64.b64encode(image).decode()
    kind = "png" if ending == ".png" else "svg+xml"
    return f'<img width=720 alt="{html.escape(what)}" src="data:image/{kind};base64,{content}">'


def percent_text(share: object) -> str | None:
    """Format a share as a percentage, or return None if it is NaN or no float."""
    return f"{share:.1%}" if isinstance(share, float) and share == share else None
