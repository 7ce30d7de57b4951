"""The built-in objectives by name. To add one, write its formula and add a line to the table."""

from collections.abc import Callable
from dataclasses import dataclass
from math import pi
from numbers import Integral
from typing import Any

import numpy as np

from lampscope.arrays import Floats
from lampscope.errors import LampscopeError, quoted
from lampscope.problems import formulas
from lampscope.problems.calling import Call
from lampscope.problems.function import Function
from lampscope.problems.objective import Objective
from lampscope.problems.space import MOST_DIMS, Space


@dataclass(frozen=True)
class Builtin:
    """A formula on [-reach, reach] in each dimension; `reach` may depend on their number.

    The dimensions that fit are the multiples of `step` from `least` up.
    """

    title: str
    formula: Callable[[Floats, Floats], float]
    reach: float | Callable[[int], float]
    least: int = 1
    step: int = 1
    default_dims: int = 20

    def fits(self, dims: Any) -> bool:
        whole = isinstance(dims, Integral) and not isinstance(dims, bool)
        return whole and self.least <= dims <= MOST_DIMS and dims % self.step == 0


def _room_for_atoms(dims: int) -> float:
    """Half the side of a box that holds the packed cluster, with a margin."""
    return round(0.3 + 0.7 * (dims / 3) ** (1 / 3), 1)


BUILTIN = {
    "bird": Builtin("Bird", formulas.bird, 2 * pi, least=2, step=2),
    "rastrigin": Builtin("Rastrigin", formulas.rastrigin, 5.12),
    "ackley": Builtin("Ackley", formulas.ackley, 32.768),
    "schwefel": Builtin("Schwefel", formulas.schwefel, 500.0),
    "styblinski-tang": Builtin("Styblinski-Tang", formulas.styblinski_tang, 5.0),
    "rosenbrock": Builtin("Rosenbrock", formulas.rosenbrock, 5.0, least=2),
    "griewank": Builtin("Griewank", formulas.griewank, 600.0),
    "lennard-jones": Builtin(
        "Lennard-Jones cluster", formulas.lennard_jones, _room_for_atoms, 6, 3, default_dims=39
    ),
}


class _Formula(Function):
    """A built-in's code. It is pickled by name, so that it is never compiled a second time."""

    def __init__(self, key: str, dims: int) -> None:
        self.key, entry = key, BUILTIN[key]
        reach = entry.reach(dims) if callable(entry.reach) else entry.reach
        space = Space([(-reach, reach)] * dims)
        super().__init__(Call(self._value, space), gradient=Call(self._gradient, space), noise=0)
        self.native = entry.formula

    def __reduce__(self) -> tuple[Any, ...]:
        state = {"constraints": self.constraints} if self.constraints else None
        return _Formula, (self.key, self.space.dims), state

    def _value(self, x: Floats) -> float:
        return self.native(x, np.empty_like(x))

    def _gradient(self, x: Floats) -> Floats:
        gradient = np.empty_like(x)
        self.native(x, gradient)
        return gradient


def objective(name: str, dims: int | None = None) -> Objective:
    """A built-in test function, compiled, with its bounds and its exact gradient.

    Parameters
    ----------
    name : str
        "bird", "rastrigin", "ackley", "schwefel", "styblinski-tang", "rosenbrock", "griewank" or
        "lennard-jones".
    dims : int, optional
        The number of parameters: 20 by default, or 39 (13 atoms) for "lennard-jones".

    Returns
    -------
    Objective
        Ready for `minimize` or an `Exploration`.

    Examples
    --------
    >>> import lampscope as ls
    >>> f = ls.objective("rosenbrock", dims=3)
    >>> f([1, 1, 1])
    0.0
    """
    key = str(name).lower().replace("_", "-").replace(" ", "-")
    if key not in BUILTIN:
        raise LampscopeError(
            f"There is no built-in objective {quoted(name)}; choose from {', '.join(BUILTIN)}."
        )
    entry = BUILTIN[key]
    dims = entry.default_dims if dims is None else dims
    if not entry.fits(dims):
        first = ", ".join(str(entry.least + i * entry.step) for i in range(3))
        raise LampscopeError(
            f"{entry.title} takes {first}, ... up to {MOST_DIMS:,} dimensions, not {quoted(dims)}."
        )
    return Objective._of(_Formula(key, int(dims)), entry.title, builtin=key)
