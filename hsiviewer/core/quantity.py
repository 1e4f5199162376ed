"""What the values of a cube or a library are."""

from typing import Literal, get_args

Quantity = Literal["", "counts", "radiance", "reflectance", "absorbance", "transmittance"]
"""It is empty where the file does not say."""
QUANTITIES = get_args(Quantity)


def value_title(quantity: Quantity, unit: str) -> str:
    """Return a title for an axis or a colour bar, such as "Reflectance (%)", or "" if nothing is known."""
    if unit:
        return f"{quantity.capitalize() or 'Value'} ({unit})"
    return quantity.capitalize()
