"""Dash's diskcache manager for background callbacks, on worker processes that stay warm.

The stock manager starts a process for each job. Forked, that can hang or outlive the server;
spawned, it spends a second or more on imports and loading kernels before any work.
"""

import shutil
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from functools import cache
from pathlib import Path
from typing import Any

import diskcache
from dash import DiskcacheManager

from lampscope.errors import LampscopeError
from lampscope.execution.cluster import WORKER_WAIT
from lampscope.execution.workers import LocalWorkers
from lampscope.study.study import Study
from lampscope_dashboard.jobs import record, tasks

_MOST_AT_ONCE = 4
# Seconds: for the page to start a job that it asked for, and for a job to heed Stop.
_PATIENCE = 30.0
_GRACE = 2.0


class Jobs(DiskcacheManager):
    """A page starts a job with its id alone. What it runs, and on which file, stays here."""

    def __init__(
        self,
        scheduler: str | None = None,
        workers: int | None = None,
        worker_wait: float = WORKER_WAIT,
    ) -> None:
        self._folder = tempfile.mkdtemp(prefix="lampscope-jobs-")
        super().__init__(diskcache.Cache(self._folder))
        self.scheduler, self.workers, self._worker_wait = scheduler, workers, worker_wait
        self._idle = [LocalWorkers(1)]
        self._assigned: dict[str, tasks.Assignment] = {}
        self._started: dict[str, tuple[LocalWorkers, Future[Any]]] = {}
        self._lock = threading.RLock()
        self._warmed = False

    def warm_up(self, study: Study, objective: Any) -> None:
        """Have a worker load what the first job will need, once."""
        with self._lock:
            if not self._warmed and self._idle:
                self._warmed = True
                self._idle[-1].submit(_warm_up, self._folder, objective, study.workspace.path)

    def assign(
        self,
        study: Study,
        objective: Any,
        kind: str,
        title: str,
        total: int | None = None,
        **arguments: Any,
    ) -> str:
        """Record a job, and return the id with which a page starts its background callback."""
        with self._lock:
            if sum(not future.done() for _, future in self._started.values()) >= _MOST_AT_ONCE:
                raise LampscopeError(f"{_MOST_AT_ONCE} jobs are running. Wait for one to end.")
        assert study.workspace.path is not None
        job_id = record.begin(study, kind, title, total)
        where = (self.scheduler, self.workers, self._worker_wait)
        self._assigned[job_id] = tasks.Assignment(
            job_id, study.workspace.path, kind, arguments, objective, *where
        )
        return job_id

    def make_job_fn(self, fn: Callable[..., Any], progress: Any, key: Any = None) -> Any:
        return fn

    def call_job_fn(self, key: str, job_fn: Any, args: Any, context: Any) -> str:
        job_id = str(args[0])
        with self._lock:
            if (assignment := self._assigned.pop(job_id, None)) is None:
                return "none"
            worker = self._idle.pop() if self._idle else LocalWorkers(1)
            keys = (key, self._make_progress_key(key))
            future = worker.submit(_run, self._folder, job_fn, keys, assignment)
            self._started[job_id] = worker, future
            for old in list(self._started)[:-50]:
                if self._started[old][1].done():
                    del self._started[old]
        future.add_done_callback(lambda _: self._idle.append(worker))
        return job_id

    def job_running(self, job: Any) -> bool:
        started = self._started.get(job)
        return started is not None and not started[1].done()

    def terminate_job(self, job: Any) -> None:
        """Dash calls this when it has the result. The worker stays, for the next job."""

    def watch(self, study: Study) -> None:
        """Close the record of a job that has died, and end a job that does not heed Stop."""
        state = study.now()
        if (job := record.running(state)) is None:
            return
        kept = "" if job.kind == "project" else " Finished runs are kept."
        if not record.is_ours(job):
            if not record.owner_lives(job):
                record.end(study, job.id, "failed", f"The last job ended with its server.{kept}")
            return
        with self._lock:
            worker, future = self._started.get(job.id, (None, None))
            overdue = state.job_stop and time.time() - state.job_stop.at > _GRACE
            abandoned = future is None and (overdue or time.time() - job.began > _PATIENCE)
            if abandoned:
                self._assigned.pop(job.id, None)
        if abandoned:
            record.end(study, job.id, "failed", "The job did not start. Try it again.")
        elif future is not None and future.done():
            cause = str(future.exception() or "it could not save its end").rstrip(".")
            cause = cause.replace("The objective's process", "its process")
            record.end(study, job.id, "failed", f"The job died: {cause}.{kept}")
        elif worker and future and overdue and not job.stopping:
            record.end(study, job.id, "done", f"Stopped.{kept or ' It had no map to keep yet.'}")
            worker.end([future])

    def close(self) -> None:
        with self._lock:
            workers = {*self._idle, *(worker for worker, _ in self._started.values())}
        for worker in workers:
            worker.shutdown(cancel_futures=True)
        self.handle.close()
        shutil.rmtree(self._folder, ignore_errors=True)


@cache
def _stock_manager(folder: str) -> Any:
    return DiskcacheManager(diskcache.Cache(folder))


def _run(folder: str, function: Any, keys: tuple[str, str], assignment: tasks.Assignment) -> None:
    _stock_manager(folder).make_job_fn(function, False)(*keys, [assignment], {}, expire=600)


def _warm_up(folder: str, objective: Any, path: Path) -> None:
    _stock_manager(folder)
    tasks.warm_up(objective, path)
