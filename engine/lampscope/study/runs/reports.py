"""What runs will cost, and what they came to."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from lampscope.optimizers.local import RunSettings, typical_evaluations
from lampscope.problems.objective import Objective
from lampscope.study.sources import rows
from lampscope.study.state import State
from lampscope.wording import counted
from lampscope.workspace import runs

_SHORTFALLS = {
    "budget": "met a limit before converging",
    "stalled": "stalled",
    "infeasible": "ended infeasible",
}


def best_run(state: State) -> runs.StoredRun:
    """The run that stands for the best row. There must be one."""
    minima = state.minima
    return minima.runs[minima.best[rows.ranking(state).order(minima.value, minima.violation)[0]]]


def best_value(state: State) -> float:
    return rows.ranking(state).best(state.minima.value, state.minima.violation)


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


class Estimate(NamedTuple):
    """`seconds` is None until a run has been timed. `is_cut` says that a budget ends it first."""

    evaluations: float
    seconds: float | None
    is_cut: bool


def estimate(
    each: tuple[float, float | None],
    count: int,
    budgets: tuple[int | None, float | None],
    workers: int = 1,
) -> Estimate:
    """What `count` runs at the `cost` of `each` take, within budgets of evaluations and time."""
    evaluations, seconds = (
        count * each[0],
        each[1] and each[1] * count / max(min(count, workers), 1),
    )
    share = min(
        1.0,
        (budgets[0] or np.inf) / max(evaluations, 1),
        (budgets[1] or np.inf) / seconds if seconds else 1.0,
    )
    return Estimate(share * evaluations, seconds and share * seconds, share < 1)


def outcome(before: State, after: State, halted: str = "") -> str:
    """What the runs between two states came to, in a few words."""
    made = after.minima.runs[len(before.minima.runs) :]
    statuses, ranking = Counter(run.status for run in made), rows.ranking(after)
    parts = [f"{halted}."] if halted else []
    if statuses["evaluated"] and statuses.keys() <= {"evaluated", "failed"}:
        parts.append(f"Evaluated {counted(len(made), 'point')}.")
    else:
        new = after.minima.count("converged") - before.minima.count("converged")
        parts.append(f"{counted(len(made), 'run')} found {new:,} new {ranking.noun(new)}.")
    if not np.isnan(best := best_value(after)):
        # A repeat of the best minimum may beat it in digits that are never shown.
        is_same = f"{best:.6g}" == f"{best_value(before):.6g}"
        parts.append(f"{'The best is still' if is_same else 'New best:'} {best_in_words(after)}.")
    elif len(after.minima):
        parts.append("Nothing is feasible yet.")
    others = Counter("infeasible" if run.violation else run.status for run in made)
    for status, words in _SHORTFALLS.items():
        if others[status]:
            parts.append(f"{others[status]:,} {words}.")
    if failed := [run for run in made if run.status == "failed"]:
        parts.append(f"{len(failed):,} failed, the last with: {failed[-1].message}")
    return " ".join(parts)


def best_in_words(state: State) -> str:
    """The best value, with its error if it is noisy."""
    run = best_run(state)
    return (
        f"{run.value:.6g} ± {run.findings.error:.2g}" if run.findings.error else f"{run.value:.6g}"
    )
