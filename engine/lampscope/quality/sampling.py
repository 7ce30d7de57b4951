"""Stratified samples of rows, and the standard error of what is estimated from them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lampscope.arrays import Floats, Ints

EXACT_ROWS = 20_000  #: beyond which sums over all pairs of rows are estimated


@dataclass(frozen=True)
class RowSample:
    """Some `rows`, the stratum of each, and how many rows each one `stands_for`."""

    rows: Ints
    strata: Ints
    stands_for: Floats

    def estimate(self, terms: Floats, statistic: Callable[..., Floats]) -> tuple[float, float]:
        """`statistic` of the totals of `terms` (rows, t) over all rows, and its standard error.

        The error is the stratified jackknife's: 0 when every row was taken.
        """
        totals = (terms * self.stands_for[:, None]).sum(axis=0)
        variance = 0.0
        for stratum in np.unique(self.strata[self.stands_for > 1]):
            members = self.strata == stratum
            own, weight = terms[members], self.stands_for[members][0]
            m = len(own)
            without_one = totals + weight * m / (m - 1) * (own.mean(axis=0) - own)
            variance += (1 - 1 / weight) * (m - 1) * float(statistic(*without_one.T).var())
        return float(statistic(*totals)), variance**0.5


def draw(strata: Ints, size: int, rng: np.random.Generator) -> RowSample:
    """About `size` rows: half shared equally by the strata 0, 1, ..., and half in proportion.

    Small strata are so taken whole. With `size` at least the number of rows, all are taken.
    """
    n = len(strata)
    if size >= n:
        return RowSample(np.arange(n), strata, np.ones(n))
    counts = np.bincount(strata)
    equal = np.minimum(counts, max(2, size // (2 * len(counts))))
    rest = counts - equal
    taken = equal + rest * max(0, size - equal.sum()) // max(1, rest.sum())
    groups = np.split(np.argsort(strata, kind="stable"), np.cumsum(counts)[:-1])
    chosen = [rng.choice(group, m, replace=False) for group, m in zip(groups, taken, strict=True)]
    rows = np.sort(np.concatenate(chosen))
    return RowSample(rows, strata[rows], counts[strata[rows]] / taken[strata[rows]])


def remoteness(X: Floats, Y: Floats) -> Ints:
    """Strata that grow fourfold, from the most outlying rows inward.

    A few outliers can carry most of a sum over distances, and a plain sample would miss them.
    """
    share = np.zeros(len(X))
    for points in (X, Y):
        centre = points.mean(axis=0)
        radius = np.concatenate([((part - centre) ** 2).sum(1) for part in in_parts(points)])
        share += radius / (radius.sum() or 1.0)
    ranks = np.empty(len(X), np.int64)
    ranks[np.argsort(-share)] = np.arange(len(X))
    return np.searchsorted(24 * 4 ** np.arange(16), ranks, side="right")


def in_parts(X: Floats) -> list[Floats]:
    """`X` in runs of rows, so that arithmetic on it makes no full-size copy."""
    return np.array_split(X, len(X) // 16384 + 1)
