"""What is minimised or maximised, and over which space."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from lampscope.arrays import Floats, as_vector
from lampscope.errors import LampscopeError, quoted
from lampscope.problems.function import Function
from lampscope.problems.ranking import Ranking
from lampscope.problems.space import Space
from lampscope.problems.user_code import pack, unpack


class Objective:
    """A function with bounds. Call it with coordinates, or a dict by name, to get its value.

    `bounds` is a list of (low, high) pairs, or a mapping from names to pairs, to
    `{"low", "high", "log", "integer"}` or to `{"choices"}`.

    `func` gets one array of coordinates, in which a category is its index. If the bounds have
    names and `func` has arguments of those names, it gets typed values by name instead. It
    returns a number, or a dict of `"value"` and extra outputs, which become columns.

    With `residuals=True` it returns a vector, or a dict with `"residuals"`, and the value is
    their sum of squares. `gradient` is called like `func` and returns one slope a parameter;
    with residuals, one row of them a residual.
    """

    def __init__(
        self,
        func: Callable[..., Any],
        bounds: Any,
        gradient: Callable[..., Any] | None = None,
        maximize: bool = False,
        *,
        residuals: bool = False,
        name: str | None = None,
    ) -> None:
        if not callable(func):
            raise LampscopeError(f"The objective must be a function, not {quoted(func)}.")
        if gradient is not None and not callable(gradient):
            raise LampscopeError(f"The gradient must be a function, not {quoted(gradient)}.")
        if callable(residuals):
            raise LampscopeError("Pass the function of residuals first, with residuals=True.")
        function = Function(
            func,
            bounds if isinstance(bounds, Space) else Space(bounds),
            gradient=gradient,
            residuals=bool(residuals),
            named=isinstance(bounds, Mapping | Space),
        )
        own_name = getattr(func, "__name__", "<lambda>").replace("<lambda>", "objective")
        self._set_up(function, name or own_name, maximize, None)

    @classmethod
    def _of(
        cls, function: Function, name: str, maximize: bool = False, builtin: str | None = None
    ) -> "Objective":
        objective = cls.__new__(cls)
        objective._set_up(function, name, maximize, builtin)
        return objective

    def _set_up(self, function: Function, name: str, maximize: bool, builtin: str | None) -> None:
        if maximize and function.residuals:
            raise LampscopeError("A sum of squared residuals can be minimised, but not maximised.")
        self._function = function
        self.space = function.space
        self.name = name
        self.maximize = bool(maximize)
        #: The name under which `lampscope.objective` makes it again, or None.
        self.builtin = builtin

    @property
    def bounds(self) -> Floats:
        """(dims, 2): the least and the greatest value of each coordinate."""
        return self.space.bounds.copy()

    @property
    def compiled(self) -> bool:
        """Whether its runs take the compiled path. Asking compiles a numba function."""
        return self._function.native is not None

    @property
    def _ranking(self) -> Ranking:
        return Ranking(self.maximize)

    def __call__(self, x: Any) -> float:
        if isinstance(x, Mapping):
            import pandas as pd

            x = self.space.coordinates(pd.DataFrame([dict(x)]))[0]
        point = as_vector(x, "x", self.space.dims)
        if self.space.discrete.any():
            point = np.where(self.space.discrete, self.space.snap(point), point)
        with self._function.run() as function:
            return function.outcome(point).value

    def __repr__(self) -> str:
        return f"Objective({self.name!r}, dims={self.space.dims}, maximize={self.maximize})"

    def __reduce__(self) -> tuple[Any, ...]:
        code = [self._function.func, self._function.gradient]
        return _restore, (pack(self._function, code), self.name, self.maximize, self.builtin)


def _restore(parcel: Any, name: str, maximize: bool, builtin: str | None) -> Objective:
    return Objective._of(unpack(parcel), name, maximize, builtin)
