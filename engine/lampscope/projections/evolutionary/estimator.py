"""Multidimensional scaling by evolution: Ashlock and McEachern's nonlinear projection."""

from contextlib import suppress
from typing import Any, Self

import numpy as np
from sklearn.utils import Tags

from lampscope.arrays import Floats32
from lampscope.kernels.pairs import Pairs
from lampscope.kernels.threads import one_blas_thread
from lampscope.progress import Callback
from lampscope.projections.base import (
    Monitor,
    Projection,
    Stopped,
    require_between,
    require_choice,
    require_count,
)
from lampscope.projections.evolutionary.distances import Features, Precomputed, Source
from lampscope.projections.evolutionary.fitness import Fitness
from lampscope.projections.evolutionary.optima import Optimum, distinct, standard_orientation
from lampscope.projections.evolutionary.search import Mating, Search
from lampscope.projections.pair_search import mean_of, sampling_note

_MOST_EXACT_ROWS = 3000
# Beyond that, the size of the sample that gives the score; a wide table's is smaller.
_SAMPLED_PAIRS, _LEAST_TREES, _JUDGED_ROWS, _JUDGED_CELLS = 1_000_000, 4, 50_000, 2_000_000
_EVENTS = {"auto": 6, "paper": 20_000}
_INNOVATION = 0.001
# Mutation leaves rows jittering about an optimum, which in a small table hides that two are one.
_MOST_CLIMBED = 300


class EvolutionaryMDS(Projection):
    """The 2-D map whose distances agree best with the data's.

    `fitness` is "pearson", the correlation of the two, or "stress". With `metric="precomputed"`,
    `fit` takes a matrix of dissimilarities. `strategy="paper"` runs the published algorithm alone;
    "auto" adds a PCA start and gradient steps. `n_replicates` runs it several times.

    Fitted: `embedding_` (in the data's distance units), `score_`, `stress_`, `optima_`,
    `spectrum_`, `total_max_fitness_`, `last_innovation_`, `history_` and `notes_`. These and the
    other options are described in docs/methods/evolutionary.md.
    """

    def __init__(
        self,
        *,
        metric: str = "euclidean",
        fitness: str = "pearson",
        strategy: str = "auto",
        init: str = "auto",
        n_replicates: int = 1,
        population_size: int = 10,
        n_matings: int | None = None,
        mutation: str = "vector",
        still_share: float = 0.9,
        max_loci: int = 5,
        n_trees: int | None = None,
        callback: Callback | None = None,
        random_state: Any = None,
    ) -> None:
        self.metric = metric
        self.fitness = fitness
        self.strategy = strategy
        self.init = init
        self.n_replicates = n_replicates
        self.population_size = population_size
        self.n_matings = n_matings
        self.mutation = mutation
        self.still_share = still_share
        self.max_loci = max_loci
        self.n_trees = n_trees
        self.callback = callback
        self.random_state = random_state

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = tags.input_tags.positive_only = self.metric == "precomputed"
        return tags

    def fit(self, X: Any, y: Any = None) -> Self:
        """Find the map of the rows of `X`."""
        mating = self._settings()
        X = self._matrix(X, fitting=True, min_rows=2)
        rng, monitor = self._rng(), Monitor(self.callback)
        paper = self.strategy == "paper"
        informed = self.init == "pca" or (self.init == "auto" and not paper)
        with one_blas_thread():
            source: Source = (Precomputed if self.metric == "precomputed" else Features)(X, rng)
            judge, unit = self._judge(source, rng)
            search = Search(source, judge, unit, mating, monitor, rng)
            with suppress(Stopped):
                for replicate in range(self.n_replicates):
                    if paper:
                        search.as_published(informed, self.n_replicates)
                    else:
                        # Later runs are single descents, free to end in other optima.
                        search.at_best(informed and replicate == 0, breed=replicate == 0)
            self._keep(search)
        self.spectrum_ = source.spectrum
        self.history_ = monitor.history()
        self.notes_ = sampling_note(judge.pairs, source.n) + search.notes
        if self.fitness == "pearson" and not judge.pearson:
            self.notes_.append("All distances are equal and have no correlation; stress was used.")
        if source.spectrum_rows < source.n:
            self.notes_.append(f"The spectrum is estimated from {source.spectrum_rows:,} rows.")
        return self

    def _settings(self) -> Mating:
        require_choice("metric", self.metric, ("euclidean", "precomputed"))
        require_choice("fitness", self.fitness, ("pearson", "stress"))
        require_choice("strategy", self.strategy, tuple(_EVENTS))
        require_choice("init", self.init, ("auto", "pca", "random"))
        require_choice("mutation", self.mutation, ("vector", "loci"))
        require_count("n_replicates", self.n_replicates, 1)
        require_count("population_size", self.population_size, 4)
        require_between("still_share", self.still_share, 0, 1)
        require_count("max_loci", self.max_loci, 1)
        if self.n_trees is not None:
            require_count("n_trees", self.n_trees, 1)
        events = _EVENTS[self.strategy] if self.n_matings is None else self.n_matings
        require_count("n_matings", events, 1)
        vector = self.mutation == "vector"
        return Mating(
            self.population_size, int(events), vector, int(self.max_loci), self.still_share
        )

    def _judge(self, source: Source, rng: np.random.Generator) -> tuple[Fitness, float]:
        """The fitness by which maps are compared and scored, and the mean distance."""
        n = source.n
        if n <= _MOST_EXACT_ROWS if self.n_trees is None else 2 * self.n_trees >= n - 1:
            pairs = Pairs.among(np.arange(n))
        else:
            rows = min(n, _JUDGED_ROWS, max(_MOST_EXACT_ROWS, _JUDGED_CELLS // source.width))
            if self.strategy == "paper":
                # That search moves a row only for the sake of the pairs that hold it.
                rows = n
            n_pairs = min(_SAMPLED_PAIRS, 50 * _JUDGED_CELLS // source.width)
            pairs = Pairs.cycles(n, rows, self.n_trees or max(_LEAST_TREES, n_pairs // rows), rng)
        D = source.of_pairs(pairs)
        unit = mean_of(D, "distances")
        D /= unit
        return Fitness(pairs, D, self.fitness == "pearson" and bool(np.ptp(D) > 1e-4)), unit

    def _keep(self, search: Search) -> None:
        results = sorted(search.results, key=lambda result: -result[0])

        def optima(scored: list[tuple[float, Floats32]]) -> list[Optimum]:
            return [
                Optimum(standard_orientation(search.in_data_units(Y)), search.score(fitness))
                for fitness, Y in scored
            ]

        found = summits = optima(results)
        if len(results) > 1 and search.source.n <= _MOST_CLIMBED:
            summits = optima([search.summit(Y) for _, Y in results])
        self.optima_ = distinct(found, summits)
        self.embedding_, self.score_ = self.optima_[0].embedding, self.optima_[0].score
        self.stress_ = search.judge.stress(search.judged(results[0][1]))
        curve = np.array(search.curve)
        area = np.trapezoid(curve) / (len(curve) - 1) if len(curve) > 1 else curve[0]
        self.total_max_fitness_ = float(area)
        self.last_innovation_ = int(np.argmax(curve >= curve[-1] - _INNOVATION))
