"""Finds a binary's header and a header's binary, in any letter case."""

from pathlib import Path

from hsiviewer.errors import DataError

_BINARY_ENDINGS = ("", ".img", ".dat", ".raw", ".bsq", ".bil", ".bip", ".bin", ".cube", ".sli", ".gz")
_OTHER_ENDINGS = (".hdr", ".xml", ".sta", ".enp", ".ovr", ".json", ".csv", ".txt", ".png", ".jpg", ".jpeg",
                  ".tif", ".tiff", ".npy", ".npz", ".mat", ".prj", ".qml", ".log", ".pdf", ".geojson",
                  ".spc", ".stx", ".clr", ".asd", ".sig", ".sed", ".h5", ".nc",
                  ".html", ".svg", ".hsiproj")  # fmt: skip


def _siblings(path: Path) -> dict[str, Path]:
    return {entry.name.lower(): entry for entry in sorted(path.parent.iterdir())}


def first_file(path: Path, names: list[str]) -> Path | None:
    """The first of these names that is a file beside `path`."""
    exact = [path.with_name(name) for name in names]
    found = next((entry for entry in exact if entry.is_file()), None)
    if found is None:
        siblings = _siblings(path)
        loose = [siblings[name.lower()] for name in names if name.lower() in siblings]
        found = next((entry for entry in loose if entry.is_file()), None)
    return found


def find_header(path: Path) -> Path | None:
    if path.suffix.lower() == ".hdr":
        return path
    # Notes or statistics that share a header's stem are not its binary.
    stems = [path.name] + ([] if path.suffix.lower() in _OTHER_ENDINGS else [path.stem])
    if path.suffix.lower() == ".gz":
        stems.append(Path(path.stem).stem)
    return first_file(path, [stem + ".hdr" for stem in stems])


def _find_binary(header: Path) -> Path:
    names = [header.stem + ending for ending in _BINARY_ENDINGS]
    if found := first_file(header, names):
        return found
    for entry in _siblings(header).values():
        if entry.suffix.lower() not in _OTHER_ENDINGS and entry.is_file():
            stem = Path(entry.stem).stem if entry.suffix.lower() == ".gz" else entry.stem
            if stem.lower() == header.stem.lower():
                return entry
    raise DataError(f"The binary file of {header} is missing. Looked beside it for {', '.join(names)}.")


def binary_of(path: Path, header: Path, notes: list[str] | None) -> Path | None:
    """`path` is the file that was named. With `notes`, a missing binary is a note and not an error."""
    try:
        return _find_binary(header) if path == header else path
    except DataError as error:
        if notes is None:
            raise
        notes.append(str(error))
        return None
