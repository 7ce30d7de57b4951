"""Runs on a Dask cluster, which gets the model once and really makes every run."""

import asyncio
import hashlib
import logging
import time
import warnings
import weakref
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError, Executor, Future, InvalidStateError
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any
from uuid import uuid4

from lampscope import checks
from lampscope.errors import LampscopeError, explain, quoted
from lampscope.execution.recording import SPOOL_NAME, write_at
from lampscope.execution.tasks import Order, run_guarded
from lampscope.execution.worker_handles import WorkerLost

WORKER_WAIT = 60.0
_wrapped: "weakref.WeakKeyDictionary[Executor, Cluster]" = weakref.WeakKeyDictionary()


def as_cluster(executor: Any) -> "Cluster | None":
    """Our own view of an executor, if it is Dask's. `client.get_executor()` keeps its options."""
    if isinstance(executor, Cluster):
        return executor
    if not any(kind.__module__ == "distributed.cfexecutor" for kind in type(executor).__mro__):
        return None
    if executor not in _wrapped:
        _wrapped[executor] = Cluster(executor._client, executor._kwargs)
    return _wrapped[executor]


@contextmanager
def connect(
    address: str, *, timeout: float = 10.0, worker_wait: float = WORKER_WAIT
) -> Iterator[Executor]:
    """An executor for the scheduler at `address`, such as tcp://10.0.0.5:8786.

    Calls fail if the scheduler is silent for `timeout` seconds, or has no worker for `worker_wait`.
    Leaving the block cancels those that are unfinished.
    """
    checks.number(worker_wait, "The wait for a worker", 0, 1e9)
    try:
        from distributed import Client
    except ImportError:
        raise LampscopeError('A cluster needs Dask: pip install "lampscope[dask]".') from None
    if not address:  # Dask would quietly start a cluster of its own.
        raise LampscopeError("Give the scheduler's address, such as tcp://HOST:8786.")
    try:
        client = Client(address, timeout=timeout, set_as_default=False)
    except Exception as error:
        reason = "Is `dask scheduler` running?" if isinstance(error, OSError) else explain(error)
        raise LampscopeError(f"No Dask scheduler answers at {quoted(address)}. {reason}") from None
    cluster = Cluster(client, {})
    watch = cluster.watch(timeout, worker_wait)
    watching = asyncio.run_coroutine_threadsafe(watch, client.loop.asyncio_loop)

    def connected(record: logging.LogRecord) -> bool:
        return client.status == "running"

    # Dask logs pages of tracebacks about a lost scheduler, which would bury the one-line error.
    log = logging.getLogger("distributed.client")
    log.addFilter(connected)
    try:
        yield cluster
    finally:
        watching.cancel()
        cluster.shutdown()
        log.removeFilter(connected)


class Cluster(Executor):
    """Coroutines on the client's event loop carry Dask's futures over to standard ones."""

    def __init__(self, client: Any, options: Mapping[str, object]) -> None:
        self._client, self._options = client, options
        self._address = client.scheduler.address
        self._unfinished: set[Future[Any]] = set()
        self._model: tuple[bytes, Any] = (b"", None)
        #: By worker, the calls that were given up when it died.
        self._casualties: Counter[str] = Counter()
        self._alone = asyncio.Lock()
        self._topic = f"lampscope-calls-{uuid4().hex}"
        self._folders: dict[str, Path] = {}
        client.subscribe_topic(self._topic, partial(_receive, self._folders))

    def count_threads(self) -> int:
        self._require_scheduler()
        return max(sum(self._client.nthreads().values()), 1)

    def submit_run(self, pickled: bytes, order: Order) -> Future[Any]:
        self._require_scheduler()
        if self._model[0] != pickled:
            # As a task, the model is made again if the worker that holds it is lost.
            key = f"lampscope-model-{hashlib.sha256(pickled).hexdigest()}"
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                self._model = pickled, self._client.submit(partial(bytes, pickled), key=key)
        future = self.submit(partial(run_guarded, order=order, topic=self._topic), self._model[1])
        if recorder := order.recorder:
            self._folders[run := f"{recorder.batch}-{recorder.run}"] = recorder.folder
            future.add_done_callback(lambda _: self._folders.pop(run, None))
        return future

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        self._require_scheduler()

        def send() -> Any:
            # With a key of its own, a repeat is run again and never taken from Dask's cache.
            key = f"lampscope-{uuid4().hex}"
            remote = self._client.submit(partial(fn, **kwargs), *args, key=key, **self._options)
            future.add_done_callback(lambda _: remote.release())
            return remote

        future: Future[Any] = Future()
        self._unfinished.add(future)
        future.add_done_callback(self._unfinished.discard)
        self._client.loop.add_callback(self._follow, send(), send, future)
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        for future in list(self._unfinished):
            future.cancel()
        with suppress(OSError):  # A time-out, if the scheduler is frozen.
            self._client.close(timeout=2)

    def _require_scheduler(self) -> None:
        if self._client.status != "running":
            raise self._gone()

    async def _follow(self, remote: Any, send: Callable[[], Any], future: Future[Any]) -> None:
        from distributed import KilledWorker

        try:
            try:
                result = await remote
            except KilledWorker as killed:
                # Dask blames every call that a worker held. Each of several gets a try alone.
                self._casualties[worker := killed.last_worker.address] += 1
                await asyncio.sleep(0.5)
                if self._casualties[worker] == 1:
                    raise
                async with self._alone:
                    result = await (remote := send())
        except KilledWorker:
            _fail(future, WorkerLost("Every Dask worker that took this run died."))
        except (CancelledError, asyncio.CancelledError):
            _fail(future, self._gone())
        except Exception as error:
            _fail(future, error if remote.status == "error" else self._gone())
        else:
            with suppress(InvalidStateError):
                future.set_result(result)

    async def watch(self, timeout: float, worker_wait: float) -> None:
        """A scheduler that is frozen or cut off closes no connection, so keep asking it."""
        staffed = time.monotonic()
        while True:
            await asyncio.sleep(timeout / 10)
            try:
                if not self._unfinished or await asyncio.wait_for(self._client.nthreads(), timeout):
                    staffed = time.monotonic()
                if time.monotonic() - staffed < worker_wait:
                    continue
                error = LampscopeError(
                    f"The Dask scheduler at {self._address} has no workers. Start some with "
                    f"`dask worker {self._address}`, or wait longer with --worker-wait."
                )
            except Exception:
                error = self._gone()
            for future in list(self._unfinished):
                _fail(future, error)

    def _gone(self) -> LampscopeError:
        return LampscopeError(f"The Dask scheduler at {self._address} has stopped answering.")


def _receive(folders: dict[str, Path], event: tuple[float, Any]) -> None:
    """Add to a spool what a worker on another machine has sent of it."""
    name, offset, data = event[1]
    if SPOOL_NAME.fullmatch(name) and (folder := folders.get(name.rpartition("-")[0])):
        write_at(folder / name, offset, data)


def _fail(future: Future[Any], error: Exception) -> None:
    with suppress(InvalidStateError):  # It was cancelled, or has failed already.
        future.set_exception(error)
