"""The baseline for linear projections: basis vectors spread evenly, whatever the data."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from lampscope.arrays import Floats
from lampscope.kernels.threads import one_blas_thread
from lampscope.projections.base import LinearProjection, check_whole
from lampscope.projections.shared import descend

# Past this many features, the spiral alone is as even as an eye can tell.
_MOST_RELAXED = 300


@dataclass(eq=False, repr=False)
class EquiangularProjection(LinearProjection):
    """Gives the features unit vectors, as equiangular as possible.

    Unit length keeps the mean squared distance of uncorrelated features. With no more features
    than components, the vectors are the axes.

    Parameters
    ----------
    n_components : {1, 2, 3}, default 3
        The dimensions of the map.

    Attributes
    ----------
    components_ : ndarray of shape (n_components, n_features)
        The matrix of the map, which is `(X - mean_) @ components_.T`.
    mean_ : ndarray of shape (n_features,)
        The point that is mapped to the origin.
    embedding_ : ndarray of shape (n_rows, n_components)
        The map of the fitted rows.

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(50, 5))
    >>> x, y = ls.EquiangularProjection(2).fit(X).components_
    >>> np.degrees(np.arctan2(y, x)).round()
    array([   0.,   72.,  144., -144.,  -72.])
    """

    n_components: int = 3

    def fit(self, X: Any, y: Any = None) -> Self:
        """Lay out one vector for each column of `X`.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_features)
            The rows, as finite numbers.
        y : None
            Ignored.

        Returns
        -------
        self
            The fitted estimator.

        Examples
        --------
        >>> X = np.random.default_rng(0).normal(size=(50, 5))
        >>> ls.EquiangularProjection().fit(X).components_.shape
        (3, 5)
        """
        check_whole(self.n_components, "n_components", 1, 3)
        X = self._matrix(X, fitting=True)
        with one_blas_thread():
            self.components_ = _basis(self.n_components, X.shape[1])
            self.mean_ = X.mean(axis=0)
            self.embedding_ = (X - self.mean_) @ self.components_.T
        return self


def _basis(k: int, d: int) -> Floats:
    if d <= k:
        return np.eye(k, d)
    if k == 1:
        return np.ones((1, d))
    angles = 2 * np.pi * np.arange(d) / d
    return np.array([np.cos(angles), np.sin(angles)]) if k == 2 else _on_sphere(d)


def _on_sphere(d: int) -> Floats:
    """Unit vectors (3, d): a golden-angle spiral, relaxed as if they were charges that repel."""
    z = 1 - (2 * np.arange(d) + 1) / d
    angles, flat = np.pi * (3 - np.sqrt(5)) * np.arange(d), np.sqrt(1 - z * z)
    spiral = np.array([flat * np.cos(angles), flat * np.sin(angles), z])
    if d > _MOST_RELAXED:
        return spiral

    def energy(x: Floats) -> tuple[float, Floats]:
        lengths = np.linalg.norm(x.reshape(3, d), axis=0)
        units = x.reshape(3, d) / lengths
        squared = np.maximum(2 - 2 * units.T @ units, 1e-12)
        np.fill_diagonal(squared, np.inf)
        push = units @ squared**-1.5
        along_sphere = push - units * (units * push).sum(axis=0)
        return float((squared**-0.5).sum() / 2), (along_sphere / lengths).ravel()

    relaxed = descend(energy, spiral.ravel(), lambda _: None, 200, 1e-12).reshape(3, d)
    return relaxed / np.linalg.norm(relaxed, axis=0)
