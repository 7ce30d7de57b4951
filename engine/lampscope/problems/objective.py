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

    Parameters
    ----------
    func : callable
        Gets one array of coordinates, in which a category is its index. If the bounds have names
        and `func` has arguments of those names, it gets typed values by name instead. It returns
        a number, or a dict of "value" and extra outputs, which become columns.
    bounds : list or mapping
        (low, high) pairs, or a mapping from names to pairs, to {"low", "high", "log", "integer"}
        or to {"choices"}.
    gradient : callable, optional
        Is called like `func`, and returns one slope a parameter; with residuals, one row of them
        a residual. Without it, slopes come from finite differences.
    maximize : bool, default False
        Whether higher values are better. Values keep their sign everywhere.
    residuals : bool, default False
        Whether `func` returns a vector, or a dict with "residuals", whose sum of squares is the
        value.
    name : str, optional
        What the page and reports call it; by default the function's name.

    Attributes
    ----------
    space : Space
        The parameters. `space.names` lists them, and `space.frame(X)` gives points as a table.
    name : str
        What the page and reports call it.
    maximize : bool
        Whether higher values are better.

    Examples
    --------
    >>> import lampscope as ls
    >>> f = ls.Objective(lambda width, depth: width * depth, {"width": (1, 5), "depth": (0, 2)})
    >>> f([3, 0.5]), f({"depth": 2, "width": 4})
    (1.5, 8.0)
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
        """The least and the greatest value of each coordinate.

        Returns
        -------
        array of shape (dims, 2)

        Examples
        --------
        >>> import lampscope as ls
        >>> ls.objective("rosenbrock", dims=2).bounds.tolist()
        [[-5.0, 5.0], [-5.0, 5.0]]
        """
        return self.space.bounds.copy()

    @property
    def compiled(self) -> bool:
        """Whether its runs take the compiled path. Asking compiles a numba function.

        Returns
        -------
        bool

        Examples
        --------
        >>> import lampscope as ls
        >>> ls.objective("bird").compiled, ls.Objective(sum, [(0, 1)]).compiled
        (True, False)
        """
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
