"""Runs a job's portable tiles on dask.distributed. A cube travels as its recipe, and workers read it."""

import io
import logging
import pickle
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import lru_cache
from typing import Any

from hsiviewer.core import Cache, Cube
from hsiviewer.errors import ClusterError, DataError
from hsiviewer.io.readers.cubes import read_cube
from hsiviewer.jobs.job import Job, serial_blas
from hsiviewer.version import VERSION

# How long to wait for the scheduler, and for a worker. These four values were chosen by hand.
CONNECT_SECONDS = 3
WORKER_SECONDS = 20
# Tiles are grouped, so that the scheduler gets no more tasks than this from one step.
_MOST_TASKS = 512
_POLL_SECONDS = 0.02


@lru_cache(maxsize=1)
def _open(location: str, fingerprint: str | None) -> Cube:
    """Open a cube on a worker. The fingerprint keeps the worker from reusing a cube that was rewritten."""
    try:
        return read_cube(location)
    except DataError as error:
        raise DataError(f"A worker cannot read the cube, which must be on shared storage: {error}") from None


def _idle_job() -> Job:
    return Job(ThreadPoolExecutor(1), 1)


def _packed(work: Callable[[Any], Any]) -> bytes:
    """Pickle work for the workers. A cube goes as its recipe, a cache empty, and a job as an idle one."""
    import cloudpickle

    class Packer(cloudpickle.Pickler):
        def reducer_override(self, value: Any) -> Any:
            if isinstance(value, Cube) and value.recipe:
                fingerprint = value.as_opened.key if value.as_opened else None
                return _open, (str(value.recipe), fingerprint)
            if isinstance(value, Cache):
                return Cache, (value.limit_bytes,)
            if isinstance(value, Job):
                return _idle_job, ()
            return super().reducer_override(value)

    stream = io.BytesIO()
    Packer(stream).dump(work)
    return stream.getvalue()


_unpacked = lru_cache(maxsize=1)(pickle.loads)


def _run_tiles(version: str, packed: bytes, items: list[Any]) -> list[Any]:
    """Run packed work on a group of items. This is the task that a worker executes."""
    if version != VERSION:
        raise ClusterError(
            f"A worker has hsiviewer {VERSION}, and this machine {version}. Install the same one."
        )
    with serial_blas:
        return [_unpacked(packed)(item) for item in items]


class _Remote:
    """Stands in for the pool in `Job.each`, and sends the work to a scheduler."""

    def __init__(self, client: Any, address: str) -> None:
        self._client = client
        self._address = address
        self._last_had_workers = time.monotonic()

    def _check_workers(self) -> int:
        """Return the workers' threads. Raise `ClusterError` if the scheduler or all workers have gone."""
        try:
            threads = sum(self._client.nthreads().values()) if self._client.status == "running" else None
        except OSError:
            threads = None
        if threads is None:
            raise ClusterError(f"The scheduler at {self._address} has gone. A rerun goes on from here.")
        if threads:
            self._last_had_workers = time.monotonic()
        if time.monotonic() - self._last_had_workers > WORKER_SECONDS:
            raise ClusterError(f"The scheduler at {self._address} has had no worker for {WORKER_SECONDS} s.")
        return threads

    def __call__(
        self, work: Callable[[Any], Any], items: list[Any], job: Job, stage: str
    ) -> Iterator[tuple[Any, Any]]:
        import distributed

        self._last_had_workers = time.monotonic()
        length = -(-len(items) // _MOST_TASKS) or 1
        waiting = [items[start : start + length] for start in range(0, len(items), length)][::-1]
        # As a task, and not as scattered data, so that the scheduler can replace it when a worker dies.
        packed = self._client.submit(bytes, _packed(work), pure=False)
        running = dict[Any, list[Any]]()
        done = 0
        try:
            while waiting or running:
                threads = self._check_workers()
                job.report(stage if threads else "Waiting for a worker", done / len(items))
                while waiting and len(running) < 4 * max(threads, 1):
                    group = waiting.pop()
                    future = self._client.submit(_run_tiles, VERSION, packed, group, pure=False)
                    running[future] = group
                time.sleep(0 if any(future.done() for future in running) else _POLL_SECONDS)
                for future in [future for future in running if future.done()]:
                    if future.cancelled():
                        raise ClusterError(
                            f"The scheduler at {self._address} has gone, or cancelled the work."
                        )
                    group = running.pop(future)
                    done += len(group)
                    yield from zip(group, future.result(), strict=True)
        except distributed.KilledWorker as error:
            raise DataError(
                "Every worker that took a tile of this cube died. They may lack memory."
            ) from error
        except (ImportError, pickle.UnpicklingError) as error:
            raise ClusterError(
                f"The workers cannot run hsiviewer {VERSION}. Install it there. ({error})"
            ) from error
        finally:
            for future in (packed, *running):
                future.release()


@contextmanager
def on_cluster(job: Job, address: str | None) -> Iterator[None]:
    """Send the job's portable work to the scheduler at `address`. Without one, it stays on this machine."""
    if not address:
        yield
        return
    try:
        import distributed
    except ImportError:
        raise ClusterError(
            "A scheduler needs the cluster extra. In a clone: pip install '.[cluster]'"
        ) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    job.report(f"Connecting to {address}")
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ClusterError(
            f"No scheduler answers at {address}. Is it running, and is the address like tcp://HOST:8786?"
        ) from error
    job.remote = _Remote(client, address)
    try:
        yield
    finally:
        job.remote = None
        with suppress(OSError):
            client.close(timeout=CONNECT_SECONDS)
