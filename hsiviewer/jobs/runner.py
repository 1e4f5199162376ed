"""Runs jobs behind an event loop, and delivers what they report on that loop's thread."""

import enum
import threading
import time
from collections.abc import Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import nullcontext
from dataclasses import dataclass, field
from typing import Any

from hsiviewer.jobs.job import Cancelled, Job, Progress, View, available_threads, serial_blas

# So many requests with a title, and so many without, can run together. Both were chosen by hand.
_ANALYSES_AT_ONCE = 8
_REQUESTS_AT_ONCE = 3


class State(enum.Enum):
    RUNNING = "Running"
    DONE = "Done"
    CANCELLED = "Cancelled"
    FAILED = "Failed"


@dataclass(frozen=True)
class Request:
    """Work to do in the background, and what to do with its outcome."""

    work: Callable[[Job], Any]
    on_done: Callable[[Any], object]
    title: str = ""
    """Shown in the list of jobs. Requests without one are the window's own short reads."""
    key: Hashable = None
    """A newer request with the same key cancels this one."""
    owners: tuple[object, ...] = ()
    """What the work is about, for `Runner.cancel_owned_by`."""
    on_partial: Callable[[Any], None] | None = None
    on_stopped: Callable[[Exception | None], None] | None = None
    """Called with the error if the work fails, and with None if it is cancelled."""
    essential: bool = False
    """It cannot be cancelled, and closing waits for it: it writes what the user asked to keep."""


@dataclass(eq=False)
class Ticket:
    """The state of a request. It changes only on the event loop's thread."""

    title: str
    state: State = State.RUNNING
    progress: Progress = field(default_factory=lambda: Progress("Starting"))
    began: float = field(default_factory=time.monotonic)
    seconds: float = 0.0


