"""What a computation is handed, so that it can run in parallel, report progress and be cancelled.

Parallelism lives here and nowhere else: kernels are serial and release the GIL, and BLAS is held to
one thread while a job runs.
"""

import os
import queue
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, TypeVar

from hsiviewer.core import Window
from hsiviewer.errors import UsageError

T = TypeVar("T")
R = TypeVar("R")

# A job that waits for its tiles checks this often whether it was cancelled. It was chosen by hand.
_POLL_SECONDS = 0.02


class Cancelled(Exception):
    """Unwinds a job whose result is no longer wanted."""


@dataclass(frozen=True)
class Progress:
    """What a job is doing, and how far it has come."""

    stage: str
    fraction: float | None = None
    """The finished share of this stage, or None if its length is unknown."""
    seconds_left: float | None = None


@dataclass(frozen=True)
class View:
    """The part of the image that is on the screen. `step` is a screen pixel's width in image pixels."""

    window: Window
    step: int


def available_threads() -> int:
    """Return the number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@cache
def _blas_libraries() -> list[Any]:
    # The controller sees only the libraries that are loaded, and SciPy brings a BLAS of its own.
    import scipy.linalg  # noqa: F401
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas").lib_controllers


def _set_threads(library: Any, count: int) -> None:
    library.set_num_threads(count)
    # From version 3.8, threadpoolctl ignores all other threads until this one lets go, and the next job
    # may start or end on another.
    if let_go := getattr(library, "clear_controlling_thread", None):
        let_go()


class _SerialBlas:
    """Holds BLAS to one thread. The count belongs to the process, so the last job to end restores it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._before: list[int] = []

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._before = [library.get_num_threads() for library in _blas_libraries()]
                for library in _blas_libraries():
                    _set_threads(library, 1)
            self._users += 1

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                for library, count in zip(_blas_libraries(), self._before, strict=True):
                    _set_threads(library, count)


serial_blas = _SerialBlas()


class Job:
    """One computation's view of the pool. Its listeners are called on the job's own thread."""

    def __init__(
        self,
        pool: ThreadPoolExecutor,
        threads: int,
        on_progress: Callable[[Progress], None] | None = None,
        on_partial: Callable[[Any], None] | None = None,
    ) -> None:
        self.threads = threads
        self._pool = pool
        self._on_progress = on_progress
        self._on_partial = on_partial
        self._cancelled = threading.Event()
        self.wrapping_up = False
        """Set to ask a solver for its present estimate, instead of a finished one."""
        self.preview: Callable[[Any], Any] = lambda estimate: estimate
        """Turns a solver's estimate into what its watcher wants, on the job's own thread."""
        self.view: Callable[[], View | None] = lambda: None
        """What its watcher sees now. A map is made there first."""
        self.remote: Callable[..., Iterator[Any]] | None = None
        """Runs portable work on other machines."""
        self._stage = ""
        self._stage_began = time.monotonic()

    def cancel(self) -> None:
        self._cancelled.set()

    def check(self) -> None:
        """Raise `Cancelled` if the job was cancelled. Call it at least every tenth of a second."""
        if self._cancelled.is_set():
            raise Cancelled

    def report(self, stage: str, fraction: float | None = None) -> None:
        """Say what is being done and how far it has come. Also checks for cancelling."""
        self.check()
        now = time.monotonic()
        if stage != self._stage or not fraction:
            self._stage = stage
            self._stage_began = now
        if self._on_progress:
            elapsed = now - self._stage_began
            seconds_left = elapsed * (1 - fraction) / fraction if fraction else None
            self._on_progress(Progress(stage, fraction, seconds_left))

    @property
    def watched(self) -> bool:
        """Whether anybody listens to what `publish` is given."""
        return self._on_partial is not None

    def publish(self, partial: Any) -> None:
        """Hand a finished piece of the result to whoever is watching."""
        if self._on_partial:
            self._on_partial(partial)

    def silenced(self) -> "Job":
        """Return a job for an inner step. It is cancelled with this one, but tells nobody anything."""
        inner = Job(self._pool, self.threads)
        inner._cancelled = self._cancelled
        inner.remote = self.remote
        return inner

    def within(self, title: str) -> "Job":
        """Return a job for an inner step, as `silenced` does, but report its progress under `title`."""
        inner = self.silenced()
        if listener := self._on_progress:
            inner._on_progress = lambda now: listener(replace(now, stage=f"{title}: {now.stage}"))
        return inner

    def each(
        self, work: Callable[[T], R], items: Iterable[T], stage: str, portable: bool = False
    ) -> Iterator[tuple[T, R]]:
        """Run `work` on the pool for every item, and yield (item, result) as they finish.

        Only a few items are queued at a time. That bounds memory and lets jobs share the pool fairly.
        `work` must not call `each` itself. It is `portable` if it changes nothing outside, and so can
        run on another machine.
        """
        if portable and self.remote:
            yield from self.remote(work, list(items), self, stage)
            return
        waiting = list(items)[::-1]
        total = len(waiting)
        finished: queue.SimpleQueue[Future[R]] = queue.SimpleQueue()
        running: dict[Future[R], T] = {}
        self.report(stage, 0.0)
        try:
            while waiting or running:
                while waiting and len(running) < 2 * self.threads:
                    item = waiting.pop()
                    future = self._pool.submit(self._unless_cancelled, work, item)
                    running[future] = item
                    future.add_done_callback(finished.put)
                try:
                    future = finished.get(timeout=_POLL_SECONDS)
                except queue.Empty:
                    self.check()
                    continue
                yield running.pop(future), future.result()
                self.report(stage, 1 - (len(waiting) + len(running)) / total)
        finally:
            for future in running:
                future.cancel()

    def map(self, work: Callable[[T], R], items: Iterable[T], stage: str, portable: bool = False) -> list[R]:
        """Run `work` as `each` does, but return the results in the order of the items."""
        listed = list(items)
        results = dict(self.each(lambda index: work(listed[index]), range(len(listed)), stage, portable))
        return [results[index] for index in range(len(listed))]

    def _unless_cancelled(self, work: Callable[[T], R], item: T) -> R:
        self.check()
        return work(item)


@contextmanager
def foreground(
    threads: int | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    on_partial: Callable[[Any], None] | None = None,
) -> Iterator[Job]:
    """Provide a job with a pool of its own, which the calling thread drives."""
    if threads is None:
        threads = available_threads()
    if threads < 1:
        raise UsageError(f"threads must be 1 or more, not {threads}.")
    with serial_blas, ThreadPoolExecutor(threads, "hsiviewer-tile") as pool:
        job = Job(pool, threads, on_progress, on_partial)
        try:
            yield job
        finally:
            job.cancel()
