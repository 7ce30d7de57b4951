"""The linear map on which classes look best separated.

Wang et al., "A Perception-Driven Approach to Supervised Dimensionality Reduction for
Visualization".
"""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from numbers import Real
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.utils.validation import column_or_1d

from lampscope import checks
from lampscope.arrays import Floats, Ints
from lampscope.errors import LampscopeError, quoted
from lampscope.kernels.neighbors import nearest
from lampscope.kernels.threads import one_blas_thread
from lampscope.progress import Callback
from lampscope.projections.base import LinearProjection, Monitor, Stopped, check_number
from lampscope.projections.method import STRATEGY, axis_shares
from lampscope.projections.perceptual import search
from lampscope.projections.perceptual.landscape import Landscape, sphere
from lampscope.projections.perceptual.search import MatrixSearch
from lampscope.quality.separation import class_means, degrees
from lampscope.wording import counted

_FOLDS = 3


@dataclass(eq=False, repr=False)
class PerceptualProjection(LinearProjection):
    """Find the 2-D linear map that maximizes a measure of visual class separation.

    Parameters
    ----------
    measure : {"ddsc", "dknng", "dsc", "knng"}, default "ddsc"
        The measure of PDD, that of PDK, or their plain forms.
    min_aspect : float, default 0.2
        The least ratio of the map's two principal spreads; 0 lifts the limit.
    strategy : {"auto", "paper"}, default "auto"
        "auto" adds informed starts and gradient steps to the annealing of "paper".
    class_weight : "balanced" or mapping, optional
        A weight by class. With "balanced", every class counts the same.
    held_out : bool, default False
        Also score rows on maps that were fitted without them, in three more fits.
    callback : callable, optional
        Is given a `Progress` at each step, and returns True to stop with the best map so far.
    random_state : int, Generator, RandomState or None, default None
        The same seed gives the same map, on any number of threads.

    Attributes
    ----------
    components_ : ndarray of shape (2, n_features)
        The matrix of the map, which is `(X - mean_) @ components_.T`.
    mean_ : ndarray of shape (n_features,)
        The point that is mapped to the origin.
    embedding_ : ndarray of shape (n_rows, 2)
        The map of the fitted rows.
    classes_, centers_ : ndarray
        The classes, and their centres on the map.
    score_, held_out_score_ : float
        The weighted mean of the measure. The second is None unless it was asked for.
    drivers_ : DataFrame
        Each feature's signed share of each axis, the strongest feature first.
    history_ : DataFrame
        The `step`, `best` and `mean` score of each step of the search.
    notes_ : list of str
        What a reader of the map should know, such as what was sampled.

    Examples
    --------
    >>> y = np.repeat(["a", "b", "c"], 20)
    >>> X = np.random.default_rng(0).normal(size=(60, 4))
    >>> X[y == "b", 0] += 12
    >>> X[y == "c", 1] += 12
    >>> model = ls.PerceptualProjection(random_state=0).fit(X, y)
    >>> sorted(model.drivers_.index[:2])
    ['x0', 'x1']
    """

    measure: str = "ddsc"
    _: KW_ONLY
    min_aspect: float = 0.2
    strategy: str = "auto"
    class_weight: str | Mapping[Any, float] | None = None
    held_out: bool = False
    callback: Callback | None = None
    random_state: Any = None

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Find the map that best separates the classes `y`.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_features)
            The rows, as finite numbers.
        y : array-like of shape (n_rows,)
            Each row's class.
        sample_weight : array-like of shape (n_rows,), optional
            Each row's weight. A row of weight 0 is mapped, but its class is not used.

        Returns
        -------
        self
            The fitted estimator.

        Examples
        --------
        >>> y = np.repeat(["a", "b", "c"], 20)
        >>> X = np.random.default_rng(0).normal(size=(60, 4))
        >>> X[y == "b", 0] += 12
        >>> X[y == "c", 1] += 12
        >>> model = ls.PerceptualProjection(random_state=0).fit(X, y, sample_weight=y != "c")
        >>> model.classes_.tolist(), model.embedding_.shape
        (['a', 'b'], (60, 2))
        """
        checks.choice(self.measure, "measure", ("ddsc", "dknng", "dsc", "knng"))
        checks.choice(self.strategy, "strategy", STRATEGY.choices)
        check_number(self.min_aspect, "min_aspect", 0, 1)
        X = self._matrix(X, fitting=True, min_rows=3)
        self.classes_, codes, weights = _weighted_classes(
            y, len(X), sample_weight, self.class_weight
        )
        self.mean_ = X.mean(axis=0)
        rng = self._rng()
        monitor = Monitor(self.callback, search.total_steps(self.strategy, self.measure))
        with one_blas_thread():
            fitter = _Fitter(self, X - self.mean_, codes)
            self.notes_ = fitter.notes(self.classes_)
            best = fitter.start(weights, monitor, rng)
            self.held_out_score_ = None
            try:
                fitter.run(best)
                if self.held_out:
                    self.held_out_score_ = fitter.held_out(weights, best, self.notes_)
            except Stopped:
                self.notes_.append("Stopped early: this is the best map found until then.")
            self.components_ = fitter.components(best.matrix)
            self.embedding_ = best.embedding()
        if fitter.rank > 1 and _bulk_aspect(self.embedding_) < self.min_aspect / 5:
            self.notes_.append(
                "Most rows lie near a line, so read the map along it. It owes its width to a few "
                "outlying rows."
            )
        used = weights > 0
        self.centers_ = class_means(self.embedding_[used].T, codes[used], weights[used]).T
        self.score_ = best.score
        self.history_ = monitor.history()
        self.drivers_ = self._drivers(X)
        return self

    def predict(self, X: Any) -> Any:
        """The class whose centre is nearest on the map.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_features)
            Rows with the columns that `fit` saw.

        Returns
        -------
        ndarray of shape (n_rows,)
            One of `classes_` for each row.

        Examples
        --------
        >>> y = np.repeat(["a", "b", "c"], 20)
        >>> X = np.random.default_rng(0).normal(size=(60, 4))
        >>> X[y == "b", 0] += 12
        >>> X[y == "c", 1] += 12
        >>> ls.PerceptualProjection(random_state=0).fit(X, y).predict([[12, 0, 0, 0]]).tolist()
        ['b']
        """
        Y = self.transform(X)
        return self.classes_[nearest(self.centers_, Y, 1)[:, 0]]

    def _drivers(self, X: Floats) -> pd.DataFrame:
        shares = axis_shares(self.components_, X)
        names = getattr(self, "feature_names_in_", [f"x{i}" for i in range(X.shape[1])])
        strongest_first = np.argsort(-np.abs(shares).sum(axis=1), kind="stable")
        return pd.DataFrame(shares, names, ["x", "y"]).iloc[strongest_first]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags


class _Fitter:
    """One table in the coordinates that its search uses: whitened, or for the paper as given."""

    def __init__(self, settings: PerceptualProjection, centred: Floats, codes: Ints) -> None:
        whiten, root = sphere(centred)
        self.settings, self.codes, self.rank = settings, codes, root.shape[1]
        if self.rank == 0:
            raise LampscopeError("All rows are equal, so no map can separate their classes.")
        self.whiten = whiten if settings.strategy == "auto" else None
        self.columns = centred.T if self.whiten is None else whiten.T @ centred.T
        self.root = root if self.whiten is None else np.eye(self.rank)
        self.run = MatrixSearch.as_published if self.whiten is None else MatrixSearch.with_gradients

    def components(self, P: Floats) -> Floats:
        return P if self.whiten is None else P @ self.whiten.T

    def start(self, weights: Floats, monitor: Monitor, rng: np.random.Generator) -> MatrixSearch:
        """A search on the rows that have weight, ready to be run."""
        used = slice(None) if weights.all() else weights > 0
        columns, codes = self.columns[:, used], self.codes[used]
        measure, min_aspect = self.settings.measure, float(self.settings.min_aspect)
        landscape = Landscape.of(columns, self.root, codes, weights[used], measure, min_aspect)
        return MatrixSearch(landscape, self.columns, monitor, rng)

    def held_out(self, weights: Floats, shown: MatrixSearch, notes: list[str]) -> float | None:
        """The mean degree of each row on a map, and against centres, fitted without it."""
        used = np.flatnonzero(weights)
        codes, shares = self.codes[used], weights[used]
        folds = np.empty(len(used), np.int64)
        folds[np.lexsort((shown.rng.random(len(used)), codes))] = np.arange(len(used)) % _FOLDS
        # The only row of a class cannot be spared.
        folds[np.bincount(codes)[codes] == 1] = -1
        if len(used) < 2 * _FOLDS or (folds < 0).all():
            notes.append("There are too few rows in the classes for a held-out score.")
            return None
        found = np.zeros(len(used))
        for fold in range(_FOLDS):
            unseen, training = folds == fold, weights.copy()
            training[used[unseen]] = 0
            best = self.start(training, Monitor(lambda _: shown.pulse("held out")), shown.rng)
            self.run(best)
            axes = best.matrix @ self.columns[:, used]
            centres = class_means(axes, codes, training[used])
            found[unseen] = degrees(self.settings.measure, axes, codes, centres)[unseen]
        return float(np.average(found[folds >= 0], weights=shares[folds >= 0]))

    def notes(self, classes: Any) -> list[str]:
        sizes = np.bincount(self.codes[self.codes >= 0])
        n, notes = int(sizes.sum()), []
        if lone := int((sizes == 1).sum()):
            notes.append(
                f"Classes of one row only: {lone} of {len(classes)}. Such a row is its own centre, "
                "so its separation means nothing."
            )
        if self.rank == 1:
            notes.append("The rows lie on one line, so the map is a line too.")
        elif n < 3 * self.rank + len(classes):
            notes.append(
                f"With {n} labelled rows and {self.rank} independent features, almost any "
                "classes can be separated. Trust only the held-out score."
            )
        if n > (most := search.SEARCH_ROWS) and self.whiten is not None:
            notes.append(
                f"The search used samples of up to {most:,} rows; the score is of all {n:,}."
            )
        return notes


def _bulk_aspect(Y: Floats) -> float:
    """The map's narrowest width over its widest, counting only the middle 80% of the rows."""
    angles = np.linspace(0, np.pi, 180, endpoint=False)
    along = np.column_stack([np.cos(angles), np.sin(angles)]) @ Y[:: len(Y) // 500 + 1].T
    widths = np.ptp(np.quantile(along, [0.1, 0.9], axis=1), axis=0)
    return float(widths.min() / (widths.max() or 1.0))


def _weighted_classes(
    y: Any, n: int, sample_weight: Any, class_weight: Any
) -> tuple[Any, Ints, Floats]:
    """The classes that have weight, each row's code (-1 with weight 0), and each row's weight."""
    if y is None:
        raise LampscopeError(
            "PerceptualProjection requires y to be passed, but the target y is None."
        )
    try:
        labels = column_or_1d(y, warn=True)
        weights = np.ones(n) if sample_weight is None else np.array(sample_weight, np.float64)
    except (TypeError, ValueError) as error:
        raise LampscopeError(f"y or sample_weight is unusable: {error}") from None
    if len(labels) != n or weights.shape != (n,):
        raise LampscopeError(f"y and sample_weight must have one value for each of the {n} rows.")
    if isinstance(class_weight, Mapping):
        if strangers := set(class_weight) - set(labels.tolist()):
            raise LampscopeError(
                f"class_weight names {quoted(strangers.pop())}, which is no class."
            )
        if not all(isinstance(weight, Real) for weight in class_weight.values()):
            raise LampscopeError("The values of class_weight must be numbers.")
        weights *= [class_weight.get(label, 1.0) for label in labels.tolist()]
    else:
        checks.choice(class_weight, "class_weight", (None, "balanced"))
    if not (np.isfinite(weights).all() and weights.min() >= 0 and weights.any()):
        raise LampscopeError("Each weight must be finite and not negative, and not all zero.")
    used, codes = weights > 0, np.full(n, -1, np.int64)
    codes[used], classes = pd.factorize(labels[used], sort=True)
    if missing := int((codes[used] < 0).sum()):
        raise LampscopeError(
            f"y is missing (NaN) in {counted(missing, 'row')}. Drop such rows or weight them 0."
        )
    if len(classes) < 2:
        raise LampscopeError("There is only one class, so there is nothing to separate.")
    if used.sum() < 3:
        raise LampscopeError("At least 3 rows must have a class and a weight above zero.")
    if len(classes) > max(20, used.sum() / 2):
        raise LampscopeError(
            f"The label (y) has {len(classes):,} classes in {used.sum():,} rows, so it looks "
            "like a measurement or a name. Group its values first."
        )
    if class_weight == "balanced":
        weights[used] /= np.bincount(codes[used], weights[used])[codes[used]]
    return classes, codes, weights
