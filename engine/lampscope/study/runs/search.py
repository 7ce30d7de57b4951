"""A search: batch after batch from the strategy for its goal, until its budget is spent.

Each batch depends only on the study's seed, its stored runs, the budget and the number of workers.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from lampscope import checks
from lampscope.arrays import Ints
from lampscope.errors import LampscopeError
from lampscope.execution.dispatch import count_workers
from lampscope.kernels.threads import one_blas_thread
from lampscope.optimizers.local import descends_in_kernel
from lampscope.optimizers.planned.plan import sample_points
from lampscope.strategies.base import Evidence, Record, Request, Sample, Situation
from lampscope.strategies.catalog import SEARCHES
from lampscope.study.maps import sampling
from lampscope.study.minima import KINDS
from lampscope.study.runs import autopilot, loop, plans
from lampscope.study.runs.runner import Runner
from lampscope.study.sources import rows
from lampscope.study.sources.problem import as_starts, batches_of, space_of
from lampscope.study.state import State
from lampscope.study.study import Study
from lampscope.workspace import runs
from lampscope.workspace.records import Batch, Search

GOALS = tuple(SEARCHES)
# The runs of a search by time are counted against this, so that its progress follows the time.
_ENDLESS = 10**12
# Until some runs have been timed, a search by time plans for so many evaluations a parameter.
_FIRST_GUESS = 300
# The kernel cannot end a run early. That matters less than time beyond so many a parameter.
_KERNEL_BUDGET = 20_000
_MOST_FAILURES = 100
# The move of a box that steers, and the share of the remaining budget that stays near it.
_STEER, _STEERED = "steer", 0.25
_MOST_SAMPLED = 20_000


def search(runner: Runner, goal: Any, in_all: bool = False) -> None:
    """Spend the runner's budgets. With `in_all`, evaluations of earlier runs count against them."""
    goal, study, budget = checks.choice(goal, "goal", GOALS), runner.study, runner.evaluation_budget
    if budget is None and runner.time_budget is None:
        raise LampscopeError("A search needs a budget in evaluations, or in seconds, or both.")
    loop.settle(study)
    state, runner.total = study.now(), _ENDLESS
    until = budget if budget is None or in_all else _total(state) + budget
    last = next((b.search for b in reversed(batches_of(state).values()) if b.search), None)
    if budget and not in_all and last and (last.goal, last.budget) == (goal, budget):
        _carry_on(runner, last)  # The same search again finishes one that was cut off.
    if not runner.done and not runner.must_halt():
        _carry_on(runner, Search(goal, budget, until))


def steer(study: Study) -> None:
    """Hand the drafted seeds, if there are any, to the search. It keeps near them for a while."""
    with study.editing() as state:
        if draft := sampling.draft(state):
            loop.queue_seeds(study, replace(draft.seeds, move=_STEER), draft.values)
            sampling.set_draft(study, None)


def _carry_on(runner: Runner, about: Search) -> None:
    study, workers = runner.study, count_workers(runner.objective, runner.executor)
    if about.until is not None:
        runner.evaluation_budget = about.until - _total(study.now())
    if runner.settings.method == "none":
        return autopilot.fly(runner, _left(runner, study.now(), about) and _ENDLESS)
    while not runner.must_halt():
        state = study.now()
        left = _left(runner, state, about)
        if not (batch := left and (_waiting(state) or _queue(runner, state, about, left, workers))):
            break
        runner.stage = batches_of(study.now())[batch].reason or "Running your own seeds."
        runner.run(batch)
        if not len(study.now().minima) and runner.done >= _MOST_FAILURES:
            runner.halted = "Every run has failed"
    return None


def _total(state: State) -> int:
    return int(plans.spent(state).sum())


def _left(runner: Runner, state: State, about: Search) -> int:
    """The evaluations that are left; in a search by time alone, at its pace so far."""
    seconds = runner.time_budget or math.inf
    if (time_left := seconds - plans.margin(runner.time_budget or 0) - runner.seconds) <= 0:
        return 0
    if about.until is not None:
        return max(about.until - _total(state), 0)
    if not runner.evaluations:
        return _FIRST_GUESS * space_of(state).dims
    return math.ceil(time_left * runner.evaluations / runner.seconds)


def _waiting(state: State) -> int | None:
    """The first waiting batch that a search or a person chose. Random ones are left to wait."""
    batches = batches_of(state)
    waiting = (run.batch for run in runs.waiting(state.workspace))
    return next((n for n in waiting if n in batches and batches[n].origin != "random"), None)


def _queue(runner: Runner, state: State, about: Search, left: int, workers: int) -> int | None:
    """The next batch, or None if what is left is too little to be of use."""
    evidence, situation = _survey(runner, state, left, workers)
    request = Request(0, state.rng(sampling.next_generation(state)), situation=situation)
    with one_blas_thread():
        proposal = SEARCHES[about.goal].propose(evidence, request)
    if not proposal.plans:
        return None
    reason = proposal.reason
    if situation.is_steered:
        reason += " It keeps near the rows that you chose."
    starts, workspace = as_starts(state, proposal.seeds), state.workspace
    with runner.study.editing():
        batch = Batch(
            "search",
            len(starts),
            reason=reason,
            search=about,
            plans=proposal.plans,
            first_run=runs.next_id(workspace),
        )
        return runs.add_batch(workspace, batch, starts)


