"""Copies the command that repeats a result, and writes the inputs that only the window has."""

import datetime
import secrets

import platformdirs
from PyQt6.QtWidgets import QApplication

from hsiviewer.core import Provenance
from hsiviewer.gui.session import Session
from hsiviewer.project.input_files import write_unsaved_inputs


def copy_command(session: Session, origin: Provenance) -> None:
    """Copy the command that repeats a result, after writing any of its inputs that are in no file."""
    name = f"{datetime.datetime.now():%Y-%m-%d-%H%M}-{origin.task}-{secrets.token_hex(2)}"
    folder = platformdirs.user_data_path("hsiviewer") / "commands" / name
    runnable = origin.with_inputs_in(folder)

    def copy(*remarks: str) -> None:
        if clipboard := QApplication.clipboard():
            clipboard.setText(runnable.command())
        session.tell(*filter(None, ["Copied the command.", *remarks, runnable.advice()]))

    if not origin.unsaved:
        copy()
        return
    session.runner.submit(
        lambda job: write_unsaved_inputs(origin, folder, job),
        lambda _: copy(f"The inputs that were in no file are now in {folder}."),
        "Write the command's inputs",
        essential=True,
    )
