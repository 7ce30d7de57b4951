"""What is minimised or maximised, and over which space."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from lampscope.arrays import Floats, as_vector
from lampscope.errors import LampscopeError
from lampscope.problems.calling import Call
from lampscope.problems.constraint_forms import from_scipy, with_limits
from lampscope.problems.constraints import Constraints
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
    bounds : list, mapping or scipy.optimize.Bounds
        (low, high) pairs, or a mapping from names to pairs, to {"low", "high", "log", "integer"}
        or to {"choices"}. Every bound must be finite.
    gradient : callable or True, optional
        Is called like `func`, and returns one slope a parameter; with residuals, one row of them
        a residual. True says that `func` returns (value, gradient). Without it, slopes come from
        finite differences.
    maximize : bool, default False
        Whether higher values are better. Values keep their sign everywhere.
    residuals : bool, default False
        Whether `func` returns a vector, or a dict with "residuals", whose sum of squares is the
        value.
    name : str, optional
        What the page and reports call it; by default the function's name.
    args : tuple, optional
        Further arguments for `func` and `gradient`, after the parameters.
    constraints : LinearConstraint, NonlinearConstraint, dict or a list of them, optional
        As in `scipy.optimize.minimize`, equalities included.
    limits : mapping, optional
        (low, high) for outputs that `func` returns by name, such as {"stress": (None, 200)}.
    noise : float or "auto", default "auto"
        The error of one value, as a standard deviation; 0 for none. By default each run measures
        it when the values call for that.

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
        gradient: Callable[..., Any] | bool | None = None,
        maximize: bool = False,
        *,
        residuals: bool = False,
        name: str | None = None,
        args: Any = (),
        constraints: Any = (),
        limits: Mapping[str, Any] | None = None,
        noise: float | str = "auto",
    ) -> None:
        if callable(residuals):
            raise LampscopeError("Pass the function of residuals first, with residuals=True.")
        space = bounds if isinstance(bounds, Space) else Space(bounds)
        named = isinstance(bounds, Mapping | Space)
        call = Call.of(func, space, named, args, "The objective")
        if gradient is not None and not isinstance(gradient, bool):
            gradient = Call.of(gradient, space, named, args, "The gradient")
        function = Function(
            call,
            gradient=gradient if isinstance(gradient, Call) else bool(gradient),
            residuals=bool(residuals),
            constraints=with_limits(from_scipy(constraints, space, named), limits),
            noise=noise,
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
            A row of low and high for each parameter.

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
            True for a built-in, and for a numba function that returns one number.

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

    @property
    def _constraints(self) -> Constraints:
        return self._function.constraints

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
        parcel = pack(self._function, self._function.code)
        return _restore, (parcel, self.name, self.maximize, self.builtin)


def _restore(parcel: Any, name: str, maximize: bool, builtin: str | None) -> Objective:
    return Objective._of(unpack(parcel), name, maximize, builtin)
