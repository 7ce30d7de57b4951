"""SciPy's bounded optimizers, made blind to the scale of the parameters and of the value."""

import math
from typing import Any

import numpy as np

from lampscope.arrays import Floats
from lampscope.optimizers.evaluator import Search

# As a share of each range. SciPy's own first steps go to the walls, where models often fail.
_FIRST_STEP = 0.1
# The search ends a run when its budget is spent, so SciPy need not count.
_UNLIMITED = 2**31 - 1


def l_bfgs_b(search: Search) -> None:
    start, first_cost = search.start(), search.best_cost
    steepest = float(np.abs(first := search.gradient(start)).max())
    if steepest == 0.0:
        return
    scale = _FIRST_STEP / steepest  # Its first step is the gradient itself.
    least_gain = 1e-7 if search.function.coarse else 1e-11
    last, last_cost, idle = start, first_cost, 0

    def cost_and_gradient(u: Floats) -> tuple[float, Floats]:
        if np.array_equal(u, start):
            return scale * first_cost, scale * first
        cost = search.cost(u)
        if cost == math.inf:
            # Its line search cannot use infinity, but it backs away from a plain rise.
            return scale * (2.0 * first_cost - last_cost) + _FIRST_STEP**2, np.zeros_like(u)
        return scale * cost, scale * search.gradient(u)

    def settled(intermediate_result: Any) -> None:
        nonlocal last, last_cost, idle
        u, cost = intermediate_result.x.copy(), intermediate_result.fun / scale
        least_step = search.difference if search.function.gradient is None else 1e-11
        small = last_cost - cost <= least_gain * abs(cost) or np.abs(u - last).max() <= least_step
        last, last_cost, idle = u, cost, idle + 1 if small else 0
        if idle == 2:
            raise StopIteration

    options = {"ftol": 0.0, "gtol": 0.0, "maxfun": _UNLIMITED, "maxiter": _UNLIMITED}
    _minimize(cost_and_gradient, start, "L-BFGS-B", options, jac=True, callback=settled)


def nelder_mead(search: Search) -> None:
    # A simplex can collapse short of a minimum, so start again until that brings nothing.
    step, before = _FIRST_STEP, math.inf
    while before - search.best_cost > 1e-6 * abs(search.best_cost):
        start, before = search.start(), search.best_cost
        corners = start + np.diag(np.where(start + step <= 1.0, step, -step))
        options = {
            "initial_simplex": np.vstack([start, corners]),
            "adaptive": len(start) > 2,
            "xatol": 1e-6,
            "fatol": math.inf,
            "maxfev": _UNLIMITED,
            "maxiter": _UNLIMITED,
        }
        _minimize(search.cost, start, "Nelder-Mead", options)
        step = 1e-2
        if np.abs(search.start() - start).max() < 1e-5:
            return


def cobyqa(search: Search) -> None:
    options = {
        "initial_tr_radius": _FIRST_STEP,
        "final_tr_radius": 1e-6,
        "maxfev": _UNLIMITED,
        "maxiter": _UNLIMITED,
    }
    size = abs(search.best_cost) or 1.0
    _minimize(lambda u: search.cost(u) / size, search.start(), "COBYQA", options)


def _minimize(cost: Any, start: Floats, method: str, options: dict[str, Any], **more: Any) -> None:
    from scipy.optimize import Bounds, minimize

    cube = Bounds(np.zeros_like(start), np.ones_like(start))
    minimize(cost, start, method=method, bounds=cube, options=options, **more)
