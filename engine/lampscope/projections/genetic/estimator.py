"""Linear projections found by a genetic algorithm, which keep a chosen quality of the data."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, Self

import numpy as np

from lampscope.arrays import Floats
from lampscope.errors import LampscopeError
from lampscope.kernels.threads import one_blas_thread
from lampscope.progress import Callback
from lampscope.projections.base import (
    LinearProjection,
    Monitor,
    Stopped,
    require_between,
    require_choice,
    require_count,
)
from lampscope.projections.genetic.measures import MEASURES, METRICS
from lampscope.projections.genetic.population import CROSSOVERS, Breeding
from lampscope.projections.genetic.samples import Samples
from lampscope.projections.genetic.search import Search
from lampscope.projections.pair_search import no_distances, sampling_note


class GeneticProjection(LinearProjection):
    """The linear map, one basis vector a feature, that best keeps distances or dot products.

    `measure` is "global", "detail", "dot", or a function `(D, d) -> error` of the pairs' distances
    in the data and on the map. `metric` is the distance in the data: "euclidean", "manhattan",
    "minkowski" (of order `p`), "mahalanobis", or a function of two rows. `strategy="paper"` runs
    the published algorithm alone; "auto" adds informed starts and gradient steps.

    Fitted: `components_`, `mean_`, `embedding_`, `score_` (the measure; lower is better),
    `history_` and `notes_`. The other options are in docs/methods/genetic.md.
    """

    def __init__(
        self,
        n_components: int = 3,
        *,
        metric: str | Callable[[Floats, Floats], float] = "euclidean",
        p: float = 3.0,
        measure: str | Callable[[Floats, Floats], float] = "global",
        strategy: str = "auto",
        population_size: int = 200,
        selection_size: int = 40,
        crossover: str | None = "interleaved",
        mutation: float = 0.2,
        mutation_decay: float = 0.9,
        max_generations: int = 1000,
        callback: Callback | None = None,
        random_state: Any = None,
    ) -> None:
        self.n_components = n_components
        self.metric = metric
        self.p = p
        self.measure = measure
        self.strategy = strategy
        self.population_size = population_size
        self.selection_size = selection_size
        self.crossover = crossover
        self.mutation = mutation
        self.mutation_decay = mutation_decay
        self.max_generations = max_generations
        self.callback = callback
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None) -> Self:
        """Find the projection of `X`."""
        breeding = self._settings()
        X = self._matrix(X, fitting=True, min_rows=2)
        if not any((X[lo : lo + 1024] != X[0]).any() for lo in range(0, len(X), 1024)):
            raise no_distances(len(X), len(X))
        rng, monitor = self._rng(), Monitor(self.callback)
        # Dot products depend on the origin, and their ratios need one sign.
        origin = np.minimum(X.min(axis=0), 0) if self.measure == "dot" else X.mean(axis=0)
        with one_blas_thread():
            samples = Samples(X, origin, self.measure, self.metric, self.p, rng)
            search = Search(samples, breeding, monitor, rng)
            with suppress(Stopped):
                if self.strategy == "paper":
                    search.as_published(self.max_generations)
                else:
                    search.at_best(self.max_generations)
            if not np.isfinite(search.error):
                raise LampscopeError("The measure was NaN or infinite for every projection tried.")
            self.embedding_ = search.embedding()
        self.components_ = search.basis[: self.n_components]
        self.mean_ = origin
        self.score_ = search.error
        self.history_ = monitor.history()
        self.notes_ = sampling_note(samples.judge.pairs, len(X)) + samples.judge.notes()
        if self.measure == "dot" and origin.any():
            self.notes_.append("Features with negative values were shifted to start at 0.")
        return self

    def _settings(self) -> Breeding:
        require_count("n_components", self.n_components, 1)
        require_choice("n_components", self.n_components, (1, 2, 3))
        require_choice("strategy", self.strategy, ("auto", "paper"))
        require_choice("crossover", self.crossover, CROSSOVERS)
        if not callable(self.metric):
            require_choice("metric", self.metric, METRICS)
        if not callable(self.measure):
            require_choice("measure", self.measure, tuple(MEASURES))
        if self.measure == "dot" and self.metric != "euclidean":
            raise LampscopeError(
                "measure='dot' compares no distances; leave metric at its default."
            )
        require_between("p", self.p, 1, np.inf)
        require_count("selection_size", self.selection_size, 2)
        require_count("population_size", self.population_size, self.selection_size)
        require_between("mutation", self.mutation, 0, 1)
        require_between("mutation_decay", self.mutation_decay, 0, 1)
        require_count("max_generations", self.max_generations, 1)
        return Breeding(
            self.n_components,
            self.population_size,
            self.selection_size,
            self.crossover,
            self.mutation,
            self.mutation_decay,
        )
