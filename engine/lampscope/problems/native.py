"""A user's numba function in the one form that the kernels call."""

import inspect
from typing import Any

import numba
from numba import types
from numba.extending import is_jitted

from lampscope.arrays import Floats
from lampscope.problems.calling import Call

#: `formula(x, gradient)` returns the value, and fills `gradient` if the objective has one.
FORMULA = types.float64(types.float64[::1], types.float64[::1])


def as_formula(call: Call, gradient: Call | bool) -> Any:
    """None if any of the code is not numba's, returns something else, or does not compile."""
    func = _on_array(call)
    slopes_at = _on_array(gradient) if isinstance(gradient, Call) else func
    if func is None or slopes_at is None:
        return None
    both = func if gradient is True else numba.njit(lambda x: (func(x.copy()), slopes_at(x)))

    # The copies keep a function that writes to its argument from moving the optimizer's point.
    def value(x: Floats, g: Floats) -> float:
        return float(func(x.copy()))

    def value_and_gradient(x: Floats, g: Floats) -> float:
        found, slopes = both(x.copy())
        if len(slopes) != len(g):
            raise ValueError("The gradient must have one slope a parameter.")
        for i in range(len(g)):
            g[i] = slopes[i]
        return float(found)

    try:
        return numba.njit(FORMULA)(value_and_gradient if gradient else value)
    except numba.core.errors.NumbaError:
        return None  # Runs call it from Python, and so can say what is wrong.


def _on_array(call: Call) -> Any:
    """The call as a numba function of one array, or None if it cannot be one."""
    from numba.np.unsafe.ndarray import to_fixed_tuple

    code: Any = call.code
    space, dims, args = call.space, call.space.dims, call.args
    # numba's default threading layer aborts when two threads enter parallel code.
    if not is_jitted(code) or code.targetoptions.get("parallel"):
        return None
    if call.keywords is None:
        return numba.njit(lambda x: code(x, *args)) if args else code
    if space.discrete.any() or list(inspect.signature(code).parameters)[:dims] != space.names:
        return None
    return numba.njit(lambda x: code(*(to_fixed_tuple(x, dims) + args)))
