"""One whole spectral super-resolution."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hsiviewer.core import Bands, Cube, Scene, Window
from hsiviewer.core.blocks import strips
from hsiviewer.core.notes import warning, without_codes
from hsiviewer.jobs.job import Job
from hsiviewer.preprocessing.cube_or_measurements import Data
from hsiviewer.render.html import ORANGE, html_figure, html_tag
from hsiviewer.render.layers import Overlay, novelty_layer
from hsiviewer.render.picture import first_display, render_picture
from hsiviewer.render.plot_figure import spectra_drawing, spectrum_trace
from hsiviewer.render.thumbnail import Thumbnail, thumbnail_step
from hsiviewer.tasks.result import Result
from hsiviewer.tasks.superresolution import inferred_cube
from hsiviewer.tasks.superresolution.methods import SPARSE
from hsiviewer.tasks.superresolution.model import SuperresolutionModel
from hsiviewer.tasks.superresolution.novelty import Novelty
from hsiviewer.tasks.superresolution.spectral_errors import SpectralErrors, spectral_errors

_FLATTERED = warning(
    "accuracy-flattered", "The training pixels are from the original itself, which flatters the errors."
)


@dataclass(frozen=True, eq=False, repr=False)
class Enhancement(Result):
    """An inferred hyperspectral cube, as `superres` returns it. `numpy.asarray` gives its values.

    Attributes
    ----------
    cube : Cube
        The inferred cube, with the bands and units of the training data. Its values are computed as they are
        read or saved.
    coefficients : Cube or None
        For the sparse methods, a band for each atom of the dictionary.
    novelty : method
        ``novelty()`` returns a float32 array of shape (rows, columns). It is above 1 where a pixel is unlike
        the training data, so that its spectrum is a guess.
    details : dict of str to float
        The weights that the method chose; the standard deviation of the image's "noise"; the mean
        "held_out_angle" on training pixels, in degrees; and the share of pixels that are "unlike" the
        training data.
    errors : SpectralErrors or None
        The errors against the original cube, if that was given.
    model : Model
        The fitted model, for `apply` and `save_model`.
    notes : tuple of str
        What the user should know before trusting the result.
    origin : Provenance
        How the result was made: its `method`, `parameters`, `seed`, `seconds` and `command()`.
    """

    cube: Cube
    model: SuperresolutionModel
    details: dict[str, float]
    scene: Scene
    scale: float
    distance: Novelty
    errors: SpectralErrors | None = None

    def __repr__(self) -> str:
        return f"<Enhancement by {self.origin.method}: {self.cube.shape[2]} bands>"

    def __array__(self, dtype: np.dtype | None = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(self.cube.to_array(), dtype)

    @property
    def coefficients(self) -> Cube | None:
        """For the sparse methods, a band for each atom."""
        source = self.cube.source
        atoms = len(self.model.dictionary)
        if self.model.method.group != SPARSE or not isinstance(source, inferred_cube.Inferred):
            return None
        lengths = np.linalg.norm(source.basis, axis=1)
        return Cube(
            source.with_basis(np.diag(lengths)),
            Bands.plain(atoms),
            georeference=self.cube.georeference,
            screened=False,
        )

    def _novelty(self, job: Job) -> np.ndarray:

        def measure(strip: Window) -> np.ndarray:
            tile = self.scene.read(strip)
            found = np.full(strip.size, np.nan, np.float32)
            found[tile.valid] = self.distance(tile.values[tile.valid] * self.scale)
            return found

        return np.vstack(job.map(measure, strips(self.scene.size), "Looking for unlike pixels"))

    def evaluate(self, original: Cube, job: Job) -> "Enhancement":
        """Return the result with its errors against the original, and a warning if it was trained on that."""
        notes = without_codes(self.notes, _FLATTERED.code)
        trained_on = self.model.examples.source
        # All cubes from arrays have one location, which says nothing about their being the same.
        if original.location == trained_on and trained_on != "array":
            notes += (_FLATTERED,)
        return replace(
            self,
            errors=spectral_errors(original, self.cube, job),
            notes=notes,
            inputs=self.inputs + original.files,
        )

    def lines(self) -> list[str]:
        held_out = (
            "On held-out training pixels with the image's noise ({noise:.2g}), the mean angle is "
            "{held_out_angle:.2f}°. "
            "{unlike:.0%} of the image is unlike the training data.".format_map(self.details)
        )
        return [self.errors.summary(), held_out] if self.errors else [held_out]

    def describe(self) -> dict[str, Any]:
        facts = {"errors": self.errors.describe() if self.errors else None, "notes": list(self.notes)}
        return self.origin.describe() | self.details | facts

    @property
    def analysed(self) -> Data | None:
        return self.scene.cube

    @property
    def fitted_model(self) -> SuperresolutionModel:
        return self.model

    @property
    def shown_on(self) -> Data:
        return self.cube

    @property
    def makes_cube(self) -> bool:
        return True

    def figures(self) -> dict[str, float | None]:
        return {name: float(f"{self.details[name]:.4g}") for name in ("noise", "held_out_angle")}

    def thumbnail(self) -> Thumbnail:
        """Return a thumbnail of the image, since one of the inferred cube would infer it all again."""
        picture = render_picture(self.scene.cube, first_display(self.scene), thumbnail_step(self.scene.size))
        return Thumbnail(picture.rgba)

    def layer(self, job: Job) -> Overlay:
        return novelty_layer(self.novelty(job))

    def report(self) -> Iterator[str]:
        yield html_tag("p", "These spectra are inferred, not measured.", "note")
        yield from (html_tag("p", line) for line in self.lines())
        if errors := self.errors:
            trace = spectrum_trace(errors.bands, 100 * errors.by_band, ORANGE)
            yield html_figure(
                spectra_drawing(errors.bands, [trace], "", "Relative error (%)"), "Error by wavelength"
            )
