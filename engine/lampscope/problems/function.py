"""How an objective's code is called, and how its answer is read."""

import inspect
import math
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lampscope.arrays import Floats, Ints
from lampscope.errors import LampscopeError, quoted
from lampscope.problems.parameter import RESERVED, is_text
from lampscope.problems.space import Space

Extras = dict[str, bool | int | float | str]


class Outcome(NamedTuple):
    """One evaluation. The value is in the user's sign."""

    value: float
    residuals: Floats | None
    extras: Extras


class Function:
    """A Python function of an array of coordinates, or of the parameters by name."""

    #: Whether small differences between its values may be rounding in a printed number.
    coarse = False

    def __init__(
        self,
        func: Callable[..., Any],
        space: Space,
        *,
        gradient: Callable[..., Any] | None = None,
        residuals: bool = False,
        named: bool = False,
    ) -> None:
        self.func, self.space, self.gradient, self.residuals = func, space, gradient, residuals
        self.by_name = named and _takes_names(func, space)
        self.gradient_by_name = named and gradient is not None and _takes_names(gradient, space)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "native"}

    @cached_property
    def native(self) -> Any:
        """The code as a `native.FORMULA`, if numba compiled it and it returns one number."""
        # Code that never imported numba has no compiled function, and need not wait for numba.
        if "numba" not in sys.modules or self.residuals:
            return None
        from lampscope.problems.native import as_formula, on_array

        func = on_array(self.func, self.by_name, self.space)
        gradient = on_array(self.gradient, self.gradient_by_name, self.space)
        return as_formula(func, gradient) if func and (gradient or not self.gradient) else None

    @contextmanager
    def run(self, halt: Ints | None = None) -> Iterator["Function"]:
        """The function to call throughout one local run, which `halt[0]` may end early."""
        yield self

    def outcome(self, x: Floats) -> Outcome:
        return self.read(self._call(self.func, self.by_name, x))

    def derivative(self, x: Floats, outcome: Outcome) -> Floats:
        """The gradient (dims,), or with residuals the Jacobian (residuals, dims)."""
        assert self.gradient is not None
        answer = self._call(self.gradient, self.gradient_by_name, x)
        shape = x.shape if outcome.residuals is None else (len(outcome.residuals), len(x))
        slopes = _numbers(answer, "The gradient")
        if slopes.shape != shape and not slopes.size == math.prod(shape) == 1:
            raise LampscopeError(f"The gradient must have the shape {shape}, not {slopes.shape}.")
        return slopes.reshape(shape)

    def read(self, answer: Any) -> Outcome:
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
        numbers = _numbers(answer, "The objective").ravel()
        if self.residuals and numbers.size:
            return Outcome(float(numbers @ numbers), numbers, extras)
        if numbers.size != 1:
            cure = " If they are residuals, set the residuals option." if numbers.size else ""
            raise LampscopeError(f"The objective returned {numbers.size} numbers.{cure}")
        return Outcome(float(numbers[0]), None, extras)

    def _call(self, code: Callable[..., Any], by_name: bool, x: Floats) -> Any:
        if by_name:
            return code(**self.space.values(x))
        try:
            return code(x.copy())
        except IndexError as error:
            if str(error).startswith("only integers"):  # As from x["rate"].
                cure = "To get parameters by name, name the arguments or take **parameters"
                error.args = (f"The function was given an array. {cure}. NumPy says: {error}",)
            raise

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


def _numbers(answer: Any, what: str) -> Floats:
    try:
        numbers = np.asarray(answer)
        if numbers.dtype.kind in "fiub":
            return numbers.astype(np.float64)
        if numbers.dtype.kind == "O":  # Decimal, Fraction, or None
            return np.array([float(each) for each in numbers.flat]).reshape(numbers.shape)
    except (TypeError, ValueError, OverflowError):
        pass
    raise LampscopeError(f"{what} returned {quoted(answer)} where numbers were expected.")


def _takes_names(code: Callable[..., Any], space: Space) -> bool:
    """Whether `code` takes the parameters as keywords; otherwise it takes one array."""
    try:
        signature = inspect.signature(code)
    except (TypeError, ValueError):
        return False
    try:
        signature.bind(**dict.fromkeys(space.names))
    except TypeError as mismatch:
        try:
            signature.bind(None)
        except TypeError:
            raise LampscopeError(
                f"The function must take one array, or the arguments {quoted(space.names)}: "
                f"{mismatch}."
            ) from None
        return False
    return True
