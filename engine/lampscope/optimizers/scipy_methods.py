"""SciPy's bounded optimizers, made blind to the scale of the parameters and of the value."""

import math
from typing import Any

import numpy as np
from scipy.optimize import Bounds, minimize

from lampscope.arrays import Floats
from lampscope.optimizers.evaluator import Evaluator

# As a share of each range. SciPy's own first steps go to the walls, where models often fail.
_FIRST_STEP = 0.1
# The evaluator ends a run when its budget is spent, so SciPy need not count.
_UNLIMITED = 2**31 - 1


def l_bfgs_b(evaluator: Evaluator) -> None:
    start, first_cost = evaluator.start(), evaluator.best_cost
    steepest = float(np.abs(first := evaluator.gradient(start)).max())
    if steepest == 0.0:
        return
    scale = _FIRST_STEP / steepest  # Its first step is the gradient itself.
    least_gain = 1e-7 if evaluator.function.coarse else 1e-11
    last, last_cost, idle = start, first_cost, 0

    def cost_and_gradient(u: Floats) -> tuple[float, Floats]:
        if np.array_equal(u, start):
            return scale * first_cost, scale * first
        cost = evaluator.cost(u)
        if cost == math.inf:
            # Its line search cannot use infinity, but it backs away from a plain rise.
            return scale * (2.0 * first_cost - last_cost) + _FIRST_STEP**2, np.zeros_like(u)
        return scale * cost, scale * evaluator.gradient(u)

    def settled(intermediate_result: Any) -> None:
        nonlocal last, last_cost, idle
        u, cost = intermediate_result.x.copy(), intermediate_result.fun / scale
        least_step = evaluator.difference if evaluator.function.gradient is None else 1e-11
        small = last_cost - cost <= least_gain * abs(cost) or np.abs(u - last).max() <= least_step
        last, last_cost, idle = u, cost, idle + 1 if small else 0
        if idle == 2:
            raise StopIteration

    options = {"ftol": 0.0, "gtol": 0.0}
    _minimize(cost_and_gradient, start, "L-BFGS-B", options, jac=True, callback=settled)


def nelder_mead(evaluator: Evaluator) -> None:
    # A simplex can collapse short of a minimum, so start again until that brings nothing.
    step, before = _FIRST_STEP, math.inf
    while before - evaluator.best_cost > 1e-6 * abs(evaluator.best_cost):
        start, before = evaluator.start(), evaluator.best_cost
        corners = start + np.diag(np.where(start + step <= 1.0, step, -step))
        simplex, adaptive = np.vstack([start, corners]), len(start) > 2
        options = {"initial_simplex": simplex, "adaptive": adaptive, "xatol": 1e-6}
        _minimize(evaluator.cost, start, "Nelder-Mead", options | {"fatol": math.inf})
        step = 1e-2
        if np.abs(evaluator.start() - start).max() < 1e-5:
            return


def cobyqa(evaluator: Evaluator) -> None:
    options = {"initial_tr_radius": _FIRST_STEP, "final_tr_radius": 1e-6}
    size = abs(evaluator.best_cost) or 1.0
    _minimize(lambda u: evaluator.cost(u) / size, evaluator.start(), "COBYQA", options)


def _minimize(cost: Any, start: Floats, method: str, options: Any, **more: Any) -> None:
    cube = Bounds(np.zeros_like(start), np.ones_like(start))
    counts = {"maxiter": _UNLIMITED, "maxfun" if method == "L-BFGS-B" else "maxfev": _UNLIMITED}
    minimize(cost, start, method=method, bounds=cube, options=options | counts, **more)
