"""An evaluator for a run that is one of many: it outlives failures, and gives up in good time."""

import math
import time
from typing import Any, NoReturn

import numpy as np

from lampscope.arrays import Floats, Ints
from lampscope.errors import LampscopeError, explain
from lampscope.optimizers.evaluator import BudgetSpent, Evaluator
from lampscope.optimizers.planned.plan import Errand
from lampscope.optimizers.run import Limits, bad_value
from lampscope.problems.function import Function, Outcome
from lampscope.problems.objective import Objective

HOPELESS = "The search ended this run, which was not going to beat the best."
KNOWN = "The search ended this run, which was heading for a known result."
# A descent is hopeless if this many more stretches like its last would not close the gap.
_STRETCHES = 30


class Forgiving:
    """Stands in for a function. After one call has worked, a failure is a place to keep out of."""

    def __init__(self, function: Function, sign: float) -> None:
        self._function, self._sign = function, sign
        self.failures, self.cause = 0, ""
        self.lowest: tuple[Floats, Outcome] | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._function, name)

    def outcome(self, x: Floats) -> Outcome:
        try:
            outcome = self._function.outcome(x)
            if not (cost := self._sign * outcome.value) > -math.inf:
                raise LampscopeError(bad_value(outcome.value))
        except Exception as error:
            if self.lowest is None:
                raise
            self.failures, self.cause = self.failures + 1, explain(error)
            residuals = self.lowest[1].residuals
            endless = None if residuals is None else np.full_like(residuals, np.inf)
            return Outcome(self._sign * math.inf, endless, {})
        if self.lowest is None or cost < self._sign * self.lowest[1].value:
            self.lowest = x, outcome
        return outcome


class Scout(Evaluator):
    """While it `is_watched`, it ends a descent that is hopeless or is nearing a known minimum."""

    def __init__(
        self, objective: Objective, function: Any, limits: Limits, halt: Ints, errand: Errand
    ) -> None:
        super().__init__(objective, function, limits, halt)
        self.errand, self.first_step, self.is_watched = errand, errand.plan.step, False
        self._stretch = 6 if self.uses_derivative else 2 * len(self.free) + 6
        self._mark, self._next_look = (0, math.inf), 0

    def check_budget(self) -> None:
        super().check_budget()
        if self.is_watched and self.evaluations >= self._next_look:
            self._next_look = self.evaluations + self._stretch // 2
            self.leave_if_known(self.best.x, self.best.cost)
            self._leave_if_hopeless()

    def leave_if_known(self, x: Floats, cost: float) -> None:
        """End at a known minimum that lies just below this point, as one more hit of it."""
        _, known, costs, _ = self.errand
        if not len(known):
            return
        gaps = np.abs(self.space.to_unit(known) - self.space.to_unit(x))
        gaps = np.where(self.space.discrete & (gaps > 0), np.inf, gaps).max(axis=1)
        if gaps[at := gaps.argmin()] < self.errand.plan.reach and costs[at] < cost:
            self.is_watched = False
            self.evaluate(known[at])
            self.give_up(KNOWN)

    def give_up(self, reason: str) -> NoReturn:
        self.is_watched = False
        raise BudgetSpent(reason)

    def _leave_if_hopeless(self) -> None:
        (then, before), cost, to_beat = self._mark, self.best.cost, self.errand.plan.to_beat
        if to_beat is not None and self.evaluations - then >= self._stretch:
            # No gain at all is a line search at work, or else the method is about to end anyway.
            if 0 < _STRETCHES * (before - cost) < cost - to_beat:
                self.give_up(HOPELESS)
            self._mark = self.evaluations, cost

    def _late(self) -> bool:
        needed = self._slowest * (1 + self.reserve)
        return super()._late() or time.time() + needed > self.errand.deadline
