"""Linear projections found by a genetic algorithm, which keep a chosen quality of the data."""

from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any, Self

import numpy as np

from lampscope import checks
from lampscope.errors import LampscopeError
from lampscope.kernels.threads import one_blas_thread
from lampscope.progress import Callback
from lampscope.projections.base import LinearProjection, Monitor, Stopped, check_number, check_whole
from lampscope.projections.genetic import METRICS
from lampscope.projections.genetic.measures import MEASURES, Function
from lampscope.projections.genetic.pair_sets import PairSets
from lampscope.projections.genetic.population import CROSSOVERS, Breeding
from lampscope.projections.genetic.search import BasisSearch
from lampscope.projections.method import STRATEGY
from lampscope.projections.shared import no_distances, sampling_note


@dataclass(eq=False, repr=False)
class GeneticProjection(LinearProjection):
    """The linear map, one basis vector a feature, that best keeps distances or dot products.

    Parameters
    ----------
    n_components : {1, 2, 3}, default 3
        The dimensions of the map.
    metric : {"euclidean", "manhattan", "minkowski", "mahalanobis"} or callable
        The distance in the data, Euclidean by default. A function takes two rows.
    p : float, default 3
        The order of the Minkowski distance, from 1 to infinity.
    measure : {"global", "detail", "dot"} or callable, default "global"
        What to keep: distances, their ratios or dot products. A function `(D, d) -> error` takes
        the pairs' distances in the data and on the map.
    strategy : {"auto", "paper"}, default "auto"
        "paper" runs the published algorithm alone; "auto" adds informed starts and gradient steps.
    population_size, selection_size : int, default 200 and 40
        The size of a generation, and how many of it breed.
    crossover : {"interleaved", "halves", None}, default "interleaved"
        How two children share out their parents' vectors.
    mutation, mutation_decay : float, default 0.2 and 0.9
        The chance and size of a mutation, and their factor every 15 generations.
    max_generations : int, default 1000
        A limit beside the stopping rule.
    callback : callable, optional
        Is given a `Progress` at each step, and returns True to stop with the best map so far.
    random_state : int, Generator, RandomState or None, default None
        The same seed gives the same map, on any number of threads.

    Attributes
    ----------
    components_ : ndarray of shape (n_components, n_features)
        The matrix of the map, which is `(X - mean_) @ components_.T`.
    mean_ : ndarray of shape (n_features,)
        The point that is mapped to the origin.
    embedding_ : ndarray of shape (n_rows, n_components)
        The map of the fitted rows.
    score_ : float
        The measure's error; lower is better.
    history_ : DataFrame
        The `step`, `best` and `mean` score of each step of the search.
    notes_ : list of str
        What a reader of the map should know, such as what was sampled.

    Examples
    --------
    Rows that lie in a plane keep their distances.

    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(50, 2)) @ rng.normal(size=(2, 5))
    >>> round(ls.GeneticProjection(2, random_state=0).fit(X).score_, 6)
    0.0
    """

    n_components: int = 3
    _: KW_ONLY
    metric: str | Function = "euclidean"
    p: float = 3.0
    measure: str | Function = "global"
    strategy: str = "auto"
    population_size: int = 200
    selection_size: int = 40
    crossover: str | None = "interleaved"
    mutation: float = 0.2
    mutation_decay: float = 0.9
    max_generations: int = 1000
    callback: Callback | None = None
    random_state: Any = None

    def fit(self, X: Any, y: Any = None) -> Self:
        """Find the projection of `X`.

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
        >>> ls.GeneticProjection(random_state=0).fit(X).components_.shape
        (3, 5)
        """
        breeding = self._settings()
        X = self._matrix(X, fitting=True, min_rows=2)
        if not any((X[lo : lo + 1024] != X[0]).any() for lo in range(0, len(X), 1024)):
            raise no_distances(len(X), len(X))
        rng, monitor = self._rng(), Monitor(self.callback)
        # Dot products depend on the origin, and their ratios need one sign.
        origin = np.minimum(X.min(axis=0), 0) if self.measure == "dot" else X.mean(axis=0)
        with one_blas_thread():
            pair_sets = PairSets(X, origin, self.measure, self.metric, self.p, rng)
            search = BasisSearch(pair_sets, breeding, monitor, rng)
            with suppress(Stopped):
                if self.strategy == "paper":
                    search.as_published(self.max_generations)
                else:
                    search.with_gradients(self.max_generations)
            if not np.isfinite(search.error):
                raise LampscopeError("The measure was NaN or infinite for every projection tried.")
            self.embedding_ = search.embedding()
        self.components_ = search.basis[: self.n_components]
        self.mean_ = origin
        self.score_ = search.error
        self.history_ = monitor.history()
        self.notes_ = sampling_note(pair_sets.judge.pairs, len(X)) + pair_sets.judge.notes()
        if self.measure == "dot" and origin.any():
            self.notes_.append("Features with negative values were shifted to start at 0.")
        return self

    def _settings(self) -> Breeding:
        check_whole(self.n_components, "n_components", 1, 3)
        checks.choice(self.strategy, "strategy", STRATEGY.choices)
        checks.choice(self.crossover, "crossover", CROSSOVERS)
        if not callable(self.metric):
            checks.choice(self.metric, "metric", METRICS)
        if not callable(self.measure):
            checks.choice(self.measure, "measure", tuple(MEASURES))
        if self.measure == "dot" and self.metric != "euclidean":
            raise LampscopeError(
                "measure='dot' compares no distances; leave metric at its default."
            )
        check_number(self.p, "p", 1, np.inf)
        check_whole(self.selection_size, "selection_size", 2)
        check_whole(self.population_size, "population_size", self.selection_size)
        check_number(self.mutation, "mutation", 0, 1)
        check_number(self.mutation_decay, "mutation_decay", 0, 1)
        check_whole(self.max_generations, "max_generations", 1)
        return Breeding(*(getattr(self, field.name) for field in fields(Breeding)))
