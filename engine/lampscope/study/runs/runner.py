"""Runs waiting seeds within their budgets, and stores each result and slow call as it comes."""

import math
import time
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import takewhile
from statistics import fmean
from typing import Any

import numpy as np

from lampscope.arrays import Floats
from lampscope.errors import LampscopeError
from lampscope.execution.batch import run_batch
from lampscope.execution.dispatch import Group
from lampscope.execution.recording import Recorder, unpack_call
from lampscope.execution.tasks import Order
from lampscope.optimizers.local import RunSettings, chosen_method, typical_evaluations
from lampscope.optimizers.run import Run
from lampscope.problems.objective import Objective
from lampscope.progress import Callback, Progress
from lampscope.study.runs import loop
from lampscope.study.runs.plans import errands_for, margin, plans_of
from lampscope.study.runs.reports import best_value
from lampscope.study.runs.spools import open_spools
from lampscope.study.study import Study
from lampscope.workspace import calls, runs

# A merge, and redrawing after it, take time by the minima known. So merges are spaced out by them.
_MERGE_SECONDS_A_MINIMUM = 5e-6


@dataclass
class Runner:
    """Runs waiting seeds, within budgets that hold for all of its batches together."""

    study: Study
    objective: Objective
    settings: RunSettings = field(default_factory=RunSettings)
    executor: Any = None
    evaluation_budget: int | None = None
    time_budget: float | None = None
    callback: Callback | None = None
    should_stop: Callable[[], bool] = bool
    #: The runs that are expected, and those that have finished.
    total: int | None = None
    done: int = 0
    evaluations: int = 0
    #: Why no more runs will start; empty while they may.
    halted: str = ""
    #: What the runs are for, as the callback is told.
    stage: str = "local runs"
    _began: float = field(default_factory=time.monotonic)
    #: The evaluations of each run that did not fail.
    _costs: list[int] = field(default_factory=list)
    #: The best value of these runs, merged or not.
    _best: float = np.nan

    def __post_init__(self) -> None:
        # A method that does not suit the problem is refused before any seed is queued.
        chosen_method(self.objective, self.settings)

    def run(self, batch: int | None = None) -> None:
        """Run the waiting seeds of one batch, or of all. Those not reached go on waiting."""
        queue = [run for run in runs.waiting(self.study.workspace) if batch in (None, run.batch)]
        self.total = self.total or len(queue)
        try:
            while queue and not self.must_halt():
                count, settings = self._wave(queue)
                self._run_wave(queue[:count], settings)
                queue = queue[count:]
        finally:
            loop.settle(self.study)

    def evaluate(self, X: Floats) -> list[Run | None]:
        """Evaluate points that are not runs, and log their calls. A stop leaves some as None."""
        found: list[Run | None] = [None] * len(X)
        self.total, settings = len(X), RunSettings("none", time_limit=self.settings.time_limit)
        with open_spools(self.study) as spools:
            groups = run_batch(
                *(self.objective, X, settings),
                executor=self.executor,
                should_stop=self.must_halt,
                amend=lambda _, order: order._replace(recorder=Recorder(spools.folder, 0, 0)),
                beat=spools.collect_if_due,
            )
            with closing(groups):
                for group in groups:
                    for index, run in group:
                        found[index] = run
                    self._report([run for _, run in group], settings)
        return found

    def must_halt(self) -> bool:
        if self.halted:
            return True
        if self.should_stop():
            self.halted = "Stopped"
        elif self.time_budget is not None and time.monotonic() - self._began > self.time_budget:
            self.halted = "The budget in time is spent"
        return bool(self.halted)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    def _wave(self, queue: list[runs.StoredRun]) -> tuple[int, RunSettings]:
        """How many runs to start, and with what cap each, so that the budget cannot be exceeded."""
        # A search's seeds have caps of their own, so they make waves of their own.
        plans = plans_of(self.study.now(), queue)
        is_planned = plans[0] is not None
        plans = list(takewhile(lambda plan: (plan is not None) == is_planned, plans))
        waiting = len(plans)
        if self.evaluation_budget is None:
            return waiting, self.settings
        left = self.evaluation_budget - self.evaluations
        if is_planned and left > 0:
            needed = np.cumsum([plan.evaluations for plan in plans if plan])
            if fitting := int(np.count_nonzero(needed <= left)):
                return fitting, self.settings
            return 1, replace(self.settings, max_evaluations=left)
        usual = fmean(self._costs or [typical_evaluations(self.objective, self.settings)])
        if left < 1 or (self._costs and left < usual):
            self.halted = "The budget in evaluations is spent"
            return 0, self.settings
        # Twice the usual cost leaves nearly every run room to converge.
        count = int(np.clip(left // (2 * max(usual, 1)), 1, waiting))
        cap = min(left // count, self.settings.budget(self.objective.space.dims))
        return count, replace(self.settings, max_evaluations=cap)

    def _run_wave(self, wave: list[runs.StoredRun], settings: RunSettings) -> None:
        if not wave:
            return
        open_runs = np.ones(len(wave), dtype=bool)
        gap = _MERGE_SECONDS_A_MINIMUM * len(self.study.now().minima)
        due = time.monotonic() + gap
        with closing(self._results(wave, settings)) as groups:
            for group in groups:
                self._refuse_misdeclared([run for _, run in group])
                open_runs[[index for index, _ in group]] = False
                with self.study.editing():
                    runs.finish(self.study.workspace, [(wave[i], run) for i, run in group])
                    if time.monotonic() >= due:
                        # In the seeds' order, so that the rows do not depend on who finished first.
                        first_open = wave[open_runs.argmax()].id if open_runs.any() else None
                        loop.merge(self.study, first_open)
                        due = time.monotonic() + gap
                self._report([self._charged(wave[i], run) for i, run in group], settings)

    def _charged(self, seed: runs.StoredRun, run: Run) -> Run:
        """A search's run that was lost counts for all that its plan allowed."""
        plan = None if run.evaluations else plans_of(self.study.now(), [seed])[0]
        return replace(run, evaluations=plan.evaluations) if plan else run

    def _refuse_misdeclared(self, group: list[Run]) -> None:
        """A constraint that never works would fail every run, so the seeds are left waiting."""
        has_results = self._costs or len(self.study.now().minima)
        if not has_results and all(run.findings.misdeclared for run in group):
            raise LampscopeError(group[0].message)

    def _results(
        self, wave: list[runs.StoredRun], settings: RunSettings
    ) -> Generator[Group, None, None]:
        """The wave's runs as they finish, each after its calls are in the log."""
        starts = np.array([run.seed for run in wave])
        batch = partial(
            run_batch,
            self.objective,
            starts,
            settings,
            executor=self.executor,
            should_stop=self.must_halt,
        )
        state = self.study.now()
        errands = errands_for(state, wave, self._deadline())

        def as_planned(index: int, order: Order) -> Order:
            if not errands:
                return order
            most = errands[index].plan.evaluations
            own = replace(
                order.settings, max_evaluations=min(order.settings.max_evaluations or most, most)
            )
            return order._replace(settings=own, errand=errands[index])

        if self.objective.compiled:
            yield from batch(amend=as_planned if errands else None)
            return
        with open_spools(self.study) as spools:
            earlier = calls.to_replay(self.study.workspace)
            paid = {run: _cost_of(packed) for run, packed in earlier.items()}

            def amend(index: int, order: Order) -> Order:
                seed, own = wave[index], settings
                if seed.id in paid and settings is not self.settings:
                    # What is replayed costs nothing, so it comes on top of the run's share.
                    most = self.settings.budget(self.objective.space.dims)
                    cap = min(settings.budget(len(seed.seed)) + paid[seed.id][0], most)
                    own = replace(settings, max_evaluations=cap)
                recorder = Recorder(spools.folder, seed.batch, seed.id, earlier.get(seed.id, []))
                return as_planned(index, Order(order.start, own, recorder))

            with closing(batch(amend=amend, beat=spools.collect_if_due)) as groups:
                for group in groups:
                    spools.collect(frozenset(wave[index].id for index, _ in group))
                    for at, (index, run) in enumerate(group):
                        if wave[index].id in paid:
                            count, seconds = paid[wave[index].id]
                            self.evaluations -= min(count, run.evaluations)
                            group[at] = index, replace(run, seconds=run.seconds + seconds)
                    yield group

    def _deadline(self) -> float:
        """The time of day by which a search's runs should end, so that they are not cut off."""
        if self.time_budget is None:
            return math.inf
        return time.time() + self.time_budget - self.seconds - margin(self.time_budget)

    def _report(self, group: list[Run], settings: RunSettings) -> None:
        self.done += len(group)
        # A run that was lost with its process may have spent all that it was allowed.
        self.evaluations += sum(run.evaluations or settings.max_evaluations or 0 for run in group)
        self._costs += [run.evaluations for run in group if run.status != "failed"]
        if self.callback is not None and group:
            values = [self._best, best_value(self.study.now())]
            self._best = self.objective._ranking.best(
                values + [r.value for r in group if r.feasible]
            )
            progress = Progress(
                self.done, group[-1].value, self._best, self._expected(), self.stage
            )
            if self.callback(progress):
                self.halted = "Stopped"

    def _expected(self) -> int | None:
        """The runs that there will be, if they go on at this pace until a budget is spent."""
        spent = max(
            self.evaluations / (self.evaluation_budget or math.inf),
            (time.monotonic() - self._began) / (self.time_budget or math.inf),
        )
        if self.total is None or not spent:
            return self.total
        return min(self.total, max(self.done, math.ceil(self.done / spent)))


def _cost_of(packed: list[bytes]) -> tuple[int, float]:
    """The evaluations among some logged calls, and the seconds that all of them took."""
    made = [unpack_call(each) for each in packed]
    return sum(call.outcome is not None for call in made), sum(call.seconds for call in made)
