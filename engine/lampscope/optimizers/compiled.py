"""The compiled path: hands the kernels their arrays, and reads runs out of them."""

import math
import threading
import time
from dataclasses import replace
from typing import Any

import numpy as np
from numba import types

from lampscope.arrays import Floats, Ints
from lampscope.optimizers import quasi_newton as qn
from lampscope.optimizers.cube import any_direction, natural_scale
from lampscope.optimizers.evaluator import Evaluator
from lampscope.optimizers.run import (
    BAD_GRADIENT,
    TRACE_POINTS,
    Limits,
    Run,
    Status,
    bad_value,
    out_of_evaluations,
    out_of_time,
)
from lampscope.optimizers.verdict import parabola
from lampscope.problems.native import FORMULA
from lampscope.problems.objective import Objective

_VECTOR, _MATRIX = types.float64[::1], types.float64[:, ::1]
_FORMULA = types.FunctionType(FORMULA)
_SIGNATURES: dict[Any, tuple[Any, ...]] = {
    qn.values: (_FORMULA, _MATRIX, _VECTOR, _MATRIX),
    qn.descend: (
        *(_FORMULA, types.boolean, types.float64, _MATRIX, types.int64, types.float64),
        *(types.int64[::1], _MATRIX, _MATRIX, types.float64[:, :, ::1], _MATRIX, _MATRIX, _VECTOR),
    ),
}
_compiling = threading.Lock()


def ready(kernel: Any, formula: Any) -> Any:
    """Compile or load the formula, and `kernel` for formulas in general, not for this one."""
    with _compiling:
        if not kernel.signatures:
            kernel.compile(_SIGNATURES[kernel])
            kernel.disable_compile()
        if not formula.signatures:
            formula.compile(FORMULA.args)
    return kernel


def values(formula: Any, X: Floats) -> Floats:
    """The formula at each row, and NaN where it raises."""
    kernel, out = ready(qn.values, formula), np.full(len(X), np.nan)
    try:
        kernel(formula, X, out, np.empty((1, X.shape[1])))
    except Exception:
        if len(X) > 1:
            return np.concatenate([values(formula, half) for half in np.array_split(X, 2)])
    return out


def descend(objective: Objective, starts: Floats, limits: Limits, halt: Ints) -> list[Run]:
    """Quasi-Newton runs from `starts`, with integers and categories held at the first start's.

    Setting `halt[0]` ends them, and so does the time limit. An exception in a user's
    function passes through.
    """
    formula, space = objective._function.native, objective.space
    kernel, exact = ready(qn.descend, formula), bool(objective._function.gradient)
    began, (budget, seconds, tol) = time.perf_counter(), limits
    low, high = np.where(space.discrete, starts[0], space.bounds.T)
    box = np.array([space.origin, np.where(space.free, space.span, 0.0), space.log, low, high])
    points = np.clip(space.to_unit(starts), 0.0, 1.0)
    results, traces = np.empty((len(starts), 5)), np.empty((len(starts), TRACE_POINTS, 2))
    work = np.zeros((qn.WORK_ROWS, space.dims))
    pairs, weights = np.empty((2 * qn.MEMORY, space.dims)), np.empty(2 * qn.MEMORY + 1)
    alarm = threading.Timer(seconds, halt.fill, [1]) if seconds else None
    try:
        if alarm:
            alarm.start()
        settings = formula, exact, objective._ranking.sign, box, budget, tol or 0.0, halt
        kernel(*settings, points, results, traces, work, pairs, weights)
    finally:
        if alarm:
            alarm.cancel()
    each = (time.perf_counter() - began) / float(results[:, qn.EVALUATIONS].sum())
    endings: dict[int, tuple[Status, str]] = {
        qn.CONVERGED: ("converged", ""),
        qn.OUT_OF_EVALUATIONS: ("budget", out_of_evaluations(budget)),
        qn.HALTED: ("budget", out_of_time(seconds)),
        qn.BAD_GRADIENT: ("failed", BAD_GRADIENT),
    }
    runs = []
    for x, trace, row in zip(points, traces, results.tolist(), strict=True):
        code, first, value, used, traced = row
        status, message = endings.get(int(code), ("failed", bad_value(value)))
        if status == "failed":
            value, traced = math.nan, traced - 1
        trace = trace[: int(traced)]
        runs.append(Run(x, value, first, int(used), used * each, status, message, {}, trace))
    return runs


def quasi_newton(evaluator: Evaluator) -> None:
    """The kernel's part in a run that also searches integers or categories."""
    evaluator.check_budget()
    budget, limit, tol = evaluator.limits
    seconds = limit and max(limit - evaluator.seconds, 1e-6)
    left, start = Limits(budget - evaluator.evaluations, seconds, tol), evaluator.best.x
    (run,) = descend(evaluator.objective, start[None], left, evaluator.halt)
    evaluator.resume(start, run)
    if run.status == "budget":
        evaluator.run_out()


def checked(
    objective: Objective, starts: Floats, runs: list[Run], limits: Limits
) -> tuple[list[Run], list[int]]:
    """Make the quick check of `verdict.parabola` on many runs, and list those left in doubt."""
    space, function, sign = objective.space, objective._function, objective._ranking.sign
    places = np.ones(1) if function.gradient else parabola.PLACES
    ended = [k for k, run in enumerate(runs) if run.status == "converged"]
    doubtful = [k for k in ended if runs[k].evaluations + len(places) > limits.evaluations]
    if not (ended := [k for k in ended if k not in doubtful]):
        return runs, doubtful
    X, costs = np.array([runs[k].x for k in ended]), sign * np.array([runs[k].value for k in ended])
    U, scale = space.to_unit(X), natural_scale(space, X)
    steps = parabola.within(U, parabola.STEP * scale * any_direction(space.dims), scale)
    probes = space.from_unit(U[:, None] + places[:, None] * steps[:, None]).reshape(-1, space.dims)
    found, slopes = np.empty(len(probes)), np.empty_like(probes)
    ready(qn.values, function.native)(function.native, probes, found, slopes)
    rises = sign * found.reshape(len(X), -1) - costs[:, None]
    is_plain = np.abs(U - space.to_unit(starts[ended])) >= parabola.UNMOVED * scale
    if function.gradient:
        # The gradient is 0 at these ends, unless it presses on a bound, which it may do wrongly.
        with np.errstate(invalid="ignore"):
            end_slopes = sign * np.einsum("ij,ij->i", slopes, probes - X)
            rises = parabola.from_slopes(rises[:, 0], 0.0, end_slopes)
        is_plain &= steps != 0
    is_shown = parabola.is_foot(rises, costs, space.dims, limits.tol)
    is_shown &= is_plain[:, space.free].all(axis=1) & (not function.noise)
    runs = list(runs)
    for k in ended:
        runs[k] = replace(runs[k], evaluations=runs[k].evaluations + len(places))
        runs[k].trace[-1, 0] = runs[k].evaluations
    return runs, doubtful + [k for k, shown in zip(ended, is_shown, strict=True) if not shown]
