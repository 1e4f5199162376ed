"""The errors of a super-resolution as one figure."""

from pathlib import Path

import numpy as np

from hsiviewer.data.bands import Bands
from hsiviewer.data.spectra import Spectra


def _broken(bands: Bands, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """With a NaN in every gap, which ends the line there."""
    gaps = np.flatnonzero(~bands.joined()) + 1
    return np.insert(bands.axis, gaps, np.nan), np.insert(values, gaps, np.nan)


def draw_errors(
    path: Path,
    angles: np.ndarray,
    cumulative: tuple[np.ndarray, np.ndarray],
    by_band: np.ndarray,
    examples: Spectra,
    components: Spectra,
) -> None:
    from matplotlib.figure import Figure

    figure, bands = Figure((12, 6.5), layout="constrained"), examples.bands
    (image, curve, bandwise), (best, worst, leading) = figure.subplots(2, 3)
    figure.colorbar(image.imshow(angles, "magma", vmin=0, vmax=cumulative[0][-2]), label="Spectral angle (°)")
    curve.plot(*cumulative)
    curve.set(xlabel="Spectral angle (°)", ylabel="Pixels within it (%)", xlim=(0, cumulative[0][-2] or 1))
    bandwise.plot(*_broken(bands, 100 * by_band))
    bandwise.set(ylabel="Relative error (%)")
    panels = (
        (best, examples.pick([0, 1]), "Best pixel"),
        (worst, examples.pick([2, 3]), "Worst pixel"),
        (leading, components, "Principal components"),
    )
    for axes, spectra, title in panels:
        for index, values in enumerate(spectra.values):
            kind = "inferred" if index % 2 else "true"
            axes.plot(
                *_broken(bands, values),
                "--" if index % 2 else "-",
                color=f"C{index // 2}",
                label=kind if index < 2 else None,
            )
        axes.set(title=title)
        axes.legend(frameon=False)
    for axes in (bandwise, best, worst, leading):
        axes.set(xlabel="Wavelength (nm)")
        for low, high in bands.unmeasured_spans():
            axes.axvspan(low, high, color="0.5", alpha=0.15, linewidth=0)
    figure.savefig(path, dpi=150)
