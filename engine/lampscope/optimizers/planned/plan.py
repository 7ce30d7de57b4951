"""What a search tells one of its runs."""

import math
from typing import Annotated, Literal, NamedTuple

import numpy as np
from msgspec import Meta, Struct

from lampscope.arrays import Floats

#: "full" is an ordinary local run. The others may end early, and make only the quick final check.
Method = Literal["full", "descent", "model", "cma", "sweep", "sample"]
EVEN_DIMS = 5
_Count = Annotated[int, Meta(ge=0, le=10**15)]


class Plan(Struct, frozen=True, omit_defaults=True):
    """The `move` that chose the seed, the `method`, and the most `evaluations`. It is stored."""

    move: str
    method: Method
    evaluations: Annotated[int, Meta(ge=1, le=10**15)]
    #: How far the method looks at first, and how far the move threw the seed, in the unit cube.
    step: Annotated[float, Meta(gt=0, le=1)] = 0.1
    spread: Annotated[float, Meta(ge=0, le=1)] = 0.0
    #: The points of a generation, or of a sample.
    population: Annotated[int, Meta(ge=0, le=10**5)] = 0
    #: The seed of the run's own random numbers.
    draw: _Count = 0
    #: The run ends once it has no hope of reaching this cost.
    to_beat: float | None = None
    #: It ends once it is this near to a known minimum below it, in the unit cube.
    reach: Annotated[float, Meta(ge=0, le=1)] = 0.0


class Errand(NamedTuple):
    """A plan, with some `known` minima (n, dims) and their `costs`, and a time of day to end by."""

    plan: Plan
    known: Floats = np.empty((0, 0))
    costs: Floats = np.empty(0)
    deadline: float = math.inf


def sample_points(dims: int, draw: int, count: int, shift: Floats) -> Floats:
    """An even sequence in the unit cube that begins at `shift`, and goes on from any of its points.

    It is that of Roberts, "The Unreasonable Effectiveness of Quasirandom Sequences", in few
    dimensions. In many, its short stretches lie along a few lines, so random points serve better.
    """
    if dims > EVEN_DIMS:
        return np.vstack([shift, np.random.default_rng(draw).random((count - 1, dims))])
    root = 2.0
    for _ in range(60):
        root = (1 + root) ** (1 / (dims + 1))
    return (shift + np.arange(count)[:, None] * root ** -np.arange(1.0, dims + 1)) % 1.0
