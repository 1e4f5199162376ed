"""The units in which a spectral axis is given or shown. Wavelengths themselves are always held in nm."""

import numpy as np

SPECTRAL_UNITS = {"nm": "nm", "um": "µm", "cm-1": "cm⁻¹"}
"""Each unit as it is typed, and as it is shown."""


def to_nm(values: np.ndarray, unit: str) -> np.ndarray:
    """Convert positions in that unit to wavelengths in nm."""
    if unit == "cm-1":
        return 1e7 / values
    return values * 1e3 if unit == "um" else values


def from_nm(wavelengths_nm: np.ndarray, unit: str) -> np.ndarray:
    """Convert wavelengths in nm to positions in that unit."""
    if unit == "cm-1":
        return 1e7 / wavelengths_nm
    return wavelengths_nm / 1e3 if unit == "um" else wavelengths_nm
