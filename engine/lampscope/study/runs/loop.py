"""The what-if loop's work: queue seeds, run them, and merge what they find into the map."""

import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, field, replace
from statistics import fmean
from typing import Any

import numpy as np
import pandas as pd

from lampscope.arrays import Floats
from lampscope.execution.batch import run_batch
from lampscope.optimizers.local import RunSettings, typical_evaluations
from lampscope.optimizers.run import Run
from lampscope.problems.objective import Objective
from lampscope.progress import Callback, Progress
from lampscope.study.maps import maps, sampling
from lampscope.study.maps.sampling import Seeds
from lampscope.study.sources import imports, rows
from lampscope.study.sources.problem import problem_of, space_of
from lampscope.study.state import State
from lampscope.study.study import Study
from lampscope.wording import counted
from lampscope.workspace import runs
from lampscope.workspace.records import Batch

_MERGED_AT_ONCE = 10_000
# A merge, and redrawing after it, take time by the minima known. So merges are spaced out by them.
_MERGE_SECONDS_A_MINIMUM = 5e-6


def queue_random(study: Study, count: int) -> int:
    """Queue runs from random starts, and return their batch."""
    with study.editing() as state:
        starts = space_of(state).random(state.rng(sampling.next_generation(state)), count)
        return runs.add_batch(study.workspace, Batch("random", count), starts)


def queue_seeds(study: Study, seeds: Seeds, values: Floats | None = None, **about: Any) -> int:
    """Queue runs from seeds, and return their batch. `about` gives further fields of it."""
    starts = space_of(study.now()).unembed(seeds.features)
    batch = Batch(
        "map",
        len(starts),
        stamp=seeds.stamp,
        regions=seeds.regions,
        reason=seeds.reason,
        move=seeds.move,
        **about,
    )
    return runs.add_batch(study.workspace, batch, starts, values, seeds.places)


def queue_draft(study: Study) -> None:
    with study.editing() as state:
        if draft := sampling.draft(state):
            queue_seeds(study, draft.seeds, draft.values)
            sampling.set_draft(study, None)


def import_results(study: Study, frame: pd.DataFrame, value: str, source: str | None = None) -> str:
    """Add finished results as a generation, and say what became of them."""
    with study.editing() as state:
        results, words = imports.as_runs(space_of(state), frame, value)
        starts = np.array([run.x for run in results])
        batch = runs.add_batch(study.workspace, Batch("imported", len(starts), source), starts)
        seeds = [run for run in runs.waiting(study.workspace) if run.batch == batch]
        runs.finish(study.workspace, zip(seeds, results, strict=True))
        sampling.tick_off(study, frame)
        settle(study)
    return words


def _merge(study: Study, before: int | None = None) -> None:
    with study.editing() as state:
        finished = runs.unmerged(study.workspace, before)
        space, tolerance = space_of(state), problem_of(state).tolerance
        # Runs that are matched together are compared pair by pair if they all end at one place.
        for first in range(0, len(finished), _MERGED_AT_ONCE):
            minima = study.now().minima
            reached = minima.match(finished[first : first + _MERGED_AT_ONCE], space, tolerance)
            runs.assign(study.workspace, reached, len(minima.runs))


