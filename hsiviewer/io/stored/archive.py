"""Our own binary files: an `.npz` archive of arrays with one JSON manifest. Nothing is pickled."""

import dataclasses
import json
import typing
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from hsiviewer.errors import DataError
from hsiviewer.io.files.output import staged
from hsiviewer.io.files.read_errors import read_errors, require_file

T = TypeVar("T")


def flatten(value: Any, prefix: str) -> dict[str, np.ndarray]:
    """Turn nested dataclasses into one array for each field, named by its dotted path."""
    if not dataclasses.is_dataclass(value):
        return {prefix: np.asarray(value)}
    parts = [
        flatten(getattr(value, field.name), f"{prefix}.{field.name}") for field in dataclasses.fields(value)
    ]
    return {name: array for part in parts for name, array in part.items()}


def optional(default: T) -> T:
    """Declare a field that was added to a stored dataclass. It has this value in the files that lack it."""
    return dataclasses.field(default_factory=lambda: default, metadata={"optional": True})


def holds(arrays: Any, prefix: str) -> bool:
    """Return whether the arrays include the field of this dotted name, or any part of it."""
    return any(name == prefix or name.startswith(f"{prefix}.") for name in arrays)


def rebuild(kind: Any, arrays: Any, prefix: str) -> Any:
    """Rebuild a value of the type `kind` from the arrays that `flatten` made of it."""
    if not dataclasses.is_dataclass(kind):
        return arrays[prefix] if kind is np.ndarray else kind(arrays[prefix].item())
    hints = typing.get_type_hints(kind)
    fields = {
        field.name: rebuild(hints[field.name], arrays, f"{prefix}.{field.name}")
        for field in dataclasses.fields(kind)
        if not field.metadata.get("optional") or holds(arrays, f"{prefix}.{field.name}")
    }
    return typing.cast(type, kind)(**fields)


def listed(values: np.ndarray | None) -> list[Any] | None:
    return None if values is None else values.tolist()


def unlisted(values: list[float] | None) -> np.ndarray | None:
    return None if values is None else np.array(values, float)


def write_archive(
    path: Path, manifest: dict[str, Any], arrays: Mapping[str, Any], inputs: Iterable[Path], pack: bool = True
) -> None:
    """Write a manifest and arrays, compressed if `pack` is set. Arrays that are None are left out."""
    present: dict[str, Any] = {name: array for name, array in arrays.items() if array is not None}
    save = np.savez_compressed if pack else np.savez
    with staged([path], inputs) as (draft,):
        save(draft, manifest=json.dumps(manifest), **present)


@contextmanager
def open_archive(path: Path, kind: str) -> Iterator[tuple[dict[str, Any], Any]]:
    """Yield the manifest and the arrays. Any fault within the block is reported as damage to the file."""
    with read_errors(path, f"hsiviewer {kind}"):
        require_file(path)
        with path.open("rb") as stream, np.lib.npyio.NpzFile(stream, allow_pickle=False) as arrays:
            if "manifest" not in arrays:
                raise DataError(f"{path} is not a {kind} file of hsiviewer: it has no manifest.")
            yield json.loads(arrays["manifest"].item()), arrays


def archive_task(path: Path) -> str | None:
    """Return the name of the command that wrote an archive, or None if it is not one of ours."""
    with read_errors(path, "NumPy archive"), zipfile.ZipFile(path) as archive:
        if "manifest.npy" not in archive.namelist():
            return None
    with open_archive(path, "model or measurement") as (manifest, _):
        return str(manifest["task"])
