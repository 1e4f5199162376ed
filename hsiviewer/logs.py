"""The log file, where the tracebacks of unexpected errors go."""

import datetime
import traceback

from hsiviewer.errors import HsiError
from hsiviewer.version import VERSION

# A longer log is started afresh. The size was chosen by hand.
_LARGEST_LOG_BYTES = 2**20


def message_for(error: BaseException) -> str:
    """Return what to tell the user. An unforeseen error is logged, and the message says where."""
    if isinstance(error, HsiError):
        return str(error)
    if isinstance(error, MemoryError):
        return f"There is not enough memory for this. {error}".strip()
    from platformdirs import user_log_path

    told = f"Unexpected error: {type(error).__name__}: {error}"
    try:
        path = user_log_path("hsiviewer", ensure_exists=True) / "hsiviewer.log"
        full = path.exists() and path.stat().st_size > _LARGEST_LOG_BYTES
        with path.open("w" if full else "a", encoding="utf-8", errors="backslashreplace") as log:
            log.write(f"{datetime.datetime.now():%F %T} hsiviewer {VERSION}\n")
            traceback.print_exception(error, file=log)
    except OSError:
        return told
    return f"{told}. The details are in {path}; please include them in a bug report."
