"""Where a batch's runs go: to threads of this process, or to an executor.

Either way they start at once, in the background, and report to one queue.
"""

import threading
import time
import warnings
from collections.abc import Callable
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from queue import Queue
from typing import Any, Literal

import cloudpickle
import numpy as np

from lampscope.arrays import Floats, Ints
from lampscope.errors import LampscopeError, explain, quoted
from lampscope.execution.cluster import as_cluster
from lampscope.execution.recording import SPOOL_NAME, write_at
from lampscope.execution.tasks import Delivery, Order, run_guarded, run_order, run_pickled
from lampscope.execution.worker_handles import WorkerLost
from lampscope.execution.workers import LocalWorkers, shared_workers
from lampscope.optimizers.local import RunSettings, descends_in_kernel, run_many
from lampscope.optimizers.run import Run
from lampscope.problems.objective import Objective

Where = Executor | Literal["inline"] | None
Group = list[tuple[int, Run]]
#: Takes a run's place among the starts, and gives it settings or a recorder of its own.
Amend = Callable[[int, Order], Order]

# A compiled chunk this long hides the cost of the call, and still reports promptly.
_CHUNK_SECONDS = 0.01
_MOST_IN_FLIGHT = 1024
# An executor may hold a copy of the objective, with its data, for every run in flight.
_MOST_BYTES_IN_FLIGHT = 1 << 30


