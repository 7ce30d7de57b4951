"""Which of two results is better."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from lampscope.arrays import Floats, Ints

Values = TypeVar("Values", float, Floats)


@dataclass(frozen=True)
class Ranking:
    """Orders results by their values. A failure has the value NaN, and loses to any other."""

    maximize: bool = False

    @property
    def sign(self) -> float:
        """The factor that turns a value into a cost, for kernels and for slopes."""
        return -1.0 if self.maximize else 1.0

    def cost(self, values: Values) -> Values:
        """Numbers that are lower for better results, and NaN for failures."""
        return self.sign * values

    def prefers(self, value: float, other: float) -> bool:
        """Whether `value` is strictly better than `other`."""
        return self.cost(value) < self.cost(other) or (np.isnan(other) and not np.isnan(value))

    def order(self, values: Floats) -> Ints:
        """The places of the results, best first. Ties keep their order; failures are left out."""
        costs = self.cost(values)
        return np.argsort(costs, kind="stable")[: np.count_nonzero(~np.isnan(costs))]

    def best(self, values: ArrayLike) -> float:
        """The best of the values, or NaN if there is none."""
        costs = self.cost(np.asarray(values, dtype=np.float64))
        return self.sign * float(np.fmin.reduce(costs, initial=np.nan))

    def best_so_far(self, values: Floats) -> Floats:
        return self.sign * np.fmin.accumulate(self.cost(values))

    def noun(self, count: int = 0) -> str:
        """What to call so many optima."""
        return ("maxim" if self.maximize else "minim") + ("um" if count == 1 else "a")
