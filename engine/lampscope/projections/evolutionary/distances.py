"""Where `EvolutionaryMDS` gets its distances: from features, or from a precomputed matrix.

Both kinds know their `n` rows, the `width` numbers that are read for one distance, and the
`spectrum` of each principal axis's share of the variance, which comes from `spectrum_rows` rows.
"""

from collections.abc import Callable

import numpy as np

from lampscope.arrays import Floats, Floats32, Ints
from lampscope.errors import LampscopeError
from lampscope.kernels.pairs import Pairs
from lampscope.kernels.stress import anchor_distances
from lampscope.projections.shared import leading_first, no_distances, principal_axes, some_of

# Principal coordinates kept for starts.
_LEADING = 6
# Bounds on the eigenproblem behind the spectrum, which keep the first report prompt.
_MOST_CELLS, _MOST_ORDER = 2_000_000, 500


def _leading(axes: Floats) -> Floats:
    return np.pad(axes[:_LEADING], ((0, max(0, 2 - len(axes))), (0, 0)))


class Features:
    """Euclidean distances between the rows of `X`."""

    def __init__(self, X: Floats, rng: np.random.Generator) -> None:
        self.X = X
        self.n, self.width = X.shape
        most = _MOST_CELLS // self.width if self.width <= _MOST_ORDER else _MOST_ORDER
        sample = X[some_of(np.arange(self.n), most, rng)]
        self.spectrum_rows = len(sample)
        self.mean = sample.mean(axis=0)
        if (sample == sample[0]).all():
            raise no_distances(len(sample), self.n)
        sample -= self.mean
        axes, self.spectrum = principal_axes(sample / max(sample.max(), -sample.min()))
        self.axes = _leading(axes)

    def of_pairs(self, pairs: Pairs) -> Floats:
        """Each pair's distance."""
        return pairs.distances(self.X[pairs.rows])

    def to_anchors(self, anchors: Ints, unit: float) -> Callable[[Ints], Floats32]:
        """A function from rows to their distances (rows, anchors), measured in `unit`."""

        def scaled(rows: Ints) -> Floats32:
            return ((self.X[rows] - self.mean) / unit).astype(np.float32)

        columns = np.ascontiguousarray(scaled(anchors).T)
        return lambda rows: anchor_distances(scaled(rows), columns)

    def principal(self, rows: Ints) -> Floats:
        """The leading principal coordinates (at least 2, rows)."""
        blocks = (rows[lo : lo + 4096] for lo in range(0, len(rows), 4096))
        return np.hstack([self.axes @ (self.X[block] - self.mean).T for block in blocks])


class Precomputed:
    """A matrix of dissimilarities, with classical scaling in the place of PCA."""

    def __init__(self, D: Floats, rng: np.random.Generator) -> None:
        _check_dissimilarities(D)
        self.D, self.n, self.width = D, len(D), 1
        self.landmarks = some_of(np.arange(self.n), _MOST_ORDER, rng)
        self.spectrum_rows = len(self.landmarks)
        among = D[np.ix_(self.landmarks, self.landmarks)]
        self.size = among.max()
        if self.size == 0:
            raise no_distances(len(among), self.n)
        squared = (among / self.size) ** 2
        self.means = squared.mean(axis=0)
        variances, vectors = leading_first(
            -0.5 * (squared - self.means - self.means[:, None] + self.means.mean())
        )
        self.spectrum = variances / variances.sum()
        self.axes = _leading((vectors / np.sqrt(variances)).T)

    def of_pairs(self, pairs: Pairs) -> Floats:
        return np.concatenate([self.D[pairs.rows[:-s], pairs.rows[s:]] for s in pairs.offsets])

    def to_anchors(self, anchors: Ints, unit: float) -> Callable[[Ints], Floats32]:
        return lambda rows: (self.D[np.ix_(rows, anchors)] / unit).astype(np.float32)

    def principal(self, rows: Ints) -> Floats:
        squared = (self.D[np.ix_(rows, self.landmarks)] / self.size) ** 2
        return -0.5 * self.size * self.axes @ (squared - self.means).T


Distances = Features | Precomputed


def _check_dissimilarities(D: Floats) -> None:
    if D.shape[0] != D.shape[1]:
        raise LampscopeError(f"A precomputed matrix must be square; its shape is {D.shape}.")
    if D.min() < 0:
        i, j = np.unravel_index(D.argmin(), D.shape)
        raise LampscopeError(
            f"Negative values in data: a precomputed matrix must be non-negative, "
            f"but row {i}, column {j} holds {D[i, j]:g}."
        )
    # Leave room for a matrix that was computed in single precision or rounded in a file.
    slack = 1e-5 * D.max()
    for lo in range(0, len(D), 256):
        gaps = np.abs(D[lo : lo + 256, lo:] - D[lo:, lo : lo + 256].T)
        if gaps.max() > slack:
            i, j = lo + np.array(np.unravel_index(gaps.argmax(), gaps.shape))
            raise LampscopeError(
                f"A precomputed matrix must be symmetric, but row {i}, column {j} holds "
                f"{D[i, j]:g} and row {j}, column {i} holds {D[j, i]:g}."
            )
    worst = np.diagonal(D).argmax()
    if D[worst, worst] > 100 * slack:
        raise LampscopeError(
            f"A precomputed matrix must have 0 on its diagonal, but row {worst} holds "
            f"{D[worst, worst]:g}. Turn similarities into dissimilarities first."
        )
