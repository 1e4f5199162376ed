"""The files of a product, whether they lie in a folder or in an archive."""

import os
import shutil
import tarfile
import tempfile
import weakref
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path, PurePath, PurePosixPath
from typing import IO
from xml.etree import ElementTree

from hsiviewer.errors import DataError
from hsiviewer.io.files import text
from hsiviewer.io.files.read_errors import LARGEST_UNPACKED_BYTES, read_errors
from hsiviewer.system import portable_name

MOST_MEMBERS = 10_000
_GDAL_PREFIXES = {".zip": "/vsizip/", ".tar": "/vsitar/"}
_SCRATCH_PREFIX = "hsiviewer-"
_UNUSED_MARK = ".unused"


def is_archive(path: PurePath) -> bool:
    return path.name.lower().endswith((*_GDAL_PREFIXES, ".tar.gz", ".tgz"))


def require_small_enough(archive: Path, size: int) -> None:
    if size > LARGEST_UNPACKED_BYTES:
        raise DataError(
            f"{archive} would unpack to more than the limit of {LARGEST_UNPACKED_BYTES >> 30} GB. Unpack it, "
            "and open the folder."
        )


def _remove_scratch(folder: Path) -> None:
    """Delete a temporary folder, or mark it for a later try.

    Windows keeps a file that is still open, as at the end of the process.
    """
    shutil.rmtree(folder, ignore_errors=True)
    with suppress(OSError):
        (folder / _UNUSED_MARK).mkdir()


class Scratch:
    """A temporary folder that lasts as long as this object."""

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix=_SCRATCH_PREFIX))
        self.opened = ExitStack()
        """What is entered here is closed before the folder is removed."""
        self.opened.callback(_remove_scratch, self.path)
        weakref.finalize(self, self.opened.close)
        with suppress(OSError):
            for folder in self.path.parent.glob(_SCRATCH_PREFIX + "?" * 8):
                if os.path.isdir(folder / _UNUSED_MARK):  # noqa: PTH112 (another user's would raise)
                    _remove_scratch(folder)


@dataclass(frozen=True)
class Member:
    """One file of a product, in a folder or in an archive. `size` is in bytes, when unpacked."""

    file: Path
    """The file on the disk: the member itself, or the archive that holds it."""
    size: int
    entry: str = ""
    """Its name in the archive, or "" if it is not in one."""

    @classmethod
    def of(cls, file: Path) -> "Member":
        return cls(file, file.stat().st_size)

    @property
    def path(self) -> Path:
        """Its path, as if an archive were a folder."""
        return self.file / self.entry.lstrip("/")

    @property
    def name(self) -> str:
        return self.path.name

    @property
    def gdal_name(self) -> str | None:
        """The name under which GDAL reads it inside its archive. A compressed tar has no index, and gives
        None.
        """
        prefix = _GDAL_PREFIXES.get(self.file.suffix.lower())
        if prefix is None:
            return None
        return f"{prefix}{{{self.file.absolute()}}}/{PurePosixPath(self.entry)}"

    def require_content(self) -> None:
        if not self.size:
            raise DataError(f"{self.path} is empty.")

    @contextmanager
    def _stream(self) -> Iterator[IO[bytes]]:
        if not self.entry:
            with read_errors(self.file, "readable"), self.file.open("rb") as stream:
                yield stream
        elif self.file.suffix.lower() == ".zip":
            with read_errors(self.file, "zip"), zipfile.ZipFile(self.file) as archive:
                yield archive.open(self.entry)
        else:
            with read_errors(self.file, "tar"), tarfile.open(self.file) as tar:
                entry = next(each for each in tar if each.name == self.entry and each.isfile())
                if content := tar.extractfile(entry):
                    yield content

    def read_text(self) -> str:
        self.require_content()
        if self.size > text.LARGEST_BYTES:
            raise DataError(f"{self.path} is larger than {text.LARGEST_BYTES >> 20} MB, the limit for text.")
        with self._stream() as stream:
            return text.decode(stream.read(self.size))

    def read_xml(self) -> ElementTree.Element:
        """Parse the file as XML, with its tags in lower case and without namespaces."""
        content = self.read_text()
        if "<!DOCTYPE" in content:
            raise DataError(f"{self.path} declares a document type, which a product's metadata never does.")
        with read_errors(self.path, "XML"):
            root = ElementTree.fromstring(content.strip())
        for element in root.iter():
            element.tag = element.tag.rpartition("}")[2].lower()
        return root

    def unpack(self, scratch: Scratch) -> Path:
        """Copy the file into a temporary folder, and return the copy's path."""
        require_small_enough(self.file, self.size)
        target = scratch.path / portable_name(self.name)
        with self._stream() as stream, target.open("wb") as copy:
            try:
                shutil.copyfileobj(stream, copy)
            except OSError as error:
                raise DataError(f"{self.path} cannot be unpacked into {scratch.path}: {error}") from error
        return target


def _entries(archive: Path) -> Iterator[tuple[str, int]]:
    """Yield the name and the size of each file in an archive."""
    if archive.suffix.lower() == ".zip":
        with read_errors(archive, "zip"), zipfile.ZipFile(archive) as zipped:
            yield from ((each.filename, each.file_size) for each in zipped.infolist() if not each.is_dir())
        return
    with read_errors(archive, "tar"), tarfile.open(archive) as tar:
        for each in tar:
            if archive.suffix.lower() != ".tar":
                require_small_enough(archive, each.offset_data + each.size)
            if each.isfile():
                yield each.name, each.size


@lru_cache(maxsize=8)
def _listing(archive: Path, stamp: tuple[int, int]) -> tuple[Member, ...]:
    """List an archive's files. That reads all of a compressed tar, so it is done once for each `stamp`."""
    members: list[Member] = []
    for entry, size in _entries(archive):
        members.append(Member(archive, size, entry))
        if len(members) > MOST_MEMBERS:
            raise DataError(f"{archive} holds more than {MOST_MEMBERS:,} files. Unpack it.")
    return tuple(member for member in members if not member.name.startswith("."))


def in_archive(archive: Path) -> list[Member]:
    """List the files in an archive, without the hidden ones."""
    about = archive.stat()
    return list(_listing(archive.absolute(), (about.st_size, about.st_mtime_ns)))


def in_resolution_folders(folder: Path) -> list[Member]:
    """List the files in R10m, R20m and R60m, where cloud archives keep the bands of Sentinel-2 level 2A."""
    paths = sorted(folder.glob("R[126]0m/[!.]*"))
    return [Member.of(path) for path in paths if path.is_file()]


def in_folder(folder: Path) -> list[Member]:
    """List a folder's files, without hidden ones and subfolders, but with a Sentinel-2 product's granules."""
    paths = sorted([*folder.iterdir(), *folder.glob("GRANULE/**/*")])
    return [Member.of(path) for path in paths if path.is_file() and not path.name.startswith(".")]
