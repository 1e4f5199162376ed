"""The result of an unmixing, and the layers that show it."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer.core import Cube, LabelClass, LabelMap, Spectra
from hsiviewer.core.large_arrays import large_array
from hsiviewer.core.mixture import mixture_cube
from hsiviewer.core.notes import Note, remark, warning, without_codes
from hsiviewer.core.plurals import plural
from hsiviewer.io.raster.cube_writer import write_cube
from hsiviewer.io.raster.png import write_picture
from hsiviewer.jobs.job import Job
from hsiviewer.metrics.class_tables import distinct_names
from hsiviewer.metrics.snr import snr_db
from hsiviewer.preprocessing.cube_or_measurements import Data
from hsiviewer.render.html import MOST_ROWS, html_figure, html_table, html_tag
from hsiviewer.render.layers import PictureLayer, ScoreLayer
from hsiviewer.render.plot_figure import spectra_drawing, spectrum_trace
from hsiviewer.render.thumbnail import Thumbnail, thumbnail_step
from hsiviewer.tasks.result import Result
from hsiviewer.tasks.unmixing.accuracy import BY_AGREEMENT, dominant_accuracy
from hsiviewer.tasks.unmixing.methods import scaled
from hsiviewer.tasks.unmixing.model import UnmixingModel
from hsiviewer.tasks.unmixing.pictures import MOST_SHOWN, blend, dominant, leading, look_of
from hsiviewer.tasks.unmixing.spectrum_classes import class_indices, class_means


@dataclass(frozen=True, eq=False, repr=False)
class Unmixing(Result):
    """Abundance maps, as `unmix` returns them. `numpy.asarray` gives the `abundances`.

    Attributes
    ----------
    abundances : ndarray of float32, of shape (rows, columns, endmembers)
        The weight of each endmember in each pixel. It is NaN without data, and 0 outside the foreground.
    endmembers : Spectra
        The endmembers, on the data's bands. For "mesma" they are the mean of each class.
    brightness, shade : ndarray of shape (rows, columns) or None
        For "scaled" and "mesma", how bright each pixel is relative to its mixture, and 1 minus that.
    chosen : ndarray of int, of shape (rows, columns, classes), or None
        For "mesma", the position in `library` of the spectrum that a pixel takes from each class, or -1.
    library : Spectra
        All the spectra that the pixels could take, on the data's bands.
    unmodelled : ndarray of bool, of shape (rows, columns), or None
        For "mesma", the pixels that no model fits. Their abundances are 0, and their shade is NaN.
    residual : ndarray of shape (rows, columns) or None
        The root-mean-square misfit of each pixel, in the cube's units. It is None for measurements.
    class_map : LabelMap
        The endmember with the largest abundance in each pixel.
    cube : Cube
        The cube rebuilt by mixing the endmembers in these abundances.
    condition : float
        The condition number of the endmembers. The larger it is, the more noise disturbs the abundances.
    snr_db : float or None
        The signal-to-noise ratio of the rebuilt cube against the original, in decibels, if that was given.
    accuracy : float or None
        With truth labels, the share of the labelled pixels whose largest abundance is the right one. Classes
        are paired with endmembers so that the most pixels agree.
    residuals : tuple of float
        For measurements, how far each step of the solver still was from convergence.
    model : Model
        The fitted model, for `apply` and `save_model`.
    notes : tuple of str
        What the user should know before trusting the result.
    origin : Provenance
        How the result was made: its `method`, `parameters`, `seed`, `seconds` and `command()`.
    """

    abundances: np.ndarray
    residual: np.ndarray | None
    model: UnmixingModel
    classes: tuple[LabelClass, ...]
    """One for each endmember, in their order."""
    data: Data
    condition: float
    residuals: tuple[float, ...] = ()
    details: dict[str, float | str] = field(default_factory=dict)
    snr_db: float | None = None
    accuracy: float | None = None
    brightness: np.ndarray | None = None
    chosen: np.ndarray | None = None

    def __repr__(self) -> str:
        return f"<Unmixing by {self.origin.method}: {len(self.endmembers)} endmembers>"

    def __array__(self, dtype: np.dtype | None = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.abundances, dtype=dtype, copy=copy)

    @cached_property
    def endmembers(self) -> Spectra:
        return self.library if self.chosen is None else class_means(self.library)

    @property
    def library(self) -> Spectra:
        return self.model.endmembers

    @property
    def shade(self) -> np.ndarray | None:
        return None if self.brightness is None else 1 - self.brightness

    @cached_property
    def unmodelled(self) -> np.ndarray | None:
        if self.chosen is None or self.brightness is None or self.residual is None:
            return None
        return np.isnan(self.brightness) & ~np.isnan(self.residual)

    def amounts(self, where: int | tuple[int, int]) -> np.ndarray:
        """Return the weights of the `library`'s spectra that rebuild a row or a pixel."""
        own = self.abundances[where]
        if self.brightness is None:
            return own
        if isinstance(self.model.settings, scaled.Settings):
            own = own / self.model.settings.units(self.library.values)
            own /= np.maximum(own.sum(axis=-1, keepdims=True), 1e-300)
        own = own * np.nan_to_num(self.brightness[where])[..., None]
        if self.chosen is None:
            return own
        classes = class_indices(self.library.names)
        return own[..., classes] * (self.chosen[where][..., classes] == np.arange(len(classes)))

    @cached_property
    def class_map(self) -> LabelMap:
        """The endmember with the largest abundance in each pixel."""
        numbers = np.array([0, *(entry.number for entry in self.classes)], np.int32)
        ordered = tuple(sorted(self.classes, key=lambda entry: entry.number))
        return LabelMap(numbers[dominant(self.abundances)], ordered, self.data.georeference)

    @cached_property
    def cube(self) -> Cube:
        """The endmembers, mixed in these abundances, at each pixel's brightness."""
        weights = self.abundances
        if self.brightness is not None:
            weights = large_array((*self.brightness.shape, len(self.library)))
            for row in range(len(weights)):
                weights[row] = self.amounts(row)
        return mixture_cube(weights, self.library.values, self.data, "rebuilt")

    @property
    def chosen_layers(self) -> Cube | None:
        """`chosen` as the bands of a cube."""
        if self.chosen is None:
            return None
        return replace(Cube.from_array(self.chosen), georeference=self.data.georeference, screened=False)

    @property
    def layers(self) -> Cube:
        """The abundances as the bands of a cube."""
        return replace(Cube.from_array(self.abundances), georeference=self.data.georeference, screened=False)

    @cached_property
    def shares(self) -> np.ndarray:
        """Each endmember's mean abundance."""
        sums = sum(np.nansum(row, axis=0, dtype=np.float64) for row in self.abundances)
        return np.asarray(sums / np.count_nonzero(~np.isnan(self.abundances[:, :, 0])))

    def evaluate(self, original: Cube | None, truth: LabelMap | None, job: Job) -> "Unmixing":
        """Return the result with its error against the original, and its accuracy against true labels."""
        result = replace(self, snr_db=snr_db(original, self.cube, job)) if original else self
        if truth is None:
            return result
        has_data = ~np.isnan(self.abundances[:, :, 0])
        accuracy, notes = dominant_accuracy(dominant(self.abundances), has_data, self.classes, truth)
        return replace(result, accuracy=accuracy, notes=without_codes(self.notes, BY_AGREEMENT) + notes)

    @cached_property
    def typical_residual(self) -> float | None:
        return None if self.residual is None else float(np.nanmedian(self.residual))

    def prepare_figures(self) -> None:
        """Compute the figures that take a pass over the maps, so that the window's thread need not."""
        _ = self.typical_residual, self.shares, self.unmodelled

    def lines(self) -> list[Note]:
        """Return what else there is to say of the result, as notes."""
        found: list[Note] = []
        if self.typical_residual is not None:
            found.append(remark("residual", f"The typical residual is {self.typical_residual:.3g}."))
        if self.model.settings == scaled.Settings("signal"):
            found.append(
                remark(
                    "signal-fractions",
                    "These are fractions of the signal.",
                    "For the ground covered, set fractions to area.",
                )
            )
        count = 0 if self.unmodelled is None else int(self.unmodelled.sum())
        if count:
            found.append(
                warning(
                    "pixels-not-fitted",
                    f"No model fits {plural(count, 'pixel')}, where all abundances are 0.",
                    "Add spectra, or raise tolerance or max_shade.",
                )
            )
        if "mismatch" in self.details:
            found.append(
                remark(
                    "noise-estimated",
                    "Estimated from the measurements: noise {noise:.2g}, and abundances that miss a sum "
                    "of 1 by {mismatch:.2g}. The model is {model}.".format_map(self.details),
                )
            )
        if self.snr_db is not None:
            found.append(
                remark(
                    "signal-to-noise",
                    f"The rebuilt cube has a signal-to-noise ratio of {self.snr_db:.1f} dB.",
                )
            )
        if self.accuracy is not None:
            found.append(
                remark(
                    "accuracy",
                    f"The largest abundance is the right one at {self.accuracy:.2%} of the labelled pixels.",
                )
            )
        return found

    def describe(self) -> dict[str, Any]:
        names = self.endmembers.names
        return {
            **self.origin.describe(),
            "endmembers": [
                {"name": name, "mean_abundance": share}
                for name, share in zip(names, self.shares.tolist(), strict=True)
            ],
            "condition_number": self.condition if np.isfinite(self.condition) else None,
            "median_residual": self.typical_residual,
            **({} if self.unmodelled is None else {"unmodelled_pixels": int(self.unmodelled.sum())}),
            "iterations": len(self.residuals) or None,
            **self.details,
            "snr_db": self.snr_db,
            "accuracy": self.accuracy,
            "notes": list(self.notes),
        }

    @property
    def fitted_model(self) -> UnmixingModel:
        return self.model

    @property
    def shown_on(self) -> Data:
        return self.data

    @property
    def object_map(self) -> LabelMap:
        return self.class_map

    def figures(self) -> dict[str, float | None]:
        shares = zip(distinct_names(self.classes), self.shares.tolist(), strict=True)
        return {f"{name}: mean_abundance": round(share, 6) for name, share in shares}

    def thumbnail(self) -> Thumbnail:
        step = thumbnail_step(self.abundances.shape)
        look = look_of(self.abundances[::step, ::step], self.classes, "blend", [])
        return Thumbnail(look.rgba, look.entries)

    def layer(self, job: Job) -> "AbundanceLayer":
        look = look_of(self.abundances, self.classes, "blend", [])
        return AbundanceLayer(name=f"Abundances: {self.origin.method}", look=look, result=self)

    def main_product(self) -> tuple[Cube, tuple[str, ...]]:
        return self.layers, self.endmembers.names

    def save_map(self, path: Path, job: Job, keep: tuple[Path, ...] = ()) -> None:
        """Write a band for each endmember or, to a PNG file, a blend of their colours."""
        if path.suffix.lower() == ".png":
            write_picture(
                path, blend(self.abundances, [entry.colour for entry in self.classes]), self.inputs + keep
            )
        else:
            write_cube(path, self.layers, job, self.origin, self.endmembers.names, self.inputs + keep)

    def report(self) -> Iterator[str]:
        largest = np.argsort(-self.shares)[:MOST_ROWS]
        spectra = self.endmembers
        yield from (html_tag("p", line) for line in self.lines())
        yield html_table(
            ("Endmember", "Mean abundance"), ((spectra.names[i], f"{self.shares[i]:.1%}") for i in largest)
        )
        traces = [
            spectrum_trace(spectra.bands, spectra.values[i], self.classes[i].colour, spectra.names[i])
            for i in largest
        ]
        yield html_figure(spectra_drawing(spectra.bands, traces, "", spectra.value_title), "The endmembers")


