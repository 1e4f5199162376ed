"""Compiles a method's kernels ahead of its first real run."""

from hsiviewer.core import Method
from hsiviewer.jobs.job import Job
from hsiviewer.tasks.classification.model import fit_model
from hsiviewer.tasks.warm_up import made_up_scene


def warm_up(method: Method, job: Job) -> None:
    """Fit the method to a tiny scene and map it, which compiles its kernels."""
    job.report("Compiling; slow only on the first start")
    cube, labels = made_up_scene()
    quiet = job.silenced()
    model, _ = fit_model(cube, labels, method, method.configure({}), 0, quiet)
    model.map(cube, quiet)
