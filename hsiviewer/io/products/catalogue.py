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
from hsiviewer.io.products import band_files, capture, datasets
from hsiviewer.io.products.aviris3 import AVIRIS_3
from hsiviewer.io.products.dlr import DESIS, ENMAP
from hsiviewer.io.products.emit import EMIT
from hsiviewer.io.products.landsat import LANDSAT
from hsiviewer.io.products.members import Member, in_archive, in_folder, is_archive
from hsiviewer.io.products.pace import PACE
from hsiviewer.io.products.prisma import PRISMA
from hsiviewer.io.products.product import Container, FileSet, listed, unused_files
from hsiviewer.io.products.sentinel2 import SENTINEL_2
from hsiviewer.io.products.tanager import TANAGER
from hsiviewer.io.read_errors import read_errors
from hsiviewer.io.sidecars import dataset_files

FILE_SETS = (ENMAP, DESIS, LANDSAT, SENTINEL_2)
CONTAINERS = (PRISMA, EMIT, PACE, TANAGER, AVIRIS_3)
_COMPANION_DATA = ("reflectance_uncertainty", "obs", "mask")
# Folders that are one raster to GDAL.
_RASTER_FOLDER_MARKS = (".zarray", ".zgroup", "zarr.json", "hdr.adf")

ReadAlone = Callable[[Path], Cube]


@dataclass(frozen=True)
class Found:
    name: str
    files: tuple[Path, ...]
    """Every file of it on the disk, used or not."""
    read: Callable[[ReadAlone, bool], Cube]
    """From a reader of single files, and whether to keep the swath."""
    is_product: bool = True
    """False for plain images, such as any folder may hold."""


def _of_file_set(product: FileSet, name: str, members: list[Member]) -> Found:
    def read(read_alone: ReadAlone, swath: bool) -> Cube:
        cube = product.read(members)
        return replace(cube, metadata=(("product", product.name), *cube.metadata))

    return Found(name, tuple(dict.fromkeys(member.file for member in members)), read)


def _file_sets(members: list[Member]) -> list[Found]:
    groups = defaultdict(list)
    for member in members:
        for product in FILE_SETS:
            if key := product.identify(member.path):
                groups[product, key].append(member)
    return [
        _of_file_set(product, name if name != product.name else folder.name, own)
        for (product, (folder, name)), own in groups.items()
    ]


def _recognise(file: datasets.ProductFile) -> tuple[Container, str] | None:
    return next(((each, name) for each in CONTAINERS if (name := each.main_data(file))), None)


def _main_data(member: Member) -> str | None:
    """None also for a damaged file, of which the general reader says more."""
    if member.path.suffix.lower() in datasets.ENDINGS:
        with suppress(DataError), read_errors(member.path, "HDF5"):
            file = datasets.ProductFile(member)
            with file.data:
                return known[1] if (known := _recognise(file)) else None
    return None


def _of_container(member: Member, others: list[Member]) -> Found:
    def read(read_alone: ReadAlone, swath: bool) -> Cube:
        file = datasets.ProductFile(member)
        with read_errors(member.path, "product"):
            if (known := _recognise(file)) is None:
                raise DataError(f"{member.path} is no product that can be read in an archive. Unpack it.")
            product, name = known
            cube = product.read(file, name, swath)
        notes = (*cube.notes, *unused_files(other.name for other in others))
        return replace(cube, notes=notes, metadata=(("product", product.name), ("data set", name)))

    return Found(member.name, tuple(dict.fromkeys(each.file for each in (member, *others))), read)


def _containers(members: list[Member]) -> list[Found]:
    """Those in an archive are known only by their ending until they are unpacked."""
    names = {
        member: name
        for member in members
        if member.path.suffix.lower() in datasets.ENDINGS and (name := member.entry or _main_data(member))
    }
    companions = [member for member, name in names.items() if name in _COMPANION_DATA]
    main = [member for member in names if member not in companions]
    return [_of_container(member, companions if main else []) for member in main or companions]


def _the_one(path: Path, found: list[Found]) -> Found | None:
    if len(found) > 1:
        raise DataError(
            f"{path} holds several products: {listed(each.name for each in found)}. "
            f"{'Unpack it, and open' if path.is_file() else 'Open'} a file of the one that you want."
        )
    return found[0] if found else None


def of_band_files(paths: list[Path], left_out: list[Path]) -> Found:
    def read(read_alone: ReadAlone, swath: bool) -> Cube:
        parts = [read_alone(path) for path in paths]
        cube = band_files.stacked(paths, parts) if len(parts) > 1 else parts[0]
        others = listed(path.name for path in left_out)
        return (
            replace(cube, notes=(*cube.notes, remark("parts-unused", f"Not used: {others}.")))
            if others
            else cube
        )

    return Found(paths[0].name, tuple(file for path in paths for file in dataset_files(path)), read, False)


def _in_archive(archive: Path) -> Found | None:
    members = in_archive(archive)
    found = _the_one(archive, _file_sets(members) or _containers(members))
    if found is None and (inner := listed(each.name for each in members if is_archive(each.path))):
        raise DataError(f"{archive} holds further archives: {inner}. Unpack it, and open one of those.")
    return found


def _in_folder(folder: Path, depth: int = 2) -> Found | None:
    members = in_folder(folder)
    captures = [of_band_files([header], []) for header in capture.captures_in(folder)]
    if found := _the_one(folder, _file_sets(members) or _containers(members) or captures):
        return found
    if images := [member.file for member in members if member.file.suffix.lower() in band_files.ENDINGS]:
        chosen = band_files.choose(folder, images)
        return of_band_files(chosen, sorted(set(images) - set(chosen)))
    inner = [member.file for member in members if is_archive(member.file)]
    folders = [path for path in folder.iterdir() if path.is_dir() and not path.name.startswith((".", "__"))]
    if len(folders) == 1 and depth:
        return _in_folder(folders[0], depth - 1)
    return _in_archive(inner[0]) if len(inner) == 1 and not folders else None


def find(path: Path) -> Found | None:
    """The product that a folder or an archive holds, or that a file belongs to."""
    with read_errors(path, "readable"):
        if os.path.isdir(path):  # noqa: PTH112 (pathlib raises on a long name)
            if any((path / mark).exists() for mark in _RASTER_FOLDER_MARKS):
                return None
            if found := _in_folder(path):
                return found
            raise DataError(
                f"{path} is a folder that holds neither a known product nor a file for each band."
            )
        if not os.path.isfile(path):  # noqa: PTH113
            return None
        if is_archive(path):
            return _in_archive(path)
        for product in FILE_SETS:
            if key := product.identify(path):
                own = [member for member in in_folder(key[0]) if product.identify(member.path) == key]
                return _of_file_set(product, key[1], own)
        return _of_container(Member.of(path), []) if _main_data(Member.of(path)) else None
