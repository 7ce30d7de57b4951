"""The plans that a search stores with its seeds, and the errands that are made of them."""

from collections.abc import Iterable, Sequence

import numpy as np

from lampscope.arrays import Ints
from lampscope.kernels.neighbors import nearest
from lampscope.optimizers.planned.plan import Errand, Plan
from lampscope.study.sources import rows
from lampscope.study.sources.problem import batches_of, space_of
from lampscope.study.state import State
from lampscope.workspace.runs import StoredRun

# A run is told of this many of the known minima, those nearest to its seed.
_NEARBY = 8


def plans_of(state: State, some: Iterable[StoredRun]) -> list[Plan | None]:
    """Each run's plan, or None if no search chose it."""
    planned = {n: batch for n, batch in batches_of(state).items() if batch.plans}
    return [
        batch.plans[run.id - batch.first_run] if (batch := planned.get(run.batch)) else None
        for run in some
    ]


def moves_of(state: State, some: Sequence[StoredRun]) -> list[str]:
    """What chose each seed: a move of a search or of the autopilot, or else its batch's origin."""
    batches = batches_of(state)
    return [
        plan.move if plan else batches[run.batch].move or batches[run.batch].origin
        for run, plan in zip(some, plans_of(state, some), strict=True)
    ]


def spent(state: State) -> Ints:
    """Each merged run's evaluations. One that was lost may have spent all that it was allowed."""
    counts = state.minima.run_evaluations.copy()
    lost = np.flatnonzero(counts == 0)
    plans = plans_of(state, (state.minima.runs[turn] for turn in lost.tolist()))
    counts[lost] = [plan.evaluations if plan else 0 for plan in plans]
    return counts


def margin(seconds: float) -> float:
    """How long before the end of a budget in time a search's runs are asked to end."""
    return min(0.1 * seconds, 0.5 + 0.01 * seconds)


def errands_for(state: State, seeds: list[StoredRun], deadline: float) -> list[Errand]:
    """An errand for each seed, or none if these seeds have no plans.

    The known minima are as the batches before these left them, so a resumed run is told the same.
    """
    plans = [plan for plan in plans_of(state, seeds) if plan]
    if not any(plan.reach for plan in plans):
        return [Errand(plan, deadline=deadline) for plan in plans]
    space, ranking = space_of(state), rows.ranking(state)
    earlier = [run for run in state.minima.runs if run.batch < seeds[0].batch]
    earlier.sort(key=lambda run: run.id)
    known = list({run.minimum: run for run in earlier if run.status == "converged"}.values())
    if not known:
        return [Errand(plan, deadline=deadline) for plan in plans]
    X, costs = np.array([run.x for run in known]), ranking.cost(np.array([r.value for r in known]))
    starts = space.to_unit([seed.seed for seed in seeds])
    nearby = nearest(space.to_unit(X), starts, min(_NEARBY, len(X)))
    return [
        Errand(plan, X[at], costs[at], deadline) for plan, at in zip(plans, nearby, strict=True)
    ]
