"""The linear map on which classes look best separated.

Wang et al., "A Perception-Driven Approach to Supervised Dimensionality Reduction for
Visualization".
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from numbers import Real
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.utils.validation import column_or_1d

from lampscope.arrays import Floats, Ints
from lampscope.errors import LampscopeError, quoted
from lampscope.kernels.neighbors import nearest
from lampscope.kernels.threads import one_blas_thread
from lampscope.progress import Callback
from lampscope.projections.base import (
    LinearProjection,
    Monitor,
    Stopped,
    require_between,
    require_choice,
)
from lampscope.projections.method import axis_shares
from lampscope.projections.perceptual.landscape import Landscape, sphere
from lampscope.projections.perceptual.record import Record
from lampscope.projections.perceptual.search import (
    SEARCH_ROWS,
    auto_search,
    paper_search,
    total_steps,
)
from lampscope.quality.separation import class_means, degrees
from lampscope.wording import counted

_FOLDS = 3


class PerceptualProjection(LinearProjection):
    """Find the 2-D linear map that maximizes a measure of visual class separation.

    Parameters
    ----------
    measure : "ddsc" (PDD), "dknng" (PDK), or their plain forms "dsc" and "knng".
    min_aspect : the least ratio of the map's two principal spreads; 0 lifts the limit.
    strategy : "auto" adds informed starts and gradient steps to the annealing of "paper".
    class_weight : None, "balanced" (every class counts the same), or a weight by class.
    held_out : also score rows on maps that were fitted without them, in three more fits.
    callback : is given each `Progress`, and returns True to stop with the best map so far.

    Attributes
    ----------
    components_, mean_, embedding_ : the map is (X - mean_) @ components_.T.
    classes_, centers_ : the classes, and their centres on the map.
    score_, held_out_score_ : the weighted mean of the measure; the second is None unless asked.
    drivers_ : each feature's signed share of each axis, the strongest feature first.
    history_, notes_ : the search step by step, and what a reader of the map should know.
    """

    def __init__(
        self,
        measure: str = "ddsc",
        *,
        min_aspect: float = 0.2,
        strategy: str = "auto",
        class_weight: str | Mapping[Any, float] | None = None,
        held_out: bool = False,
        callback: Callback | None = None,
        random_state: Any = None,
    ) -> None:
        self.measure = measure
        self.min_aspect = min_aspect
        self.strategy = strategy
        self.class_weight = class_weight
        self.held_out = held_out
        self.callback = callback
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Fit to the classes `y`. A row of weight 0 is mapped, but its class is not used."""
        require_choice("measure", self.measure, ("ddsc", "dknng", "dsc", "knng"))
        require_choice("strategy", self.strategy, ("auto", "paper"))
        require_between("min_aspect", self.min_aspect, 0, 1)
        X = self._matrix(X, fitting=True, min_rows=3)
        self.classes_, codes, weights = _weighted_classes(
            y, len(X), sample_weight, self.class_weight
        )
        self.mean_ = X.mean(axis=0)
        rng = self._rng()
        monitor = Monitor(self.callback, total_steps(self.strategy, self.measure))
        with one_blas_thread():
            problem = _Problem(self, X - self.mean_, codes)
            self.notes_ = problem.notes(self.classes_)
            record, finished = problem.search(weights, monitor, rng)
            self.components_ = problem.components(record.best)
            self.embedding_ = record.embedding()
            self.held_out_score_ = None
            if self.held_out and finished:
                try:
                    self.held_out_score_ = problem.held_out(weights, record.pulse, rng, self.notes_)
                except Stopped:
                    finished = False
        if not finished:
            self.notes_.append("Stopped early: this is the best map found until then.")
        if problem.rank > 1 and _bulk_aspect(self.embedding_) < self.min_aspect / 5:
            self.notes_.append(
                "Most rows lie near a line, so read the map along it. It owes its width to a few "
                "outlying rows."
            )
        used = weights > 0
        self.centers_ = class_means(self.embedding_[used].T, codes[used], weights[used]).T
        self.score_ = record.score
        self.history_ = monitor.history()
        self.drivers_ = self._drivers(X)
        return self

    def predict(self, X: Any) -> Any:
        """The class whose centre is nearest on the map."""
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


class _Problem:
    """One table in the coordinates that its search uses: whitened, or for the paper as given."""

    def __init__(self, settings: PerceptualProjection, centred: Floats, codes: Ints) -> None:
        whiten, root = sphere(centred)
        self.settings, self.codes, self.rank = settings, codes, root.shape[1]
        if self.rank == 0:
            raise LampscopeError("All rows are equal, so no map can separate their classes.")
        self.whiten = whiten if settings.strategy == "auto" else None
        self.columns = centred.T if self.whiten is None else whiten.T @ centred.T
        self.root = root if self.whiten is None else np.eye(self.rank)

    def components(self, P: Floats) -> Floats:
        return P if self.whiten is None else P @ self.whiten.T

    def search(
        self, weights: Floats, monitor: Monitor, rng: np.random.Generator
    ) -> tuple[Record, bool]:
        """Search on the rows that have weight. Returns the record, and whether it finished."""
        used = slice(None) if weights.all() else weights > 0
        settings = self.settings
        landscape = Landscape.of(
            self.columns[:, used],
            self.root,
            self.codes[used],
            weights[used],
            settings.measure,
            float(settings.min_aspect),
        )
        record = Record(landscape, monitor, lambda P: self.columns.T @ P.T)
        with suppress(Stopped):
            (auto_search if settings.strategy == "auto" else paper_search)(record, rng)
            return record, True
        return record, False

    def held_out(
        self,
        weights: Floats,
        pulse: Callable[[str], None],
        rng: np.random.Generator,
        notes: list[str],
    ) -> float | None:
        """The mean degree of each row on a map, and against centres, fitted without it."""
        used = np.flatnonzero(weights)
        codes, shares = self.codes[used], weights[used]
        folds = np.empty(len(used), np.int64)
        folds[np.lexsort((rng.random(len(used)), codes))] = np.arange(len(used)) % _FOLDS
        # The only row of a class cannot be spared.
        folds[np.bincount(codes)[codes] == 1] = -1
        if len(used) < 2 * _FOLDS or (folds < 0).all():
            notes.append("There are too few rows in the classes for a held-out score.")
            return None
        found = np.zeros(len(used))
        for fold in range(_FOLDS):
            unseen, training = folds == fold, weights.copy()
            training[used[unseen]] = 0
            # `Stopped`, raised in the inner search, is seen here as a search that did not end.
            record, finished = self.search(training, Monitor(lambda _: pulse("held out")), rng)
            if not finished:
                raise Stopped
            axes = record.best @ self.columns[:, used]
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
        if n > SEARCH_ROWS and self.whiten is not None:
            notes.append(
                f"The search used samples of up to {SEARCH_ROWS:,} rows; the score is of all {n:,}."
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
        require_choice("class_weight", class_weight, (None, "balanced"))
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
