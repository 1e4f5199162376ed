"""The result of a transform or of band math, and the runs that make it."""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from hsiviewer.core import Cube, Recorder, ScoreMap
from hsiviewer.jobs.job import Job
from hsiviewer.preprocessing.band_math import Expression
from hsiviewer.preprocessing.cube_or_measurements import Data
from hsiviewer.preprocessing.pca_mnf import Projection, transformed
from hsiviewer.render.html import html_figure, html_tag
from hsiviewer.render.layers import ScoreLayer
from hsiviewer.render.plot_figure import variance_drawing
from hsiviewer.tasks.result import Result


@dataclass(frozen=True, eq=False, repr=False)
class Transform(Result):
    """A new cube or map, as `transform` and `band_math` return it.

    `numpy.asarray` gives its values: of shape (rows, columns) for band math, and otherwise (rows, columns,
    bands).

    Attributes
    ----------
    cube : Cube
        The components, the denoised cube, or the single band of band math.
    variances : ndarray of shape (components,) or None
        The variance of every component, kept or not, largest first. For MNF and denoising it is in units of
        the noise's variance. Band math has none.
    origin : Provenance
        How the result was made.
    """

    cube: Cube
    variances: np.ndarray | None = None
    source: Cube | None = None
    """The cube that a map lies on."""

    def __repr__(self) -> str:
        return f"<Transform {self.origin.task}: {self.cube.shape[2]} bands>"

    def __array__(self, dtype: np.dtype | None = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(self.map.array if self.is_map else self.cube.to_array(), dtype)

    @property
    def is_map(self) -> bool:
        return self.variances is None

    @property
    def kept(self) -> int:
        """The number of components that were kept."""
        return int(self.origin.inputs["components"])

    @property
    def map(self) -> ScoreMap:
        """Its first band."""
        return ScoreMap(self.cube.plane(0), self.cube.georeference)

    def summary(self) -> str:
        if self.variances is None:
            values = self.map.array[~np.isnan(self.map.array)]
            if not len(values):
                return "No pixel has a value."
            return f"Values from {values.min():.4g} to {values.max():.4g}."
        kept = self.kept
        if self.origin.task == "pca":
            share = self.variances[:kept].sum() / (self.variances.sum() or 1)
            return f"{kept} components hold {share:.2%} of the variance."
        # The noise of an MNF component has variance 1, so above 2 the signal has more.
        strong = (self.variances > 2).sum()
        return f"{kept} components are kept. In {strong}, the signal is stronger than the noise."

    def describe(self) -> dict[str, Any]:
        return self.origin.describe() | {
            "variances": None if self.variances is None else self.variances.tolist()
        }

    @property
    def analysed(self) -> Data | None:
        return self.cube.source.scene.cube if isinstance(self.cube.source, Projection) else None

    @property
    def shown_on(self) -> Data:
        return self.source or self.cube

    @property
    def has_tab(self) -> bool:
        return False

    @property
    def makes_cube(self) -> bool:
        return self.source is None

    def layer(self, job: Job) -> ScoreLayer | None:
        """Return the layer of band math. Components have none, being shown as a cube of their own."""
        if self.makes_cube:
            return None
        values = self.map.array
        step = max(values.shape) // 512 + 1
        sample = values[::step, ::step]
        sample = sample[~np.isnan(sample)]
        low, high = np.percentile(sample, [1, 99]).tolist() if len(sample) else (0.0, 1.0)
        name = self.origin.inputs["expression"]
        return ScoreLayer(
            least_width=0,
            name=name.upper() if name.lower().startswith("nd") else name,
            values=values,
            limits=(low, high if high > low else low + max(abs(low), 1)),
            colour_map="viridis",
            result=self,
        )

    def report(self) -> Iterator[str]:
        yield html_tag("p", self.summary())
        if self.variances is not None:
            yield html_figure(
                variance_drawing(self.variances, self.kept, self.origin.task != "pca"), "Variances"
            )


def run_transform(cube: Cube, kind: str, components: int | None, job: Job) -> Transform:
    recorder = Recorder(kind, {"cube": cube})
    made, variances, kept = transformed(cube, kind, components, job)
    return Transform(made, variances, origin=recorder.finish(components=kept), inputs=recorder.files)


def run_band_math(cube: Cube, text: str, job: Job) -> Transform:
    recorder = Recorder("math", {"cube": cube, "expression": text})
    made = Cube.from_array(Expression(text, cube).evaluate(job), f"{cube.name} band math", cube.files)
    return Transform(
        dataclasses.replace(made, georeference=cube.georeference),
        None,
        cube,
        origin=recorder.finish(),
        inputs=recorder.files,
    )
