"""One run of a search. It is called converged only if it passes a final check, like any other."""

import math
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from lampscope.arrays import Floats, Ints
from lampscope.errors import explain
from lampscope.optimizers import local
from lampscope.optimizers.catalog import OPTIMIZERS
from lampscope.optimizers.discrete import improve_discrete
from lampscope.optimizers.evaluator import BudgetSpent, Evaluator, Point
from lampscope.optimizers.local import RunSettings
from lampscope.optimizers.noise import first_look, repeat_best
from lampscope.optimizers.planned.plan import Errand, sample_points
from lampscope.optimizers.planned.scout import HOPELESS, Forgiving, Scout
from lampscope.optimizers.planned.sweep import are_independent, sweep
from lampscope.optimizers.run import Run, Status
from lampscope.optimizers.verdict.parabola import shows_minimum
from lampscope.problems.constraints import Misdeclared
from lampscope.problems.function import Function
from lampscope.problems.objective import Objective
from lampscope.wording import counted

_UNCHECKED = "The search moved on without showing that this is a minimum."
_INTERACTING = "The parameters interact, so they were not searched one at a time."
# SLSQP keeps every curvature, which saves evaluations until its matrices grow dear.
_MOST_FOR_SLSQP = 60
# BFGS soon learns that its steps are too long, but only slowly that they are too short. So a
# descent that need not keep to its basin sets out with a step far beyond the walls.
_BOLD_STEP = 1e3
# A cloud this narrow is in one basin, where a descent may finish its work far sooner.
_ONE_BASIN = 2e-3
# An evolution is hopeless once its values spread over less than this share of the gap.
_HOPELESS_SPREAD, _RECENT = 0.1, 12


def run_errand(
    objective: Objective,
    start: Floats,
    settings: RunSettings,
    errand: Errand,
    halt: Ints,
    wrap: Callable[[Function], Function] | None = None,
) -> Run:
    """As `run_one`, but by a plan. The result is the best point that was evaluated."""
    if errand.plan.method == "full" and local.descends_in_kernel(objective, settings):
        return local.run_one(objective, start, settings, halt)
    try:
        with objective._function.run(halt) as function:
            calls = Forgiving(wrap(function) if wrap else function, objective._ranking.sign)
            scout = Scout(objective, calls, settings.limits(len(start)), halt, errand)
            run = _run(scout, calls, settings, start)
    except Exception as error:
        return Run.lost(start, error)
    if calls.failures:
        failed = f"{counted(calls.failures, 'call')} failed, the last with: {calls.cause}"
        return replace(run, message=f"{run.message} {failed}".strip())
    return run


def _run(scout: Scout, calls: Forgiving, settings: RunSettings, start: Floats) -> Run:
    status: Status
    try:
        try:
            status, message = _carry_out(scout, settings, start), ""
        except BudgetSpent as reason:
            status, message = "budget", str(reason)
        scout.is_watched = False
        if scout.findings.roughness == "random":
            repeat_best(scout)
        elif calls.lowest and not scout.objective._constraints:
            scout.take(*calls.lowest)  # It may have been one end of a difference.
    except (Exception, SystemExit) as error:
        scout.note(misdeclared=isinstance(error, Misdeclared))
        return scout.finish("failed", explain(error))
    return scout.finish(status, message)


def _carry_out(scout: Scout, settings: RunSettings, start: Floats) -> Status:
    plan = scout.errand.plan
    if plan.method == "sample":
        # It goes on down from its best point, so that it ends at a minimum like any other run.
        _sample(scout, start)
        start = scout.best.x
    descent = _descent_method(scout, settings)
    is_descent = plan.method in ("descent", "sample")
    if plan.method == "full" or (is_descent and scout.objective._constraints):
        return local.descend(scout, settings, start)

    def improve(evaluator: Evaluator) -> None:
        if len(evaluator.free):
            local.apply(descent, evaluator)

    first = scout.evaluate(start)
    # The methods that need no slopes are not troubled by rounding, but only by noise.
    if scout.budget >= local.LEAST_TO_MEASURE and (is_descent or _is_noisy(scout, first)):
        first_look(scout, is_descent and OPTIMIZERS[descent].slopes)
    if plan.method == "cma":
        _evolve(scout, improve)
    elif plan.method == "model":
        improve_discrete(scout, improve)
        local.apply("cobyqa", scout)
    else:
        if plan.method == "sweep":
            _sweep(scout)
        if descent == "slsqp" and plan.step == 1:
            scout.first_step = _BOLD_STEP
        scout.is_watched = True
        improve(scout)
        scout.is_watched = False
    if scout.objective._constraints:
        return local.descend(scout, settings, scout.best.x)
    while improve_discrete(scout, improve):
        improve(scout)
    if len(scout.free) and not shows_minimum(scout, scout.first.u):
        scout.give_up(_UNCHECKED)
    return "converged"


