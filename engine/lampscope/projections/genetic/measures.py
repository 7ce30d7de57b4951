"""How well a basis keeps a table's pairs: the three measures, and a user's own.

A basis is (3, d), one column a feature. The rows that a flatter map lacks are 0.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from lampscope.arrays import Floats
from lampscope.errors import LampscopeError
from lampscope.kernels.pairs import Pairs
from lampscope.kernels.ratios import DETAIL, DOT, GLOBAL, ratio_gradient, ratio_sums
from lampscope.kernels.threads import even_grain, over_ranges
from lampscope.projections.shared import leading_first, mean_of, no_distances

MEASURES = {"global": GLOBAL, "detail": DETAIL, "dot": DOT}

Function = Callable[[Floats, Floats], float]
#: Gives each pair's quantity in the data, from the pairs and their rows.
Quantity = Callable[[Pairs, Floats], Floats]

# Pairs below these shares of the mean are skipped: products that would swamp all others, and
# distances that are rounding error in double or single precision.
_LEAST_PRODUCT, _LEAST_DISTANCE, _LEAST_SINGLE = 1e-2, 1e-12, 1e-5
_TASK_CELLS = 250_000


def quantity(X: Floats, metric: str | Function, p: float) -> Quantity:
    """The distance called `metric` between rows of `X`."""
    if callable(metric):
        return lambda pairs, points: _own_distances(metric, pairs, points)
    if metric == "mahalanobis":
        whiten = whitening(X, ridge=0.0)
        return lambda pairs, points: pairs.distances((points - X[0]) @ whiten)
    power = {"euclidean": 2.0, "manhattan": 1.0}.get(metric, p)
    return lambda pairs, points: pairs.distances(points, power)


def deviations(X: Floats) -> Floats:
    """Each column's standard deviation, and infinity for a constant one: dividing gives 0."""
    spread = (X - X[0]).std(axis=0)
    return np.where(spread > 0, spread, np.inf)


def whitening(X: Floats, ridge: float) -> Floats:
    """The (d, rank) matrix that gives the rows of `X` unit covariance, or less with a `ridge`."""
    blocks = [X[lo : lo + 8192] for lo in range(0, len(X), 8192)]
    centre = sum((block - X[0]).sum(axis=0) for block in blocks) / len(X)
    covariance = sum(c.T @ c for c in (b - X[0] - centre for b in blocks)) / (len(X) - 1)
    spread = np.sqrt(np.diag(covariance))
    spread[spread == 0] = np.inf
    variances, vectors = leading_first(covariance / spread / spread[:, None])
    return vectors / np.sqrt(variances + ridge) / spread[:, None]


def _number(value: Any, name: str) -> float:
    try:
        return float(value)
    except (TypeError, ValueError):
        kind = type(value).__name__
        raise LampscopeError(f"The {name} function must return one number, not {kind}.") from None


def _own_distances(metric: Function, pairs: Pairs, points: Floats) -> Floats:
    rows = list(points)
    D = np.array(
        [_number(metric(rows[i], rows[j]), "metric") for i, j in zip(*pairs.ends(), strict=True)]
    )
    if not (np.isfinite(D) & (D >= 0)).all():
        raise LampscopeError("The metric function returned a negative, NaN or infinite distance.")
    return D


