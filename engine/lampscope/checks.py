"""Checks on arguments, which may come from a script, a browser or a file."""

from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np

from lampscope.arrays import Floats, as_matrix
from lampscope.errors import LampscopeError, quoted

_MOST_CORNERS = 5_000


def whole(value: Any, what: str, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise _refusal(what, f"a whole number from {low:,} to {high:,}", value)
    return int(value)


def number(value: Any, what: str, low: float = -1e300, high: float = 1e300) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= value <= high:  # type: ignore[operator]
        raise _refusal(what, f"a number from {low:g} to {high:g}", value)
    return float(value)


def choice(value: Any, what: str, choices: Collection[Any]) -> Any:
    if isinstance(value, list | dict) or value not in choices:
        raise _refusal(what, f"one of {quoted(list(choices)).strip('[]')}", value)
    return value


def name(value: Any, what: str) -> str:
    if not isinstance(value, str) or not 0 < len(value.strip()) <= 100:
        raise _refusal(what, "1 to 100 characters", value)
    return value.strip()


def places(value: Any, least: int = 1) -> Floats:
    """Places on a map, as an (n, 2) matrix."""
    points = as_matrix(value, "A shape", columns=2)
    if not least <= len(points) <= _MOST_CORNERS or np.abs(points).max() > 1e100:
        raise LampscopeError(f"A shape needs {least} to {_MOST_CORNERS:,} points within reach.")
    return points


def _refusal(what: str, expected: str, value: Any) -> LampscopeError:
    return LampscopeError(f"{what} must be {expected}, not {quoted(value)}.")
