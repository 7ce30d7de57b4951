"""LAMP: a map that follows a few control points.

Joia et al., "Local Affine Multidimensional Projection".
"""

from dataclasses import KW_ONLY, dataclass
from numbers import Real
from typing import Any, Self

import numpy as np

from lampscope import checks
from lampscope.arrays import Floats, Ints, as_matrix
from lampscope.errors import LampscopeError
from lampscope.projections.base import Projection, check_whole
from lampscope.projections.lamp import controls


@dataclass(eq=False, repr=False)
class LAMP(Projection):
    """Map rows to the plane, each by the rigid fit that best suits the controls near it.

    Parameters
    ----------
    n_controls : int, optional
        The number of control points: by default about 3√n, and at most 100. A table with fewer
        distinct rows uses them all.
    random_state : int, Generator, RandomState or None, default 0
        The same seed gives the same map, on any number of threads.
    nearest_share : float, default 1
        Below 1, each row sees only that share of the controls, the nearest, which makes the map
        more local.

    Attributes
    ----------
    embedding_ : ndarray of shape (n_rows, 2)
        The map of the fitted rows, in the data's distance units.
    control_indices_ : ndarray of shape (n_controls,)
        The rows that are control points.
    control_positions_ : ndarray of shape (n_controls, 2)
        Their places on the map.

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(50, 5))
    >>> lamp = ls.LAMP(n_controls=10).fit(X)
    >>> lamp.embedding_.shape, lamp.control_positions_.shape
    ((50, 2), (10, 2))
    """

    n_controls: int | None = None
    random_state: Any = 0
    _: KW_ONLY
    nearest_share: float = 1.0

    def fit(
        self, X: Any, y: Any = None, *, control_indices: Any = None, control_positions: Any = None
    ) -> Self:
        """Choose and place the controls, unless they are given, and map `X`.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_features)
            The rows, as finite numbers.
        y : None
            Ignored.
        control_indices : array-like of int, optional
            The rows to use as control points.
        control_positions : array-like of shape (n_controls, 2), optional
            Where those rows go. By default they keep their distances as well as they can.

        Returns
        -------
        self
            The fitted estimator.

        Examples
        --------
        >>> X = np.random.default_rng(0).normal(size=(50, 5))
        >>> corners = [[0, 0], [4, 0], [0, 4]]
        >>> lamp = ls.LAMP().fit(X, control_indices=[7, 8, 9], control_positions=corners)
        >>> lamp.embedding_[8]
        array([4., 0.])
        """
        X = self._matrix(X, fitting=True)
        if not isinstance(self.nearest_share, Real) or not 0 < self.nearest_share <= 1:
            raise checks.refusal("nearest_share", "in (0, 1]", self.nearest_share)
        if control_indices is not None:
            indices = _row_numbers(control_indices, len(X))
        elif control_positions is not None:
            raise LampscopeError("control_positions needs control_indices, to say whose they are.")
        else:
            indices = controls.choose_controls(X, self._count(len(X)), self._rng())

        if control_positions is None:
            positions = controls.place_controls(X[indices])
        else:
            positions = as_matrix(control_positions, "control_positions", columns=2).copy()
        if len(positions) != len(indices):
            raise LampscopeError(
                f"There are {len(indices)} control_indices but {len(positions)} control_positions."
            )

        self.control_indices_: Ints = indices
        self.control_positions_ = positions
        self._controls: controls.Controls = controls.Controls(
            X[indices], positions, float(self.nearest_share)
        )
        self.embedding_ = self._controls.project(X)
        self.embedding_[indices] = positions
        return self

    def transform(self, X: Any) -> Floats:
        """Map rows, seen in `fit` or not.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_features)
            Rows with the columns that `fit` saw.

        Returns
        -------
        ndarray of shape (n_rows, 2)
            Their places on the map.

        Examples
        --------
        >>> X = np.random.default_rng(0).normal(size=(50, 5))
        >>> ls.LAMP().fit(X[:40]).transform(X[40:]).shape
        (10, 2)
        """
        X = self._matrix(X, fitting=False)
        return self._controls.project(X)

    def _count(self, n_rows: int) -> int:
        if self.n_controls is None:
            return controls.usual_count(n_rows)
        return min(check_whole(self.n_controls, "n_controls", 1), n_rows)


def _row_numbers(given: Any, n_rows: int) -> Ints:
    indices = np.asarray(given)
    if indices.ndim != 1 or not indices.size or indices.dtype.kind not in "iu":
        raise LampscopeError("control_indices must be a list of one or more row numbers.")
    if indices.min() < 0 or indices.max() >= n_rows:
        raise LampscopeError(f"control_indices must be row numbers from 0 to {n_rows - 1}.")
    if len(np.unique(indices)) < len(indices):
        raise LampscopeError("control_indices names a row twice.")
    return indices.astype(np.int64)