def _is_noisy(scout: Scout, point: Point) -> bool:
    if (given := scout.objective._function.noise) is not None:
        return given > 0
    return not np.array_equal(scout.evaluate(point.x, fresh=True).rows, point.rows)


def _descent_method(scout: Scout, settings: RunSettings) -> str:
    method = local.chosen_method(scout.objective, settings)
    if settings.method == "auto" and method in ("quasi-newton", "l-bfgs-b"):
        is_dense = not scout.uses_derivative and len(scout.free) <= _MOST_FOR_SLSQP
        return "slsqp" if is_dense else "l-bfgs-b"
    return "l-bfgs-b" if method == "quasi-newton" else method


def _evolve(scout: Scout, improve: Callable[[Evaluator], None]) -> None:
    from lampscope.optimizers.evolution import generations

    plan, recent = scout.errand.plan, deque[tuple[float, float, float]](maxlen=_RECENT)
    may_descend = len(scout.free) > 0 and not scout.objective._constraints
    for costs, width in generations(scout, plan.population, plan.draw):
        recent.append((float(costs[0]), float(costs[len(costs) // 2]), width))
        if plan.to_beat is not None and len(recent) == _RECENT:
            bests, medians, widths = zip(*recent, strict=True)
            spread, gap = max(medians) - min(bests), min(bests) - plan.to_beat
            # A cloud that keeps its width is travelling along a valley, however slowly.
            if spread < _HOPELESS_SPREAD * gap and sum(widths[-3:]) < 0.7 * sum(widths[:3]):
                scout.give_up(HOPELESS)
        if width < plan.reach:
            scout.leave_if_known(scout.best.x, scout.best.cost)
        if may_descend and width < _ONE_BASIN and scout.best is not scout.first:
            may_descend = False
            if not scout.rough and _finishes(scout, improve, width):
                return


def _finishes(scout: Scout, improve: Callable[[Evaluator], None], step: float) -> bool:
    """Whether a short descent from the best point ends at a minimum."""
    whole, n = scout.budget, len(scout.free)
    scout.budget, scout.first_step = min(whole, scout.evaluations + 30 * (n + 2)), step
    try:
        with suppress(BudgetSpent):
            improve(scout)
            return shows_minimum(scout, scout.first.u)
        return False
    finally:
        scout.budget = whole


def _sweep(scout: Scout) -> None:
    rng = np.random.default_rng(scout.errand.plan.draw)
    if not are_independent(scout, rng):
        scout.give_up(_INTERACTING)
    # The rest is for the descent that follows.
    sweep(scout, int(0.8 * (scout.budget - scout.evaluations) / len(scout.free)), rng)


def _sample(scout: Scout, start: Floats) -> None:
    plan, space = scout.errand.plan, scout.space
    U = sample_points(space.dims, plan.draw, plan.population, space.to_unit(start))
    found: list[tuple[float | None, float]] = []
    failure = None
    try:
        for x in space.from_unit(U):
            try:
                point = scout.evaluate(x, fresh=True)
            except BudgetSpent:
                raise
            except Exception as error:  # Only while no call has worked yet.
                found.append((None, 0.0))
                failure = error
            else:
                cost = point.cost if point.cost < math.inf else None
                found.append((cost, scout.feasibility(point).violation))
    finally:
        scout.note(sampled=tuple(found))
    if failure and not len(scout.best.x):
        raise failure
