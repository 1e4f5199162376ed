"""What the values of a cube or a library are."""

from typing import Literal

Quantity = Literal["", "counts", "radiance", "reflectance", "absorbance", "transmittance"]
"""It is empty where the file does not say."""
