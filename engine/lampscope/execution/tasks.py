"""A run as a task for an executor. Workers import this module, so it stays light."""

import pickle
import sys
from concurrent.futures import wait
from functools import lru_cache

from lampscope.arrays import Floats
from lampscope.errors import LampscopeError, explain
from lampscope.execution.worker_handles import WorkerLost
from lampscope.execution.worker_main import set_deadline
from lampscope.execution.workers import shared_workers
from lampscope.optimizers.local import RunSettings, prepare, run_one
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


def run_pickled(pickled: bytes, start: Floats, settings: RunSettings) -> Run:
    """Runs in a process of LocalWorkers, which is killed if it hangs past the time limit."""
    objective = _load(pickled)
    prepare(objective, settings)
    set_deadline(settings.time_limit)
    return run_one(objective, start, settings)


def run_guarded(pickled: bytes, start: Floats, settings: RunSettings) -> Run:
    """Run in a child process, so that a crash or a hang does not take someone else's worker."""
    # The executor's own threads limit how many run at once.
    workers = shared_workers(sys.maxsize)
    future = workers.submit(run_pickled, pickled, start, settings)
    while not wait([future], 0.1).done:
        if _abandoned():
            workers.end([future])
    try:
        return future.result()
    except WorkerLost as lost:
        return Run.lost(start, lost, lost.seconds)


def _abandoned() -> bool:
    """Whether this is a Dask task that was cancelled: Dask cannot interrupt it, but it notes so."""
    distributed = sys.modules.get("distributed")
    try:
        worker = distributed and distributed.get_worker()
        task = worker and worker.state.tasks.get(worker.get_current_task())
    except (ValueError, KeyError):
        return False
    return bool(task and task.state == "cancelled")
