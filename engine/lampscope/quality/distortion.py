"""Where a map lies: tears and false neighbours, row by row, and distances to one row."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lampscope import checks
from lampscope.arrays import Floats, as_matrix
from lampscope.errors import LampscopeError
from lampscope.kernels.distances import distances_to, error_sums
from lampscope.quality.sampling import EXACT_ROWS, RowSample, draw, in_parts, remoteness

_LEAST_REFERENCES = 1_000
_CHECKED_ROWS = 100


@dataclass(frozen=True)
class Distortion:
    """Each row's distortion, with D a distance in the data and d the same distance on the map.

    Attributes
    ----------
    sammon : ndarray of shape (n_rows,)
        Σ (D - d)²/D, which is large where near rows are torn apart.
    cca : ndarray of shape (n_rows,)
        Σ (D - d)²/d, which is large where far rows are drawn together.
    scale : float
        The factor that was applied to the map.
    relative_error : float
        0 when the sums are exact. For estimates it is the median row's error as a share of its
        value, for the less certain of the two, measured on 100 rows that are also summed exactly.
    note : str
        How the sums were estimated; empty when they are exact.

    Examples
    --------
    Two rows at distance 4 are drawn at distance 2.

    >>> found = ls.distortion([[0, 0, 0], [0, 0, 4]], [[0, 0], [2, 0]])
    >>> found.sammon, found.cca
    (array([1., 1.]), array([2., 2.]))
    """

    sammon: Floats
    cca: Floats
    scale: float = 1.0
    relative_error: float = 0.0
    note: str = ""


def distortion(X: Any, Y: Any, rescale: bool = False) -> Distortion:
    """Where a map tears rows apart or draws them together: exact to 20,000 rows, then estimated.

    Parameters
    ----------
    X : array-like of shape (n_rows, n_features)
        The rows, as finite numbers.
    Y : array-like of shape (n_rows, n_components)
        Their map.
    rescale : bool, default False
        First fit the map's scale to the data by least squares, which a map in units of its own
        (t-SNE, LDA) needs.

    Returns
    -------
    Distortion
        The two errors of each row.

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(50, 5))
    >>> round(ls.distortion(X, 10 * X, rescale=True).scale, 6)
    0.1
    """
    X, Y = as_matrix(X, "X"), as_matrix(Y, "Y")
    if len(Y) != len(X):
        raise LampscopeError(f"X has {len(X):,} rows but its map Y has {len(Y):,}.")
    if len(X) > EXACT_ROWS:
        return _estimate(X, Y, rescale)
    scale = fitted_scale(X, Y) if rescale else 1.0
    Y = Y * scale
    sammon, cca = error_sums(X, Y, X, Y)[:, :2].T.copy()
    return Distortion(sammon, cca, scale)


def _estimate(X: Floats, Y: Floats, rescale: bool) -> Distortion:
    """Every row against a sample that holds the outliers, checked on a few rows against all."""
    n, rng = len(X), np.random.default_rng(0)
    sample = draw(remoteness(X, Y), max(_LEAST_REFERENCES, EXACT_ROWS**2 // n // 2), rng)
    X_sample, Y_sample = X[sample.rows], Y[sample.rows]
    scale = 1.0
    if rescale:
        scale = _scale(sample.stands_for @ _sums(X_sample, Y_sample, X_sample, Y_sample, sample))
    Y = Y * scale
    estimates = _sums(X, Y, X_sample, Y_sample * scale, sample)[:, :2]

    checked = rng.choice(n, _CHECKED_ROWS, replace=False)
    parts = zip(in_parts(X), in_parts(Y), strict=True)
    exact = np.sum([error_sums(X[checked], Y[checked], *part)[:, :2] for part in parts], axis=0)
    missed = np.abs(estimates[checked] - exact)
    shares = np.divide(missed, exact, out=np.zeros_like(missed), where=exact > 0)
    error = float(np.median(shares, axis=0).max())
    note = f"Estimated against {len(sample.rows):,} of {n:,} rows; typical error {error:.1%}."
    sammon, cca = estimates.T.copy()
    return Distortion(sammon, cca, scale, error, note)


def _sums(X: Floats, Y: Floats, X_sample: Floats, Y_sample: Floats, sample: RowSample) -> Floats:
    """`error_sums` against the sample, each of whose rows counts for those that it stands for."""
    total = np.zeros((len(X), 4))
    for weight in np.unique(sample.stands_for):
        among = sample.stands_for == weight
        total += weight * error_sums(X, Y, X_sample[among], Y_sample[among])
    return total


def distortion_from_distances(D: Floats, Y: Floats) -> Distortion:
    """The rescaled distortion of a map that was made from the (n, n) dissimilarities `D`."""
    d = np.hypot(Y[:, :1] - Y[:, 0], Y[:, 1:] - Y[:, 1])
    scale = float(np.vdot(D, d) / np.vdot(d, d)) if d.any() else 1.0
    d *= scale
    errors = (D - d) ** 2
    sammon, cca = (
        np.divide(errors, divisor, out=np.zeros_like(d), where=divisor > 0).sum(axis=1)
        for divisor in (D, d)
    )
    return Distortion(sammon, cca, scale)


def fitted_scale(X: Floats, Y: Floats) -> float:
    """The factor on `Y` that minimises Σ (D - d)² over all pairs; 1 if there is none."""
    return _scale(error_sums(X, Y, X, Y).sum(axis=0))


def _scale(totals: Floats) -> float:
    """Σ Dd / Σ d², from `error_sums` summed over the rows."""
    cross, square = totals[-2:]
    return float(cross / square) if cross > 0 else 1.0


def pivot_distances(X: Any, pivot: int) -> Floats:
    """The distance in the data from every row to one of them.

    Parameters
    ----------
    X : array-like of shape (n_rows, n_features)
        The rows, as finite numbers.
    pivot : int
        The number of that row; a negative one counts from the end.

    Returns
    -------
    ndarray of shape (n_rows,)
        The Euclidean distances.

    Examples
    --------
    >>> ls.pivot_distances([[0, 0], [3, 4], [0, 1]], 0)
    array([0., 5., 1.])
    """
    X = as_matrix(X, "X")
    if not isinstance(pivot, int | np.integer) or not -len(X) <= pivot < len(X):
        raise checks.refusal("pivot", f"a row number below {len(X)}", pivot)
    return distances_to(X, X[int(pivot)])
