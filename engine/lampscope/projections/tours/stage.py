"""Where the 3-D view turns a table's rows: their centre, their scale and their first frame."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from lampscope.arrays import Floats
from lampscope.projections.tours.rotation import orthonormal

_MOST_CELLS, _LEAST_ROWS = 4_000_000, 500
_MOST_EXACT_FEATURES = 300


def affordable_rows(d: int) -> int:
    """How many rows of `d` features can be turned many times a second."""
    return max(_LEAST_ROWS, _MOST_CELLS // max(d, 1))


@dataclass(frozen=True)
class Stage:
    """Where rows turn: about their `centre`, at the scale of `radius`, from the `principal` frame.

    The radius holds the principal picture but for far outliers, which would shrink it to a dot.
    """

    centre: Floats
    radius: float
    principal: Floats

    @classmethod
    def of(cls, X: Floats) -> Self:
        centre = X.mean(axis=0) if len(X) else np.zeros(X.shape[1])
        part = centred(X[:: len(X) // affordable_rows(X.shape[1]) + 1], centre)
        principal = _principal_frame(part / (np.abs(part).max(initial=0) or 1))
        return cls(centre, reach(part @ principal.T), principal)


def centred(X: Floats, centre: Floats) -> Floats:
    """`X` - `centre`, with columns of zeros added to fewer than three features."""
    return X - centre if X.shape[1] >= 3 else np.pad(X - centre, ((0, 0), (0, 3 - X.shape[1])))


def reach(Y: Floats) -> float:
    """The radius of a centred picture, leaving out far outliers."""
    norms = np.linalg.norm(Y, axis=1)
    if not norms.any():
        return 1.0
    return float(min(norms.max(), 1.25 * np.quantile(norms[norms > 0], 0.95, method="lower")))


def _principal_frame(part: Floats) -> Floats:
    d = part.shape[1]
    if d <= _MOST_EXACT_FEATURES:
        span = np.eye(d)
    else:
        # A few steps of subspace iteration narrow the search.
        span = np.random.default_rng(0).normal(size=(d, 24))
        for _ in range(5):
            span = np.linalg.qr(part.T @ (part @ span))[0]
    inside = part @ span
    variances, vectors = np.linalg.eigh(inside.T @ inside)
    first = np.argsort(-variances, kind="stable")[:3]
    axes = (span @ vectors[:, first[variances[first] > 1e-12 * variances[-1]]]).T
    # An eigenvector's sign is arbitrary, and the picture should not flip with it.
    return orthonormal(
        [*(axis * np.sign(axis[np.abs(axis).argmax()]) for axis in axes), *np.eye(3, d)]
    )


def basis_behind(X: Floats, Y: Floats, noise: float) -> Floats | None:
    """The matrix (k, d) that made `Y` of `X`, if `Y` is linear to within `noise` and that shows."""
    n, d = X.shape
    if n < d + 3 or d > _MOST_EXACT_FEATURES:
        return None
    X, Y = (each[: 3 * d + 100] - each[: 3 * d + 100].mean(axis=0) for each in (X, Y))
    matrix = np.linalg.lstsq(X, Y, rcond=1e-4)[0]
    return np.asarray(matrix.T) if (X @ matrix - Y).std() <= noise else None
