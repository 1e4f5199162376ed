"""Options and output that the commands share."""

import functools
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

import click

from hsiviewer.terminal import outputs
from hsiviewer.terminal.report import print_notes


def _settings(ctx: click.Context, option: click.Parameter, pairs: tuple[str, ...]) -> dict[str, str]:
    """Parse the KEY=VALUE pairs of `--set`."""
    for pair in pairs:
        if "=" not in pair:
            raise click.BadParameter(f"write KEY=VALUE, not '{pair}'.")
    return {key.strip(): value.strip() for key, _, value in (pair.partition("=") for pair in pairs)}


def pixel_position(ctx: click.Context, option: click.Parameter, text: str | None) -> tuple[int, int] | None:
    """Parse an option's ROW,COL. It serves as a click callback."""
    if text is None:
        return None
    try:
        row, column = (int(part) for part in text.split(","))
    except ValueError:
        raise click.BadParameter(
            f"write ROW,COL as two whole numbers, such as 10,20, not '{text}'."
        ) from None
    return row, column


json_option = click.option("--json", "as_json", is_flag=True, help="Print the report as JSON.")
threads_option = click.option(
    "--threads", type=click.IntRange(1, 1024), metavar="N", help="Default: one per core."
)
adapt_option = click.option(
    "--adapt/--no-adapt", default=True, help="Take out differences in light between cubes. Default: on."
)
seed_option = click.option("--seed", type=int, default=0, metavar="N", help="Seed of every random choice.")
method_option = click.option(
    "--method", metavar="NAME", help="Default: the recommended one. See 'hsiviewer methods'."
)
set_option = click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="KEY=VALUE",
    callback=_settings,
    help="Set a parameter. Repeatable.",
)


scale_option = click.option(
    "--scale",
    type=float,
    metavar="FACTOR",
    help="Multiply the given spectra by this. By default, by a power of ten if they need it.",
)
operator_option = click.option(
    "--operator", type=click.Choice(["circulant", "gaussian"]), default="circulant", show_default=True
)
cube_output = click.option(
    "-o", "--output", required=True, type=outputs.CUBE, metavar="CUBE", help=".hdr, .tif, .npy or .mat"
)
map_output = click.option(
    "-o",
    "--output",
    required=True,
    type=outputs.CLASS_MAP,
    metavar="MAP",
    help=".tif, .hdr, .npy, .png or .mat; or as polygons, .gpkg, .shp or .geojson",
)
score_output = click.option(
    "-o",
    "--output",
    required=True,
    type=outputs.SCORES,
    metavar="SCORES",
    help=".tif, .hdr, .npy, .png or .mat",
)
snr_option = click.option("--snr", "snr_db", type=float, metavar="DB", help="Add white noise at this ratio.")


def endmember_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add `--endmembers`, `--entry` and `--scale` to a command."""
    entry = click.option(
        "--entry",
        "entries",
        multiple=True,
        metavar="NAME",
        callback=lambda ctx, option, texts: list(texts),
        help="Take only this spectrum of the library: its name, or its position from 0. Repeatable.",
    )
    library = click.option("--endmembers", metavar="LIBRARY", help="The materials' spectra.")
    return library(entry(scale_option(command)))


_UNIT_HELP = "Of the wavelengths, where the file does not say or is wrong."
# Each row has an option's flag, its step in a recipe, the form of its value, and its help.
_STEP_OPTIONS = (
    ("--layout", "layout", "RxCxB,TYPE,BIL", "Of a raw file, such as 540x510x224,uint16,bil[,big][,OFFSET]."),
    ("--axes", "axes", "ORDER", "Of an array: rcb is rows, columns, bands; brc has the bands first."),
    ("--wavelengths", "wavelengths", "FILE|LIST", "A file, a list in nm, or FIRST..LAST in even steps."),
    ("--wavelength-unit", "wavelength-unit", "nm|um|cm-1", _UNIT_HELP),
    ("--white", "white", "CUBE", "Divide by this white reference."),
    ("--dark", "dark", "CUBE", "Subtract this dark reference."),
    ("--bad-bands", "bad", "LIST", "Such as 0-3,107; or none; or auto, which adds the noisy ones."),
    ("--bad-pixels", "bad-pixels", "auto|none", "none keeps undeclared fill, hot and saturated pixels."),
    ("--area", "area", "T:B,L:R", "Take only these rows and columns. Positions then count from its corner."),
    ("--range", "range", "LOW-HIGH", "Take only these wavelengths, or bands if there are none."),
)


def _parameter(step: str) -> str:
    return "step_" + step.replace("-", "_")


def cube_options(argument: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Add the options that say how to open a cube. They become steps of the location in `argument`."""

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(command)
        def run(**given: Any) -> Any:
            from hsiviewer.core.recipe import with_steps

            values = {key: given.pop(_parameter(key)) for _, key, _, _ in _STEP_OPTIONS}
            steps = [(key, value) for key, value in values.items() if value is not None]
            given[argument] = with_steps(given[argument], *steps)
            return command(**given)

        made: Callable[..., Any] = run
        for flag, key, form, about in reversed(_STEP_OPTIONS):
            made = click.option(flag, _parameter(key), metavar=form, help=about)(made)
        return made

    return decorate


