"""One run's view of the objective. It counts, keeps the best point, and enforces the budgets."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, NoReturn

import msgspec
import numpy as np

from lampscope.arrays import Floats, Ints
from lampscope.errors import LampscopeError
from lampscope.optimizers.cube import natural_scale
from lampscope.optimizers.findings import Findings, warning
from lampscope.optimizers.run import (
    BAD_GRADIENT,
    TRACE_POINTS,
    Limits,
    Run,
    Status,
    bad_value,
    out_of_evaluations,
    out_of_time,
)
from lampscope.problems.constraints import Constraints, Feasibility, Misdeclared
from lampscope.problems.function import Function, Outcome
from lampscope.problems.objective import Objective

# As a share of each range. SciPy's own first steps go to the walls, where models often fail.
_FIRST_STEP = 0.1
_MOST_NUMBERS_KEPT = 1 << 19
_NONE, _FEASIBLE = np.empty(0), Feasibility()


class BudgetSpent(Exception):
    """The budget is used up. Raised through the optimizer, to end it wherever it is."""


class Point(NamedTuple):
    """An evaluated point: its coordinates `x`, and its free parameters `u` in the unit cube."""

    x: Floats
    u: Floats
    outcome: Outcome
    cost: float
    margins: Floats

    @property
    def rows(self) -> Floats:
        """All that has slopes and noise: the cost, then the margins, then the residuals."""
        residuals = self.outcome.residuals
        return np.concatenate(
            [[self.cost], self.margins, _NONE if residuals is None else residuals]
        )


class Evaluator:
    """Optimizers minimise `cost(u)`, with u the free real parameters in the unit cube.

    They begin at `start()`, and return nothing: the result is the best point that they asked about.
    """

    def __init__(
        self, objective: Objective, function: Function, limits: Limits, halt: Ints
    ) -> None:
        self.objective, self.limits, self.halt = objective, limits, halt
        self.space, self.ranking = objective.space, objective._ranking
        self.free = np.flatnonzero(self.space.free)
        self.budget, self.evaluations = limits.evaluations, 0
        #: Evaluations that are kept back, to repeat the last one.
        self.reserve = 0
        #: How far an optimizer should look at first.
        self.first_step = _FIRST_STEP
        self.uses_derivative = objective._function.has_derivative
        self.findings = Findings()
        self.first = self.best = Point(_NONE, _NONE, Outcome(math.nan, None, {}), math.nan, _NONE)
        self.last_x = _NONE
        #: The constraints, how far each may be missed, and the noise of each of a point's `rows`.
        #: Their number is known from the first evaluation on.
        self.sides = Constraints(self.space).sides(())
        self.tolerance = self.noise = _NONE
        #: For rough values, the step of a central difference along each parameter.
        self.steps = _NONE
        #: The least share of the cost that its noise has been, as it is with significant digits.
        self.relative_noise = 1e-2
        self.jacobians: dict[bytes, Floats] = {}
        self._function = function
        self._known: dict[bytes, Point] = {}
        self._trace: list[tuple[float, float]] = []
        self._began, self._slowest = time.perf_counter(), 0.0
        self._origin, self._span = self.space.origin[self.free], self.space.span[self.free]
        self._low, self._high = self.space.bounds[self.free].T
        self._log = self.space.log[self.free]
        self._anchor = self.best

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    @property
    def rough(self) -> bool:
        return bool(self.findings.roughness)

    def note(self, **found: Any) -> None:
        self.findings = msgspec.structs.replace(self.findings, **found)

    def start(self) -> Floats:
        """The best point so far as u. Until the next call, the other parameters keep its values."""
        self._anchor = self.best
        return self.best.u.copy()

    def cost(self, u: Floats) -> float:
        return self.at(u).cost

    def attempt(self, u: Floats, distance: float) -> Point | None:
        """A point for a check, at `distance` from the run. If far, a failure there is only None."""
        try:
            return self.at(u, fresh=not len(u))
        except BudgetSpent:
            raise
        except Exception:
            if distance < 0.01:
                raise
            return None

    def probe(self, u: Floats, distance: float) -> float:
        """The cost of an `attempt`, which is infinite if it fails or breaks a constraint."""
        point = self.attempt(u, distance)
        return math.inf if point is None or self.feasibility(point).violation else point.cost

    def at(self, u: Floats, fresh: bool = False) -> Point:
        u = np.minimum(np.maximum(u, 0.0), 1.0)
        real = self._origin + self._span * u
        np.exp(real, out=real, where=self._log)
        real = np.where(u <= 0, self._low, np.where(u >= 1, self._high, real))
        real = np.minimum(np.maximum(real, self._low), self._high)
        x = self._anchor.x.copy()
        x[self.free] = np.where(u == self._anchor.u, x[self.free], real)
        return self.evaluate(x, u, fresh)

    def evaluate(self, x: Floats, u: Floats | None = None, fresh: bool = False) -> Point:
        """The point at the coordinates `x`. Asking again is free, unless it must be `fresh`."""
        key = x.tobytes()
        point = None if fresh else self._known.get(key)
        if point is None:
            if self.evaluations:
                self.check_budget()
            self.evaluations += 1
            self.last_x = x
            began = time.perf_counter()
            outcome = self._function.outcome(x)
            self._slowest = max(self._slowest, time.perf_counter() - began)
            point = self.take(x, outcome, u)
        elif self.prefers(point, self.best):
            self.best = point
        return point

    def take(self, x: Floats, outcome: Outcome, u: Floats | None = None) -> Point:
        """Make a point of an outcome, and keep it as the best if it is."""
        cost, is_first = self.ranking.cost(outcome.value), not len(self.first.x)
        if is_first:
            self.first = self.first._replace(outcome=outcome)
        # Once a run has a foothold, the worst infinity only marks a place to keep out of.
        if not math.isfinite(cost) and (is_first or cost != math.inf):
            raise LampscopeError(bad_value(outcome.value))
        if is_first and outcome.constraints:
            self.sides = self.objective._constraints.sides(outcome.constraints)
            self.tolerance = self.sides.tolerance
        if u is None:
            u = np.clip(self.space.to_unit(x)[self.free], 0.0, 1.0)
        point = Point(x, u, outcome, cost, self._margins(outcome, is_first))
        if is_first:
            self.first, self.noise = point, np.zeros(len(point.rows))
        if len(self._known) * (len(x) + len(self.noise) + 50) > _MOST_NUMBERS_KEPT:
            self._known = {self.best.x.tobytes(): self.best}
        self._known[x.tobytes()] = point
        if self.prefers(point, self.best):
            self.best = point
            if not self.feasibility(point).violation:
                self._trace.append((self.evaluations, outcome.value))
        return point

    def resume(self, start: Floats, run: Run) -> None:
        """Take over a run that the kernel has made from `start`."""
        if not self.evaluations:
            self._began -= run.seconds
            self.take(start, Outcome(run.start_value, None, {}))
        self._trace += (run.trace + np.array([self.evaluations, 0])).tolist()
        self.evaluations += run.evaluations
        self.last_x = run.x
        if run.status == "failed":
            raise LampscopeError(run.message)
        self.take(run.x, Outcome(run.value, None, {}))

    def derivative(self, point: Point) -> Floats:
        """The user's own slopes, along u."""
        if self.objective._function.gradient is True and point.outcome.gradient is None:
            point = self.evaluate(point.x, point.u, fresh=True)  # The kernel kept only the value.
        began = time.perf_counter()
        slopes = self._function.derivative(point.x, point.outcome)[:, self.free]
        self._slowest = max(self._slowest, time.perf_counter() - began)
        if np.isnan(slopes).any():
            self.last_x = point.x
            raise LampscopeError(BAD_GRADIENT)
        # Kept finite, or sums over them would be NaN.
        stretch = self._span * np.where(self._log, point.x[self.free], 1.0)
        return np.clip(slopes, -1e100, 1e100) * stretch

    def feasibility(self, point: Point) -> Feasibility:
        if not len(point.margins):
            return _FEASIBLE
        return self.sides.judge(point.margins, self.tolerance)

    def prefers(self, point: Point, other: Point) -> bool:
        violations = self.feasibility(point).violation, self.feasibility(other).violation
        return self.ranking.prefers(point.outcome.value, other.outcome.value, *violations)

    def least_gain(self, cost: float, share: float = 1e-11) -> float:
        """A gain no larger is not worth a step: it is noise, within `tol`, or this share."""
        allowed = 0.0 if self.rough else share * abs(cost)
        if (tol := self.limits.tol) is not None:
            allowed = tol * max(abs(cost), 1.0)
        return max(allowed, float(self.noise[0]))

    def scale(self) -> Floats:
        return natural_scale(self.space, self.best.x)[self.free]

    @contextmanager
    def aside(self, point: Point) -> Iterator[None]:
        """Work from `point` as if it were the best. Afterwards the better of the two ends stays."""
        home, self.best = self.best, point
        try:
            yield
        finally:
            if not self.prefers(self.best, home):
                self.best = home

    def check_budget(self) -> None:
        if self.evaluations + self.reserve >= self.budget or self._late():
            self.run_out()

    def run_out(self) -> NoReturn:
        late = self.evaluations + self.reserve < self.budget and self._late()
        limit = self.limits.seconds
        raise BudgetSpent(out_of_time(limit) if late else out_of_evaluations(self.budget))

    def finish(self, status: Status, message: str = "") -> Run:
        best, first = self.best.outcome, self.first.outcome.value
        trace = np.array(self._trace, dtype=np.float64).reshape(-1, 2)
        if status == "failed":
            cost = (self.evaluations, self.seconds)
            found = Findings(misdeclared=self.findings.misdeclared)
            x = self.last_x.copy()
            return Run(x, math.nan, first, *cost, status, message, {}, _thin(trace), 0.0, found)
        violation, broken = self.feasibility(self.best)
        self.note(broken=broken)
        # Side trips, and lucky values of a noisy function, are no part of the way down.
        costs = np.maximum(np.minimum.accumulate(self.ranking.cost(trace[:, 1])), self.best.cost)
        trace[:, 1] = self.ranking.cost(costs)
        trace = np.vstack([trace[trace[:, 0] < self.evaluations], (self.evaluations, best.value)])
        return Run(
            x=self.best.x.copy(),
            value=best.value,
            start_value=first,
            evaluations=self.evaluations,
            seconds=self.seconds,
            status=status,
            message=f"{message} {warning(self.findings)}".strip(),
            extras=best.extras,
            trace=_thin(trace),
            violation=violation,
            findings=self.findings,
        )

    def _margins(self, outcome: Outcome, is_first: bool) -> Floats:
        if not len(self.tolerance):
            return _NONE
        if not outcome.constraints:  # The value is infinite.
            return np.full(len(self.tolerance), -np.inf)
        if not is_first:
            rules, first = self.objective._constraints.rules, self.first.outcome.constraints
            for rule, now, then in zip(rules, outcome.constraints, first, strict=True):
                if len(now) != len(then):
                    raise Misdeclared(
                        f'The constraint "{rule.name}" gave {len(then)} values, then {len(now)}.'
                    )
        return self.sides.margins(outcome.constraints)

    def _late(self) -> bool:
        # An evaluation that cannot end in time is not begun, or it would be taken for a hang.
        limit = self.limits.seconds or math.inf
        needed = self._slowest + min(self.reserve * self._slowest, limit / 4)
        return bool(self.halt[0]) or self.seconds + needed > limit


def _thin(trace: Floats) -> Floats:
    return trace[np.linspace(0, len(trace) - 1, min(len(trace), TRACE_POINTS)).round().astype(int)]
