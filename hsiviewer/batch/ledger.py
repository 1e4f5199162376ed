"""The record, in an output folder, of what each file there was made from."""

import hashlib
import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from hsiviewer.errors import DataError
from hsiviewer.io.files.output import write_bytes
from hsiviewer.io.stored.archive import open_archive
from hsiviewer.tasks.model import Model
from hsiviewer.tasks.model_file import model_from, model_parts

FORMAT_VERSION = 1
LEDGER = ".hsiviewer-batch.json"
_SECTIONS = ("outputs", "summaries")


def _digest(manifest: dict[str, Any], arrays: Iterable[Any]) -> str:
    parts = [json.dumps(manifest).encode(), *(np.asarray(array).tobytes() for array in arrays)]
    return hashlib.sha256(b"".join(parts)).hexdigest()


def model_digests(model: Model) -> list[str]:
    """Return the digests by which a ledger may know the model.

    The first is of the model as it is now. A second is of its file as the version that wrote it had it, which
    earlier ledgers name.
    """
    manifest, arrays = model_parts(model)
    found = [_digest(manifest, arrays.values())]
    if model.recipe:
        with suppress(DataError), open_archive(Path(model.recipe.file), "model") as (stored, held):
            # The file may have been replaced since it was read.
            again, again_arrays = model_parts(model_from(stored, held, Path(model.recipe.file)))
            if _digest(again, again_arrays.values()) == found[0]:
                found.append(_digest(stored, (held[name] for name in held if name != "manifest")))
    return found


def read_ledger(folder: Path, section: str = "outputs") -> dict[str, dict[str, Any]]:
    """Return one section's entries, by the names of their files.

    A ledger that cannot be read counts as empty, which only means that the work is done again.
    """
    with suppress(OSError, ValueError, KeyError, TypeError):
        stored = json.loads((folder / LEDGER).read_text("utf-8"))
        if stored["version"] == FORMAT_VERSION:
            return {name: entry for name, entry in dict(stored[section]).items() if isinstance(entry, dict)}
    return {}


def enter(folder: Path, section: str, entries: dict[str, dict[str, Any]]) -> None:
    """Add entries to one section of the folder's ledger, and write it."""
    # It is read afresh, since another batch may be writing into this folder too.
    stored = {name: read_ledger(folder, name) for name in _SECTIONS}
    stored[section] |= entries
    write_bytes(folder / LEDGER, json.dumps({"version": FORMAT_VERSION, **stored}).encode())