class Measure:
    """One of the paper's measures, over one set of pairs. Lower is better."""

    def __init__(self, X: Floats, origin: Floats, pairs: Pairs, of: Quantity, kind: int) -> None:
        self.pairs, self.kind = pairs, kind
        points = X[pairs.rows]
        self.quantities = pairs.products(points - origin) if kind == DOT else of(pairs, points)
        if (points == points[0]).all():
            raise no_distances(len(points), len(X))
        mean = mean_of(self.quantities, "dot products" if kind == DOT else "distances")
        # Working in units of the mean keeps any table within single precision's range.
        self.unit = np.sqrt(mean) if kind == DOT else mean
        points -= origin
        points /= self.unit
        self.points = points
        used = self.quantities > mean * (_LEAST_PRODUCT if kind == DOT else _LEAST_DISTANCE)
        self.weights = np.divide(mean, self.quantities, out=np.zeros(len(pairs)), where=used)
        self.count = int(used.sum())

    def error(self, basis: Floats) -> float:
        return float(self._errors(self._sums(self._map(basis)), self.count))

    def gradient(self, basis: Floats) -> tuple[float, Floats]:
        """The error, and its gradient with respect to `basis`."""
        Y = self._map(basis)
        plain, squared = sums = self._sums(Y)
        error = float(self._errors(sums, self.count))
        aim, factor = 1.0, 2 / self.count
        if self.kind == DETAIL:
            # error² = count · Σr² / (Σr)² - 1
            aim, factor = squared / plain, self.count / (plain**2 * max(error, 1e-9))
        pulls = self.pairs.total(ratio_gradient, Y, self.weights, self.kind, aim)
        # For a result this small `@` keeps the GIL, and `dot` does not.
        parts = self._over_rows(lambda lo, hi: np.dot(pulls[:, lo:hi], self.points[lo:hi]))
        return error, factor * np.sum(parts, axis=0)

    def notes(self) -> list[str]:
        """Say how many pairs have no ratio."""
        skipped = len(self.pairs) - self.count
        why = "their dot product is near 0" if self.kind == DOT else "their rows are equal"
        return [f"Pairs skipped because {why}: {skipped:,}."] if skipped else []

    def smooth(self) -> "Measure":
        """The global measure on the same pairs, unless this one is as easy to descend."""
        if type(self) is Measure and self.kind != DETAIL:
            return self
        plain = Measure.__new__(Measure)
        vars(plain).update(vars(self), kind=GLOBAL)
        return plain

    def rescaled(self, basis: Floats) -> Floats:
        """`basis` at the size that brings its ratios, map over data, closest to 1."""
        between = self.pairs.products if self.kind == DOT else self.pairs.distances
        ratios = between(self.points @ basis.T) * self.weights
        size = ratios.sum() / (ratios @ ratios) if ratios.sum() > 0 else 1.0
        return basis * (np.sqrt(size) if self.kind == DOT else size)

    def population_scorer(self) -> Callable[[Floats], Floats]:
        """A function from bases (count, 3, d) to their errors, in single precision."""
        features = np.ascontiguousarray(self.points.T, dtype=np.float32)
        weights = np.where(self.weights < 1 / _LEAST_SINGLE, self.weights, 0).astype(np.float32)
        count = int(np.count_nonzero(weights))
        offsets, starts = self.pairs.offsets, self.pairs.starts

        def score(lo: int, hi: int, bases: Floats) -> Floats:
            flat = bases[lo:hi].reshape(-1, len(features)).astype(np.float32)
            maps = (flat @ features).reshape(hi - lo, 3, -1)
            return ratio_sums(0, len(offsets), offsets, starts, maps, weights, self.kind)

        return lambda bases: self._errors(
            np.concatenate(over_ranges(score, len(bases), bases, grain=10)).T, count
        )

    def _over_rows(self, work: Callable[[int, int], Floats]) -> list[Floats]:
        grain = even_grain(len(self.points), self.points.size / _TASK_CELLS)
        return over_ranges(work, len(self.points), grain=grain)

    def _map(self, basis: Floats) -> Floats:
        Y = np.empty((3, len(self.points)))
        self._over_rows(lambda lo, hi: np.matmul(basis, self.points[lo:hi].T, out=Y[:, lo:hi]))
        return Y

    def _sums(self, Y: Floats) -> Floats:
        return self.pairs.total(ratio_sums, Y[None], self.weights, self.kind)[0]

    def _errors(self, sums: Floats, count: int) -> Floats:
        plain, squared = sums
        if self.kind == DETAIL:
            return np.sqrt(np.maximum(count * squared / plain**2 - 1, 0))
        return squared / count


class OwnMeasure(Measure):
    """A user's `function(D, d)` of the pairs' distances in the data and on the map."""

    def __init__(
        self, X: Floats, origin: Floats, pairs: Pairs, of: Quantity, function: Function
    ) -> None:
        super().__init__(X, origin, pairs, of, GLOBAL)
        self.function = function
        self.quantities.flags.writeable = False

    def error(self, basis: Floats) -> float:
        d = self.pairs.distances(self.points @ basis.T * self.unit)
        error = _number(self.function(self.quantities, d), "measure")
        return error if np.isfinite(error) else np.inf

    def rescaled(self, basis: Floats) -> Floats:
        """`basis` in the data's units, or at a size that the function clearly prefers."""
        basis = super().rescaled(basis)
        sizes = np.logspace(-3, 3, 25)
        errors = np.array([self.error(size * basis) for size in sizes])
        indifferent = np.isclose(errors.min(), self.error(basis), rtol=1e-6, atol=0)
        return basis if indifferent else sizes[errors.argmin()] * basis

    def notes(self) -> list[str]:
        return []

    def population_scorer(self) -> Callable[[Floats], Floats]:
        return lambda bases: np.array([self.error(basis) for basis in bases])
