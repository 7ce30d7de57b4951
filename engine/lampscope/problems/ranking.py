"""Which of two results is better."""

import math
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from lampscope.arrays import Floats, Ints

Values = TypeVar("Values", float, Floats)


@dataclass(frozen=True)
class Ranking:
    """Orders results by their violations, which are 0 if feasible, and then by their values.

    A failure has the value NaN, and loses to any other result.
    """

    maximize: bool = False

    @property
    def sign(self) -> float:
        """The factor that turns a value into a cost, for kernels and for slopes."""
        return -1.0 if self.maximize else 1.0

    def cost(self, values: Values) -> Values:
        """Numbers that are lower for better values, and NaN for failures."""
        return self.sign * values

    def costs(self, values: Floats, violations: Floats | None = None) -> Floats:
        """The same, with infeasible results above all the others, by their violations."""
        costs = self.cost(values)
        if violations is None or not (infeasible := (violations > 0) & ~np.isnan(costs)).any():
            return costs
        feasible = costs[~infeasible & ~np.isnan(costs)]
        low, high = (feasible.min(), feasible.max()) if len(feasible) else (0.0, 0.0)
        step = max(high - low, 1e-6 * abs(high)) or 1.0
        return np.where(infeasible, high + step * (1 + np.log1p(violations)), costs)

    def prefers(
        self, value: float, other: float, violation: float = 0.0, other_violation: float = 0.0
    ) -> bool:
        """Whether `value` is strictly better than `other`. Less violation wins before the value."""
        if math.isnan(value) or math.isnan(other):
            return not math.isnan(value)
        return (violation, self.cost(value)) < (other_violation, self.cost(other))

    def order(self, values: Floats, violations: Floats | None = None) -> Ints:
        """The places of the results, best first. Ties keep their order; failures are left out."""
        order = np.argsort(costs := self.cost(values), kind="stable")
        order = order[: np.count_nonzero(~np.isnan(costs))]
        if violations is None or not violations.any():
            return order
        return order[np.argsort(violations[order], kind="stable")]

    def best(self, values: ArrayLike, violations: ArrayLike = 0.0) -> float:
        """The best of the feasible values, or NaN if there is none."""
        so_far = self.best_so_far(np.asarray(values, dtype=np.float64), violations)
        return float(so_far[-1]) if len(so_far) else math.nan

    def best_so_far(self, values: Floats, violations: ArrayLike = 0.0) -> Floats:
        costs = np.where(np.asarray(violations) > 0, np.nan, self.cost(values))
        return self.sign * np.fmin.accumulate(costs)

    def noun(self, count: int = 0) -> str:
        """What to call so many optima."""
        return ("maxim" if self.maximize else "minim") + ("um" if count == 1 else "a")
