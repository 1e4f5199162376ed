"""Reads what a file's labels say about its values. The values themselves are never consulted."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import TypeVar

from hsiviewer.core import Cube, Spectra
from hsiviewer.core.quantity import Quantity

_Measured = TypeVar("_Measured", Cube, Spectra)

_WORDS: dict[Quantity, str] = {
    "counts": r"counts|dn|digital numbers?",
    "radiance": r"radiances?",
    "reflectance": r"reflectances?",
    "absorbance": r"absorbances?",
    "transmittance": r"transmittances?|transmission",
}
# With one of these words, a label names something that was derived from the quantity.
_DERIVED = re.compile(
    r"\b(uncertaint\w+|errors?|deviation|derivative|continuum|ratio|normali[sz]ed|index|mask|flags?|log|"
    r"pca|mnf|components?)\b"
)
# In a sentence, these words show that the quantity is mentioned for another reason.
_INDIRECT = re.compile(r"\b(from|to|for|not|no|before|raw|white|dark|reference|panel)\b|\bof (?!atmos)")
_PER_STERADIAN = re.compile(r"(W|[Ww]atts?)(?![a-z]).*(?<![a-z])(sr|ster)")
_NO_UNIT = ("", "1", "-", "none", "unitless", "dimensionless", "unknown", "n/a", "na", "fraction")
_LONGEST_UNIT = 60


def quantity_in(label: str) -> Quantity:
    """Return the quantity that a label such as "surface_reflectance" names, if it names exactly one."""
    words = label.lower().replace("_", " ")
    named = [quantity for quantity, pattern in _WORDS.items() if re.search(rf"\b({pattern})\b", words)]
    return named[0] if len(named) == 1 and not _DERIVED.search(words) else ""


def quantity_in_prose(description: str) -> Quantity:
    """Return the quantity that free text plainly states. The names of files in it do not count."""
    prose = re.sub(r"\S*(?:[\\/_]|\.\w)\S*", " ", description.lower())
    return "" if _INDIRECT.search(prose) else quantity_in(prose)


def unit_in(label: str) -> str:
    """Return the unit in a label such as "Radiance [W/m2/sr/nm]". Brackets may hold other things too."""
    if re.search(r"(?i)%|\bpercent", label):
        return "%"
    bracketed = re.search(r"[(\[](.+)[)\]]", label)
    return bracketed[1] if bracketed and _PER_STERADIAN.search(bracketed[1]) else ""


def with_quantity(measured: _Measured, labels: Iterable[str], unit: str = "") -> _Measured:
    """Give a cube or spectra the quantity and the unit that their file states, and keep what it does not.

    The first label that names a quantity counts. `unit` is the text of a field that is meant for the unit.
    """
    labels = [*labels, unit]
    label = next(filter(quantity_in, labels), "")
    quantity = quantity_in(label)
    unit = " ".join(unit.split())[:_LONGEST_UNIT]
    if unit.lower() in _NO_UNIT or quantity_in(unit) or unit_in(unit) == "%":
        unit = unit_in(unit) or unit_in(label)
    is_derived = any(_DERIVED.search(each.lower().replace("_", " ")) for each in labels)
    if not quantity and not is_derived and _PER_STERADIAN.search(unit):
        quantity = "radiance"
    if quantity == "counts" and isinstance(measured, Cube) and measured.gains is not None:
        # The label describes the stored numbers, which the gains turn into something else.
        return measured
    return replace(measured, quantity=quantity or measured.quantity, value_unit=unit or measured.value_unit)
