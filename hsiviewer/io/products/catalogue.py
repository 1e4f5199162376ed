"""The table of products, and the search for one in a folder, in an archive or around a file."""

import os
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from hsiviewer.core import Cube
from hsiviewer.core.notes import remark
from hsiviewer.errors import DataError
from hsiviewer.io.files.read_errors import read_errors
from hsiviewer.io.files.sidecars import dataset_files
from hsiviewer.io.products import band_files, capture, datasets, sensor_files
from hsiviewer.io.products.aviris3 import AVIRIS_3
from hsiviewer.io.products.band_names import SensorScene, scene_folder, sensor_scenes
from hsiviewer.io.products.dlr import DESIS, ENMAP
from hsiviewer.io.products.emit import EMIT
from hsiviewer.io.products.images import is_image, read_image
from hsiviewer.io.products.landsat import LANDSAT
from hsiviewer.io.products.members import Member, in_archive, in_folder, in_resolution_folders, is_archive
from hsiviewer.io.products.pace import PACE
from hsiviewer.io.products.prisma import PRISMA
from hsiviewer.io.products.product import Container, FileSet, listed, unused_files
from hsiviewer.io.products.sentinel2 import SENTINEL_2
from hsiviewer.io.products.tanager import TANAGER

FILE_SETS = (ENMAP, DESIS, LANDSAT, SENTINEL_2)
CONTAINERS = (PRISMA, EMIT, PACE, TANAGER, AVIRIS_3)
# These data sets of EMIT come in files of their own, beside the radiance or the reflectance.
_COMPANION_DATA = ("reflectance_uncertainty", "obs", "mask")
# Folders that are one raster to GDAL.
_RASTER_FOLDER_MARKS = (".zarray", ".zgroup", "zarr.json", "hdr.adf")

ReadAlone = Callable[[Path], Cube]


@dataclass(frozen=True)
class Found:
    """A product, or a set of plain images, that was found but has not been opened."""

    name: str
    files: tuple[Path, ...]
    """All of its files on the disk, used or not."""
    read: Callable[[ReadAlone, bool], Cube]
    """Opens it, given a reader of single files and whether to keep the swath."""
    is_product: bool = True
    """This is False for plain images, such as any folder may hold."""


def _of_file_set(product: FileSet, name: str, members: list[Member]) -> Found:
    def read(read_alone: ReadAlone, swath: bool) -> Cube:
        cube = product.read(members)
        return replace(cube, metadata=(("product", product.name), *cube.metadata))

    return Found(name, tuple(dict.fromkeys(member.file for member in members)), read)


def _file_sets(members: list[Member]) -> list[Found]:
    """Group files into the products that their names mark them as parts of."""
    groups = defaultdict(list)
    for member in members:
        for product in FILE_SETS:
            if key := product.identify(member.path):
                groups[product, key].append(member)
    found = []
    for (product, (folder, name)), own in groups.items():
        scenes = product.scenes(own) if product.scenes else {}
        scenes = scenes or {name if name != product.name else folder.name: own}
        found += [_of_file_set(product, scene, files) for scene, files in scenes.items()]
    return found


def _of_scene(scene: SensorScene, members: list[Member], is_only: bool, unused: list[str]) -> Found:
    """Make a product of a scene's band files. `is_only` says that it is the only scene in its folder."""
    metadata = sensor_files.side_files(scene, members, is_only)

    def read(read_alone: ReadAlone, swath: bool) -> Cube:
        parts = {
            band: read_image(member, members, own_scale=True) if member.entry else read_alone(member.file)
            for band, member in scene.files.items()
        }
        cube = sensor_files.read_scene(scene, parts, metadata)
        return replace(cube, notes=(*cube.notes, *unused_files(unused)))

    files = (file for member in (*scene.files.values(), *metadata) for file in dataset_files(member.file))
    return Found(scene.name, tuple(dict.fromkeys(files)), read)


