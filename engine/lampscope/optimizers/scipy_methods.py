"""SciPy's bounded optimizers, made blind to the scale of the parameters and of the value."""

import math
from typing import Any

import numpy as np
from scipy.optimize import Bounds, NonlinearConstraint, minimize

from lampscope.arrays import Floats
from lampscope.optimizers.constrained import independent_equalities, land, steepness
from lampscope.optimizers.evaluator import Evaluator
from lampscope.optimizers.slopes import gradient, is_negligible, jacobian
from lampscope.problems.constraints import WIDEST

# The evaluator ends a run when its budget is spent, so SciPy need not count.
_UNLIMITED = 2**31 - 1


class _Settled(Exception):
    """Ends a method in the middle of a line search."""


def l_bfgs_b(evaluator: Evaluator) -> None:
    last, last_cost = evaluator.start(), evaluator.best.cost
    last_slopes = slopes = gradient(evaluator, last)
    if not slopes.any():
        return
    scale = evaluator.first_step / np.abs(slopes).max()  # Its first step is the gradient itself.
    first_cost, idle = last_cost, 0

    def cost_and_gradient(u: Floats) -> tuple[float, Floats]:
        nonlocal slopes
        step = u - last
        if step.any() and is_negligible(evaluator, step):
            raise _Settled
        cost = evaluator.cost(u)
        if cost == math.inf:
            # Its line search cannot use infinity, but it backs away from a plain rise.
            return scale * (2.0 * first_cost - last_cost) + evaluator.first_step**2, 0.0 * u
        if cost > last_cost and not evaluator.uses_derivative:
            # This step will be refused. A parabola tells the line search enough, for no evaluation.
            bend = 2.0 * (cost - last_cost - last_slopes @ step) / (step @ step or 1.0)
            return scale * cost, scale * (last_slopes + bend * step)
        slopes = gradient(evaluator, u)
        return scale * cost, scale * slopes

    def settled(intermediate_result: Any) -> None:
        nonlocal last, last_cost, last_slopes, idle
        cost = evaluator.cost(intermediate_result.x)
        idle = idle + 1 if last_cost - cost <= evaluator.least_gain(cost) else 0
        last, last_cost, last_slopes = intermediate_result.x.copy(), cost, slopes
        if idle == 2 or cost == math.inf:
            raise StopIteration

    options = {"ftol": 0.0, "gtol": 0.0, "maxfun": _UNLIMITED}
    _minimize(evaluator, cost_and_gradient, last, "L-BFGS-B", options, jac=True, callback=settled)


def slsqp(evaluator: Evaluator) -> None:
    # Its scales are those of its start, and may be far out by the end. So it starts afresh there.
    for _ in range(20):
        before = evaluator.best
        _slsqp(evaluator)
        gain = abs(before.cost - evaluator.best.cost)
        if np.abs(evaluator.best.u - before.u).max() < 1e-4 or gain <= evaluator.least_gain(0.0):
            return


def _slsqp(evaluator: Evaluator) -> None:
    last, first = evaluator.start(), evaluator.best
    scale = evaluator.first_step / (np.abs(gradient(evaluator, last)).max() or 1.0)
    lengths, equal = steepness(evaluator, last), evaluator.sides.equal
    last_cost, idle = first.cost, 0

    def cost(u: Floats) -> float:
        if (u != last).any() and is_negligible(evaluator, u - last):
            raise _Settled
        # As above, a plain rise stands for infinity.
        found = evaluator.cost(u)
        return (
            scale * (found - first.cost)
            if found < math.inf
            else scale * (last_cost - first.cost) + 1
        )

    def slopes(u: Floats) -> Floats:
        # It asks for slopes only where it has accepted a step.
        nonlocal last, last_cost, idle
        point = evaluator.at(u)
        is_idle = abs(last_cost - point.cost) <= evaluator.least_gain(point.cost)
        is_feasible = not evaluator.feasibility(point).violation
        idle = idle + 1 if is_idle and (is_feasible or evaluator.rough) else 0
        if point.cost == math.inf:
            raise _Settled
        last, last_cost = point.u, point.cost
        if idle == 3:
            raise _Settled
        return scale * gradient(evaluator, u)

    def part(kind: str, rows: Any) -> dict[str, object]:
        return {
            "type": kind,
            "fun": lambda u: _distances(evaluator, u, lengths)[rows],
            "jac": lambda u: (jacobian(evaluator, u)[1 : 1 + len(rows)] / lengths[:, None])[rows],
        }

    kinds = {"eq": independent_equalities(evaluator, last), "ineq": ~equal}
    parts = [part(kind, rows) for kind, rows in kinds.items() if rows.any()]
    options = {"ftol": 1e-15, "maxiter": 100 + 20 * len(last)}
    _minimize(evaluator, cost, last, "SLSQP", options, jac=slopes, constraints=parts)
    if len(equal):
        land(evaluator, last)


