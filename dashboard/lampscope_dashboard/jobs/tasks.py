"""What a job does, in its worker process. It saves each result as it comes."""

import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from lampscope.errors import LampscopeError, explain
from lampscope.execution.workers import shared_workers
from lampscope.problems.objective import Objective
from lampscope.progress import Progress
from lampscope.projections.catalog import METHODS
from lampscope.study import settings
from lampscope.study.analysis import fitting, subsample
from lampscope.study.maps import maps, results, sampling
from lampscope.study.runs import autopilot, reports, search
from lampscope.study.runs.runner import Runner
from lampscope.study.sources.problem import batches_of
from lampscope.study.study import Study
from lampscope.workspace.file import Workspace
from lampscope.workspace.records import LiveMap
from lampscope_dashboard import wording
from lampscope_dashboard.jobs import record

_BEAT = 0.1
_LIVE_ROWS = 5_000
# Cheap boxes would flash by unseen, so the autopilot's first few each stay this many seconds.
_BOX_SECONDS, _WATCHED_BOXES = 0.25, 16


@dataclass(frozen=True)
class Assignment:
    id: str
    path: Path
    kind: str
    arguments: dict[str, Any]
    objective: Objective | None
    scheduler: str | None
    workers: int | None
    worker_wait: float


@contextmanager
def executor_for(scheduler: str | None, workers: int | None, worker_wait: float) -> Iterator[Any]:
    """A Dask cluster, so many local workers, or None for the engine's own choice."""
    if scheduler is None:
        yield workers and shared_workers(workers)
        return
    from lampscope.execution.cluster import connect

    with connect(scheduler, worker_wait=worker_wait) as cluster:
        yield cluster


@lru_cache(maxsize=1)
def _study(path: Path) -> Study:
    # The server checked the file when it opened it.
    return Study(Workspace(path))


def work(assignment: Assignment) -> str:
    """The background callback."""
    task = _Task(_study(assignment.path), assignment)
    try:
        how, message = "done", getattr(task, assignment.kind)(**assignment.arguments)
    except Exception as error:
        if not isinstance(error, LampscopeError):
            traceback.print_exc()
        how, message = "failed", explain(error)
    record.end(task.study, assignment.id, how, message)
    return assignment.id


def warm_up(objective: Objective | None, path: Path) -> None:
    """Load the code, the kernels and the workspace that the first job will need."""
    from lampscope.study.exploration import Exploration

    if objective is not None and objective.builtin:
        Exploration(objective, max_evaluations=5).start(24).auto(8)
    state = _study(path).now()
    if batches_of(state):
        maps.current(state)
    import_module("lampscope.projections.base")


