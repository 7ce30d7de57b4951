"""The pairs on which `GeneticProjection` searches and scores: all of them, or samples."""

import math
from functools import cached_property

import numpy as np

from lampscope.arrays import Floats
from lampscope.kernels.pairs import Pairs
from lampscope.projections.genetic.measures import MEASURES, Function, Measure, OwnMeasure, quantity

# A table with at most this many pairs is scored on all of them.
_ALL_PAIRS = 2_000_000
# Each sample's most pairs, and the most numbers in its rows.
_JUDGE, _SCOUT, _TRAINER = (500_000, 1_200_000), (40_000, 600_000), (2_000_000, 10_000_000)
# A Python function, or a power for each feature, gets this much smaller a share of pairs.
_SLOWER, _LEAST_PAIRS = 40, 8_000


class PairSets:
    """One measure on three sets of pairs, which are the same set in a small table."""

    def __init__(
        self,
        X: Floats,
        origin: Floats,
        measure: str | Function,
        metric: str | Function,
        p: float,
        rng: np.random.Generator,
    ) -> None:
        self.X, self.origin, self.measure, self.rng = X, origin, measure, rng
        self.quantity = quantity(X, metric, p)
        n, d = X.shape
        # The budgets keep each step, and so the wait for Stop, short.
        self.slowness = max(1, d / 200)
        if callable(measure) or callable(metric):
            self.slowness = max(self.slowness, _SLOWER)
        elif metric == "minkowski":
            self.slowness = max(1, d / 8)
        self.exact = math.comb(n, 2) <= max(_ALL_PAIRS / self.slowness, _LEAST_PAIRS)
        #: Compares bases and gives the score.
        self.judge = self._on(Pairs.among(np.arange(n))) if self.exact else self._sample(*_JUDGE)

    @cached_property
    def scout(self) -> Measure:
        """Few pairs, for the population and the many starts."""
        return self.judge if len(self.judge.pairs) <= _SCOUT[0] else self._sample(*_SCOUT)

    @cached_property
    def trainer(self) -> Measure:
        """Many pairs, for the last steps. Not fitting the judge keeps its estimate fair."""
        return self.judge if self.exact else self._sample(*_TRAINER)

    def _sample(self, n_pairs: int, cells: int) -> Measure:
        n, d = self.X.shape
        n_pairs = max(int(n_pairs / self.slowness), _LEAST_PAIRS)
        return self._on(
            Pairs.sample(n, max(500, min(cells // d, n_pairs // 16)), n_pairs, self.rng)
        )

    def _on(self, pairs: Pairs) -> Measure:
        if callable(self.measure):
            return OwnMeasure(self.X, self.origin, pairs, self.quantity, self.measure)
        return Measure(self.X, self.origin, pairs, self.quantity, MEASURES[self.measure])