def wavelength_unit_option(argument: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Add the unit as a step to each location in an argument that takes several."""

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(command)
        def run(wavelength_unit: str | None, **given: Any) -> Any:
            if wavelength_unit:
                from hsiviewer.core.recipe import UNIT_STEP, with_steps

                step = (UNIT_STEP, wavelength_unit)
                given[argument] = tuple(with_steps(location, step) for location in given[argument])
            return command(**given)

        units = click.Choice(["nm", "um", "cm-1"])
        return click.option("--wavelength-unit", type=units, help=_UNIT_HELP)(run)

    return decorate


def _add_step(given: dict[str, Any], arguments: Iterable[str], step: tuple[str, str], flag: str) -> None:
    """Add a step to the labels in those arguments, which may be in pairs with cubes."""
    from hsiviewer.core.notes import warning
    from hsiviewer.core.recipe import with_steps

    named = [name for name in arguments if given[name]]
    for name in named:
        if isinstance(given[name], str):
            given[name] = with_steps(given[name], step)
        else:
            given[name] = [(cube, with_steps(labels, step)) for cube, labels in given[name]]
    if not named:
        print_notes([warning("option-unused", f"No labels were given, so {flag} was not used.")])


def class_field_option(
    *arguments: str, also: Callable[[dict[str, Any]], list[str]] = lambda given: []
) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Add the field as a step to the labels in those arguments.

    `also` names the arguments that have classes only with some of the other options.
    """

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(command)
        def run(class_field: str | None, **given: Any) -> Any:
            if class_field:
                _add_step(given, (*arguments, *also(given)), ("class-field", class_field), "--class-field")
            return command(**given)

        about = "The attribute or column of a vector file or a library that holds the class."
        return click.option("--class-field", metavar="NAME", help=about)(run)

    return decorate


def zero_option(*arguments: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Add the step that makes 0 a class to the labels in those arguments."""

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(command)
        def run(zero_is_class: bool, **given: Any) -> Any:
            if zero_is_class:
                _add_step(given, arguments, ("zero", "class"), "--zero-is-class")
            return command(**given)

        about = "In rasters of labels, 0 is a class. Only pixels without data are unlabelled."
        return click.option("--zero-is-class", is_flag=True, help=about)(run)

    return decorate


def listed(text: str) -> list[str]:
    """Split text at its commas, and drop the parts that are blank."""
    return [part.strip() for part in text.split(",") if part.strip()]


def fraction(text: str) -> float:
    """Parse a rate that is written as 0.25, 1/4 or 25%."""
    try:
        return float(Fraction(text.strip().removesuffix("%")) / (100 if "%" in text else 1))
    except (ValueError, ZeroDivisionError, OverflowError):
        raise click.UsageError(
            f"A rate is a number above 0 and at most 1, such as 0.3 or 1/16, not '{text}'."
        ) from None


def treatment_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add `--treatment` and `--smoothing` to a command."""
    kinds = click.Choice(["none", "normalised", "continuum", "derivative", "second-derivative"])
    smoothing = click.option("--smoothing", default=1, metavar="BANDS", help="An odd number to smooth over.")
    treatment = click.option(
        "--treatment", type=kinds, default="none", help="What to do to the spectra first."
    )
    return treatment(smoothing(command))


def analysis_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add `--method`, `--set`, `--seed`, `--threads` and `--json` to a command."""
    for option in (json_option, threads_option, seed_option, set_option, method_option):
        command = option(command)
    return command


original_option = click.option(
    "--original", metavar="CUBE", help="Report the signal-to-noise ratio against this cube."
)


def repeats_option(default: int, what: str) -> Callable[..., Any]:
    help = f"{what} to average. Default: {default}."
    return click.option("--repeats", type=click.IntRange(1, 1000), default=default, metavar="N", help=help)


def object_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options that say what counts as an object, to a command that has `--objects`."""
    background = click.option(
        "--background",
        multiple=True,
        metavar="CLASS",
        help="The name or number of a class that the objects lie on. Can be repeated.",
    )
    size = click.option(
        "--min-pixels", type=click.IntRange(1), default=1, metavar="N", help="Leave out smaller objects."
    )
    return background(size(command))
