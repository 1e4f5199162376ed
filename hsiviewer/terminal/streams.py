"""Standard output and error, where they are missing or cannot take every letter."""

import io
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout

from hsiviewer import system

# The box shows only the end of a long error. The length was chosen by hand.
_SHOWN_CHARACTERS = 1500
# This is MB_ICONERROR of the Windows API.
_ERROR_ICON = 0x10


def _show_error(text: str) -> None:
    """Show a Windows message box. It does not use Qt, which may be what failed."""
    import ctypes

    ctypes.windll.user32.MessageBoxW(None, text, "hsiviewer", _ERROR_ICON)  # type: ignore[attr-defined]


@contextmanager
def usable_streams() -> Iterator[None]:
    """Make sure that standard output and error exist, and accept any text.

    A program that Windows starts without a console has no streams, so a box says why it failed.
    """
    for stream in (sys.stdout, sys.stderr):
        # Windows writes to files and pipes in a code page, which has no place for most of the world's names.
        if isinstance(stream, io.TextIOWrapper) and (stream.errors == "strict" or stream.encoding != "utf-8"):
            stream.reconfigure(errors="backslashreplace")
    unseen = io.StringIO()
    with ExitStack() as stack:
        if sys.stdout is None:
            stack.enter_context(redirect_stdout(io.StringIO()))
        if sys.stderr is None:
            stack.enter_context(redirect_stderr(unseen))
        try:
            yield
        except SystemExit as ended:
            if ended.code and unseen.getvalue() and system.is_windows():
                _show_error(unseen.getvalue()[-_SHOWN_CHARACTERS:].strip())
            raise
