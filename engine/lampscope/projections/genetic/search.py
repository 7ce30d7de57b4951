"""The two strategies of `GeneticProjection`, and the best basis that they have met."""

import math
from functools import cached_property
from itertools import islice

import numpy as np

from lampscope.arrays import Floats
from lampscope.kernels.ratios import DETAIL, DOT
from lampscope.projections.base import Monitor
from lampscope.projections.evolution_strategy import evolution_strategy, finite_mean
from lampscope.projections.genetic.measures import Measure, OwnMeasure, deviations, whitening
from lampscope.projections.genetic.pair_sets import PairSets
from lampscope.projections.genetic.population import Breeding, spherical
from lampscope.projections.shared import descend, principal_axes, turn_toward

_RANDOM_STARTS = 8
_FINALISTS = 2
_POLISH_STEPS, _COARSE, _FINE = 200, 2e-3, 1e-4
# With local steps to follow, the population only has to find a basin.
_SHORT_RUN = 15
# L-BFGS's first step has length 1, which should move the map by a fraction of its width.
_STEP = 0.1
_WIDEST_WHITENED = 600
_PCA_ROWS = 2000


def _strided(points: Floats, about: int) -> Floats:
    return points[:: max(1, len(points) // about)]


class BasisSearch:
    """Keeps the best basis by the judge of `pair_sets`, and reports each step to `monitor`."""

    def __init__(
        self, pair_sets: PairSets, breeding: Breeding, monitor: Monitor, rng: np.random.Generator
    ) -> None:
        self.pair_sets, self.breeding = pair_sets, breeding
        self.monitor, self.rng = monitor, rng
        self.X, self.judge = pair_sets.X, pair_sets.judge
        self.basis = np.zeros((3, self.X.shape[1]))
        self.error = np.inf
        self._landmarks = _strided(self.judge.points, 250)

    def embedding(self) -> Floats:
        """The best basis's map of every row."""
        axes = self.basis[: self.breeding.n_components].T
        blocks = range(0, len(self.X), 2048)
        return np.concatenate(
            [(self.X[lo : lo + 2048] - self.pair_sets.origin) @ axes for lo in blocks]
        )

    def as_published(self, generations: int) -> None:
        """Evolve random bases whose vectors are at most 1 long."""
        population = self.breeding.first_population(self.X.shape[1], self.rng)
        lengths = np.sign(self._even_share)
        self._report("start", self.breeding.bases(population[:1])[0] * lengths)
        self._evolve(self.judge, population, lengths, generations)

    def with_gradients(self, generations: int) -> None:
        """Descend from many starts on a few pairs, breed the optima, and finish on many pairs."""
        principal = self._principal()
        self._report("start", principal)
        scout = self.pair_sets.scout
        # The global measure is smooth, and its optima are good starts for the rougher ones.
        smooth = scout.smooth()
        starts = [principal, *(smooth.rescaled(self._random()) for _ in range(_RANDOM_STARTS))]
        ends = [self._polish(smooth, start, _COARSE) for start in starts]
        own = isinstance(scout, OwnMeasure)
        if own:
            ends = [scout.rescaled(basis) for basis in ends]
            for basis in ends:
                self._report("start", basis)
        elif smooth is not scout:
            ends = [self._polish(scout, start, _COARSE) for start in ends]

        # Crossover makes sense only between bases that face the same way.
        parents = np.array([self._facing_best(basis) for basis in [*ends, principal]])
        # R may reach twice a parent's, or an even share of the map's width.
        lengths = np.maximum(2 * np.linalg.norm(parents, axis=1).max(axis=0), self._even_share)
        population = np.array([spherical(b / np.where(lengths > 0, lengths, 1)) for b in parents])
        bred = self._evolve(scout, population, lengths, min(generations, _SHORT_RUN))
        # Measuring the trainer's pairs is a step of its own, so that Stop is answered soon.
        trainer = self.pair_sets.trainer
        self._report("polishing", None, self.error)
        if own:
            # A great early gain ends a climb too soon, so a second one starts from its result.
            for _ in range(2):
                self._climb(trainer, math.ceil(generations / 2))
            return
        ends.append(self._polish(scout, bred, _COARSE))
        for basis in sorted(ends, key=self.judge.error)[:_FINALISTS]:
            self._polish(trainer, basis, _FINE)

    @cached_property
    def _even_share(self) -> Floats:
        """The length of each feature's vector when all spread the map alike; 0 if constant."""
        return 1 / (deviations(self._cloud(self.judge.points)) * np.sqrt(self.X.shape[1]))

    @cached_property
    def _steps(self) -> Floats:
        """Takes a step in whitened features, where valleys are far less narrow, to the basis's.

        It is a matrix (d, rank), or for a very wide table just a factor for each feature.
        """
        if self.X.shape[1] > _WIDEST_WHITENED:
            return _STEP * self._even_share
        return _STEP * whitening(self._cloud(self.judge.points), ridge=1e-3)

    def _moved(self, basis: Floats, x: Floats) -> Floats:
        k, steps = self.breeding.n_components, self._steps
        moved = basis.copy()
        moved[:k] += x.reshape(k, -1) @ steps.T if steps.ndim == 2 else x.reshape(k, -1) * steps
        return moved

    def _polish(self, measure: Measure, start: Floats, tolerance: float) -> Floats:
        """Follow the gradient from `start` to a local optimum."""
        k, steps = self.breeding.n_components, self._steps

        def cost(x: Floats) -> tuple[float, Floats]:
            error, slope = measure.gradient(self._moved(start, x))
            return error, (slope[:k] @ steps if steps.ndim == 2 else slope[:k] * steps).ravel()

        def watch(x: Floats) -> None:
            self._report("polishing", self._moved(start, x))

        end = descend(cost, np.zeros(k * steps.shape[-1]), watch, _POLISH_STEPS, tolerance)
        return self._moved(start, end)

    def _climb(self, measure: Measure, generations: int) -> None:
        """Improve the best basis without a gradient."""
        start, size = self.basis, self.breeding.n_components * self._steps.shape[-1]
        centres = evolution_strategy(lambda x: measure.error(self._moved(start, x)), size, self.rng)
        for centre, mean in islice(centres, generations):
            self._report("refining", self._moved(start, centre), mean)

    def _cloud(self, points: Floats) -> Floats:
        """`points` as the measure sees them: for dot products, spread about the origin."""
        return np.vstack([points, -points]) if self.judge.kind == DOT else points

    def _principal(self) -> Floats:
        narrow = self.X.shape[1] <= _WIDEST_WHITENED
        points = self._cloud(_strided(self.judge.points, _PCA_ROWS if narrow else 250))
        axes = principal_axes(points - points.mean(axis=0))[0]
        basis = np.zeros_like(self.basis)
        count = min(len(axes), self.breeding.n_components)
        basis[:count] = axes[:count]
        return self.judge.rescaled(basis)

    def _random(self) -> Floats:
        basis = self.rng.standard_normal(self.basis.shape) * self._even_share
        basis[self.breeding.n_components :] = 0
        return basis

    def _evolve(self, measure: Measure, population: Floats, lengths: Floats, most: int) -> Floats:
        """Run the genetic algorithm with R in units of `lengths`; return its last fittest basis."""
        score = measure.population_scorer()
        generations = self.breeding.generations(population, lambda b: score(b * lengths), self.rng)
        least = np.inf
        for bases, errors in islice(generations, most):
            fittest = bases[errors.argmin()] * lengths
            self._report("evolving", fittest if errors.min() < least else None, finite_mean(errors))
            least = min(least, errors.min())
        return fittest

    def _facing_best(self, basis: Floats) -> Floats:
        """`basis`, turned so that its map faces like the best one. No measure notices that."""
        k, turned = self.breeding.n_components, basis.copy()
        if self.basis.any():
            old, new = self.basis[:k] @ self._landmarks.T, basis[:k] @ self._landmarks.T
            turned[:k] = turn_toward(new, old) @ basis[:k]
        return turned

    def _report(self, stage: str, basis: Floats | None, mean: float | None = None) -> None:
        error = np.inf if basis is None else self.judge.error(basis)
        if basis is not None and error < self.error:
            if self.judge.kind == DETAIL:
                # That measure is blind to size, but a map should be in the data's units.
                basis = self.judge.rescaled(basis)
            self.basis, self.error = self._facing_best(basis), error
        self.monitor.report(self.error, error if mean is None else mean, self.embedding, stage)
