"""Checks on arguments, which may come from a script, a browser or a file."""

from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np

from lampscope.arrays import Floats, as_matrix
from lampscope.errors import LampscopeError, quoted

_MOST_CORNERS = 5_000


def whole(value: Any, what: str, low: int, high: int | None = None, *, bools: bool = False) -> int:
    """`value` as an integer in range. True and False count as 1 and 0 only with `bools`."""
    if _is(value, Integral, bools) and low <= value and (high is None or value <= high):
        return int(value)
    reach = f"of at least {low:,}" if high is None else f"from {low:,} to {high:,}"
    raise refusal(what, f"a whole number {reach}", value)


def number(
    value: Any, what: str, low: float = -1e300, high: float = 1e300, *, bools: bool = False
) -> float:
    """`value` as a float in range. True and False count as 1 and 0 only with `bools`."""
    if _is(value, Real, bools) and low <= value <= high:
        return float(value)
    raise refusal(what, f"a number from {low:g} to {high:g}", value)


def _is(value: Any, kind: type, bools: bool) -> bool:
    return bools if isinstance(value, bool) else isinstance(value, kind)


def choice(value: Any, what: str, choices: Collection[Any]) -> Any:
    if isinstance(value, list | dict) or value not in choices:
        raise refusal(what, f"one of {quoted(list(choices)).strip('[]')}", value)
    return value


def name(value: Any, what: str) -> str:
    if not isinstance(value, str) or not 0 < len(value.strip()) <= 100:
        raise refusal(what, "1 to 100 characters", value)
    return value.strip()


def places(value: Any, least: int = 1) -> Floats:
    """Places on a map, as an (n, 2) matrix."""
    points = as_matrix(value, "A shape", columns=2)
    if not least <= len(points) <= _MOST_CORNERS or np.abs(points).max() > 1e100:
        raise LampscopeError(f"A shape needs {least} to {_MOST_CORNERS:,} points within reach.")
    return points


def refusal(what: str, expected: str, value: Any) -> LampscopeError:
    """The error for an argument that is not as `expected`."""
    return LampscopeError(f"{what} must be {expected}, not {quoted(value)}.")
