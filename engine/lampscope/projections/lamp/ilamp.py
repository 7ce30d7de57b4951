"""iLAMP: from a place on a map back to a point in the data.

Amorim et al., "iLAMP: Exploring High-Dimensional Spacing through Backward Multidimensional
Projection".
"""

from numbers import Integral
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
from sklearn.utils.validation import check_array, check_is_fitted

from lampscope.arrays import Floats, as_matrix
from lampscope.errors import LampscopeError, quoted
from lampscope.projections.base import require_choice
from lampscope.projections.lamp.lifting import NEIGHBORHOODS, Lifter
from lampscope.wording import reason


class ILAMP(MultiOutputMixin, RegressorMixin, BaseEstimator):
    """Lift places on any 2-D map into the data, each by a rigid fit to the rows near it.

    The "map" `neighborhood` takes the rows nearest on the map. "data" takes the nearest one and its
    own nearest rows in the data, which keeps to one sheet where the map overlays several.
    `n_neighbors="auto"` picks from 3 to 20 by leave-one-out error. `n_neighbors_` is the number
    used, which is never more than the rows.
    """

    def __init__(self, n_neighbors: int | str = 8, neighborhood: str = "map") -> None:
        self.n_neighbors = n_neighbors
        self.neighborhood = neighborhood

    def fit(self, Y: Any, X: Any) -> Self:
        """Remember the map `Y` (n, 2) and its rows `X` (n, m)."""
        require_choice("neighborhood", self.neighborhood, NEIGHBORHOODS)
        k = self.n_neighbors
        if k != "auto" and not (isinstance(k, Integral) and k >= 1):
            raise LampscopeError(f'n_neighbors must be 1 or more, or "auto", not {quoted(k)}.')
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
        """The points (l, m) in the data for the places `P` (l, 2)."""
        check_is_fitted(self)
        P = as_matrix(np.atleast_2d(P), "P", columns=2)
        return self._lifter.lift(P, self.n_neighbors_, self.neighborhood)