class Runner:
    """Starts and cancels background work. Call its methods from the event loop's thread only.

    `post` takes a function from any thread and has the loop call it. Once a request is cancelled,
    none of its callbacks runs again, so they need not guard against stale results.
    """

    def __init__(
        self,
        post: Callable[[Callable[[], None]], None],
        on_change: Callable[[Ticket], None],
        on_error: Callable[[Exception], None],
        threads: int | None = None,
    ) -> None:
        self._deliver: Callable[[Callable[[], None]], None] | None = post
        self._delivering = threading.Lock()
        self._on_change = on_change
        self._on_error = on_error
        self._threads = threads or available_threads()
        self._workers: list[threading.Thread] = []
        self._tiles = self._pool(self._threads, "hsiviewer-tile")
        self._analyses = self._pool(_ANALYSES_AT_ONCE, "hsiviewer-job")
        # Apart from the analyses, so that the spectrum under the cursor never queues behind one.
        self._requests = self._pool(_REQUESTS_AT_ONCE, "hsiviewer-read")
        self._live: dict[Ticket, tuple[Request, Job]] = {}
        self._essential: list[Future[None]] = []
        self._closed = False
        self.view: View | None = None
        """What is on the screen now. Running jobs make their maps there first."""

    @property
    def idle(self) -> bool:
        return not self._live

    @property
    def visible(self) -> list[Ticket]:
        """The running requests that have a title, oldest first."""
        return [ticket for ticket in self._live if ticket.title]

    def submit(
        self,
        work: Callable[[Job], Any],
        on_done: Callable[[Any], object],
        title: str = "",
        key: Hashable = None,
        owners: tuple[object, ...] = (),
        on_partial: Callable[[Any], None] | None = None,
        on_stopped: Callable[[Exception | None], None] | None = None,
        essential: bool = False,
    ) -> Ticket:
        """Start work in the background. `Request` says what the arguments mean."""
        request = Request(work, on_done, title, key, owners, on_partial, on_stopped, essential)
        if self._closed:
            return Ticket(request.title, State.CANCELLED)
        if request.key is not None:
            self.cancel_key(request.key)
        ticket = Ticket(request.title)
        job = Job(
            self._tiles,
            self._threads,
            lambda progress: self._post(lambda: self._progressed(ticket, progress)),
            lambda partial: self._post(lambda: self._published(ticket, partial)),
        )
        job.view = lambda: self.view
        self._live[ticket] = request, job
        pool = self._analyses if title else self._requests
        future = pool.submit(self._run, ticket, work, job)
        if essential:
            unfinished = [each for each in self._essential if not each.done()]
            self._essential = [*unfinished, future]
        self._changed(ticket)
        return ticket

    def cancel(self, ticket: Ticket) -> None:
        """Cancel a request and call its `on_stopped`, unless it is essential or has already ended."""
        if ticket in self._live and self._live[ticket][0].essential:
            return
        request = self._end(ticket, State.CANCELLED)
        if request and request.on_stopped:
            request.on_stopped(None)

    def wrap_up(self, ticket: Ticket) -> None:
        """Ask a request's solver to stop early, and to deliver what it has."""
        if ticket in self._live:
            self._live[ticket][1].wrapping_up = True

    def cancel_key(self, key: Hashable) -> None:
        self._cancel_where(lambda request: request.key == key)

    def cancel_owned_by(self, owner: object) -> None:
        self._cancel_where(lambda request: owner in request.owners)

    def close(self, patience: float | None = None) -> bool:
        """Cancel everything, wait for what is essential, and return whether all threads have ended.

        A compilation or a library's fit cannot be interrupted. With `patience`, such work is waited for
        only so many seconds, and then left to end unheard.
        """
        self._closed = True
        self._cancel_where(lambda request: True)
        wait(self._essential)
        with self._delivering:
            self._deliver = None
        for pool in (self._requests, self._analyses, self._tiles):
            pool.shutdown(wait=patience is None, cancel_futures=True)
        deadline = time.monotonic() + (patience or 0)
        for worker in self._workers:
            worker.join(max(deadline - time.monotonic(), 0))
        return not any(worker.is_alive() for worker in self._workers)

    def _pool(self, threads: int, name: str) -> ThreadPoolExecutor:
        """Make a pool whose threads enter themselves in `_workers`, so that `close` can wait for them."""
        workers = self._workers
        return ThreadPoolExecutor(threads, name, lambda: workers.append(threading.current_thread()))

    def _post(self, function: Callable[[], None]) -> None:
        """Have the event loop call `function`, unless the runner is closed. Any thread may call this."""
        with self._delivering:
            if self._deliver:
                self._deliver(function)

    def _cancel_where(self, chosen: Callable[[Request], bool]) -> None:
        for ticket in [ticket for ticket, (request, _) in self._live.items() if chosen(request)]:
            self.cancel(ticket)

    def _run(self, ticket: Ticket, work: Callable[[Job], Any], job: Job) -> None:
        """Do the work on a pool's thread, and post its result or its error to the event loop."""
        try:
            job.check()
            with serial_blas if ticket.title else nullcontext():
                result = work(job)
        except Cancelled:
            pass
        except Exception as error:
            # Python unbinds `error` at the end of this block, which may be before the lambda runs.
            failure = error
            self._post(lambda: self._failed(ticket, failure))
        else:
            self._post(lambda: self._done(ticket, result))

    def _end(self, ticket: Ticket, state: State) -> Request | None:
        """Give a ticket its final state and return its request, or return None if it had already ended."""
        if ticket not in self._live:
            return None
        request, job = self._live.pop(ticket)
        job.cancel()
        ticket.state = state
        ticket.seconds = time.monotonic() - ticket.began
        self._changed(ticket)
        return request

    def _changed(self, ticket: Ticket) -> None:
        if ticket.title:
            self._on_change(ticket)

    def _progressed(self, ticket: Ticket, progress: Progress) -> None:
        if ticket in self._live:
            ticket.progress = progress
            self._changed(ticket)

    def _published(self, ticket: Ticket, partial: Any) -> None:
        if ticket not in self._live:
            return
        request, _ = self._live[ticket]
        if request.on_partial:
            request.on_partial(partial)

    def _done(self, ticket: Ticket, result: Any) -> None:
        if request := self._end(ticket, State.DONE):
            request.on_done(result)

    def _failed(self, ticket: Ticket, error: Exception) -> None:
        if request := self._end(ticket, State.FAILED):
            self._on_error(error)
            if request.on_stopped:
                request.on_stopped(error)
