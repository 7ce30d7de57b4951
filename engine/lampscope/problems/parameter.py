"""One named parameter, and the plain data that describes it in files and in Python."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from lampscope.errors import LampscopeError, quoted

Choice = str | bool | int | float

#: Columns that the loop adds beside the parameters and outputs.
RESERVED = ("value", "generation", "hits", "map_x", "map_y")
#: Seconds; the longest wait that every platform's timers accept is not much more.
LONGEST_TIME = 3e6
_MOST_CHOICES = 1000
# Beyond these a float skips integers, and the square of a range overflows.
_LARGEST_INTEGER = 1e15
_LARGEST_REAL = 1e150


@dataclass(frozen=True)
class Parameter:
    """A real number, an integer or a category. A category's coordinate is its index."""

    name: str
    low: float
    high: float
    log: bool = False
    integer: bool = False
    choices: tuple[Choice, ...] = ()

    @classmethod
    def from_spec(cls, name: Any, spec: Any) -> "Parameter":
        """Read `(low, high)`, `{"low", "high", "log", "integer"}` or `{"choices"}`."""
        if not is_text(name) or not name.strip():
            raise LampscopeError(f"A parameter's name must be some text, not {quoted(name)}.")
        what = f"Parameter {quoted(name)}"
        if is_list(spec) and len(spec) == 2:
            spec = {"low": spec[0], "high": spec[1]}
        if not isinstance(spec, Mapping):
            raise LampscopeError(
                f"{what} needs a pair of bounds, or a table with low and high or with choices, "
                f"not {quoted(spec)}."
            )
        if "choices" in spec:
            check_keys(spec, ("choices",), what)
            choices = _choices(spec["choices"], what)
            return cls(name, 0.0, len(choices) - 1.0, choices=choices)
        check_keys(spec, ("low", "high", "log", "integer"), what)
        log, integer = flag(spec, "log", what), flag(spec, "integer", what)
        low, high = (_bound(spec.get(end), f"{what}: {end}", integer) for end in ("low", "high"))
        if low > high:
            raise LampscopeError(f"{what}: low ({low:g}) is above high ({high:g}).")
        if log and low <= 0:
            raise LampscopeError(f"{what} is on a log scale, so low must be above 0, not {low:g}.")
        return cls(name, low, high, log, integer)

    def to_spec(self) -> dict[str, Any]:
        if self.choices:
            return {"choices": list(self.choices)}
        return {"low": self.low, "high": self.high, "log": self.log, "integer": self.integer}

    @property
    def discrete(self) -> bool:
        return self.integer or bool(self.choices)

    def value(self, coordinate: float) -> Choice:
        """What the user's function is given for `coordinate`."""
        if self.choices:
            return self.choices[round(coordinate)]
        return round(coordinate) if self.integer else float(coordinate)


def is_list(anything: Any) -> bool:
    if isinstance(anything, np.ndarray):
        return anything.ndim > 0
    return isinstance(anything, Sequence) and not isinstance(anything, str | bytes)


def is_text(anything: Any) -> bool:
    """JSON and command lines can carry half a surrogate pair, which no table can store."""
    return isinstance(anything, str) and anything.encode(errors="replace").decode() == anything


def is_number(anything: Any, largest: float = _LARGEST_REAL) -> bool:
    if isinstance(anything, bool) or not isinstance(anything, Real):
        return False
    return bool(abs(anything if isinstance(anything, int) else float(anything)) <= largest)


def check_keys(table: Mapping[Any, Any], known: Sequence[str], what: str) -> None:
    """Refuse a misspelt key, which would otherwise be ignored."""
    for key in table:
        if key not in known:
            raise LampscopeError(
                f"{what} has the unknown key {quoted(key)}; it takes {', '.join(known)}."
            )


def flag(table: Mapping[str, Any], key: str, what: str) -> bool:
    value = table.get(key, False)
    if not isinstance(value, bool | np.bool_):
        raise LampscopeError(f"{what}: {key} must be true or false, not {quoted(value)}.")
    return bool(value)


def _bound(value: Any, what: str, integer: bool) -> float:
    largest = _LARGEST_INTEGER if integer else _LARGEST_REAL
    if value is None or (isinstance(value, Real) and abs(value) == math.inf):
        raise LampscopeError(
            f"{what} must be a number, not {value}. Starts are drawn and mapped within the bounds, "
            "so none can be open: give a generous range, such as (0, 1000)."
        )
    if not is_number(value, largest) or (integer and value != math.floor(value)):
        kind = "a whole number" if integer else "a number"
        raise LampscopeError(f"{what} must be {kind} within ±{largest:g}, not {quoted(value)}.")
    return float(value)


def _choices(given: Any, what: str) -> tuple[Choice, ...]:
    if not is_list(given) or not 1 <= len(given) <= _MOST_CHOICES:
        raise LampscopeError(f"{what}: choices must be a list of 1 to {_MOST_CHOICES} values.")
    choices = tuple(each.item() if isinstance(each, np.generic) else each for each in given)
    for choice in choices:
        if not (is_text(choice) or isinstance(choice, bool) or is_number(choice, _LARGEST_INTEGER)):
            raise LampscopeError(
                f"{what}: a choice must be text, a number, true or false, not {quoted(choice)}."
            )
    # Choices such as 1 and "1" could not be told apart in a CSV file.
    if len(set(choices)) < len(choices) or len(set(map(str, choices))) < len(choices):
        raise LampscopeError(f"{what} has the same choice twice.")
    return choices


def checked_time(seconds: Any) -> float | None:
    if seconds is not None and not (is_number(seconds, LONGEST_TIME) and seconds > 0):
        raise LampscopeError(
            f"time_limit must be seconds, above 0 and up to {LONGEST_TIME:,.0f}, "
            f"not {quoted(seconds)}."
        )
    return None if seconds is None else float(seconds)
