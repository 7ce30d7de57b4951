"""Worker processes on this machine, behind `concurrent.futures.Executor`.

Unlike those of ProcessPoolExecutor, they never import the caller's script, a crash fails one
call and not the pool, and a running call can be ended.
"""

import atexit
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Executor, Future
from functools import cache, partial
from pathlib import Path
from typing import Any

import cloudpickle

from lampscope.errors import LampscopeError, quoted
from lampscope.execution.worker_handles import Watcher, Worker, worker_environment


class LocalWorkers(Executor):
    """Up to `n` processes, by default one a core, started when needed and then kept warm."""

    def __init__(self, n: int | None = None) -> None:
        if n is None:
            cores = getattr(os, "sched_getaffinity", None)
            n = len(cores(0)) if cores else os.cpu_count() or 1
        if not isinstance(n, int) or n < 1:
            raise LampscopeError(f"Workers must number 1 or more, not {quoted(n)}.")
        self.size = n
        self._changed = threading.Condition()
        self._waiting: deque[tuple[Future[Any], Any, Any]] = deque()
        self._running: dict[Future[Any], Worker] = {}
        self._watcher: Watcher | None = None
        # One thread serves each worker. While the pool rests, those with nothing to do leave.
        self._threads = 0
        self._resting = self._closed = False

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        # A warm worker follows the caller's imports, folder and environment as they change.
        setting = list(sys.path), str(Path.cwd()), worker_environment()
        with self._changed:
            if self._closed:
                raise RuntimeError("cannot schedule new futures after shutdown")
            self._watcher = self._watcher or Watcher()
            self._waiting.append((future, setting, (fn, args, kwargs)))
            self._resting = False
            if self._threads < min(self.size, len(self._waiting) + len(self._running)):
                self._threads += 1
                threading.Thread(target=self._serve, args=[self._watcher], daemon=True).start()
            self._changed.notify_all()
        return future

    def end(self, futures: Iterable[Future[Any]]) -> None:
        """Cancel these calls and kill those that have begun; the last calls take the idle too."""
        unfinished = {future for future in futures if not future.done()}
        with self._changed:
            for future in unfinished:
                if not future.cancel() and future in self._running:
                    self._running[future].kill("Stopped.")
            self._changed.wait_for(lambda: unfinished.isdisjoint(self._running))
            if unfinished and not self._unfinished():
                self._rest(wait=True)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """As for any executor, except that `cancel_futures` ends running calls too."""
        with self._changed:
            self._closed = True
            if cancel_futures:
                self.end(self._unfinished())
            self._rest(wait)

    def __exit__(self, kind: Any, error: Any, trace: Any) -> None:
        self.shutdown(cancel_futures=error is not None)

    def _unfinished(self) -> list[Future[Any]]:
        return [*self._running, *(future for future, *_ in self._waiting if not future.done())]

    def _rest(self, wait: bool) -> None:
        self._resting = True
        self._changed.notify_all()
        if wait:
            self._changed.wait_for(lambda: not self._threads or not self._resting)

    def _serve(self, watcher: Watcher) -> None:
        worker = None
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._resting)
                job = self._waiting.popleft() if self._waiting else None
                if job:
                    future, setting, call = job
                    if not future.set_running_or_notify_cancel():
                        continue
                    try:
                        worker = self._running[future] = _fit(worker, watcher)
                    except OSError as error:
                        worker = None
                        future.set_exception(error)
                        continue
                elif worker is None:
                    return self._leave(watcher)
            assert worker is not None
            if job:
                self._call(worker, future, setting, call)
            if not job or not worker.alive:
                worker.retire()
                worker = None

    def _call(self, worker: Worker, future: Future[Any], setting: Any, call: Any) -> None:
        try:
            settle = partial(future.set_result, worker.call((*setting, cloudpickle.dumps(call))))
        except BaseException as error:
            settle = partial(future.set_exception, error)
        with self._changed:
            del self._running[future]
            self._changed.notify_all()
        settle()

    def _leave(self, watcher: Watcher) -> None:
        self._threads -= 1
        if not self._threads:
            watcher.close()
            self._watcher = None
        self._changed.notify_all()


def _fit(worker: Worker | None, watcher: Watcher) -> Worker:
    """`worker`, or a new one if there is none or it died while idle."""
    if worker and worker.alive:
        return worker
    if worker:
        worker.retire()
    return Worker(watcher)


@cache
def _shared(process: int, n: int | None) -> LocalWorkers:
    workers = LocalWorkers(n)

    @atexit.register
    def close() -> None:
        if process == os.getpid():
            workers.shutdown(cancel_futures=True)

    return workers


def shared_workers(n: int | None = None) -> LocalWorkers:
    """This process's own pool, which stays warm from one batch to the next."""
    # Keyed by process id, because a forked child inherits the pool without its threads.
    return _shared(os.getpid(), n)
