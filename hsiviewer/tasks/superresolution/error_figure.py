"""The errors of a super-resolution as one figure."""

from typing import Any

import numpy as np

from hsiviewer.core import Spectra
from hsiviewer.render.figure import Page
from hsiviewer.render.plot_figure import broken


def draw_errors(
    angles: np.ndarray,
    cumulative: tuple[np.ndarray, np.ndarray],
    by_band: np.ndarray,
    examples: Spectra,
    components: Spectra,
    figure: Any,
    page: Page,
) -> None:
    """Draw the angles' map and distribution, the error by band, and true beside inferred spectra."""
    figure.set_size_inches(10, 5.4)
    bands = examples.bands
    (image, curve, bandwise), (best, worst, leading) = figure.subplots(2, 3)
    figure.colorbar(image.imshow(angles, "magma", vmin=0, vmax=cumulative[0][-2]), label="Spectral angle (°)")
    curve.plot(*cumulative)
    curve.set(xlabel="Spectral angle (°)", ylabel="Pixels within it (%)", xlim=(0, cumulative[0][-2] or 1))
    bandwise.plot(*broken(bands, 100 * by_band))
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
                *broken(bands, values),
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