def _sensor_scenes(members: list[Member]) -> list[Found]:
    scenes = sensor_scenes(members)
    used = {member for scene in scenes for member in scene.files.values()}
    unused = [member.name for member in members if is_image(member) and member not in used]
    return [_of_scene(scene, members, len(scenes) == 1, unused) for scene in scenes]


def _products(members: list[Member]) -> list[Found]:
    """Find the products among files.

    Metadata whose images were renamed is no product of its own, so those images come before it.
    """
    has_images = any(
        is_image(member) and each.identify(member.path) for member in members for each in FILE_SETS
    )
    if has_images:
        return _file_sets(members)
    return _containers(members) or _sensor_scenes(members) or _file_sets(members)


def _recognise(file: datasets.ProductFile) -> tuple[Container, str] | None:
    """Return the product that an open file is, with the name of its main data set, or else None."""
    for product in CONTAINERS:
        name = product.main_data(file)
        if name:
            return product, name
    return None


def _main_data(member: Member) -> str | None:
    """Return the name of a product's main data set, or None if the file is no known product.

    A damaged file gives None too, since the general reader says more of it.
    """
    if member.path.suffix.lower() in datasets.ENDINGS:
        with suppress(DataError), read_errors(member.path, "HDF5"):
            file = datasets.ProductFile(member)
            with file.data:
                known = _recognise(file)
                return known[1] if known else None
    return None


def _of_container(member: Member, others: list[Member]) -> Found:
    def read(read_alone: ReadAlone, swath: bool) -> Cube:
        file = datasets.ProductFile(member)
        with read_errors(member.path, "product"):
            known = _recognise(file)
            if known is None:
                raise DataError(f"{member.path} is no product that can be read in an archive. Unpack it.")
            product, name = known
            cube = product.read(file, name, swath)
        notes = (*cube.notes, *unused_files(other.name for other in others))
        return replace(cube, notes=notes, metadata=(("product", product.name), ("data set", name)))

    return Found(member.name, tuple(dict.fromkeys(each.file for each in (member, *others))), read)


def _containers(members: list[Member]) -> list[Found]:
    """Find the products that are one HDF5 file. In an archive, only their endings tell them."""
    names = {}
    for member in members:
        if member.path.suffix.lower() in datasets.ENDINGS:
            name = member.entry or _main_data(member)
            if name:
                names[member] = name
    companions = [member for member, name in names.items() if name in _COMPANION_DATA]
    main = [member for member in names if member not in companions]
    return [_of_container(member, companions if main else []) for member in main or companions]


def _pick_product(path: Path, found: list[Found], wanted: str) -> Found | None:
    """Pick the product that `wanted` names in whole or in part. An empty `wanted` fits every name."""
    exact = [each for each in found if each.name == wanted]
    fitting = exact or [each for each in found if wanted.lower() in each.name.lower()]
    names = listed(each.name for each in fitting or found)
    if found and not fitting:
        raise DataError(f"{path} holds no product with '{wanted}' in its name. It holds {names}.")
    if len(fitting) > 1:
        raise DataError(
            f"{path} holds several products: {names}. Add the name of one, or a part of it such as the date, "
            f"as in {path.name}::{fitting[0].name}. In the window, select the files of one"
            f"{' after unpacking it' if path.is_file() else ''}."
        )
    return fitting[0] if fitting else None


def _beside(paths: list[Path]) -> list[Member]:
    """List the files, and then the others in the first one's folder that are no images."""
    others = [
        each
        for each in in_folder(scene_folder(paths[0]))
        if each.path.suffix.lower() not in band_files.ENDINGS
    ]
    return [*map(Member.of, paths), *others]


def scene_among(paths: list[Path]) -> SensorScene | None:
    """Return the scene of Sentinel-2 or Landsat that the files belong to, if there is just one."""
    with suppress(OSError):
        scenes = sensor_scenes(_beside(paths))
        return scenes[0] if len(scenes) == 1 else None
    return None


