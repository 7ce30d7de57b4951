"""What a strategy is told, and what it answers. All points are in the unit cube."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from lampscope.arrays import Bools, Floats, Ints
from lampscope.optimizers.planned.plan import Plan
from lampscope.problems.space import Space


class Candidates(NamedTuple):
    """Seeds as the `points` that can be tried. The `tolerated` go after all the `wanted`."""

    points: Floats
    wanted: Bools
    tolerated: Bools


@dataclass(frozen=True)
class Evidence:
    """The results so far: `points` (n, dims), and their `costs`, which are NaN for failures.

    `order` lists those with a cost, best first, and `generations` says when each was first found.
    `failures` holds the starts of recent runs that left no result.
    """

    points: Floats
    costs: Floats
    order: Ints
    generations: Ints
    failures: Floats
    #: Whether each seed starts a local run, rather than being evaluated once.
    optimizes: bool
    screen: Callable[[Floats, Floats], Candidates]


@dataclass(frozen=True)
class Round:
    """An earlier generation of `size` seeds, with the `move` and the `memory` of its proposal.

    For each of its finished runs, in the seeds' order, it has the cost and whether the run only
    reached a known minimum again.
    """

    generation: int
    size: int
    move: str | None
    memory: Any
    costs: Floats
    repeats: Bools


class Record(NamedTuple):
    """The runs that searches have made, in order. A failed run has the cost NaN.

    `rows` has the place in the evidence of each run's end, or -1 if it failed or is hidden.
    `records` says which runs beat all before them, and `repeats` which ended at a known row.
    """

    plans: list[Plan]
    seeds: Floats
    evaluations: Ints
    costs: Floats
    rows: Ints
    records: Bools
    repeats: Bools

    def of(self, *moves: str) -> Ints:
        return np.flatnonzero([plan.move in moves for plan in self.plans])


class Sample(NamedTuple):
    """Points that were only evaluated, and their costs, which are NaN for failures."""

    points: Floats
    costs: Floats


@dataclass(frozen=True)
class Situation:
    """What a search knows besides the evidence: its means, its problem and its past."""

    #: The evaluations that are left and that were spent, and the runs that can go on at once.
    left: int
    spent: int
    workers: int
    space: Space
    has_gradient: bool
    is_constrained: bool
    #: Whether a descent takes next to no time, while the other methods do.
    has_kernel: bool
    #: For each row of the evidence: whether a run converged there, whether one stalled there,
    #: and whether it is feasible.
    converged: Bools
    stalled: Bools
    feasible: Bools
    #: The corners (2, features) of the box that new starts keep to.
    region: Floats
    #: Whether a person chose the rows of the evidence, and whether only time limits the search.
    is_steered: bool
    is_timed: bool
    record: Record
    sample: Sample


@dataclass(frozen=True)
class Request:
    """`latest` is the newest round, and `own` the newest that holds this strategy's memory."""

    count: int
    rng: np.random.Generator
    latest: Round | None = None
    own: Round | None = None
    #: Whether a person will look at the seeds first. The memory of such advice is not kept.
    is_advice: bool = False
    #: The move of the last advice, if that was not taken.
    declined: str | None = None
    #: A search gives this in place of a count.
    situation: Situation | None = None


@dataclass(frozen=True)
class Proposal:
    """`reason` is for people only. `move` and `memory` are stored, and come back in a `Round`.

    A search's proposal has a plan for each seed, which comes back in the `Record`.
    """

    seeds: Floats
    reason: str
    move: str | None = None
    memory: object = None
    plans: tuple[Plan, ...] = ()


@dataclass(frozen=True)
class Strategy:
    """`memory` is the type of what it remembers, which msgspec must be able to store."""

    suits: Callable[[Evidence], bool]
    propose: Callable[[Evidence, Request], Proposal]
    memory: Any = None
