"""A Dask cluster as an executor that says so when the cluster is gone, instead of waiting."""

import asyncio
import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future, InvalidStateError
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any
from uuid import uuid4

from lampscope.errors import LampscopeError, explain, quoted
from lampscope.execution.worker_handles import WorkerLost


@contextmanager
def connect(address: str, *, timeout: float = 10.0) -> Iterator[Executor]:
    """An executor for the scheduler at `address`, such as tcp://10.0.0.5:8786.

    Calls fail if the scheduler is silent for `timeout` seconds, or has no worker for six times
    as long. Leaving the block cancels those that are unfinished.
    """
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
    cluster = _Cluster(client, address, timeout)

    def connected(record: logging.LogRecord) -> bool:
        return client.status == "running"

    # Dask logs pages of tracebacks about a lost scheduler, which would bury the one-line error.
    log = logging.getLogger("distributed.client")
    log.addFilter(connected)
    try:
        yield cluster
    finally:
        cluster.shutdown()
        log.removeFilter(connected)


class _Cluster(Executor):
    """Coroutines on the client's event loop carry Dask's futures over to standard ones."""

    def __init__(self, client: Any, address: str, timeout: float) -> None:
        self._client, self._address, self._timeout = client, address, timeout
        self._unfinished: set[Future[Any]] = set()
        self._watching = asyncio.run_coroutine_threadsafe(self._watch(), client.loop.asyncio_loop)

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        if self._client.status != "running":
            raise self._gone()
        # Inside a partial, Dask neither searches the arguments for tasks nor takes the keywords.
        remote = self._client.submit(partial(fn, *args, **kwargs), key=f"lampscope-{uuid4().hex}")
        future: Future[Any] = Future()
        self._unfinished.add(future)
        future.add_done_callback(self._unfinished.discard)
        future.add_done_callback(lambda _: remote.release())
        self._client.loop.add_callback(self._follow, remote, future)
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._watching.cancel()
        for future in list(self._unfinished):
            future.cancel()
        with suppress(OSError):  # A time-out, if the scheduler is frozen.
            self._client.close(timeout=2)

    async def _follow(self, remote: Any, future: Future[Any]) -> None:
        from distributed import KilledWorker

        try:
            result = await remote
        except KilledWorker:
            _fail(future, WorkerLost("Every Dask worker that took this run died."))
        except (CancelledError, asyncio.CancelledError):
            _fail(future, self._gone())
        except Exception as error:
            _fail(future, error if remote.status == "error" else self._gone())
        else:
            with suppress(InvalidStateError):
                future.set_result(result)

    async def _watch(self) -> None:
        """A scheduler that is frozen or cut off closes no connection, so keep asking it."""
        staffed = time.monotonic()
        while True:
            await asyncio.sleep(self._timeout / 10)
            try:
                if not self._unfinished or await self._workers():
                    staffed = time.monotonic()
                if time.monotonic() - staffed < 6 * self._timeout:
                    continue
                error = LampscopeError(
                    f"The Dask scheduler at {self._address} has no workers. "
                    f"Start some with `dask worker {self._address}`."
                )
            except Exception:
                error = self._gone()
            for future in list(self._unfinished):
                _fail(future, error)

    async def _workers(self) -> int:
        return len(await asyncio.wait_for(self._client.nthreads(), self._timeout))

    def _gone(self) -> LampscopeError:
        return LampscopeError(f"The Dask scheduler at {self._address} has stopped answering.")


def _fail(future: Future[Any], error: Exception) -> None:
    with suppress(InvalidStateError):  # It was cancelled, or has failed already.
        future.set_exception(error)
