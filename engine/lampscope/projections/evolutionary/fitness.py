"""The fitness of a map over one set of pairs, and two ways to raise it.

A map is (2, m), one column for each of the pairs' rows, in units of the mean distance.
"""

from collections.abc import Callable

import numpy as np

from lampscope.arrays import Floats, Floats32, Ints
from lampscope.kernels.mating import distance_sums, fitness_of
from lampscope.kernels.pairs import Pairs
from lampscope.kernels.stress import anchor_distances, place, stress_gradient
from lampscope.kernels.threads import over_ranges
from lampscope.projections.shared import descend

_POLISH_STEPS = 300
# Anchors at whose positions a row is tried before it descends.
_SPOTS = 32


def single(Y: Floats | Floats32) -> Floats32:
    return np.ascontiguousarray(Y, dtype=np.float32)


class Fitness:
    """The Pearson correlation of a map's distances with `D`, or else 1 - stress."""

    def __init__(self, pairs: Pairs, D: Floats, pearson: bool) -> None:
        self.pairs, self.rows, self.pearson = pairs, pairs.rows, pearson
        self.D = single(D)
        squares = np.einsum("i,i", self.D, self.D, dtype=np.float64)
        self.moments = np.array([len(D), self.D.sum(dtype=np.float64), squares])

    def __call__(self, Y: Floats32) -> float:
        return fitness_of(self._sums(Y), self.moments, self.pearson)

    def stress(self, Y: Floats32) -> float:
        return 1 - fitness_of(self._sums(Y), self.moments, False)

    def scale(self, Y: Floats32) -> float:
        """The factor that gives `Y` its least stress."""
        _, squared, mixed = self._sums(Y)
        return float(mixed / squared) if mixed > 0 else 1.0

    def line(self, Y: Floats32) -> tuple[float, float]:
        """The scale and shift that bring scale · d closest to D + shift; for stress, no shift."""
        plain, squared, mixed = self._sums(Y)
        count, total, _ = self.moments
        covariance, variance = mixed - plain * total / count, squared - plain * plain / count
        if not self.pearson or min(covariance, variance) <= 0:
            return self.scale(Y), 0.0
        scale = covariance / variance
        return float(scale), float((scale * plain - total) / count)

    def polish(self, Y: Floats32, watch: Callable[[Floats32], None], tolerance: float) -> Floats32:
        """Follow the gradient from `Y` to a local optimum."""
        m = Y.shape[1]
        # In these units the curvature is about 1, for a position and for the shift.
        per_row = np.sqrt(m / len(self.pairs)) / 2
        per_shift = 1 / np.sqrt(len(self.pairs)) if self.pearson else 0.0

        def positions(x: Floats) -> Floats32:
            return single(x[:-1].reshape(2, m) * per_row)

        def cost(x: Floats) -> tuple[float, Floats]:
            sums = self.pairs.total(stress_gradient, positions(x), self.D, x[-1] * per_shift)
            return sums[-1] / 2, np.append(sums[:-2] * per_row, -sums[-2] * per_shift)

        scale, shift = self.line(Y)
        start = np.append(Y * (scale / per_row), shift * np.sqrt(len(self.pairs)))
        end = descend(cost, start, lambda x: watch(positions(x)), _POLISH_STEPS, tolerance)
        return positions(end)

    def _sums(self, Y: Floats32) -> Floats:
        return self.pairs.total(distance_sums, Y, self.D)


class Anchors:
    """Rows whose positions (2, m) are fixed, against which any other row finds its place."""

    def __init__(
        self, distances: Callable[[Ints], Floats32], positions: Floats32, shift: float
    ) -> None:
        self.distances, self.positions, self.shift = distances, single(positions), shift
        self.spots = anchor_distances(single(positions.T[:_SPOTS]), self.positions)

    def place(self, rows: Ints, start: Floats32) -> Floats32:
        """The best positions (2, rows) that are found from `start` or from an anchor's."""
        Y = start.T.copy()

        def work(lo: int, hi: int) -> None:
            place(self.distances(rows[lo:hi]), self.shift, self.positions, self.spots, Y[lo:hi])

        over_ranges(work, len(rows), grain=max(64, 500_000 // self.positions.shape[1]))
        return single(Y.T)
