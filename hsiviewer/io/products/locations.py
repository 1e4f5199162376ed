"""Which locations mean a product, and the cube and the files of those that do."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from hsiviewer.core import Cube, Location, Recipe
from hsiviewer.core.notes import has_code, warning
from hsiviewer.core.recipe import STACK_STEP, with_steps
from hsiviewer.errors import DataError, HsiError, UsageError
from hsiviewer.io.products import band_files, catalogue
from hsiviewer.io.products.band_names import may_be_one_scene
from hsiviewer.io.products.catalogue import Found, ReadAlone
from hsiviewer.io.products.images import DRIVERS
from hsiviewer.io.products.members import is_archive
from hsiviewer.io.products.product import ALONE, SWATH, SWATH_NOTE, IncompleteError

# Fewer selected files than this are not taken for a numbered series of bands. Chosen by hand.
_FEWEST_SELECTED_BANDS = 3


def _find(recipe: Recipe) -> Found | None:
    """Find the product or the stack of files that a recipe means. A single file gives None."""
    steps = dict(recipe.steps)
    choice = steps.get("product", "auto")
    if choice not in ("auto", ALONE[1], SWATH[1]):
        raise UsageError(f"The step product= takes none, for one file alone, swath or auto, not '{choice}'.")
    if STACK_STEP in steps:
        if recipe.variable or {"layout", "axes"} & set(steps):
            raise UsageError("Stacked files cannot have a name after ::, a layout or axes.")
        files = [recipe.file, *(value for key, value in recipe.steps if key == STACK_STEP)]
        paths = [Path(file) for file in files]
        return catalogue.of_band_files(paths, []) if choice == ALONE[1] else catalogue.of_stack(paths)
    if {"layout", "axes"} & set(steps):
        return None
    if os.path.isdir(recipe.file):  # noqa: PTH112 (never raises)
        return catalogue.find(Path(recipe.file), recipe.variable, plain=choice == ALONE[1])
    if choice == ALONE[1] or (recipe.variable and not is_archive(Path(recipe.file))):
        return None
    return None if recipe.file.startswith("sample:") else catalogue.find(Path(recipe.file), recipe.variable)


def is_product(location: Location) -> bool:
    """Return whether a location means a product or a stack of files.

    A folder or an archive that is at fault counts too, so that opening it as a cube says what is wrong.
    """
    try:
        return _find(Recipe.of(location)) is not None
    except HsiError:
        return True


def product_files(location: Location) -> list[Path]:
    """List the files of the products that a location touches, without reading their pixels.

    A file that is opened alone still lists its product, so that no output overwrites a part of that.
    """
    files: list[Path] = []
    recipe = Recipe.parse(location)
    for file in filter(None, recipe.files):
        wanted = recipe.variable if file == recipe.file else ""
        with suppress(HsiError):
            found = catalogue.find(Path(Recipe.of(file).file), wanted)
            if found and found.is_product:
                files += found.files
    return files


def is_cube_folder(path: str) -> bool:
    """Return whether a path is a folder that can be opened as one cube."""
    with suppress(DataError):
        if os.path.isdir(path):  # noqa: PTH112 (never raises)
            catalogue.find(Path(path))
            return True
    return False


def alone(recipe: Recipe) -> Recipe:
    """Return the recipe that opens the same file without the rest of its product."""
    return Recipe(recipe.file, recipe.variable, (ALONE, *recipe.steps))


def file_alone(location: Location) -> str:
    """Return the location that means just the file that this one names, even if it belongs to a product."""
    recipe = Recipe.parse(location)
    belongs = is_product(location) and not is_cube_folder(Recipe.of(location).file)
    return str(alone(recipe) if belongs else recipe)


def _read(found: Found, path: Path, read_alone: ReadAlone, swath: bool) -> Cube:
    """Open a product. If it is incomplete and `path` is one of its images, open that alone with a warning."""
    names_an_image = found.is_product and path.suffix.lower() in (*DRIVERS, ".hdr") and path.is_file()
    try:
        cube = found.read(read_alone, swath)
    except IncompleteError as error:
        if not names_an_image:
            raise DataError(f"{path} cannot be opened. {error}") from None
        single = read_alone(path)
        note = warning("product-incomplete", f"{path.name} was opened alone. {error}")
        return replace(single, notes=(*single.notes, note))
    except DataError as error:
        if names_an_image and path.name not in str(error):
            raise DataError(f"{error} {path.name}::product=none opens that file alone.") from error
        raise
    return replace(cube, files=tuple(dict.fromkeys((*cube.files, *found.files))))


def read_product(recipe: Recipe, read_alone: ReadAlone) -> Cube | None:
    """Open the product that a recipe means, without the steps that follow. A single file gives None."""
    swath = dict(recipe.steps).get(SWATH[0]) == SWATH[1]
    found = _find(recipe)
    cube = _read(found, Path(recipe.file), read_alone, swath) if found else None
    if swath and (cube is None or not has_code(cube.notes, SWATH_NOTE.code)):
        raise DataError(f"{recipe.file} holds no swath. Leave out ::product=swath.")
    return cube


def may_be_one_cube(locations: Sequence[str]) -> bool:
    """Return whether, by their names alone, files are of one product, one scene or one numbered series."""
    paths = [Path(location) for location in locations]
    if len(paths) < 2 or any(Recipe.parse(location).file != location for location in locations):
        return False
    for product in catalogue.FILE_SETS:
        keys = {product.identify(path) for path in paths}
        if len(keys) == 1 and None not in keys:
            return True
    return may_be_one_scene(paths) or _is_series(paths)


def _is_series(paths: Sequence[Path]) -> bool:
    return (
        len(paths) >= _FEWEST_SELECTED_BANDS
        and all(path.suffix.lower() in band_files.ENDINGS for path in paths)
        and len({band_files.series_name(path) for path in paths}) == 1
    )


def _stack_of(paths: Sequence[Path]) -> str:
    """Return the location that stacks these files as bands."""
    return with_steps(str(paths[0]), *((STACK_STEP, str(path)) for path in paths[1:]))


def selection_as_one(locations: Sequence[str], read_alone: ReadAlone) -> list[str]:
    """Return the one location of files that `may_be_one_cube`, or theirs if each is a cube of its own."""
    paths = band_files.in_natural_order([Path(location) for location in locations])
    found = catalogue.find(paths[0].absolute())
    if found and {path.absolute() for path in paths} <= set(found.files):
        with suppress(IncompleteError):
            found.read(read_alone, False)
            return [str(paths[0])]
    scene = catalogue.scene_among(paths) if may_be_one_scene(paths) else None
    if scene:
        # Selected bands that the cube cannot have, such as thermal ones, are left out as in a folder.
        return [_stack_of([member.file for member in scene.files.values()])]
    # A file that cannot be read says so when its turn comes.
    with suppress(DataError):
        if _is_series(paths) and read_alone(paths[0]).shape[2] == 1:
            return [_stack_of(paths)]
    return list(locations)
