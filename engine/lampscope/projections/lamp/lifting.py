"""iLAMP's work on plain arrays: neighbourhoods, their size, and the lift itself."""

from functools import cached_property

import numpy as np

from lampscope.arrays import Floats, Ints
from lampscope.kernels.neighbors import NeighborIndex
from lampscope.kernels.procrustes import backward
from lampscope.kernels.threads import over_ranges

NEIGHBORHOODS = ("map", "data")
_SIZES = range(3, 21)


class Lifter:
    """Turns places on the map `Y` into points among the rows `X`."""

    def __init__(self, Y: Floats, X: Floats) -> None:
        self._Y, self._X = Y, X
        self._on_map = NeighborIndex(Y)

    @cached_property
    def _in_data(self) -> NeighborIndex:
        return NeighborIndex(self._X)

    def neighbors(self, P: Floats, k: int, neighborhood: str) -> Ints:
        """The `k` rows nearest on the "map", or the nearest one and its nearest in the "data"."""
        if neighborhood == "map":
            return self._on_map.nearest(P, k)
        return self._around(self._on_map.nearest(P, 1)[:, 0], k)

    def _around(self, anchors: Ints, k: int) -> Ints:
        distinct, back = np.unique(anchors, return_inverse=True)
        near = self._in_data.nearest(self._X[distinct], k)
        # Among repeated rows the anchor need not come first, or at all.
        return np.column_stack([distinct, _without(near, distinct)])[back]

    def through(self, P: Floats, near: Ints) -> Floats:
        """Lift each place through its own row of neighbours."""
        Q = np.empty((len(P), self._X.shape[1]))
        near = np.ascontiguousarray(near)
        over_ranges(backward, len(P), P, self._Y, self._X, near, Q, grain=1024)
        return Q

    def off_plane(self, P: Floats, near: Ints, vectors: Floats) -> Floats:
        """`vectors`, one a place, less their parts in the plane of the place's neighbours."""
        Y, X = self._Y[near], self._X[near]
        w = 1 / (((Y - P[:, None]) ** 2).sum(axis=2, keepdims=True) + 1e-200)
        w /= w.sum(axis=1, keepdims=True)
        C = (w * (Y - (w * Y).sum(axis=1, keepdims=True))).transpose(0, 2, 1) @ (X - X[:, :1])
        _, spread, plane = np.linalg.svd(C, full_matrices=False)
        plane[spread <= 1e-11 * spread[:, :1]] = 0
        return vectors - ((plane @ vectors[..., None]) * plane).sum(axis=1)

    def lift(self, P: Floats, k: int, neighborhood: str) -> Floats:
        return self.through(P, self.neighbors(P, k, neighborhood))

    def best_size(self, neighborhood: str) -> int:
        """The k from 3 to 20 that best rebuilds rows from their places without their own help."""
        n = len(self._X)
        if n <= _SIZES[0] + 1:
            return min(n, _SIZES[0])
        # A search in the data reads every cell, so large tables hold out fewer rows.
        budget = 1000 if neighborhood == "map" else np.clip(2e9 // self._X.size, 50, 1000)
        held = np.random.default_rng(0).choice(n, min(n, int(budget)), replace=False)
        near = _without(self._on_map.nearest(self._Y[held], _SIZES[-1] + 1), held)
        if neighborhood == "data":
            near = _without(self._around(near[:, 0], _SIZES[-1] + 1), held)
        sizes = [k for k in _SIZES if k <= near.shape[1]]
        misses = (self.through(self._Y[held], near[:, :k]) - self._X[held] for k in sizes)
        return sizes[int(np.argmin([np.linalg.norm(miss, axis=1).mean() for miss in misses]))]


def _without(near: Ints, rows: Ints) -> Ints:
    """Each list of neighbours, one shorter: less its own entry of `rows`, or else less its last."""
    order = np.argsort(near == rows[:, None], axis=1, kind="stable")
    return np.take_along_axis(near, order[:, :-1], axis=1)
