"""All the code of an objective behind two calls, `outcome` and `derivative`."""

import copy
import math
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from lampscope.arrays import Floats, Ints
from lampscope.errors import LampscopeError, quoted
from lampscope.problems.calling import Call, as_numbers, as_slopes
from lampscope.problems.constraints import Constraints, Extras
from lampscope.problems.parameter import RESERVED, is_number, is_text


class Outcome(NamedTuple):
    """One evaluation, as plain data. The value is in the user's sign.

    `constraints` has an array of values for each constraint, and none if the value is not finite.
    `gradient` (rows, dims) is there if the function returns it together with the value.
    """

    value: float
    residuals: Floats | None
    extras: Extras
    constraints: tuple[Floats, ...] = ()
    gradient: Floats | None = None


class Function:
    """A Python function with its gradient, its constraints and what is known of its noise.

    `gradient` is True if `func` returns it beside the value. `noise` is None if it is not known.
    """

    def __init__(
        self,
        func: Call,
        *,
        gradient: Call | bool = False,
        residuals: bool = False,
        constraints: Constraints | None = None,
        noise: Any = "auto",
    ) -> None:
        self.func, self.space, self.gradient, self.residuals = func, func.space, gradient, residuals
        self.constraints = constraints or Constraints(func.space)
        self.noise = checked_noise(noise)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "native"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "by_name" in state:  # Release 0.1 pickled bare functions.
            func, gradient = (
                state[code] and Call(state[code], self.space, (), () if state[by_name] else None)
                for code, by_name in (("func", "by_name"), ("gradient", "gradient_by_name"))
            )
            Function.__init__(self, func, gradient=gradient or False, residuals=self.residuals)
            del vars(self)["by_name"]

    @cached_property
    def native(self) -> Any:
        """The code as a `native.FORMULA`, if numba compiled it and it returns one number."""
        # Code that never imported numba has no compiled function, and need not wait for numba.
        if "numba" not in sys.modules or self.residuals:
            return None
        from lampscope.problems.native import as_formula

        return as_formula(self.func, self.gradient)

    @property
    def code(self) -> list[Any]:
        """Every function of the user's that it calls."""
        calls = [self.func, self.gradient, *self.constraints.calls]
        return [call.code for call in calls if isinstance(call, Call)]

    @property
    def has_derivative(self) -> bool:
        return bool(self.gradient) and self.constraints.have_slopes

    def constrained(self, constraints: Constraints) -> Self:
        """The same code under other constraints."""
        other = copy.copy(self)
        other.constraints = constraints
        return other

    @contextmanager
    def run(self, halt: Ints | None = None) -> Iterator["Function"]:
        """The function to call throughout one local run, which `halt[0]` may end early."""
        yield self

    def outcome(self, x: Floats) -> Outcome:
        answer, slopes = self.func(x), None
        if self.gradient is True:
            if not isinstance(answer, tuple | list) or len(answer) != 2:
                raise LampscopeError(
                    "With gradient=True the objective must return (value, gradient), "
                    f"not {quoted(answer)}."
                )
            answer, slopes = answer
        value, residuals, extras = self._read(answer)
        if not math.isfinite(value):
            return Outcome(value, residuals, extras)
        if self.gradient is True:
            slopes = as_slopes(slopes, _rows(residuals), len(x), "The gradient")
        return Outcome(value, residuals, extras, self.constraints.values(x, extras), slopes)

    def derivative(self, x: Floats, outcome: Outcome) -> Floats:
        """(rows, dims): the slopes of the value or of each residual, then of each constraint."""
        slopes = outcome.gradient
        if slopes is None:
            assert isinstance(self.gradient, Call)
            slopes = as_slopes(self.gradient(x), _rows(outcome.residuals), len(x), "The gradient")
        if not self.constraints:
            return slopes
        return np.vstack([slopes, *self.constraints.slopes(x, outcome.constraints)])

    def _read(self, answer: Any) -> tuple[float, Floats | None, Extras]:
        """Make sense of a number, of residuals, or of a mapping with one of those and extras."""
        extras: Extras = {}
        if isinstance(answer, Mapping):
            key = "residuals" if self.residuals else "value"
            if key not in answer:
                raise LampscopeError(
                    f"The answer has no {quoted(key)}, only {quoted(list(answer))}."
                )
            extras = {name: self._extra(name, answer[name]) for name in answer if name != key}
            answer = answer[key]
        if (
            isinstance(answer, tuple)
            and len(answer) == 2
            and np.ndim(answer[1]) > np.ndim(answer[0])
        ):
            raise LampscopeError(
                "The objective returned a value and a gradient: set gradient=True."
            )
        numbers = as_numbers(answer, "The objective").ravel()
        if self.residuals and numbers.size:
            return float(numbers @ numbers), numbers, extras
        if numbers.size != 1:
            cure = " If they are residuals, set the residuals option." if numbers.size else ""
            raise LampscopeError(f"The objective returned {numbers.size} numbers.{cure}")
        return float(numbers[0]), None, extras

    def _extra(self, name: Any, value: Any) -> bool | int | float | str:
        if not is_text(name) or name in RESERVED or name in self.space.names:
            raise LampscopeError(
                f"An output cannot be named {quoted(name)}: its name must be text, and neither a "
                f"parameter's nor one of {', '.join(RESERVED)}."
            )
        if isinstance(value, np.generic | np.ndarray) and value.size == 1:
            value = value.item()
        if value is None:
            return math.nan
        # Exact types only: a subclass, such as an enum, may not exist in the receiving process.
        if is_text(value):
            return str(value)
        for kind in (bool, int, float):
            if isinstance(value, kind):
                return kind(value)
        raise LampscopeError(
            f"Output {quoted(name)} must be a number or text, not {quoted(value)}."
        )


def _rows(residuals: Floats | None) -> int:
    return 1 if residuals is None else len(residuals)


def checked_noise(noise: Any) -> float | None:
    if isinstance(noise, str) and noise == "auto":
        return None
    if not is_number(noise) or noise < 0:
        raise LampscopeError(
            'noise must be the error of one value, 0 for none, or "auto" to measure it, '
            f"not {quoted(noise)}."
        )
    return float(noise)