def settle(study: Study) -> None:
    """Merge every finished run, as after a stop or a crash, and promote new control points."""
    with study.editing():
        _merge(study)
        maps.promote(study)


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
    _began: float = field(default_factory=time.monotonic)
    #: The evaluations of each run that did not fail.
    _costs: list[int] = field(default_factory=list)
    #: The best value of these runs, merged or not.
    _best: float = np.nan

    def run(self, batch: int | None = None) -> None:
        """Run the waiting seeds of one batch, or of all. Those not reached go on waiting."""
        queue = [run for run in runs.waiting(self.study.workspace) if batch in (None, run.batch)]
        self.total = self.total or len(queue)
        try:
            while queue and not self.must_halt():
                count, settings = self._wave(len(queue))
                self._run_wave(queue[:count], settings)
                queue = queue[count:]
        finally:
            settle(self.study)

    def must_halt(self) -> bool:
        if self.halted:
            return True
        if self.should_stop():
            self.halted = "Stopped"
        elif self.time_budget is not None and time.monotonic() - self._began > self.time_budget:
            self.halted = "The budget in time is spent"
        return bool(self.halted)

    def _wave(self, waiting: int) -> tuple[int, RunSettings]:
        """How many runs to start, and with what cap each, so that the budget cannot be exceeded."""
        if self.evaluation_budget is None:
            return waiting, self.settings
        left = self.evaluation_budget - self.evaluations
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
        starts = np.array([run.seed for run in wave])
        open_runs = np.ones(len(wave), dtype=bool)
        options = {"executor": self.executor, "should_stop": self.must_halt}
        gap = _MERGE_SECONDS_A_MINIMUM * len(self.study.now().minima)
        due = time.monotonic() + gap
        with closing(run_batch(self.objective, starts, settings, **options)) as groups:
            for group in groups:
                open_runs[[index for index, _ in group]] = False
                with self.study.editing():
                    runs.finish(self.study.workspace, ((wave[i], run) for i, run in group))
                    if time.monotonic() >= due:
                        # In the seeds' order, so that the rows do not depend on who finished first.
                        _merge(self.study, wave[open_runs.argmax()].id if open_runs.any() else None)
                        due = time.monotonic() + gap
                self._report([run for _, run in group], settings)

    def _report(self, group: list[Run], settings: RunSettings) -> None:
        self.done += len(group)
        # A run that was lost with its process may have spent all that it was allowed.
        self.evaluations += sum(run.evaluations or settings.max_evaluations or 0 for run in group)
        self._costs += [run.evaluations for run in group if run.status != "failed"]
        if self.callback is not None and group:
            values = [self._best, best_value(self.study.now()), *(run.value for run in group)]
            self._best = self.objective._ranking.best(values)
            progress = Progress(self.done, group[-1].value, self._best, self.total, "local runs")
            if self.callback(progress):
                self.halted = "Stopped"


def best_value(state: State) -> float:
    return rows.ranking(state).best(state.minima.value)


def cost(state: State, objective: Objective, settings: RunSettings) -> tuple[float, float | None]:
    """The evaluations that one more run should take, and its seconds once any run is timed."""
    recent = [run for run in state.minima.runs[-200:] if run.evaluations]
    spent = sum(run.evaluations for run in recent)
    searched = [run.evaluations for run in recent if run.status == "converged"]
    evaluations = float(typical_evaluations(objective, settings))
    if searched and settings.method != "none":
        evaluations = min(float(np.mean(searched)), settings.max_evaluations or np.inf)
    if not spent:
        return evaluations, None
    seconds = evaluations * sum(run.seconds for run in recent) / spent
    return evaluations, min(seconds, settings.time_limit or np.inf)


def outcome(before: State, after: State, halted: str = "") -> str:
    """What the runs between two states came to, in a few words."""
    made = after.minima.runs[len(before.minima.runs) :]
    failed = [run for run in made if run.status == "failed"]
    new, best = len(after.minima) - len(before.minima), best_value(after)
    # A repeat of the best minimum may beat it in digits that are never shown.
    is_same = f"{best:.6g}" == f"{best_value(before):.6g}"
    parts = [f"{halted}."] if halted else []
    parts.append(f"{counted(len(made), 'run')} found {new:,} new {rows.ranking(after).noun(new)}.")
    if len(after.minima):
        parts.append(f"{'The best is still' if is_same else 'New best:'} {best:.6g}.")
    if cut := sum(run.status == "budget" for run in made):
        parts.append(f"{cut:,} met a limit before converging.")
    if failed:
        parts.append(f"{len(failed):,} failed, the last with: {failed[-1].message}")
    return " ".join(parts)
