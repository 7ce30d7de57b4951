"""What runs will cost, and what they came to."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from lampscope.optimizers.local import RunSettings, typical_evaluations
from lampscope.problems.objective import Objective
from lampscope.strategies.niches import FRESH_MOVES
from lampscope.study.runs.plans import plans_of
from lampscope.study.sources import rows
from lampscope.study.sources.problem import batches_of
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
    if made and (more := remaining(after)):
        parts.append(more.words)
    return " ".join(parts)


class Remaining(NamedTuple):
    chance: float
    words: str


def remaining(state: State) -> Remaining | None:
    """After a search for all minima: the chance that there are more, from the runs' repeats.

    If n runs reach w distinct ends, there are no others with the probability of the product of
    (n - 1 - i) / (n - 1 + i) for i from 1 to w (Boender and Rinnooy Kan, "Bayesian Stopping Rules
    for Multistart Global Optimization Methods").
    """
    searches = [batch.search for batch in batches_of(state).values() if batch.search]
    if not searches or searches[-1].goal != "all" or not len(state.minima):
        return None
    # A run that set out from a known end, or was only evaluated, is no new draw.
    ends = Counter(
        run.minimum
        for run, plan in zip(state.minima.runs, plans_of(state, state.minima.runs), strict=True)
        if run.minimum is not None and run.status != "evaluated"
        if not plan or plan.move in FRESH_MOVES
    )
    n, places = ends.total(), np.arange(1, len(ends) + 1)
    chance = 1.0 if n < len(ends) + 2 else 1 - float(np.prod((n - 1 - places) / (n - 1 + places)))
    odds = "over 99%" if chance > 0.99 else "under 1%" if chance < 0.01 else f"about {chance:.0%}"
    once, noun = list(ends.values()).count(1), rows.ranking(state).noun()
    return Remaining(
        chance,
        f"The chance that more {noun} remain is {odds}: {counted(n, 'run')} from new starts ended "
        f"at {counted(len(ends), 'place')}, {once:,} of them reached only once.",
    )


def best_in_words(state: State) -> str:
    """The best value, with its error if it is noisy."""
    run = best_run(state)
    return (
        f"{run.value:.6g} ± {run.findings.error:.2g}" if run.findings.error else f"{run.value:.6g}"
    )
