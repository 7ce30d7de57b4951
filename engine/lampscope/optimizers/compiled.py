"""The compiled path: hands the kernels their arrays, and reads runs out of them."""

import math
import threading
import time
from typing import Any

import numpy as np
from numba import types

from lampscope.arrays import Floats, Ints
from lampscope.errors import LampscopeError
from lampscope.optimizers import quasi_newton as qn
from lampscope.optimizers.evaluator import Evaluator
from lampscope.optimizers.run import (
    BAD_GRADIENT,
    TRACE_POINTS,
    Run,
    Status,
    bad_value,
    out_of_evaluations,
    out_of_time,
)
from lampscope.problems.function import Outcome
from lampscope.problems.native import FORMULA
from lampscope.problems.objective import Objective

_VECTOR, _MATRIX = types.float64[::1], types.float64[:, ::1]
_FORMULA = types.FunctionType(FORMULA)
_SIGNATURES: dict[Any, tuple[Any, ...]] = {
    qn.values: (_FORMULA, _MATRIX, _VECTOR, _VECTOR),
    qn.descend: (
        *(_FORMULA, types.boolean, types.float64, _MATRIX, types.int64, types.int64[::1]),
        *(_MATRIX, _MATRIX, types.float64[:, :, ::1], _MATRIX, _MATRIX, _VECTOR),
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
        kernel(formula, X, out, np.empty(X.shape[1]))
    except Exception:
        if len(X) > 1:
            return np.concatenate([values(formula, half) for half in np.array_split(X, 2)])
    return out


def descend(
    objective: Objective, starts: Floats, budget: int, halt: Ints, seconds: float | None = None
) -> list[Run]:
    """Quasi-Newton runs from `starts`, with integers and categories held at the first start's.

    Setting `halt[0]` ends them, and so does the end of `seconds`. An exception in a user's
    function passes through.
    """
    formula, space = objective._function.native, objective.space
    kernel, exact = ready(qn.descend, formula), objective._function.gradient is not None
    began = time.perf_counter()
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
        settings = formula, exact, objective._ranking.sign, box, budget, halt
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
    before, limit = evaluator.evaluations, evaluator.time_limit
    seconds = limit and max(limit - evaluator.seconds, 1e-6)
    start, budget = evaluator.best_x[None], evaluator.budget - before
    (run,) = descend(evaluator.objective, start, budget, evaluator.halt, seconds)
    evaluator.evaluations += run.evaluations
    if run.status == "failed":
        evaluator.last_x = run.x
        raise LampscopeError(run.message)
    trace = [(before + used, value) for used, value in run.trace.tolist()]
    evaluator.offer(run.x, Outcome(run.value, None, {}), trace)
    if run.status == "budget":
        evaluator.run_out()
