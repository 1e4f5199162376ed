"""What differs between Linux, Windows and macOS. Tests set `PLATFORM` to stand in for another system."""

import math
import os
import re
import shlex
import sys
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

PLATFORM = sys.platform

# The limit of open files that we ask for. It was chosen by hand.
_OPEN_FILES = 8192

STOP_PARSING = "--%"
"""After this word, PowerShell hands the line on as it is. cmd.exe hands on the word too, and we skip it."""

_PLAIN_WORD = re.compile(r"--?[\w-]+|[\w./][\w./:=+-]*")
# PowerShell reads these even between double quotes, and drops an empty word.
_NOT_FOR_POWERSHELL = re.compile(r'[$`"“”„]|^$')
# Windows allows neither these characters and endings in a file's name, nor the names of its devices.
_FORBIDDEN = re.compile(r'[<>:"/\\|?*\x00-\x1f]|[. ]$')
_DEVICE = re.compile(r"(con|prn|aux|nul|com[1-9]|lpt[1-9]) *(\.|$)", re.IGNORECASE)


def is_windows() -> bool:
    return PLATFORM == "win32"


def is_macos() -> bool:
    return PLATFORM == "darwin"


def open_file_limit() -> float:
    """Return how many files the process may have open at once."""
    if sys.platform == "win32":
        return math.inf
    import resource

    soft = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    return math.inf if soft == resource.RLIM_INFINITY else soft


def allow_many_open_files() -> None:
    """Raise the limit as far as allowed. An open cube holds up to three files, and macOS starts with 256."""
    if sys.platform != "win32":
        import resource

        hard = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        wanted = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(_OPEN_FILES, hard)
        if open_file_limit() < wanted:
            with suppress(ValueError, OSError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


def quote(word: str) -> str:
    """Quote a word for the user's shell. That may be cmd.exe, to which single quotes mean nothing."""
    if not is_windows():
        return shlex.quote(word)
    if _PLAIN_WORD.fullmatch(word):
        return word
    # Backslashes escape only before a quotation mark. A doubled mark keeps cmd.exe within the quotes.
    return '"' + re.sub(r'(\\+)(?="|\Z)', r"\1\1", word).replace('"', '""') + '"'


def command_line(words: Sequence[str]) -> str:
    """Join words into a quoted command. On Windows, the one line serves both cmd.exe and PowerShell."""
    program, *arguments = map(quote, words)
    if is_windows() and any(map(_NOT_FOR_POWERSHELL.search, words)):
        arguments.insert(0, STOP_PARSING)
    return " ".join([program, *arguments])


def portable_name(name: str) -> str:
    """Turn a name into one that every system allows for a file."""
    prefix = "_" if _DEVICE.match(name) else ""
    return prefix + _FORBIDDEN.sub("_", name)


def file_name(path: str) -> str:
    """Return the last part of a path that may have been stored on another system."""
    from_windows = re.match(r"[A-Za-z]:\\|\\\\", path)
    return Path(path.replace("\\", "/") if from_windows else path).name


def _spelling(path: Path) -> str:
    """Return the real path, in a form that is equal for names that this system treats as one."""
    real = os.path.realpath(path)
    if is_macos():
        # Its disks tell apart neither letter case nor the two ways to encode an accent.
        return unicodedata.normalize("NFC", real).casefold()
    return real.lower() if is_windows() else real


def same_file(first: Path, second: Path) -> bool:
    """Return whether two names mean one file, or would once it is written."""
    try:
        stamps = first.stat(), second.stat()
    except OSError:
        return _spelling(first) == _spelling(second)
    # Some network and cloud drives give every file the number 0.
    return os.path.samestat(*stamps) if stamps[0].st_ino else _spelling(first) == _spelling(second)