def _survey(runner: Runner, state: State, left: int, workers: int) -> tuple[Evidence, Situation]:
    """The rows on show, each at its best run, and all else that the strategy is told."""
    space, minima, objective = space_of(state), state.minima, runner.objective
    ids = rows.active(state).ids if len(minima) else np.empty(0, np.int64)
    if len(boxed := np.intersect1d(ids, _boxed(state, left))):
        ids = boxed
    ranking, values, violations = rows.ranking(state), minima.value[ids], minima.violation[ids]
    points = space.embed(minima.x.reshape(-1, space.dims)[ids])
    evidence = Evidence(
        points,
        ranking.costs(values, violations),
        ranking.order(values, violations),
        minima.batch[ids] - 1,
        points[:0],
        True,
        rows.source(state).screen,
    )
    region = np.array([[0.0], [1.0]]).repeat(points.shape[1], axis=1)
    if is_steered := bool(state.focus) or len(boxed) > 0:
        low, high = points.min(axis=0), points.max(axis=0)
        room = 0.1 * (high - low) + 0.02
        region = np.clip([low - room, high + room], 0.0, 1.0)
    total = _total(state)
    is_long = runner.evaluation_budget is None or total + left > _KERNEL_BUDGET * space.dims
    has_kernel = is_long and descends_in_kernel(objective, runner.settings)
    return evidence, Situation(
        left,
        total,
        workers,
        space,
        objective._function.has_derivative,
        bool(objective._constraints),
        has_kernel,
        converged=minima.kind[ids] == KINDS.index("converged"),
        stalled=minima.kind[ids] == KINDS.index("stalled"),
        feasible=violations == 0,
        region=region,
        is_steered=is_steered,
        is_timed=runner.evaluation_budget is None,
        record=_record(state, ids),
        sample=_sample(state, ids),
    )


def _boxed(state: State, left: int) -> Ints:
    """The rows that the runs from a person's box, and since, have reached, for a while after it."""
    minima, batches = state.minima, batches_of(state)
    box = next((n for n in reversed(batches) if batches[n].move == _STEER), math.inf)
    since = np.flatnonzero([run.batch >= box for run in minima.runs])
    after = sum(run.evaluations for run in minima.runs if run.batch > box)
    return minima.run_minimum[since if after < _STEERED * (after + left) else since[:0]]


def _record(state: State, ids: Ints) -> Record:
    minima, space = state.minima, space_of(state)
    # In the seeds' order, for a stop may have merged them in another.
    turns = np.argsort([run.id for run in minima.runs]).astype(np.int64)
    ordered = [minima.runs[turn] for turn in turns.tolist()]
    every = plans.plans_of(state, ordered)
    own = [k for k, plan in enumerate(every) if plan]
    place = np.full(len(minima) + 1, -1)
    place[ids] = np.arange(len(ids))
    at = place[minima.run_minimum[turns]]
    costs = rows.ranking(state).costs(minima.run_value, minima.run_violation)[turns]
    shown = np.where(at >= 0, costs, np.inf)
    before = np.minimum.accumulate(np.append(np.inf, shown))[:-1]
    is_first = np.isin(np.arange(len(at)), np.unique(at, return_index=True)[1])
    return Record(
        [plan for plan in every if plan],
        space.embed(np.reshape([ordered[k].seed for k in own], (-1, space.dims))),
        plans.spent(state)[turns][own],
        costs[own],
        at[own],
        (shown < before)[own],
        ((at >= 0) & ~is_first)[own],
    )


def _sample(state: State, ids: Ints) -> Sample:
    """The latest of the sampled points. Their costs are on the scale of the rows' own."""
    space, ranking, minima = space_of(state), rows.ranking(state), state.minima
    points, found = [np.empty((0, space.dims))], list[tuple[float | None, float]]()
    samples = sorted((run for run in minima.runs if run.findings.sampled), key=lambda run: -run.id)
    for run, plan in zip(samples, plans.plans_of(state, samples), strict=True):
        if plan and len(found) < _MOST_SAMPLED:
            whole = sample_points(space.dims, plan.draw, plan.population, space.to_unit(run.seed))
            points.append(whole[: len(run.findings.sampled)])
            found += run.findings.sampled
    costs, violations = np.array(found, dtype=np.float64).reshape(-1, 2).T
    values = np.append(minima.value[ids], ranking.cost(costs))
    costs = ranking.costs(values, np.append(minima.violation[ids], violations))[len(ids) :]
    return Sample(space.embed(space.from_unit(np.vstack(points))), costs)
