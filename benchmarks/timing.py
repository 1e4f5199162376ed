"""Times rivals in turn, so that a change in the machine's load hits them alike."""

import ctypes
import platform
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import TypeVar

from hsiviewer.jobs.job import available_threads

T = TypeVar("T")
SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"


def alternate(rivals: dict[str, Callable[[], object]], repeats: int = 5) -> dict[str, float]:
    """Median seconds of each, after one round to warm up."""
    seconds: dict[str, list[float]] = {name: [] for name in rivals}
    for _ in range(repeats + 1):
        for name, run in rivals.items():
            began = time.perf_counter()
            run()
            seconds[name].append(time.perf_counter() - began)
    return {name: median(times[1:]) for name, times in seconds.items()}


def added_megabytes(run: Callable[[], T]) -> tuple[T, float]:
    """Its result, and by how much it raises the process's resident memory at most. Linux only."""

    def status(key: str) -> float:
        return int(Path("/proc/self/status").read_text().partition(f"{key}:")[2].split()[0]) / 1024

    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")
    before, result = status("VmRSS"), run()
    return result, status("VmHWM") - before


def print_table(header: list[str], rows: list[list[str]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(row) + " |")
    print(flush=True)


def print_machine() -> None:
    print(f"{platform.machine()}, {available_threads()} cores, Python {platform.python_version()}\n")


def run_parts(*parts: Callable[[], None]) -> None:
    """Those that the command line names, or else all."""
    print_machine()
    by_name = {part.__name__: part for part in parts}
    for name in sys.argv[1:] or by_name:
        by_name[name]()
