"""What a result must satisfy: linear constraints, functions of the point, and limits on outputs."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import msgspec
import numpy as np

from lampscope.arrays import Bools, Floats, Ints
from lampscope.errors import LampscopeError, quoted
from lampscope.problems.calling import Call, as_numbers, as_slopes
from lampscope.problems.space import Space

Extras = dict[str, bool | int | float | str]

#: A constraint holds if it is met to this share of its bound, or to this amount if that is 0.
TOLERANCE = 1e-6
#: Infinite margins are cut to this, so that their squares are finite.
WIDEST = 1e100


class Misdeclared(LampscopeError):
    """A limit or a constraint does not fit the function, wherever that is called."""


class Rule(msgspec.Struct, frozen=True, omit_defaults=True):
    """low <= values <= high, as plain data. An open end is None, and a lone end holds for all.

    The values are the `output` of that name, or `weights` · x, or else come from a function.
    """

    name: str
    low: tuple[float | None, ...]
    high: tuple[float | None, ...]
    output: bool = False
    weights: tuple[float, ...] = ()


class Constraint(NamedTuple):
    rule: Rule
    function: Call | None = None
    jacobian: Call | None = None


class Feasibility(NamedTuple):
    """`broken` has the amounts by which constraints are missed, and `violation` is their norm."""

    violation: float = 0.0
    broken: tuple[tuple[str, float], ...] = ()


@dataclass(frozen=True, eq=False)
class Sides:
    """Each end of each constraint as a margin, sign · (values[row] - bound).

    A margin must be 0 where `equal`, and otherwise 0 or more.
    """

    names: list[str]
    row: Ints
    sign: Floats
    bound: Floats
    equal: Bools

    @property
    def tolerance(self) -> Floats:
        return TOLERANCE * np.where(self.bound, np.abs(self.bound), 1.0)

    def margins(self, values: Iterable[Floats]) -> Floats:
        margins = self.sign * (np.concatenate([[], *values])[self.row] - self.bound)
        return np.clip(margins, -WIDEST, WIDEST)

    def shortfall(self, margins: Floats) -> Floats:
        return np.where(self.equal, np.abs(margins), np.maximum(-margins, 0.0))

    def judge(self, margins: Floats, tolerance: Floats) -> Feasibility:
        amounts = self.shortfall(margins)
        broken = [(self.names[i], float(amounts[i])) for i in np.flatnonzero(amounts > tolerance)]
        return Feasibility(math.hypot(*(amount for _, amount in broken)), tuple(broken))


class Constraints:
    """The constraints of a problem. It is false if there are none."""

    def __init__(self, space: Space, members: Iterable[Constraint] = ()) -> None:
        self.space, self.members = space, tuple(members)

    @classmethod
    def without_code(cls, space: Space, rules: Iterable[Rule]) -> "Constraints":
        """Those of the stored `rules` that need no function: the linear ones, and the limits."""
        return cls(space, (Constraint(rule) for rule in rules if rule.output or rule.weights))

    def __bool__(self) -> bool:
        return bool(self.members)

    @property
    def rules(self) -> tuple[Rule, ...]:
        return tuple(member.rule for member in self.members)

    @property
    def calls(self) -> list[Call]:
        return [call for _, *calls in self.members for call in calls if call]

    @property
    def have_slopes(self) -> bool:
        return all(member.rule.weights or member.jacobian for member in self.members)

    def values(self, x: Floats, extras: Extras) -> tuple[Floats, ...]:
        """An array for each constraint. The objective has been called, and gave `extras`."""
        return tuple(_values(member, x, extras) for member in self.members)

    def slopes(self, x: Floats, values: Iterable[Floats]) -> list[Floats]:
        return [
            as_slopes(
                jacobian(x) if jacobian else rule.weights,
                *(len(found), len(x), f"The Jacobian of {quoted(rule.name)}"),
            )
            for (rule, _, jacobian), found in zip(self.members, values, strict=True)
        ]

    def sides(self, values: Iterable[Floats]) -> Sides:
        """A function does not say how many values it has, so that is read from some `values`."""
        ends: list[tuple[str, int, float, float, bool]] = []
        row = 0
        for rule, found in zip(self.rules, values, strict=True):
            for k in range(len(found)):
                name = rule.name if len(found) == 1 else f"{rule.name}[{k}]"
                low, high = rule.low[k % len(rule.low)], rule.high[k % len(rule.high)]
                if low is not None:
                    relation = "=" if low == high else ">="
                    ends.append((f"{name} {relation} {low:.10g}", row, 1.0, low, low == high))
                if high is not None and high != low:
                    ends.append((f"{name} <= {high:.10g}", row, -1.0, high, False))
                row += 1
        rows, signs, bounds, equal = np.array([end[1:] for end in ends]).reshape(-1, 4).T
        return Sides([end[0] for end in ends], rows.astype(np.int64), signs, bounds, equal > 0)

    def judge(self, x: Floats, extras: Extras) -> Feasibility:
        """How a result made elsewhere stands. This calls constraints, but not the objective."""
        values = self.values(x, extras)
        sides = self.sides(values)
        return sides.judge(sides.margins(values), sides.tolerance)


def _values(member: Constraint, x: Floats, extras: Mapping[str, object]) -> Floats:
    rule, function, _ = member
    if rule.weights:
        return np.array([x @ rule.weights])
    if function is None:
        return np.array([_limited_output(rule.name, extras)])
    what = f"The constraint {quoted(rule.name)}"
    values = as_numbers(function(x), what)
    if values.squeeze().ndim > 1 or not values.size or len(rule.low) not in (1, values.size):
        wanted = "a number or a vector" if len(rule.low) == 1 else f"{len(rule.low)} numbers"
        raise Misdeclared(f"{what} must return {wanted}, not the shape {values.shape}.")
    if np.isnan(values).any():
        raise LampscopeError(f"{what} returned NaN.")
    return values.ravel()


def _limited_output(name: str, extras: Mapping[str, object]) -> float:
    if name not in extras:
        known = f"its outputs are {quoted(list(extras))}" if extras else "it has no named outputs"
        raise Misdeclared(f"There is a limit on {quoted(name)}, but no such output: {known}.")
    value = extras[name]
    if not isinstance(value, int | float) or math.isnan(value):
        shown = "NaN" if isinstance(value, float) else quoted(value)
        raise LampscopeError(f"Output {quoted(name)} has a limit, so it cannot be {shown}.")
    return float(value)
