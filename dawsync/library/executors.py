"""Where the work runs. Everything here is a `concurrent.futures.Executor`."""

import contextlib
import logging
import multiprocessing
import os
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any

from dawsync.errors import DawsyncError
from dawsync.support.children import follow_parent
from dawsync.support.installation import how_to_add

_MOST_WORKERS = 61  # that Windows allows
_CONNECT_SECONDS, _WORKER_WAIT_SECONDS = 10, 60


def cores() -> int:
    """The number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Processes(Executor):
    """Starts on first use, and again if a file has killed a worker."""

    def __init__(self, workers: int) -> None:
        self._workers = min(workers, _MOST_WORKERS)
        self._pool: ProcessPoolExecutor | None = None

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        if self._pool:
            with contextlib.suppress(BrokenProcessPool):
                return self._pool.submit(fn, *args, **kwargs)
        self._pool = ProcessPoolExecutor(self._workers, multiprocessing.get_context("spawn"), follow_parent)
        return self._pool.submit(fn, *args, **kwargs)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        if self._pool:
            self._pool.shutdown(wait, cancel_futures=True)


@contextlib.contextmanager
def open_executor(jobs: int | None, scheduler: str | None) -> Iterator[tuple[Executor, int]]:
    """Yields the executor and its number of workers."""
    if not scheduler:
        workers = jobs or cores()
        with _Processes(workers) if workers > 1 else ThreadPoolExecutor(1) as executor:
            yield executor, workers
        return
    try:
        from distributed.client import Client, ClosedClientError
    except ImportError as error:
        raise DawsyncError(f"--scheduler needs Dask; {how_to_add('cluster')}") from error
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS)
    except TypeError as error:
        raise DawsyncError(
            f"{scheduler}: name its certificates in Dask's configuration, under distributed.comm.tls"
        ) from error
    except (OSError, ValueError) as error:
        raise DawsyncError(f"{scheduler}: no Dask scheduler answers here") from error
    with client:
        try:
            client.wait_for_workers(1, timeout=_WORKER_WAIT_SECONDS)
        except TimeoutError as error:
            raise DawsyncError(f"{scheduler}: this scheduler has no workers") from error
        try:
            yield client.get_executor(pure=False), jobs or max(sum(client.nthreads().values()), 1)
        except (CancelledError, ClosedClientError) as error:
            raise DawsyncError(
                f"{scheduler}: the scheduler has gone, or cancelled the work; run this again"
            ) from error
