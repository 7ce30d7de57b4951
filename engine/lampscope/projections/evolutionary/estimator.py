"""Multidimensional scaling by evolution: Ashlock and McEachern's nonlinear projection."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from sklearn.utils import Tags

from lampscope import checks
from lampscope.arrays import Floats32
from lampscope.kernels.pairs import Pairs
from lampscope.kernels.threads import one_blas_thread
from lampscope.progress import Callback
from lampscope.projections.base import Monitor, Projection, Stopped, check_number, check_whole
from lampscope.projections.evolutionary.distances import Distances, Features, Precomputed
from lampscope.projections.evolutionary.fitness import Fitness
from lampscope.projections.evolutionary.optima import Optimum, distinct, standard_orientation
from lampscope.projections.evolutionary.search import MapSearch, Mating
from lampscope.projections.shared import mean_of, sampling_note

_MOST_EXACT_ROWS = 3000
# Beyond that, the size of the sample that gives the score; a wide table's is smaller.
_SAMPLED_PAIRS, _LEAST_TREES, _JUDGED_ROWS, _JUDGED_CELLS = 1_000_000, 4, 50_000, 2_000_000
_EVENTS = {"auto": 6, "paper": 20_000}
_INNOVATION = 0.001
# Mutation leaves rows jittering about an optimum, which in a small table hides that two are one.
_MOST_CLIMBED = 300


@dataclass(eq=False, repr=False, kw_only=True)
class EvolutionaryMDS(Projection):
    """The 2-D map whose distances agree best with the data's.

    Parameters
    ----------
    metric : {"euclidean", "precomputed"}, default "euclidean"
        With "precomputed", `fit` takes a matrix of dissimilarities.
    fitness : {"pearson", "stress"}, default "pearson"
        What agreement means: the correlation of the two distances, or their stress.
    strategy : {"auto", "paper"}, default "auto"
        "paper" runs the published algorithm alone; "auto" adds a PCA start and gradient steps.
    init : {"auto", "pca", "random"}, default "auto"
        The start. "auto" is PCA, but random for the strategy "paper".
    n_replicates : int, default 1
        The runs whose distinct results make up `optima_`.
    population_size : int, default 10
        The maps that breed, at least 4.
    n_matings : int, optional
        The mating events: by default 6, or 20,000 for the strategy "paper".
    mutation : {"vector", "loci"}, default "vector"
        The paper's second mutation, or its first.
    still_share : float, default 0.9
        The share of coordinates that "vector" leaves alone.
    max_loci : int, default 5
        The most coordinates that "loci" moves.
    n_trees : int, optional
        Measure fitness on this many spanning trees. The default is all pairs up to 3,000 rows.
    callback : callable, optional
        Is given a `Progress` at each step, and returns True to stop with the best map so far.
    random_state : int, Generator, RandomState or None, default None
        The same seed gives the same map, on any number of threads.

    Attributes
    ----------
    embedding_ : ndarray of shape (n_rows, 2)
        The map, in the data's distance units.
    score_, stress_ : float
        Its correlation (its stress, if that is the fitness), and its stress.
    optima_ : list
        The distinct maps, best first, each with an `embedding`, a `score` and a `count`.
    spectrum_ : ndarray
        Each principal axis's share of the variance.
    total_max_fitness_ : float
        The first run's best fitness, averaged over its steps.
    last_innovation_ : int
        The step at which that came within 0.001 of its final value.
    history_ : DataFrame
        The `step`, `best` and `mean` score of each step of the search.
    notes_ : list of str
        What a reader of the map should know, such as what was sampled.

    Examples
    --------
    >>> square = [[0, 0, 5], [1, 0, 5], [0, 1, 5], [1, 1, 5]]
    >>> round(ls.EvolutionaryMDS(random_state=0).fit(square).score_, 3)
    1.0
    """

    metric: str = "euclidean"
    fitness: str = "pearson"
    strategy: str = "auto"
    init: str = "auto"
    n_replicates: int = 1
    population_size: int = 10
    n_matings: int | None = None
    mutation: str = "vector"
    still_share: float = 0.9
    max_loci: int = 5
    n_trees: int | None = None
    callback: Callback | None = None
    random_state: Any = None

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = tags.input_tags.positive_only = self.metric == "precomputed"
        return tags

    def fit(self, X: Any, y: Any = None) -> Self:
        """Find the map of the rows of `X`.

        Parameters
        ----------
        X : array-like of shape (n_rows, n_features) or (n_rows, n_rows)
            The rows, or their dissimilarities: symmetric, not negative, and 0 on the diagonal.
        y : None
            Ignored.

        Returns
        -------
        self
            The fitted estimator.

        Examples
        --------
        >>> D = [[0, 3, 4], [3, 0, 5], [4, 5, 0]]
        >>> mds = ls.EvolutionaryMDS(metric="precomputed", fitness="stress", random_state=0)
        >>> mds.fit(D).embedding_.round().astype(int).tolist()
        [[0, 0], [3, 0], [0, 4]]
        """
        mating = self._settings()
        X = self._matrix(X, fitting=True, min_rows=2)
        rng, monitor = self._rng(), Monitor(self.callback)
        paper = self.strategy == "paper"
        informed = self.init == "pca" or (self.init == "auto" and not paper)
        with one_blas_thread():
            data = Precomputed(X, rng) if self.metric == "precomputed" else Features(X, rng)
            judge, unit = self._judge(data, rng)
            search = MapSearch(data, judge, unit, mating, monitor, rng)
            with suppress(Stopped):
                for replicate in range(self.n_replicates):
                    if paper:
                        search.as_published(informed, self.n_replicates)
                    else:
                        # Later runs are single descents, free to end in other optima.
                        search.with_gradients(informed and replicate == 0, breed=replicate == 0)
            self._keep(search)
        self.spectrum_ = data.spectrum
        self.history_ = monitor.history()
        self.notes_ = sampling_note(judge.pairs, data.n) + search.notes
        if self.fitness == "pearson" and not judge.pearson:
            self.notes_.append("All distances are equal and have no correlation; stress was used.")
        if data.spectrum_rows < data.n:
            self.notes_.append(f"The spectrum is estimated from {data.spectrum_rows:,} rows.")
        return self

    def _settings(self) -> Mating:
        checks.choice(self.metric, "metric", ("euclidean", "precomputed"))
        checks.choice(self.fitness, "fitness", ("pearson", "stress"))
        checks.choice(self.strategy, "strategy", tuple(_EVENTS))
        checks.choice(self.init, "init", ("auto", "pca", "random"))
        checks.choice(self.mutation, "mutation", ("vector", "loci"))
        check_whole(self.n_replicates, "n_replicates", 1)
        check_whole(self.population_size, "population_size", 4)
        check_number(self.still_share, "still_share", 0, 1)
        loci = check_whole(self.max_loci, "max_loci", 1)
        if self.n_trees is not None:
            check_whole(self.n_trees, "n_trees", 1)
        asked = _EVENTS[self.strategy] if self.n_matings is None else self.n_matings
        events, vector = check_whole(asked, "n_matings", 1), self.mutation == "vector"
        return Mating(self.population_size, events, vector, loci, self.still_share)

    def _judge(self, data: Distances, rng: np.random.Generator) -> tuple[Fitness, float]:
        """The fitness by which maps are compared and scored, and the mean distance."""
        n = data.n
        most_exact = _MOST_EXACT_ROWS if self.n_trees is None else 2 * self.n_trees + 1
        if n <= most_exact:
            pairs = Pairs.among(np.arange(n))
        else:
            rows = min(n, _JUDGED_ROWS, max(_MOST_EXACT_ROWS, _JUDGED_CELLS // data.width))
            if self.strategy == "paper":
                # That search moves a row only for the sake of the pairs that hold it.
                rows = n
            n_pairs = min(_SAMPLED_PAIRS, 50 * _JUDGED_CELLS // data.width)
            pairs = Pairs.cycles(n, rows, self.n_trees or max(_LEAST_TREES, n_pairs // rows), rng)
        D = data.of_pairs(pairs)
        unit = mean_of(D, "distances")
        D /= unit
        return Fitness(pairs, D, self.fitness == "pearson" and bool(np.ptp(D) > 1e-4)), unit

    def _keep(self, search: MapSearch) -> None:
        results = sorted(search.results, key=lambda result: -result[0])

        def optimum(fitness: float, Y: Floats32) -> Optimum:
            return Optimum(standard_orientation(search.in_data_units(Y)), search.score(fitness))

        found = summits = [optimum(fitness, Y) for fitness, Y in results]
        if len(results) > 1 and search.data.n <= _MOST_CLIMBED:
            summits = [optimum(*search.summit(Y)) for _, Y in results]
        self.optima_ = distinct(found, summits)
        self.embedding_, self.score_ = self.optima_[0].embedding, self.optima_[0].score
        self.stress_ = search.judge.stress(search.judged(results[0][1]))
        curve = np.array(search.curve)
        area = np.trapezoid(curve) / (len(curve) - 1) if len(curve) > 1 else curve[0]
        self.total_max_fitness_ = float(area)
        self.last_innovation_ = int(np.argmax(curve >= curve[-1] - _INNOVATION))
