"""The command line. Commands import what they need when they run, so that `--help` is instant."""

import importlib
import os
import sys
import warnings
from collections.abc import Callable
from pathlib import Path

import click

from hsiviewer.cli import apply, convert, figure_and_report, info
from hsiviewer.errors import HsiWarning, UsageError
from hsiviewer.logs import message_for
from hsiviewer.system import STOP_PARSING
from hsiviewer.tasks import PACKAGES
from hsiviewer.terminal.options import wavelength_unit_option
from hsiviewer.terminal.outputs import AnalysisCommand
from hsiviewer.terminal.wildcards import expand_wildcards
from hsiviewer.version import VERSION

OpenWindow = Callable[[list[str]], int]


class _Commands(click.Group):
    """The group of commands. Arguments that name no command are files for the window."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if args[:1] == [STOP_PARSING]:
            args = args[1:]
        first = args[0] if args else "--sample"
        is_file = any(mark in first for mark in (".", ":", "*", "/", os.sep)) or Path(first).exists()
        if first not in self.commands and (first == "--sample" or is_file):
            args = ["view", *args]
        return super().parse_args(ctx, args)


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(VERSION, prog_name="hsiviewer")
def hsiviewer() -> None:
    """View and analyse hyperspectral images.

    \b
    hsiviewer [FILE ...]   open the window
    hsiviewer --sample     open it on the Indian Pines sample

    FILE::NAME picks a variable of a .mat, .npz or HDF5 file. The sample is sample:indian-pines, its
    reference labels are sample:indian-pines-labels, and sample:indian-pines-train has a few training patches
    of each class. Rows, columns and bands count from 0.
    """


@hsiviewer.command(hidden=True)
@click.argument("files", nargs=-1, callback=expand_wildcards)
@click.option("--sample", is_flag=True, help="Open the Indian Pines sample.")
@wavelength_unit_option("files")
@click.pass_obj
def view(open_window: OpenWindow, files: tuple[str, ...], sample: bool) -> int:
    """Open the window."""
    return open_window(["sample:indian-pines", *files] if sample else list(files))


def _add_commands() -> None:
    """Register the general commands and those of every task."""
    of_tasks = [importlib.import_module(f"hsiviewer.tasks.{name}.commands") for name in PACKAGES.values()]
    listed = [command for module in (info, figure_and_report, *of_tasks) for command in module.COMMANDS]
    for command in (*listed, convert.convert, apply.apply):
        if isinstance(command, AnalysisCommand):
            figure_and_report.add_presentation_options(command)
        hsiviewer.add_command(command)


_add_commands()


def run(arguments: list[str], open_window: OpenWindow) -> int:
    """Run one command, and return its exit status."""
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *where: click.echo(f"Warning: {message}", err=True)
            warnings.simplefilter("always", HsiWarning)
            return hsiviewer.main(arguments, "hsiviewer", obj=open_window, standalone_mode=False) or 0
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except click.Abort:
        click.echo("Cancelled.", err=True)
        return 130
    except Exception as error:
        click.echo(f"Error: {message_for(error)}", file=sys.stderr)
        return 2 if isinstance(error, UsageError) else 1
