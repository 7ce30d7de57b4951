"""What the searches share: a batch that fits the budget and keeps every worker busy."""

import math
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from lampscope.arrays import Floats
from lampscope.optimizers.planned.plan import Plan
from lampscope.strategies.base import Proposal, Situation

# Runs side by side cannot learn from each other. So a worker is used only if its share of the
# budget comes to this many evaluations a parameter.
_LEAST_SHARE = 100
# Batches grow with the record, so that a long search is not spent on choosing them.
_GROWTH, _KERNEL_GROWTH = 1 / 25, 1 / 5
_OVERRUN = 2.5


class Seed(NamedTuple):
    """A start, its plan, and the evaluations that its run is `expected` to take."""

    point: Floats
    plan: Plan
    expected: float


class Agenda:
    """The next batch, as it fills. The caps of its runs never add up to more than the `room`."""

    def __init__(self, situation: Situation, room: int) -> None:
        self.room = room
        self.seeds: list[Seed] = []
        whole = situation.spent + situation.left
        share = _LEAST_SHARE * (1 if situation.has_gradient else situation.space.dims)
        self.lanes = int(np.clip(whole // share, 1, situation.workers))
        if situation.is_timed:  # Time that a worker spends idle is saved for nothing.
            self.lanes = situation.workers
        #: The most for one run, so that the other workers have as much to do meanwhile.
        self.longest = room if self.lanes == 1 else max(room // (self.lanes + 1), min(room, 30))
        self.least = (_KERNEL_GROWTH if situation.has_kernel else _GROWTH) * situation.spent
        self._load = self._longest_so_far = 0.0

    @property
    def is_full(self) -> bool:
        # Short runs after the long ones let all the workers end together.
        busy = self._longest_so_far * self.lanes if self.lanes > 1 else 0
        return self.room < 1 or (bool(self.seeds) and self._load >= max(busy, self.least))

    def cap(self, wanted: float, expected: float = math.inf) -> int:
        """Side by side, a run that goes far beyond what is `expected` leaves the others idle."""
        most = self.longest if self.lanes == 1 else min(self.longest, _OVERRUN * expected)
        return int(max(min(wanted, most, self.room), 1))

    def add(self, point: Floats, plan: Plan, expected: float) -> None:
        expected = min(expected, plan.evaluations)
        self.seeds.append(Seed(point, plan, expected))
        self.room -= plan.evaluations
        self._load += expected
        self._longest_so_far = max(self._longest_so_far, min(plan.evaluations, 3 * expected))

    def proposal(self, doing: Mapping[str, str], why: Mapping[str, str]) -> Proposal:
        """The longest runs go first. The reason speaks of the move that gets the most."""
        if not self.seeds:
            return Proposal(np.empty((0, 0)), "")
        seeds = sorted(self.seeds, key=lambda seed: -seed.expected)
        shares: Counter[str] = Counter()
        for seed in seeds:
            shares[seed.plan.move] += round(seed.expected)
        move = shares.most_common(1)[0][0]
        points, plans = np.array([seed.point for seed in seeds]), tuple(s.plan for s in seeds)
        return Proposal(points, f"{doing[move]}, {why[move]}.", plans=plans)


def descent_cost(situation: Situation, *moves: str) -> float:
    """The evaluations that one more descent by these moves should take."""
    n, record = int(situation.space.free.sum()), situation.record
    guess = 20 + n if situation.has_gradient else 12 * (n + 1)
    return float(np.mean([guess, *record.evaluations[record.of(*moves)[-20:]]]))


def usual_population(dims: int) -> int:
    return 4 + int(3 * np.log(dims))


def anywhere(situation: Situation, rng: np.random.Generator, share: float = 1.0) -> Floats:
    """A random point in the middle `share` of the region."""
    low, high = situation.region
    return low + (high - low) * (0.5 + share * (rng.random(len(low)) - 0.5))
