"""What a strategy is told, and what it answers. All points are in the unit cube."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from lampscope.arrays import Bools, Floats, Ints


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


@dataclass(frozen=True)
class Proposal:
    """`reason` is for people only. `move` and `memory` are stored, and come back in a `Round`."""

    seeds: Floats
    reason: str
    move: str | None = None
    memory: object = None


@dataclass(frozen=True)
class Strategy:
    """`memory` is the type of what it remembers, which msgspec must be able to store."""

    suits: Callable[[Evidence], bool]
    propose: Callable[[Evidence, Request], Proposal]
    memory: Any = None