def of_stack(paths: list[Path]) -> Found:
    """Take files as bands in this order, with their sensor's wavelengths if all are bands of one scene."""
    scene = scene_among(paths)
    bands = {member.file: band for band, member in scene.files.items()} if scene else {}
    if scene is None or sorted(bands) != sorted(paths):
        return of_band_files(paths, [])
    ordered = replace(scene, files={bands[path]: scene.files[bands[path]] for path in paths})
    members = _beside(paths)
    is_only = len(sensor_scenes(in_folder(scene_folder(paths[0])))) <= 1
    return _of_scene(ordered, members, is_only, [])


def of_band_files(paths: list[Path], left_out: list[Path]) -> Found:
    """Take plain images as the bands of a cube. A remark lists the files that were `left_out`."""

    def read(read_alone: ReadAlone, swath: bool) -> Cube:
        parts = band_files.open_each(paths, read_alone)
        cube = band_files.stacked(paths, parts) if len(parts) > 1 else parts[0]
        others = listed(path.name for path in left_out)
        if not others:
            return cube
        return replace(cube, notes=(*cube.notes, remark("parts-unused", f"Not used: {others}.")))

    files = tuple(file for path in paths for file in dataset_files(path))
    return Found(paths[0].name, files, read, is_product=False)


def _in_archive(archive: Path, wanted: str) -> Found | None:
    members = in_archive(archive)
    found = _pick_product(archive, _products(members), wanted)
    if found is None:
        inner = listed(each.name for each in members if is_archive(each.path))
        if inner:
            raise DataError(f"{archive} holds further archives: {inner}. Unpack it, and open one of those.")
    return found


def _in_folder(folder: Path, wanted: str, plain: bool, depth: int = 2) -> Found | None:
    """Find a product or band files in a folder, or else in its only subfolder or archive.

    It looks up to `depth` folders down.
    """
    members = in_folder(folder)
    if not plain:
        captures = [of_band_files([header], []) for header in capture.captures_in(folder)]
        products = _products(members) or captures or _sensor_scenes(members + in_resolution_folders(folder))
        if found := _pick_product(folder, products, wanted):
            return found
    images = [member.file for member in members if member.file.suffix.lower() in band_files.ENDINGS]
    if images:
        if wanted:
            raise DataError(f"{folder} holds no products to choose from. Leave out ::{wanted}.")
        chosen = band_files.choose(folder, images)
        return of_band_files(chosen, sorted(set(images) - set(chosen)))
    inner = [member.file for member in members if is_archive(member.file)]
    folders = [path for path in folder.iterdir() if path.is_dir() and not path.name.startswith((".", "__"))]
    if len(folders) == 1 and depth:
        return _in_folder(folders[0], wanted, plain, depth - 1)
    return _in_archive(inner[0], wanted) if len(inner) == 1 and not (folders or plain) else None


def find(path: Path, wanted: str = "", plain: bool = False) -> Found | None:
    """Find the product that a folder or an archive holds, or that a file belongs to.

    Of several, `wanted` picks one by its name. With `plain`, a folder's images are bands of no product.
    """
    with read_errors(path, "readable"):
        if os.path.isdir(path):  # noqa: PTH112 (pathlib raises on a long name)
            if any((path / mark).exists() for mark in _RASTER_FOLDER_MARKS):
                return None
            if found := _in_folder(path, wanted, plain):
                return found
            raise DataError(
                f"{path} is a folder that holds neither a known product nor a file for each band."
            )
        if not os.path.isfile(path):  # noqa: PTH113
            return None
        if is_archive(path):
            return _in_archive(path, wanted)
        for product in FILE_SETS:
            if key := product.identify(path):
                own = [member for member in in_folder(key[0]) if product.identify(member.path) == key]
                scenes = _file_sets(own)
                with_file = [scene for scene in scenes if path in scene.files]
                return _pick_product(key[0], with_file or scenes, "")
        return _of_container(Member.of(path), []) if _main_data(Member.of(path)) else None
