"""One run's view of the objective. It counts, keeps the best point, and enforces the budgets."""

import math
import time
from collections.abc import Callable
from typing import NoReturn

import numpy as np

from lampscope.arrays import Floats, Ints
from lampscope.errors import LampscopeError
from lampscope.optimizers.run import (
    BAD_GRADIENT,
    TRACE_POINTS,
    Run,
    Status,
    bad_value,
    out_of_evaluations,
    out_of_time,
)
from lampscope.problems.function import Function, Outcome
from lampscope.problems.objective import Objective


class BudgetSpent(Exception):
    """The budget is used up. Raised through the optimizer, to end it wherever it is."""


class Evaluator:
    """Optimizers minimise `cost(u)`, with u the free real parameters in the unit cube.

    They return nothing: the result is the best point that they asked about.
    """

    def __init__(
        self,
        objective: Objective,
        function: Function,
        budget: int,
        time_limit: float | None,
        halt: Ints,
    ) -> None:
        self.objective, self.function, self.space = objective, function, objective.space
        self.budget, self.time_limit, self.halt = budget, time_limit, halt
        self.ranking = objective._ranking
        self.free = np.flatnonzero(self.space.free)
        #: The step of a finite difference. Printed numbers need a longer one.
        self.difference = 1e-5 if function.coarse else 1e-8
        self.evaluations = 0
        self.best_x = self.last_x = np.empty(0)
        self.best = self._last = Outcome(math.nan, None, {})
        self._trace: list[tuple[float, float]] = []
        self._began = time.perf_counter()
        self._slowest = 0.0
        self._first = math.nan
        self._origin, self._span = self.space.origin[self.free], self.space.span[self.free]
        self._low, self._high = self.space.bounds[self.free].T
        self._log = self.space.log[self.free]
        self._anchor = (self.best_x, self.best_x)

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    @property
    def best_cost(self) -> float:
        return self.ranking.cost(self.best.value)

    def evaluate(self, x: Floats) -> Outcome:
        """The outcome at the coordinates `x`. Asking again for the last or the best is free."""
        for known, outcome in ((self.last_x, self._last), (self.best_x, self.best)):
            if x.tobytes() == known.tobytes():
                return outcome
        if self.evaluations:
            self.check_budget()
        began = time.perf_counter()
        self.evaluations += 1
        self.last_x = x
        self._last = outcome = self.function.outcome(x)
        self._slowest = max(self._slowest, time.perf_counter() - began)
        cost = self.ranking.cost(outcome.value)
        if self.evaluations == 1:
            self._first = outcome.value
        # Once a run has a foothold, the worst infinity only marks a place to keep out of.
        if not math.isfinite(cost) and not (cost == math.inf and self.evaluations > 1):
            raise LampscopeError(bad_value(outcome.value))
        self.offer(x, outcome, [(self.evaluations, outcome.value)])
        return outcome

    def check_budget(self) -> None:
        if self.evaluations >= self.budget or self._late():
            self.run_out()

    def run_out(self) -> NoReturn:
        late = self.evaluations < self.budget and self._late()
        raise BudgetSpent(out_of_time(self.time_limit) if late else out_of_evaluations(self.budget))

    def offer(self, x: Floats, outcome: Outcome, trace: list[tuple[float, float]]) -> None:
        """Keep `x`, and the trace that led there, if it is the best so far."""
        if self.ranking.prefers(outcome.value, self.best.value):
            self._trace += [row for row in trace if self.ranking.prefers(row[1], self.best.value)]
            self.best_x, self.best = x, outcome

    def start(self) -> Floats:
        """The best point so far as u. Until the next call, the other parameters keep its values."""
        u = np.clip(self.space.to_unit(self.best_x)[self.free], 0.0, 1.0)
        self._anchor = (u.copy(), self.best_x)
        return u

    def point(self, u: Floats) -> Floats:
        real = self._origin + self._span * u
        np.exp(real, out=real, where=self._log)
        real = np.where(u <= 0, self._low, np.where(u >= 1, self._high, real))
        real = np.minimum(np.maximum(real, self._low), self._high)
        anchor, x = self._anchor[0], self._anchor[1].copy()
        x[self.free] = np.where(u == anchor, x[self.free], real)
        return x

    def outcome(self, u: Floats) -> Outcome:
        return self.evaluate(self.point(u))

    def cost(self, u: Floats) -> float:
        return self.ranking.cost(self.outcome(u).value)

    def gradient(self, u: Floats, difference: float | None = None) -> Floats:
        """Of the cost along u: from the user's gradient, or else by forward differences."""
        residuals = self.outcome(u).residuals
        if residuals is not None:
            return 2.0 * residuals @ self.jacobian(u)
        if self.function.gradient is None:
            return differences(self.cost, u, difference or self.difference)
        return self.ranking.cost(self._given_slopes(u))

    def jacobian(self, u: Floats) -> Floats:
        """Of the residuals along u: (residuals, len(u))."""
        if self.function.gradient is None:
            return differences(lambda v: self.outcome(v).residuals, u, self.difference).T
        return self._given_slopes(u)

    def finish(self, status: Status, message: str = "") -> Run:
        failed = status == "failed"
        trace = self._trace if failed else [*self._trace, (self.evaluations, self.best.value)]
        if len(trace) > 1 and trace[-1] == trace[-2]:
            trace = trace[:-1]
        chosen = np.linspace(0, len(trace) - 1, min(len(trace), TRACE_POINTS)).round().astype(int)
        return Run(
            x=(self.last_x if failed else self.best_x).copy(),
            value=math.nan if failed else self.best.value,
            start_value=self._first,
            evaluations=self.evaluations,
            seconds=self.seconds,
            status=status,
            message=message,
            extras={} if failed else self.best.extras,
            trace=np.array(trace, dtype=np.float64).reshape(-1, 2)[chosen],
        )

    def _late(self) -> bool:
        # An evaluation that cannot end in time is not begun, or it would be taken for a hang.
        return bool(self.halt[0]) or self.seconds + self._slowest > (self.time_limit or math.inf)

    def _given_slopes(self, u: Floats) -> Floats:
        x = self.point(u)
        outcome = self.evaluate(x)
        began = time.perf_counter()
        slopes = self.function.derivative(x, outcome)[..., self.free]
        self._slowest = max(self._slowest, time.perf_counter() - began)
        if np.isnan(slopes).any():
            raise LampscopeError(BAD_GRADIENT)
        # Kept finite, or sums over them would be NaN.
        return np.clip(slopes, -1e100, 1e100) * self._span * np.where(self._log, x[self.free], 1.0)


def differences(f: Callable[[Floats], object], u: Floats, step: float) -> Floats:
    """Row i is ∂f/∂u[i]. It steps backwards where a bound or an infinite value is in the way."""
    here = np.asarray(f(u), dtype=np.float64)
    slopes = np.zeros((len(u), *here.shape))
    for i in range(len(u)):
        for to in (u[i] + step, u[i] - step):
            v = u.copy()
            v[i] = to
            if 0.0 <= to <= 1.0 and np.isfinite(there := np.asarray(f(v), np.float64)).all():
                slopes[i] = (there - here) / (to - u[i])
                break
    return slopes
