"""How a user's function is called, and how the numbers in its answer are read."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from lampscope.arrays import Floats
from lampscope.errors import LampscopeError, quoted
from lampscope.problems.space import Space


@dataclass(frozen=True, eq=False)
class Call:
    """Calls `code` with one array and then `args`, or with the parameters by name.

    By name, `args` go to the arguments called `keywords`. For an array, `keywords` is None.
    """

    code: Callable[..., Any]
    space: Space
    args: tuple[Any, ...] = ()
    keywords: tuple[str, ...] | None = None

    @classmethod
    def of(cls, code: Any, space: Space, named: bool, args: Any, what: str) -> "Call":
        """Look at the arguments of `code` to see how it wants the parameters."""
        if not callable(code):
            raise LampscopeError(f"{what} must be a function, not {quoted(code)}.")
        args = args if isinstance(args, tuple) else (args,)  # As SciPy does.
        return cls(code, space, args, _keywords(code, space, len(args), what) if named else None)

    def __call__(self, x: Floats) -> Any:
        if self.keywords is not None:
            others = dict(zip(self.keywords, self.args, strict=True))
            return self.code(**self.space.values(x), **others)
        try:
            return self.code(x.copy(), *self.args)
        except IndexError as error:
            if str(error).startswith("only integers"):  # As from x["rate"].
                cure = "To get parameters by name, name the arguments or take **parameters"
                error.args = (f"The function was given an array. {cure}. NumPy says: {error}",)
            raise


def as_numbers(answer: Any, what: str) -> Floats:
    try:
        numbers = np.asarray(answer.toarray() if hasattr(answer, "toarray") else answer)
        if numbers.dtype.kind in "fiub":
            return numbers.astype(np.float64)
        if numbers.dtype.kind == "O":  # Decimal, Fraction, or None
            return np.array([float(each) for each in numbers.flat]).reshape(numbers.shape)
    except (TypeError, ValueError, OverflowError):
        pass
    raise LampscopeError(f"{what} returned {quoted(answer)} where numbers were expected.")


def as_slopes(answer: Any, rows: int, dims: int, what: str) -> Floats:
    """A gradient or a Jacobian as a matrix (rows, dims)."""
    slopes = as_numbers(answer, what)
    if np.atleast_2d(slopes).shape != (rows, dims):
        shape = (dims,) if rows == 1 else (rows, dims)
        raise LampscopeError(f"{what} must have the shape {shape}, not {slopes.shape}.")
    return slopes.reshape(rows, dims)


def _keywords(code: Any, space: Space, count: int, what: str) -> tuple[str, ...] | None:
    """If `code` takes the parameters by name, the names of its next `count` arguments."""
    try:
        signature = inspect.signature(code)
    except (TypeError, ValueError):
        return None
    keywords = [
        name
        for name, argument in signature.parameters.items()
        if name not in space.names and argument.kind is not argument.VAR_KEYWORD
    ][:count]
    try:
        signature.bind(**dict.fromkeys([*space.names, *keywords]))
        if len(keywords) < count:
            raise TypeError("it has too few arguments for args")
    except TypeError as mismatch:
        try:
            signature.bind(*range(1 + count))
        except TypeError:
            raise LampscopeError(
                f"{what} must take one array, or the arguments {quoted(space.names)}: {mismatch}."
            ) from None
        return None
    return tuple(keywords)
