"""What every projection shares: scikit-learn's conventions and the progress protocol."""

import re
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from lampscope import checks
from lampscope.arrays import Floats, as_matrix
from lampscope.errors import LampscopeError, quoted
from lampscope.progress import Callback, Progress

Draw = Callable[[], Floats]

_NUMBERS: Any = ("number", "bool")

# As in scikit-learn, an estimator takes True for 1.
check_whole = partial(checks.whole, bools=True)
check_number = partial(checks.number, bools=True)


class Projection(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """A method whose `fit` leaves its map of the rows in `embedding_`."""

    embedding_: Floats

    def fit_transform(self, X: Any, y: Any = None, **fit_params: Any) -> Floats:
        """Fit to `X` and return its map.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_features)
            The rows, as finite numbers.
        y : array-like of shape (n_rows,), optional
            The classes, for a method that separates them.
        **fit_params
            Further arguments of `fit`.

        Returns
        -------
        ndarray of shape (n_rows, n_components)
            A copy of `embedding_`.

        Examples
        --------
        >>> X = np.random.default_rng(0).normal(size=(50, 5))
        >>> ls.LAMP().fit_transform(X).shape
        (50, 2)
        """
        return self.fit(X, y, **fit_params).embedding_.copy()

    @property
    def _n_features_out(self) -> int:
        return int(self.embedding_.shape[1])

    def _matrix(self, X: Any, *, fitting: bool, min_rows: int = 1) -> Floats:
        """`X` as a finite matrix that kernels accept, its columns noted or checked."""
        if not fitting:
            check_is_fitted(self)
            # scikit-learn's checks take a tenth as long as LAMP does, and find nothing in these.
            is_plain = type(X) is np.ndarray and X.dtype == np.float64 and len(X.shape) == 2
            has_names = hasattr(self, "feature_names_in_")
            if is_plain and not has_names and len(X) and X.shape[1] == self.n_features_in_:
                return as_matrix(X, "X")
        try:
            matrix = validate_data(
                self,
                X,
                reset=fitting,
                dtype=np.float64,
                order="C",
                ensure_all_finite=False,
                ensure_min_samples=min_rows,
            )
        except (ValueError, np.exceptions.DTypePromotionError) as error:
            raise LampscopeError(_cause(X, error)) from None
        return as_matrix(matrix, "X")

    def _rng(self) -> np.random.Generator:
        if isinstance(self.random_state, np.random.Generator):
            return self.random_state
        try:
            return np.random.default_rng(check_random_state(self.random_state).randint(2**31))
        except ValueError as error:
            raise LampscopeError(f"random_state cannot be used: {error}.") from None


def _cause(X: Any, error: Exception) -> str:
    """Why scikit-learn refused `X`, on one line and without the cells that it prints."""
    if isinstance(X, pd.DataFrame) and len(others := X.select_dtypes(exclude=_NUMBERS).columns):
        return f"X must hold numbers only, but its column {quoted(others[0])} does not."
    return " ".join(re.sub(r":\narray=.*\n", ". ", str(error), flags=re.DOTALL).split())


class LinearProjection(Projection):
    """A projection that is a matrix: y = (x - mean_) components_ᵀ."""

    components_: Floats
    mean_: Floats

    def transform(self, X: Any) -> Floats:
        """Map rows, seen in `fit` or not.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_features)
            Rows with the columns that `fit` saw.

        Returns
        -------
        ndarray of shape (n_rows, n_components)
            Their places on the map.

        Examples
        --------
        >>> X = np.random.default_rng(0).normal(size=(50, 5))
        >>> ls.EquiangularProjection(2).fit(X[:40]).transform(X[40:]).shape
        (10, 2)
        """
        return (self._matrix(X, fitting=False) - self.mean_) @ self.components_.T


class Stopped(Exception):
    """The callback asked for the search to end."""


class Monitor:
    """Keeps a search's history, and passes each step on to its callback."""

    def __init__(self, callback: Callback | None, total: int | None = None) -> None:
        if callback is not None and not callable(callback):
            raise LampscopeError("callback must be a function that takes a Progress.")
        self.callback = callback
        self.total = total
        #: Each step's number, best score and mean score.
        self.steps: list[tuple[int, float, float]] = []
        self.last_call = time.monotonic()

    def report(self, best: float, mean: float, embedding: Draw, stage: str = "") -> None:
        """Add a step to the history, and tell the callback."""
        self.steps.append((len(self.steps), best, mean))
        self.tell(best, mean, embedding, stage)

    def tell(self, best: float, mean: float, embedding: Draw, stage: str) -> None:
        """Call the callback, and raise `Stopped` if it asks for that."""
        progress = Progress(len(self.steps) - 1, mean, best, self.total, stage, embedding)
        if self.callback is not None and self.callback(progress):
            raise Stopped
        self.last_call = time.monotonic()

    def history(self) -> pd.DataFrame:
        return pd.DataFrame(self.steps, columns=["step", "best", "mean"])
