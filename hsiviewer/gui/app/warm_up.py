"""Compiles the default methods while the user is still choosing a file and painting."""

from hsiviewer.gui.session import Session
from hsiviewer.jobs.job import Job
from hsiviewer.render.colours import colour_table
from hsiviewer.tasks.registry import all_tasks


def prepare_defaults(job: Job) -> None:
    """Run each task's warm-up.

    Methods read every cube as float32, so one small scene stands for all data types.
    """
    # The first colour map imports matplotlib, which would stall the window's thread.
    colour_table("magma")
    for task in all_tasks():
        task.warm_up(job)


def start_warm_up(session: Session, after_picture: bool) -> None:
    """Start the warm-up in the background.

    With `after_picture` it waits for the cube that is being opened to appear, which it would slow down.
    """

    def start() -> None:
        session.runner.submit(prepare_defaults, lambda _: None, "Prepare the default methods")

    def on_picture() -> None:
        session.picture_changed.disconnect(on_picture)
        start()

    if after_picture:
        session.picture_changed.connect(on_picture)
    else:
        start()
