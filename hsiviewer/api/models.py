"""The methods on offer, and fitted models."""

from pathlib import Path
from typing import Any

from hsiviewer.api.opening import CubeLike, Listener, open_cube
from hsiviewer.evaluate.classification import apply_model
from hsiviewer.evaluate.detection import apply_detector
from hsiviewer.evaluate.enhancement import apply_spectral
from hsiviewer.evaluate.unmixing import apply_mixture
from hsiviewer.io.model_file import read_model
from hsiviewer.io.reading import Location
from hsiviewer.jobs.job import foreground
from hsiviewer.methods.classify.model import Model
from hsiviewer.methods.detect.detector import Detector
from hsiviewer.methods.fitted import Fitted
from hsiviewer.methods.registry import TASKS, methods_of
from hsiviewer.methods.superres.examples import SpectralModel
from hsiviewer.methods.unmix.pixelwise import MixtureModel

_APPLY: dict[type, Any] = {
    Model: apply_model,
    Detector: apply_detector,
    MixtureModel: apply_mixture,
    SpectralModel: apply_spectral,
}


def list_methods() -> dict[str, list[dict[str, Any]]]:
    """For each task, its methods with their parameters. The recommended method is the first."""
    return {task: [method.describe() for method in methods_of(task)] for task in TASKS}


def apply(
    model: Fitted | Location, cube: CubeLike, *, threads: int | None = None, progress: Listener | None = None
) -> Any:
    """Run a result's `model`, or a saved one, on a cube that has the same bands and scale.

    Returns a result of the kind that the model came from.
    """
    loaded = model if isinstance(model, Fitted) else read_model(Path(model))
    with foreground(threads, progress) as job:
        return _APPLY[type(loaded)](loaded, open_cube(cube), job)
