"""The options that name outputs, and the commands that have them.

Every output is checked before any work starts, and none takes its place unless all were written.
"""

import io
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import click


class Output(click.ParamType):
    """The type of an option that names an output. `files` gives all that would be written, or refuses."""

    name = "path"

    def __init__(self, files: Callable[[Path], list[Path]]) -> None:
        self.files = files

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Path:
        from hsiviewer.core import user_path

        return user_path(value)


def file(*endings: str) -> Output:
    """Return the type of an output of one file, which must have one of these endings if any are given."""

    def files(path: Path) -> list[Path]:
        if endings and path.suffix.lower() not in endings:
            raise click.UsageError(f"{path} must end in {' or '.join(endings)}.")
        return [path]

    return Output(files)


def _class_map_files(path: Path) -> list[Path]:
    from hsiviewer.io.raster.map_writer import map_files

    return map_files(path)


def _score_files(path: Path) -> list[Path]:
    from hsiviewer.io.raster.map_writer import score_files

    return score_files(path)


def _cube_files(path: Path) -> list[Path]:
    from hsiviewer.io.raster.cube_writer import cube_files

    return cube_files(path)


def _library_or(other_files: Callable[[Path], list[Path]]) -> Output:
    """Return the type of an output that is a library if its name ends like one's."""

    def files(path: Path) -> list[Path]:
        from hsiviewer.io.spectra.library_writer import LIBRARY_TITLES, library_files

        return library_files(path) if path.suffix.lower() in LIBRARY_TITLES else other_files(path)

    return Output(files)


CLASS_MAP = Output(_class_map_files)
SCORES = Output(_score_files)
CUBE = Output(_cube_files)
CUBE_OR_PICTURE = Output(lambda path: [path] if path.suffix.lower() == ".png" else _cube_files(path))
CUBE_OR_LIBRARY = _library_or(_cube_files)
ANY_FORMAT = _library_or(_class_map_files)
FIGURE = file(".png", ".svg", ".pdf")
FILE = file()


class WritingCommand(click.Command):
    """A command that checks its outputs first, and writes all of them or none.

    Each of its texts that names a file counts as an input, so that no new option can be forgotten.
    """

    def invoke(self, ctx: click.Context) -> Any:
        from hsiviewer.io.files.output import all_or_nothing, check_outputs
        from hsiviewer.io.registry import input_files

        outputs = []
        inputs = []
        for option in self.params:
            value = ctx.params.get(option.name or "")
            if isinstance(option.type, Output) and value:
                outputs.append(option.type.files(value))
            elif option.type is click.STRING and isinstance(value, str) and option.metavar != "TEXT":
                inputs += input_files(value)
            elif option.nargs == 2:
                texts = [text for pair in value or () for text in pair if isinstance(text, str)]
                inputs += [path for text in texts for path in input_files(text)]
        check_outputs(outputs, inputs)
        # The report says what was written, so it waits until that is true.
        report = io.StringIO()
        with all_or_nothing(), redirect_stdout(report):
            status = super().invoke(ctx)
        click.echo(report.getvalue(), nl=False)
        return status


class AnalysisCommand(WritingCommand):
    """A command that returns its result, which can then also go into a figure, a report and a project."""


def plot_option(help: str) -> Callable[..., Any]:
    return click.option("--plot", type=FIGURE, metavar="FILE", help=f"{help}: .png, .svg or .pdf")


def model_option(help: str) -> Callable[..., Any]:
    return click.option("--save-model", type=FILE, metavar="FILE", help=help)
