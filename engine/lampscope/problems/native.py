"""A user's numba function in the one form that the kernels call."""

import inspect
from typing import Any

import numba
from numba import types
from numba.extending import is_jitted

from lampscope.arrays import Floats
from lampscope.problems.space import Space

#: `formula(x, gradient)` returns the value, and fills `gradient` if the objective has one.
FORMULA = types.float64(types.float64[::1], types.float64[::1])


def as_formula(func: Any, gradient: Any) -> Any:
    """Join numba functions of one array. None if they return something else, or do not compile."""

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
        return numba.njit(FORMULA)(value_and_gradient if gradient else value)
    except numba.core.errors.NumbaError:
        return None  # Runs call it from Python, and so can say what is wrong.


def on_array(code: Any, by_name: bool, space: Space) -> Any:
    """`code` as a numba function of one array, or None if it cannot be one."""
    from numba.np.unsafe.ndarray import to_fixed_tuple

    # numba's default threading layer aborts when two threads enter parallel code.
    if not is_jitted(code) or code.targetoptions.get("parallel"):
        return None
    if not by_name:
        return code
    dims = space.dims
    if space.discrete.any() or list(inspect.signature(code).parameters)[:dims] != space.names:
        return None
    return numba.njit(lambda x: code(*to_fixed_tuple(x, dims)))