@dataclass
class _Task:
    study: Study
    assignment: Assignment
    _due: float = 0.0
    _stopping: bool = False

    def should_stop(self) -> bool:
        if not self._stopping and self.study.now().job_stop:
            self._stopping = True
            record.update(self.study, self.assignment.id, stopping=True)
        return self._stopping

    def report(self, progress: Progress, live: Callable[[], Any] = lambda: None) -> bool:
        if (began := time.monotonic()) < self._due:
            return self._stopping
        fields = {"done": progress.step, "total": progress.total, "stage": progress.stage}
        record.update(self.study, self.assignment.id, live(), **fields)
        # However costly a report is, reports take at most a fifth of the time.
        self._due = time.monotonic() + max(_BEAT, 4 * (time.monotonic() - began))
        return self.should_stop()

    def _runs(self, drive: Callable[[Runner], None], callback: Any) -> str:
        before, given = self.study.now(), self.assignment
        assert given.objective is not None
        budgets = (settings.get(before, name) for name in ("evaluation_budget", "time_budget"))
        with executor_for(given.scheduler, given.workers, given.worker_wait) as executor:
            runner = Runner(
                self.study, given.objective, settings.run_settings(before), executor, *budgets
            )
            runner.callback, runner.should_stop = callback, self.should_stop
            drive(runner)
        return reports.outcome(before, self.study.now(), runner.halted)

    def optimize(self) -> str:
        return self._runs(Runner.run, self.report)

    def auto(self, count: int) -> str:
        boxes: set[int] = set()

        def watched(progress: Progress) -> bool:
            stop, batch = self.report(progress), len(batches_of(self.study.now()))
            if batch not in boxes and len(boxes) < _WATCHED_BOXES and not stop:
                boxes.add(batch)
                record.pause(self.study, self.assignment.id, _BOX_SECONDS)
            return stop

        return self._runs(lambda runner: autopilot.fly(runner, count), watched)

    def search(self, goal: str, budget: int) -> str:
        def drive(runner: Runner) -> None:
            def report(progress: Progress) -> bool:
                left = (runner.evaluation_budget or budget) - runner.evaluations
                return self.report(replace(progress, step=max(budget - left, 0), total=budget))

            runner.evaluation_budget, runner.callback = budget, report
            search.search(runner, goal)

        return self._runs(drive, None)

    def evaluate(self) -> str:
        state, given = self.study.now(), self.assignment
        if (draft := sampling.draft(state)) is None or given.objective is None:
            return ""
        with executor_for(given.scheduler, given.workers, given.worker_wait) as executor:
            runner = Runner(self.study, given.objective, settings.run_settings(state), executor)
            runner.callback, runner.should_stop = self.report, self.should_stop
            found = runner.evaluate(given.objective.space.coordinates(draft.units))
        values = np.array([run.value if run else np.nan for run in found])
        sampling.set_values(self.study, state, values)
        failures = [run.message for run in found if run and run.status == "failed"]
        return f"{len(failures)} of the seeds failed. The first: {failures[0]}" if failures else ""

    def project(self, method: str, **choices: Any) -> str:
        state, steps = self.study.now(), list[tuple[int, float, float]]()
        drawn = subsample.sample(state)[:_LIVE_ROWS]

        def live(progress: Progress) -> LiveMap:
            curve = METHODS[method].title, METHODS[method].fitness, results.thinned(np.array(steps))
            if progress.embedding is None:
                return LiveMap(*curve)
            Y = np.nan_to_num(progress.embedding()[drawn])
            # It is only watched, so it is kept small: whole numbers, in a picture of one size.
            Y = np.rint(2000 * (Y - Y.mean(axis=0)) / (np.ptp(Y, axis=0).max() or 1)).astype(int)
            return LiveMap(*curve, tuple(drawn.tolist()), Y.shape[1], tuple(Y.ravel().tolist()))

        def watch(progress: Progress) -> bool:
            steps.append((progress.step, progress.best, progress.score))
            return self.report(progress, lambda: live(progress))

        # Each run has a seed of its own, so that running again can find another optimum.
        seed = (state.about.seed + len(state.results)) % 2**32
        found = fitting.fit(state, method, seed=seed, callback=watch, **choices)
        with self.study.editing():
            key = fitting.keep(
                self.study,
                state,
                method,
                found,
                seed=seed,
                stopped=self._stopping,
                **{k: v for k, v in choices.items() if k != "dims"},
            )
            if key not in results.available(self.study.now()):
                return "The map is kept, but it is of the rows and features as they were before."
            if choices["dims"] == 3:
                self.study.put({"setting.space_result": key})
            else:
                maps.show(self.study, key)
                if method == "lamp":
                    maps.steer(self.study)
        ended = (
            "was stopped, and its best map kept"
            if self._stopping
            else f"took {wording.duration(found.seconds)}"
        )
        said, below = [f"{METHODS[method].title} {ended}."], []
        if len(found.optima) > 1:
            below.append(f"its {len(found.optima)} optima")
        if found.notes:
            below.append("its notes")
        if choices["dims"] == 3:
            said += found.notes
        elif below:
            said.append(f"See Scores for {' and '.join(below)}.")
        return " ".join(said)
