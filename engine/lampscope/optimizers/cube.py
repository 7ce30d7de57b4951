"""Lengths and directions in the unit cube, for the small steps of differences and checks."""

import numpy as np

from lampscope.arrays import Floats
from lampscope.problems.space import Space


def natural_scale(space: Space, X: Floats) -> Floats:
    """1 for each coordinate, or less where its range is far wider than its present size.

    Small steps are shares of this. Generous bounds would otherwise make them coarse.
    """
    size = 30 * np.maximum(np.abs(X), 1.0)
    return np.where(space.log, 1.0, size / np.maximum(space.span, size))


def any_direction(count: int, draw: int = 0) -> Floats:
    """A direction that favours no axis or diagonal, and is the same each time for each `draw`."""
    numbers = np.random.default_rng(draw).uniform(-0.5, 0.5, count)
    return numbers + np.copysign(0.5, numbers)


def inwards(u: Floats) -> Floats:
    """Such a direction that leads away from the nearer bounds."""
    return np.copysign(any_direction(len(u)), 0.5 - u)
