"""Shapes drawn on a map: which points lie in one, and places spread over one."""

from typing import Annotated, Any, Literal

import numpy as np
from msgspec import Meta, Struct

from lampscope import checks
from lampscope.arrays import Bools, Floats
from lampscope.errors import LampscopeError

_LEAST_POINTS = {"point": 1, "box": 2, "lasso": 3, "curve": 2}
#: The square of a distance between such coordinates is still finite.
FARTHEST = 1e150
_Coordinate = Annotated[float, Meta(ge=-FARTHEST, le=FARTHEST)]
Place = tuple[_Coordinate, _Coordinate]


def as_places(P: Floats) -> tuple[Place, ...]:
    return tuple((x, y) for x, y in P.tolist())


class Region(Struct, frozen=True):
    """A "point", a "box" by two corners, a "lasso" by its outline, or a "curve"."""

    shape: Literal["point", "box", "lasso", "curve"]
    points: Annotated[tuple[Place, ...], Meta(min_length=1)]

    @classmethod
    def of(cls, shape: Any, points: Any) -> "Region":
        """A region from what a script or a browser gave."""
        shape = checks.choice(shape, "The shape", _LEAST_POINTS)
        return cls(shape, as_places(checks.places(points, _LEAST_POINTS[shape])))

    @property
    def corners(self) -> Floats:
        return np.array(self.points)

    def contains(self, P: Floats) -> Bools:
        low, high = self.corners.min(axis=0), self.corners.max(axis=0)
        x, y = P.T
        inside: Bools = (x >= low[0]) & (x <= high[0]) & (y >= low[1]) & (y <= high[1])
        if self.shape == "lasso":
            inside[inside] = _in_polygon(P[inside], self.corners)
        return inside

    def places(self, count: int, rng: np.random.Generator) -> Floats:
        """`count` places spread evenly over the region. A point is one place."""
        if self.shape == "point":
            return self.corners[:1]
        if self.shape == "curve":
            along = np.append(0, np.cumsum(np.hypot(*np.diff(self.corners, axis=0).T)))
            marks = (np.arange(count) + 0.5) / count * along[-1]
            return np.column_stack([np.interp(marks, along, axis) for axis in self.corners.T])
        low, size, shift = self.corners.min(axis=0), np.ptp(self.corners, axis=0), rng.random(2)
        tries = count
        while tries <= 1024 * count + 2**16:
            # The R2 sequence: every run of its points covers a square without clumps.
            steps = np.outer(np.arange(tries), [0.7548776662466927, 0.5698402909980532])
            P = low + size * ((shift + steps) % 1)
            if self.shape == "lasso":
                P = P[self.contains(P)]
            if len(P) >= count:
                return P[:count]
            tries *= 4
        raise LampscopeError("The lasso encloses no area. Draw a wider one, or use the curve.")


def _in_polygon(P: Floats, corners: Floats) -> Bools:
    """The even-odd rule. With the points sorted by y, an edge meets only its own run of them."""
    order = np.argsort(P[:, 1])
    x, y = P[order, 0], P[order, 1]
    odd = np.zeros(len(P), dtype=bool)
    for (x0, y0), (x1, y1) in zip(corners, np.roll(corners, 1, axis=0), strict=True):
        lo, hi = np.searchsorted(y, sorted((y0, y1)))
        if lo < hi:
            odd[lo:hi] ^= x[lo:hi] < x0 + (y[lo:hi] - y0) * (x1 - x0) / (y1 - y0)
    inside = np.empty_like(odd)
    inside[order] = odd
    return inside
