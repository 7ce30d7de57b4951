"""A run as a task for an executor. Workers import this module, so it stays light."""

import pickle
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import wait
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lampscope.arrays import Floats, Ints
from lampscope.errors import LampscopeError, explain
from lampscope.execution.recording import Recorder, Recording
from lampscope.execution.worker_handles import WorkerLost
from lampscope.execution.worker_main import set_deadline
from lampscope.execution.workers import shared_workers
from lampscope.optimizers.local import RunSettings, prepare, run_one
from lampscope.optimizers.planned.errands import run_errand
from lampscope.optimizers.planned.plan import Errand
from lampscope.optimizers.run import Run
from lampscope.problems.objective import Objective


@lru_cache(maxsize=2)
def _load(pickled: bytes) -> Objective:
    try:
        return pickle.loads(pickled)
    except Exception as error:
        raise LampscopeError(
            f"The workers cannot load the objective: {explain(error)}. Install what it needs "
            'there, or use executor="inline".'
        ) from None


class Order(NamedTuple):
    """One run to make. With a `recorder` its slow calls are kept. A search's has an `errand`."""

    start: Floats
    settings: RunSettings
    recorder: Recorder | None = None
    errand: Errand | None = None


class Delivery(NamedTuple):
    """A run from another's executor. If that cannot reach the folder, the spool comes with it."""

    run: Run
    spool_name: str = ""
    spool: bytes = b""


def run_order(objective: Objective, order: Order, halt: Ints, spool: Path | None = None) -> Run:
    start, settings, recorder, errand = order
    wrap = None
    if recorder is not None:
        spool = spool or recorder.new_spool()
        wrap = Recording(objective._function, spool, recorder.earlier, halt).around
    if errand is not None:
        return run_errand(objective, start, settings, errand, halt, wrap)
    return run_one(objective, start, settings, halt, wrap)


def run_pickled(pickled: bytes, order: Order, spool: Path | None = None) -> Run:
    """Runs in a process of LocalWorkers, which is killed if it hangs past the time limit."""
    objective = _load(pickled)
    prepare(objective, order.settings)
    if order.errand and order.errand.plan.method == "cma":
        prepare(objective, RunSettings("cma"))
    set_deadline(order.settings.time_limit)
    return run_order(objective, order, np.zeros(1, np.int64), spool)


def run_guarded(pickled: bytes, order: Order, topic: str | None = None) -> Delivery:
    """Run in a child process, so that a crash or a hang does not take someone else's worker.

    On another machine the calls are spooled there, and under Dask sent on to `topic` as they come.
    """
    if order.recorder is None or order.recorder.folder.is_dir():
        return Delivery(_guard(pickled, order, None, lambda: None))
    with tempfile.TemporaryDirectory(prefix="lampscope-") as folder:
        spool, sent = Path(folder, order.recorder.new_spool().name), 0
        spool.touch()

        def send_news() -> None:
            nonlocal sent
            if topic and spool.stat().st_size > sent:
                with spool.open("rb") as file:
                    file.seek(sent)
                    news = file.read()
                sys.modules["distributed"].get_worker().log_event(topic, [spool.name, sent, news])
                sent += len(news)

        return Delivery(_guard(pickled, order, spool, send_news), spool.name, spool.read_bytes())


def _guard(pickled: bytes, order: Order, spool: Path | None, beat: Callable[[], None]) -> Run:
    # The executor's own threads limit how many run at once.
    workers = shared_workers(sys.maxsize)
    future = workers.submit(run_pickled, pickled, order, spool)
    while not wait([future], 0.02).done:
        beat()
        if _abandoned():
            workers.end([future])
    try:
        return future.result()
    except WorkerLost as lost:
        return Run.lost(order.start, lost, lost.seconds)


def _abandoned() -> bool:
    """Whether this is a Dask task that was cancelled: Dask cannot interrupt it, but it notes so."""
    distributed = sys.modules.get("distributed")
    try:
        worker = distributed and distributed.get_worker()
        task = worker and worker.state.tasks.get(worker.get_current_task())
    except (ValueError, KeyError):
        return False
    return bool(task and task.state == "cancelled")