def nelder_mead(evaluator: Evaluator) -> None:
    # A simplex can collapse short of a minimum, so start again until that brings nothing.
    step, before = evaluator.first_step, math.inf
    while before - evaluator.best.cost > evaluator.least_gain(evaluator.best.cost, 1e-6):
        start, before = evaluator.start(), evaluator.best.cost
        corners = start + np.diag(np.where(start + step <= 1.0, step, -step))
        options = {
            "initial_simplex": np.vstack([start, corners]),
            "adaptive": len(start) > 2,
            "xatol": _precision(evaluator),
            "fatol": math.inf,
            "maxfev": _UNLIMITED,
        }
        _minimize(evaluator, evaluator.cost, start, "Nelder-Mead", options)
        step = min(step, 1e-2)
        if np.abs(evaluator.start() - start).max() < 1e-5:
            return


def cobyqa(evaluator: Evaluator) -> None:
    start, size = evaluator.start(), abs(evaluator.best.cost) or 1.0
    options = {
        "initial_tr_radius": evaluator.first_step,
        "final_tr_radius": min(_precision(evaluator), evaluator.first_step),
        "maxfev": _UNLIMITED,
    }
    if not len(equal := evaluator.sides.equal):
        _minimize(evaluator, lambda u: evaluator.cost(u) / size, start, "COBYQA", options)
        return
    lengths, most = steepness(evaluator, start), np.where(equal, 0.0, np.inf)
    size = np.abs(gradient(evaluator, start)).max() or size
    options["maxfev"] = 500 * len(start)  # At a jump in a constraint, it can creep on for ever.
    margins = NonlinearConstraint(lambda u: _distances(evaluator, u, lengths), 0.0, most)
    end = _minimize(
        evaluator, lambda u: evaluator.cost(u) / size, start, "COBYQA", options, constraints=margins
    )
    land(evaluator, end)


def _precision(evaluator: Evaluator) -> float:
    """In the unit cube. Near a minimum, the value goes with the square of the distance."""
    tol = evaluator.limits.tol
    return 1e-6 if tol is None else float(np.clip(0.01 * tol**0.5, 1e-10, 1e-3))


def _distances(evaluator: Evaluator, u: Floats, lengths: Floats) -> Floats:
    """The margins as distances in the unit cube. Infinity would wreck a method's model of them."""
    point = evaluator.at(u)
    margins = point.margins if point.cost < math.inf else evaluator.best.margins
    return np.where(np.abs(margins) < WIDEST, margins / lengths, np.sign(margins))


def _minimize(
    evaluator: Evaluator, cost: Any, start: Floats, method: str, options: Any, **more: Any
) -> Floats:
    """The method's last point, or the best one if it was cut short."""
    evaluations, repeats = evaluator.evaluations, 0

    def watched(u: Floats) -> Any:
        # Known points are free, so a method that goes round in a circle would never run out.
        nonlocal evaluations, repeats
        repeats = repeats + 1 if evaluations == evaluator.evaluations else 0
        evaluations = evaluator.evaluations
        if repeats > 50 + 3 * len(u):
            raise _Settled
        return cost(u)

    cube = Bounds(np.zeros_like(start), np.ones_like(start))
    options = {"maxiter": _UNLIMITED, **options}
    try:
        return minimize(watched, start, method=method, bounds=cube, options=options, **more).x
    except _Settled:
        return evaluator.best.u
