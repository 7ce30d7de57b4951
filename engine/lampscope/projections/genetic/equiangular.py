"""The baseline for linear projections: basis vectors spread evenly, whatever the data."""

from typing import Any, Self

import numpy as np

from lampscope.arrays import Floats
from lampscope.kernels.threads import one_blas_thread
from lampscope.projections.base import LinearProjection, require_choice, require_count
from lampscope.projections.pair_search import descend

# Past this many features, the spiral alone is as even as an eye can tell.
_MOST_RELAXED = 300


class EquiangularProjection(LinearProjection):
    """Gives the features unit vectors, as equiangular as possible.

    Unit length keeps the mean squared distance of uncorrelated features. With no more features
    than components, the vectors are the axes.
    """

    def __init__(self, n_components: int = 3) -> None:
        self.n_components = n_components

    def fit(self, X: Any, y: Any = None) -> Self:
        """Lay out one vector for each column of `X`."""
        require_count("n_components", self.n_components, 1)
        require_choice("n_components", self.n_components, (1, 2, 3))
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
