"""Numbers in sentences."""

_PLURALS = {"class": "classes", "spectrum": "spectra"}


def plural(count: int, noun: str) -> str:
    """Return a count with its noun, as in "1 band" and "1,200 pixels"."""
    return f"{count:,} {noun if count == 1 else _PLURALS.get(noun, noun + 's')}"


def shape_text(shape: tuple[int, ...]) -> str:
    return ", ".join(map(plural, shape, ("row", "column", "band")))