def residual_layer(result: Unmixing) -> ScoreLayer | None:
    """Return a layer of each pixel's misfit, or None for measurements, which have none."""
    if result.residual is None:
        return None
    return ScoreLayer.from_zero("Residual", result.residual, "RMS misfit, in the cube's units")


@dataclass(eq=False, kw_only=True)
class AbundanceLayer(PictureLayer):
    quantity = "Abundance"

    result: Unmixing | None = None
    """The last finished run. While another one runs, the picture is of its current estimate."""

    def __post_init__(self) -> None:
        if self.result:
            self.result.prepare_figures()

    def planes(self) -> dict[str, np.ndarray]:
        if self.result is None:
            return {}
        names = self.result.endmembers.names
        abundances = self.result.abundances
        return {f"Abundance of {names[i]}": abundances[:, :, i] for i in leading(abundances, MOST_SHOWN)}

    def describe(self, row: int, column: int) -> str:
        if self.result is None:
            return ""
        if self.result.unmodelled is not None and self.result.unmodelled[row, column]:
            return "No model fits"
        own = self.result.abundances[row, column]
        # Written so, the test also catches a pixel without data, whose abundances are NaN.
        if not own.max() > 0:
            return ""
        names = self.result.endmembers.names
        return "; ".join(f"{own[i]:.0%} {names[i]}" for i in np.argsort(-own)[:3] if own[i] >= 0.005)
