"""The system libraries that Qt needs on Linux and that pip cannot install.

Run as a script, this prints the command that installs the missing ones, or nothing. It uses only the
standard library, so the set-up script can run it before anything is installed.
"""

import ctypes
import os
import shutil
import sys

# Library, then its package on Debian, Fedora, Arch and openSUSE.
_ALWAYS = (
    ("libGL.so.1", "libgl1", "mesa-libGL", "libglvnd", "Mesa-libGL1"),
    ("libEGL.so.1", "libegl1", "mesa-libEGL", "libglvnd", "Mesa-libEGL1"),
    ("libglib-2.0.so.0", "libglib2.0-0", "glib2", "glib2", "libglib-2_0-0"),
    ("libgthread-2.0.so.0", "libglib2.0-0", "glib2", "glib2", "libgthread-2_0-0"),
    ("libdbus-1.so.3", "libdbus-1-3", "dbus-libs", "dbus", "libdbus-1-3"),
    ("libfontconfig.so.1", "libfontconfig1", "fontconfig", "fontconfig", "fontconfig"),
    ("libxkbcommon.so.0", "libxkbcommon0", "libxkbcommon", "libxkbcommon", "libxkbcommon0"),
)
_FOR_X11 = (
    ("libxkbcommon-x11.so.0", "libxkbcommon-x11-0", "libxkbcommon-x11", "libxkbcommon-x11",
     "libxkbcommon-x11-0"),
    ("libX11-xcb.so.1", "libx11-xcb1", "libX11-xcb", "libx11", "libX11-xcb1"),
    ("libxcb-cursor.so.0", "libxcb-cursor0", "xcb-util-cursor", "xcb-util-cursor", "libxcb-cursor0"),
    ("libxcb-icccm.so.4", "libxcb-icccm4", "xcb-util-wm", "xcb-util-wm", "libxcb-icccm4"),
    ("libxcb-image.so.0", "libxcb-image0", "xcb-util-image", "xcb-util-image", "libxcb-image0"),
    ("libxcb-keysyms.so.1", "libxcb-keysyms1", "xcb-util-keysyms", "xcb-util-keysyms", "libxcb-keysyms1"),
    ("libxcb-render-util.so.0", "libxcb-render-util0", "xcb-util-renderutil", "xcb-util-renderutil",
     "libxcb-render-util0"),
    ("libxcb-util.so.1", "libxcb-util1", "xcb-util", "xcb-util", "libxcb-util1"),
    *((f"libxcb-{part}.so.{major}", f"libxcb-{part}{major}", "libxcb", "libxcb", f"libxcb-{part}{major}")
      for part, major in (("randr", 0), ("render", 0), ("shape", 0), ("shm", 0), ("sync", 1), ("xfixes", 0),
                          ("xkb", 1))),
)  # fmt: skip
_INSTALLERS = ("apt-get install -y", "dnf install -y", "pacman -S --needed --noconfirm", "zypper install -y")


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def missing_libraries(x11: bool) -> list[tuple[str, ...]]:
    """Return the entries of the libraries that cannot be loaded, with those for X11 if `x11` is set."""
    if sys.platform != "linux":
        return []
    return [entry for entry in _ALWAYS + (_FOR_X11 if x11 else ()) if not _loads(entry[0])]


def install_command(missing: list[tuple[str, ...]]) -> str:
    """Return the command that installs the libraries with this machine's package manager.

    It is Debian's command if the machine has no package manager that we know.
    """
    column = next((i for i, line in enumerate(_INSTALLERS) if shutil.which(line.split()[0])), 0)
    packages = sorted({entry[column + 1] for entry in missing})
    return " ".join([_INSTALLERS[column], *packages])


def require_libraries() -> None:
    """Raise an error that names every missing library.

    Qt would abort the process, with advice that names at most one of them.
    """
    from hsiviewer.errors import HsiError

    default_platform = "wayland" if os.environ.get("WAYLAND_DISPLAY") else "xcb"
    platform = os.environ.get("QT_QPA_PLATFORM") or default_platform
    if missing := missing_libraries(platform.startswith("xcb")):
        names = ", ".join(entry[0] for entry in missing)
        raise HsiError(f"The window needs {names}. Install with:\n  sudo {install_command(missing)}")


if __name__ == "__main__":
    _missing = missing_libraries(x11=True)
    if _missing:
        print(install_command(_missing))
