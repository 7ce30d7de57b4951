"""iLAMP: from a place on a map back to a point in the data.

Amorim et al., "iLAMP: Exploring High-Dimensional Spacing through Backward Multidimensional
Projection".
"""

from dataclasses import dataclass
from numbers import Integral
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
from sklearn.utils.validation import check_array, check_is_fitted

from lampscope import checks
from lampscope.arrays import Floats, as_matrix
from lampscope.errors import LampscopeError
from lampscope.projections.lamp.lifting import NEIGHBORHOODS, Lifter
from lampscope.wording import reason


@dataclass(eq=False, repr=False)
class ILAMP(MultiOutputMixin, RegressorMixin, BaseEstimator):
    """Lift places on any 2-D map into the data, each by a rigid fit to the rows near it.

    Parameters
    ----------
    n_neighbors : int or "auto", default 8
        The rows in each fit. "auto" picks from 3 to 20 by leave-one-out error.
    neighborhood : {"map", "data"}, default "map"
        "map" takes the rows nearest on the map. "data" takes the nearest one and its own nearest
        rows in the data, which keeps to one sheet where the map overlays several.

    Attributes
    ----------
    n_neighbors_ : int
        The number used, which is never more than the rows.

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(50, 5))
    >>> Y = ls.LAMP().fit_transform(X)
    >>> ls.ILAMP().fit(Y, X).predict([[0.5, -0.5]]).shape
    (1, 5)
    """

    n_neighbors: int | str = 8
    neighborhood: str = "map"

    def fit(self, Y: Any, X: Any) -> Self:
        """Remember a map and its rows.

        Parameters
        ----------
        Y : array-like of shape (n_rows, 2)
            The map, from any method.
        X : array-like of shape (n_rows, n_features)
            The rows, as finite numbers.

        Returns
        -------
        self
            The fitted estimator.

        Examples
        --------
        >>> X = np.random.default_rng(0).normal(size=(50, 5))
        >>> ls.ILAMP(n_neighbors=80).fit(X[:, :2], X).n_neighbors_
        50
        """
        checks.choice(self.neighborhood, "neighborhood", NEIGHBORHOODS)
        k = self.n_neighbors
        if k != "auto" and not (isinstance(k, Integral) and k >= 1):
            raise checks.refusal("n_neighbors", '1 or more, or "auto"', k)
        # Callers know these cases by scikit-learn's words, in which the second argument is y.
        if X is None:
            raise LampscopeError("ILAMP requires y to be passed, but the target y is None.")
        try:
            check_array(Y, ensure_all_finite=False, ensure_2d=False, input_name="Y")
        except ValueError as error:
            raise LampscopeError(f"The map Y cannot be used: {reason(error)}.") from None
        Y, X = as_matrix(Y, "The map Y", columns=2), as_matrix(X, "X")
        if len(Y) != len(X):
            raise LampscopeError(f"X has {len(X):,} rows but its map Y has {len(Y):,}.")
        self._lifter = Lifter(Y.copy(), X.copy())
        self.n_features_in_ = 2
        self.n_neighbors_ = (
            self._lifter.best_size(self.neighborhood) if k == "auto" else min(int(k), len(X))
        )
        return self

    def predict(self, P: Any) -> Floats:
        """The points in the data that places on the map stand for.

        Parameters
        ----------
        P : array-like of shape (n_places, 2)
            The places.

        Returns
        -------
        ndarray of shape (n_places, n_features)
            One point for each place.

        Examples
        --------
        >>> Y = np.random.default_rng(0).random((50, 2))
        >>> X = np.column_stack([Y, np.full(50, 7)])
        >>> ls.ILAMP().fit(Y, X).predict([[0.25, 0.5]]).round(6)
        array([[0.25, 0.5 , 7.  ]])
        """
        check_is_fitted(self)
        P = as_matrix(np.atleast_2d(P), "P", columns=2)
        return self._lifter.lift(P, self.n_neighbors_, self.neighborhood)
