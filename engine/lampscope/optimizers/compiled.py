"""The compiled path: hands the kernels their arrays, and reads runs out of them."""

import inspect
import math
import threading
import time
from typing import TYPE_CHECKING, Any

import numba
import numpy as np
from numba import types
from numba.extending import is_jitted

from lampscope.arrays import Floats, Ints
from lampscope.optimizers import quasi_newton as qn
from lampscope.optimizers.run import (
    BAD_GRADIENT,
    TRACE_POINTS,
    Run,
    Status,
    bad_value,
    out_of_evaluations,
    out_of_time,
)
from lampscope.problems.function import Function, Native

if TYPE_CHECKING:
    from lampscope.problems.objective import Objective

_VECTOR, _MATRIX = types.float64[::1], types.float64[:, ::1]
_FORMULA = types.FunctionType(types.float64(_VECTOR, _VECTOR))
_SIGNATURES: dict[Any, tuple[Any, ...]] = {
    qn.values: (_FORMULA, _MATRIX, _VECTOR, _VECTOR),
    qn.descend: (
        *(_FORMULA, types.boolean, types.float64, _MATRIX, types.int64, types.int64[::1]),
        *(_MATRIX, _MATRIX, types.float64[:, :, ::1], _MATRIX, _MATRIX, _VECTOR),
    ),
}
_compiling = threading.Lock()


def ready(kernel: Any, native: Native) -> Any:
    """Compile or load the formula, and `kernel` for formulas in general, not for this one."""
    with _compiling:
        if not kernel.signatures:
            kernel.compile(_SIGNATURES[kernel])
            kernel.disable_compile()
        if not native.formula.signatures:
            native.formula.compile(_FORMULA.signature.args)
    return kernel


def adapt(function: Function) -> Native | None:
    """Wrap a user's numba function, and its gradient, in the form that the kernels call."""
    func = _on_array(function.func, function.by_name, function)
    gradient = _on_array(function.gradient, function.gradient_by_name, function)
    if func is None or (gradient is None and function.gradient is not None):
        return None

    # The copies keep a function that writes to its argument from moving the optimizer's point.
    def value(x: Floats, g: Floats) -> float:
        return float(func(x.copy()))

    def value_and_gradient(x: Floats, g: Floats) -> float:
        slopes = gradient(x.copy())
        if len(slopes) != len(g):
            raise ValueError("The gradient must have one slope a parameter.")
        for i in range(len(g)):
            g[i] = slopes[i]
        return float(func(x.copy()))

    try:
        formula = numba.njit(_FORMULA.signature)(value_and_gradient if gradient else value)
    except numba.core.errors.NumbaError:
        # It returns something else, or does not compile: runs call it from Python, and say why.
        return None
    return Native(formula, exact=gradient is not None)


def _on_array(code: Any, by_name: bool, function: Function) -> Any:
    """`code` as a numba function of one array, or None if it cannot be one."""
    from numba.np.unsafe.ndarray import to_fixed_tuple

    space, dims = function.space, function.space.dims
    # numba's default threading layer aborts when two threads enter parallel code.
    if not is_jitted(code) or code.targetoptions.get("parallel"):
        return None
    if not by_name:
        return code
    if space.discrete.any() or list(inspect.signature(code).parameters)[:dims] != space.names:
        return None
    return numba.njit(lambda x: code(*to_fixed_tuple(x, dims)))


def values(native: Native, X: Floats) -> Floats:
    """The formula at each row, and NaN where it raises."""
    kernel, out = ready(qn.values, native), np.full(len(X), np.nan)
    try:
        kernel(native.formula, X, out, np.empty(X.shape[1]))
    except Exception:
        if len(X) > 1:
            return np.concatenate([values(native, half) for half in np.array_split(X, 2)])
    return out


def descend(
    objective: "Objective", starts: Floats, budget: int, halt: Ints, seconds: float | None = None
) -> list[Run]:
    """Quasi-Newton runs from `starts`, with integers and categories held at the first start's.

    Setting `halt[0]` ends them, and so does the end of `seconds`. An exception in a user's
    function passes through.
    """
    native, space = objective._function.native, objective.space
    assert native is not None
    kernel = ready(qn.descend, native)
    began = time.perf_counter()
    low, high = np.where(space.discrete, starts[0], space.bounds.T)
    box = np.array([space.origin, space.span * ~space.discrete, space.log, low, high])
    points = np.clip(space.to_unit(starts), 0.0, 1.0)
    results, traces = np.empty((len(starts), 5)), np.empty((len(starts), TRACE_POINTS, 2))
    work = np.zeros((qn.WORK_ROWS, space.dims))
    pairs, weights = np.empty((2 * qn.MEMORY, space.dims)), np.empty(2 * qn.MEMORY + 1)
    alarm = threading.Timer(seconds, halt.fill, [1]) if seconds else None
    try:
        if alarm:
            alarm.start()
        settings = native.formula, native.exact, objective._ranking.sign, box, budget, halt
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
