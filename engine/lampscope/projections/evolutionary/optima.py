"""The standard orientation of a map, and the distinct optima among several."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import pdist

from lampscope.arrays import Floats
from lampscope.projections.shared import turn_toward

# Two maps are one optimum if their rows differ by less than this share of their size.
_SAME = 0.05
# In a table this small, a symmetry such as a cube's can give one picture with the rows swapped.
_MOST_SYMMETRIC = 256
_SAME_SHAPE, _SAME_SCORE = 0.01, 2e-4


@dataclass(frozen=True)
class Optimum:
    """A map, its score, and the number of replicates that ended there."""

    embedding: Floats
    score: float
    count: int = 1


def standard_orientation(Y: Floats) -> Floats:
    """`Y` (n, 2) with its first row at the origin, its second on the +x axis and its third above.

    A row that decides nothing, being on the first or on the axis, passes its turn to the next.
    """
    Y = Y - Y[0]
    radii = np.hypot(*Y.T)
    slack = 1e-6 * radii.max()
    second = np.argmax(radii > slack)
    cos, sin = Y[second] / radii[second]
    Y = Y @ np.array([[cos, -sin], [sin, cos]])
    Y[second, 1] = 0
    if Y[np.argmax(np.abs(Y[:, 1]) > slack), 1] < 0:
        Y[:, 1] *= -1
    return Y


def distinct(best_first: list[Optimum], summits: list[Optimum]) -> list[Optimum]:
    """Merge each map into the first one that it equals, up to rotation and reflection.

    Maps are compared by their `summits`: the same maps, or where they would end if they went on.
    """
    counts: Counter[int] = Counter()
    for place, summit in enumerate(summits):
        equals = (first for first in counts if _same(summit, summits[first]))
        counts[next(equals, place)] += 1
    return [replace(best_first[first], count=count) for first, count in counts.items()]


def _same(a: Optimum, b: Optimum) -> bool:
    """Whether the rows lie alike, or in a small table make the same picture in another order."""
    A, B = ((Y - Y.mean(axis=0)).T for Y in (a.embedding, b.embedding))
    if _near(turn_toward(A, B) @ A, B, _SAME):
        return True
    if len(a.embedding) > _MOST_SYMMETRIC or abs(a.score - b.score) > _SAME_SCORE:
        return False
    return _near(np.sort(pdist(a.embedding)), np.sort(pdist(b.embedding)), _SAME_SHAPE)


def _near(a: Floats, b: Floats, share: float) -> bool:
    return bool(np.linalg.norm(a - b) <= share * np.linalg.norm(b))