class Dispatch:
    """`finished` gets groups of runs, or the exception that ends the whole batch."""

    def __init__(
        self, objective: Objective, starts: Floats, settings: RunSettings, amend: Amend | None
    ) -> None:
        # SimpleQueue.get forgets its timeout if that passes while a signal is handled.
        self.finished: Queue[Group | BaseException] = Queue()
        self._objective, self._starts, self._settings = objective, starts, settings
        self._amend = amend
        self._lock = threading.RLock()
        self._ended = False
        self._halts: dict[int, Ints] = {}
        self._threads: list[threading.Thread] = []
        self._taken = 0
        self._executor: Executor | None = None
        self._futures: set[Future[Any]] = set()
        self._room = threading.Semaphore(_MOST_IN_FLIGHT)

    def begin(self, executor: Where) -> None:
        objective = self._objective
        if executor == "inline":
            return self._spawn(self._work)
        if executor is not None and not isinstance(executor, Executor):
            raise LampscopeError(
                f'executor must be a concurrent.futures.Executor or "inline", not '
                f"{quoted(executor)}. For a Dask client, pass client.get_executor()."
            )
        # Only a process can be ended in a hang, so a time limit sends the user's code to one.
        trusted = objective.builtin or not self._settings.time_limit
        if executor is None and trusted and objective.compiled:
            from lampscope.kernels.threads import thread_count

            many = descends_in_kernel(objective, self._settings)
            for _ in range(min(thread_count(), len(self._starts)) if many else 1):
                self._spawn(self._work)
            return None
        return self._hand_over(executor)

    def end(self) -> None:
        """End every run that has not finished."""
        with self._lock:
            self._ended = True
            futures = list(self._futures)
            for halt in self._halts.values():
                halt[0] = 1
        self._room.release()
        self._cancel(futures)
        # A thread that hangs in the user's code cannot be ended; it is left behind as a daemon.
        deadline = time.monotonic() + 0.2
        for thread in self._threads:
            thread.join(max(deadline - time.monotonic(), 0.0))

    def _hand_over(self, executor: Executor | None) -> None:
        if isinstance(executor, ThreadPoolExecutor):
            self._executor = executor
            return self._spawn(self._feed, lambda order: executor.submit(self._run_here, order))
        try:
            pickled = cloudpickle.dumps(self._objective)
        except Exception as error:
            warnings.warn(
                f"The objective cannot be pickled ({explain(error)}), so it runs in this "
                "process, one run at a time, where a crash or a hang cannot be contained.",
                stacklevel=5,
            )
            return self._spawn(self._work)
        self._executor = executor = executor or shared_workers()
        if isinstance(executor, LocalWorkers):
            return self._spawn(self._feed, partial(executor.submit, run_pickled, pickled))
        if cluster := as_cluster(executor):
            return self._spawn(self._feed, partial(cluster.submit_run, pickled))
        copies = _MOST_BYTES_IN_FLIGHT // len(pickled)
        self._room = threading.Semaphore(min(max(copies, 2), _MOST_IN_FLIGHT))
        return self._spawn(self._feed, lambda order: executor.submit(run_guarded, pickled, order))

    def _spawn(self, work: Callable[..., None], *args: Any) -> None:
        def reporting() -> None:
            try:
                work(*args)
            except BaseException as error:
                self._report(error)

        self._threads.append(threading.Thread(target=reporting, daemon=True, name="lampscope"))
        self._threads[-1].start()

    def _report(self, news: Group | BaseException) -> None:
        with self._lock:
            # A run that was cut short by the end of the batch is no result.
            if not self._ended:
                self.finished.put(news)

    def _new_halt(self) -> Ints:
        with self._lock:
            halt = self._halts[threading.get_ident()] = np.array([int(self._ended)], np.int64)
        return halt

    def _order(self, index: int) -> Order:
        order = Order(self._starts[index], self._settings)
        return self._amend(index, order) if self._amend else order

    def _run_here(self, order: Order) -> Run:
        return run_order(self._objective, order, self._new_halt())

    def _work(self) -> None:
        objective, settings, size = self._objective, self._settings, 1
        are_alike = not settings.time_limit and not self._amend
        in_chunks = are_alike and descends_in_kernel(objective, settings)
        while not self._ended:
            with self._lock:
                # Chunks shrink towards the end, so that the threads finish together.
                fair = max((len(self._starts) - self._taken) // len(self._threads), 1)
                first, self._taken = self._taken, self._taken + min(size, fair)
                starts = self._starts[first : self._taken]
            if not len(starts):
                return
            runs = self._descend(starts) if in_chunks else None
            runs = runs or [self._run_here(self._order(first + i)) for i in range(len(starts))]
            self._report(list(enumerate(runs, first)))
            if in_chunks:
                each = sum(run.seconds for run in runs) / len(runs)
                size = int(min(_CHUNK_SECONDS / max(each, 1e-6), 8 * size)) or 1

    def _descend(self, starts: Floats) -> list[Run] | None:
        """None if the function raised, for then the runs must be repeated one by one."""
        with suppress(Exception):
            return run_many(self._objective, starts, self._settings, self._new_halt())
        return None

    def _feed(self, submit: Callable[[Order], Future[Any]]) -> None:
        for index in range(len(self._starts)):
            self._room.acquire()
            if self._ended:
                return
            try:
                future = submit(order := self._order(index))
            except Exception as error:
                raise _broken(error) from error
            with self._lock:
                self._futures.add(future)
            future.add_done_callback(partial(self._collect, index, order))
            if self._ended:  # The batch ended during the call above, and missed this future.
                self._cancel([future])

    def _cancel(self, futures: list[Future[Any]]) -> None:
        if isinstance(self._executor, LocalWorkers):
            self._executor.end(futures)
        for future in futures:
            future.cancel()

    def _collect(self, index: int, order: Order, future: Future[Any]) -> None:
        with self._lock:
            self._futures.discard(future)
        self._room.release()
        try:
            result = future.result()
            run, name, spool = result if isinstance(result, Delivery) else Delivery(result)
            if order.recorder and spool and SPOOL_NAME.fullmatch(name):
                write_at(order.recorder.folder / name, 0, spool)
            self._report([(index, run)])
        except WorkerLost as lost:
            self._report([(index, Run.lost(order.start, lost, lost.seconds))])
        except BaseException as error:
            self._report(_broken(error))


def count_workers(objective: Objective, executor: Where) -> int:
    """How many runs can go on at once outside the kernel, where threads share one interpreter."""
    if cluster := as_cluster(executor):
        return cluster.count_threads()
    if executor is None and (objective.compiled or not _can_travel(objective)):
        return 1
    executor = executor or shared_workers()
    # The standard library's pools do not publish their size.
    return getattr(executor, "size", None) or getattr(executor, "_max_workers", 1)


def _can_travel(objective: Objective) -> bool:
    with suppress(Exception):
        return bool(cloudpickle.dumps(objective))
    return False


def _broken(error: BaseException) -> LampscopeError:
    if isinstance(error, LampscopeError):
        return error
    return LampscopeError(f"The executor failed: {explain(error)}")
