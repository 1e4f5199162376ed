"""The project file: a ZIP archive of one JSON manifest and plain arrays. Nothing is pickled."""

import json
import os
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from hsiviewer.core.notes import warning
from hsiviewer.errors import DataError, UsageError
from hsiviewer.io.files.output import staged
from hsiviewer.io.files.read_errors import read_errors, require_file, require_unpackable
from hsiviewer.io.stored.map_record import require_version
from hsiviewer.jobs.job import Job
from hsiviewer.project.document import Document
from hsiviewer.project.project_reader import Moved, ProjectReader
from hsiviewer.project.project_writer import ProjectWriter
from hsiviewer.version import VERSION

FORMAT_VERSION = 2
ENDING = ".hsiproj"
_MANIFEST = "project.json"


def is_project(location: str | os.PathLike[str]) -> bool:
    return os.fspath(location).lower().endswith(ENDING)


def write_project(path: Path, document: Document, job: Job, inputs: Iterable[Path] = ()) -> None:
    """Write a project, and read it back before it takes the place of an earlier file."""
    if not is_project(path):
        raise UsageError(f"A project's name must end in {ENDING}, and {path} does not.")
    job.report("Saving")
    with staged([path], (*inputs, *document.files)) as (draft,):
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            writer = ProjectWriter(archive, path.absolute().parent, job)
            writer.value(document)
            manifest = {"version": FORMAT_VERSION, "written_by": VERSION, "objects": writer.objects}
            archive.writestr(_MANIFEST, json.dumps(manifest, allow_nan=False))
        draft.flush()
        job.report("Checking")
        try:
            faults = ProjectFile(path, draft=draft.path).read(job, writer.in_files).left_out
        except DataError as error:
            faults = (warning("left-out", str(error)),)
        if faults:
            raise DataError(f"{path} was not saved, since it would not open whole. {' '.join(faults)}")


class ProjectFile:
    """An open project file. It stays open between `read_active` and `read`, so that both see one file."""

    def __init__(self, path: Path, moved: Moved | None = None, draft: Path | None = None) -> None:
        """Open the file and read its manifest. A `draft` is read instead, as if it lay at `path`."""
        self._path = path
        with read_errors(path, "project"), ExitStack() as stack:
            require_file(draft or path)
            archive = stack.enter_context(zipfile.ZipFile(draft or path))
            self._archive = archive
            require_unpackable(path, archive.getinfo(_MANIFEST).file_size, "It is damaged.")
            manifest = json.loads(archive.read(_MANIFEST))
            require_version(manifest["version"], FORMAT_VERSION, path)
            self._reader = ProjectReader(archive, manifest["objects"], manifest["version"], path, moved or {})
            stack.pop_all()

    def read_active(self, job: Job) -> Document | None:
        """Read the project with only its active cube, or return None if that would not be quicker.

        It raises what `read_project` does.
        """
        with ExitStack() as stack, self._errors(job):
            stack.enter_context(self._archive)
            document = self._reader.read_active(job)
            stack.pop_all()
            return document

    def read(self, job: Job, in_files: Mapping[int, object] | None = None) -> Document:
        """Read the whole project, reusing the objects that `read_active` gave, and close the file."""
        with self._archive, self._errors(job):
            return self._reader.read(job, in_files or {})

    @contextmanager
    def _errors(self, job: Job) -> Iterator[None]:
        try:
            with read_errors(self._path, "project"):
                yield
        finally:
            # A cancelled job is no damaged file.
            job.check()


def read_project(path: Path, job: Job, moved: Moved | None = None) -> Document:
    """Read a project. Raise `MissingFileError` for a file that has moved, unless `moved` accounts for it."""
    return ProjectFile(path, moved).read(job)
