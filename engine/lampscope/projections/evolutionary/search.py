"""The two strategies of `EvolutionaryMDS`, and the best map that they have met."""

from dataclasses import dataclass

import numpy as np

from lampscope.arrays import Floats, Floats32, Ints
from lampscope.kernels.mating import evolve, mate
from lampscope.kernels.pairs import Pairs
from lampscope.projections.base import Monitor
from lampscope.projections.evolutionary.distances import Distances
from lampscope.projections.evolutionary.fitness import Anchors, Fitness, single
from lampscope.projections.shared import turn_toward

# The paper collects its statistics this often; a large table reports sooner, by pairs scored.
_EVENTS_A_STEP, _PAIRS_A_STEP = 200, 100_000_000
# Rows on which the polished population evolves, and rows that anchor a large table.
_SMALL_CORE, _LARGE_CORE = 160, 2000
# Anchors in each pass over a large table: a rough map soon, then the final one.
_PASSES = (100, 1000)
# Rows times anchors times features, about, that are placed between two reports.
_PLACED_A_STEP = 2_000_000_000
_COARSE, _FINE = 3e-3, 2e-4
# A smaller gain does not count, so that an exact map is not given up for one as well correlated.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Mating:
    """The algorithm's settings."""

    population_size: int
    events: int
    vector: bool
    max_loci: int
    still_share: float

    def mutation_size(self, m: int) -> int:
        return max(1, round((1 - self.still_share) * m)) if self.vector else self.max_loci


@dataclass
class MapSearch:
    """Runs replicates, keeps the fittest map of each by `judge`, and reports to `monitor`.

    Maps here are (2, n), in units of `unit`, with the table's rows in order.
    """

    data: Distances
    judge: Fitness
    unit: float
    mating: Mating
    monitor: Monitor
    rng: np.random.Generator

    def __post_init__(self) -> None:
        self.rows = np.arange(self.data.n)
        #: Each replicate's fitness and map.
        self.results: list[tuple[float, Floats32]] = []
        #: The best fitness at each step of the first replicate.
        self.curve: list[float] = []
        self.notes: list[str] = []
        self._best = -np.inf
        self._shown = np.zeros((2, self.data.n), np.float32)
        self._turn = np.eye(2)
        self._places = np.argsort(self.judge.rows)
        self._landmarks = self.judge.rows[:: max(1, len(self.judge.rows) // 500)]

    def in_data_units(self, Y: Floats32) -> Floats:
        """A map as a centred (n, 2) array at the scale of least stress."""
        scaled = Y.T.astype(np.float64, order="C")
        scaled -= Y.mean(axis=1, dtype=np.float64)
        return scaled * (self.unit * self.judge.scale(self.judged(Y)))

    def judged(self, Y: Floats32) -> Floats32:
        return Y.take(self.judge.rows, axis=1)

    def whole(self, Y: Floats32) -> Floats32:
        """The reverse of `judged`, where the judge has every row."""
        return Y.take(self._places, axis=1)

    def summit(self, Y: Floats32) -> tuple[float, Floats32]:
        """The fitness and map of the local optimum that `Y` lies under."""
        top = self.judge.polish(self.judged(Y), lambda _: None, 1e-6)
        return self.judge(top), self.whole(top)

    def as_published(self, informed: bool, runs: int) -> None:
        """One of `runs` runs of the steady-state algorithm, on the judge's pairs."""
        judge, mating = self.judge, self.mating
        self.results.append((-np.inf, self._shown))
        maps = np.stack([_in_unit_square(Y) for Y in self._starts(judge.rows, informed)])
        fitness = np.array([judge(Y) for Y in maps])
        pairs = (judge.pairs.offsets, judge.pairs.starts, judge.D, judge.moments, judge.pearson)
        # Breeding costs about as much for each row as scoring does for 20 pairs.
        cost = len(judge.pairs) + 20 * len(judge.rows)
        stride = int(np.clip(_PAIRS_A_STEP // cost, 1, _EVENTS_A_STEP))
        size = mating.mutation_size(len(judge.rows))
        steps = np.diff([0, *range(0, mating.events, stride), mating.events])
        self.monitor.total = runs * len(steps)
        for events in steps:
            evolve(events, maps, fitness, mating.vector, size, self.rng, pairs)
            self._report("evolving", self.whole(maps[fitness.argmax()]), fitness.mean())

    def with_gradients(self, informed: bool, breed: bool) -> None:
        """One run with gradient steps; if `breed`, a population on a few rows competes with it."""
        self.results.append((-np.inf, self._shown))
        start = self._start(self.rows, principal=informed)
        self._report("start", start)
        whole = self.judge.pairs.is_all_of(self.data.n)
        core = self.judge if whole else self._fitness_among(self.rows, _LARGE_CORE)
        Y = self._polish(core, start.take(core.rows, axis=1), _COARSE)
        if breed:
            few = self._fitness_among(core.rows, _SMALL_CORE)
            bred = self._breed(few, informed)
            if len(few.rows) < len(core.rows):
                bred = self._anchors(few, bred).place(core.rows, start.take(core.rows, axis=1))
            Y = max(Y, self._polish(core, bred, _COARSE), key=core)
        Y = self._settle(core, Y)
        if len(core.rows) < self.data.n:
            self._spread(core, Y, start)

    def _start(self, rows: Ints, principal: bool) -> Floats32:
        if principal:
            return single(self.data.principal(rows)[:2] / self.unit)
        return self.rng.random((2, len(rows)), dtype=np.float32)

    def _starts(self, rows: Ints, informed: bool) -> list[Floats32]:
        """Random maps, or else the principal plane and random planes among the leading axes."""
        count = self.mating.population_size
        if not informed:
            return [self._start(rows, principal=False) for _ in range(count)]
        leading = self.data.principal(rows) / self.unit
        planes = self.rng.standard_normal((count - 1, len(leading), 2))
        return [single(leading[:2]), *(single(np.linalg.qr(p)[0].T @ leading) for p in planes)]

    def _fitness_among(self, rows: Ints, most: int) -> Fitness:
        pairs = Pairs.among(rows if len(rows) <= most else self.rng.choice(rows, most, False))
        return Fitness(pairs, self.data.of_pairs(pairs) / self.unit, self.judge.pearson)

    def _polish(self, fitness: Fitness, Y: Floats32, tolerance: float) -> Floats32:
        def watch(now: Floats32) -> None:
            self._report("polishing", now if len(fitness.rows) == self.data.n else None)

        return fitness.polish(Y, watch, tolerance)

    def _breed(self, fitness: Fitness, informed: bool) -> Floats32:
        """The published mating events, on maps that are each polished to a local optimum."""
        mating, m = self.mating, len(fitness.rows)

        def polished(Y: Floats32, like: Floats32 | None = None) -> Floats32:
            Y = fitness.polish(Y, lambda _: None, _COARSE)
            Y -= Y.mean(axis=1, keepdims=True)
            # Crossover makes sense only between maps that face the same way.
            return Y if like is None else single(turn_toward(Y, like) @ Y)

        starts = self._starts(fitness.rows, informed)
        starts[1::2] = [self._start(fitness.rows, principal=False) for _ in starts[1::2]]
        maps = np.stack([polished(starts[0])] * len(starts))
        for which in range(1, len(starts)):
            maps[which] = polished(starts[which], maps[0])
            self._report("evolving", None)
        scores, rows = np.array([fitness(Y) for Y in maps]), np.arange(m)
        for _ in range(mating.events):
            fittest = maps[scores.argmax()]
            for child in mate(maps, scores, rows, mating.vector, mating.mutation_size(m), self.rng):
                maps[child] = polished(maps[child], fittest)
                scores[child] = fitness(maps[child])
            self._report("evolving", None)
        return maps[scores.argmax()]

    def _anchors(self, fitness: Fitness, Y: Floats32, most: int | None = None) -> Anchors:
        """Up to `most` rows of the map `Y` as anchors."""
        scale, shift = fitness.line(Y)
        chosen = self.rng.permutation(len(fitness.rows))[:most]
        distances = self.data.to_anchors(fitness.rows[chosen], self.unit)
        return Anchors(distances, Y[:, chosen] * scale, shift)

    def _settle(self, fitness: Fitness, Y: Floats32) -> Floats32:
        """Let each row jump to a better place, which gradient steps cannot do, and polish."""
        for tolerance in (_COARSE, _FINE):
            moved = self._anchors(fitness, Y).place(fitness.rows, Y)
            Y = self._polish(fitness, max(Y, moved, key=fitness), tolerance)
        return Y

    def _spread(self, core: Fitness, Y: Floats32, start: Floats32) -> None:
        """Place every row of a large table against the core's map `Y`."""
        placed = start
        for count in _PASSES:
            anchors = self._anchors(core, Y, count)
            placed = placed.copy()
            stride = _PLACED_A_STEP // (count * (100 + self.data.width))
            for lo in range(0, self.data.n, stride):
                block = slice(lo, lo + stride)
                placed[:, block] = anchors.place(self.rows[block], placed[:, block])
                if block.stop < self.data.n:
                    self._report("placing", None)
            self.notes = [
                f"A sample of {len(core.rows):,} rows was mapped first, and every row was then "
                f"placed by its distances to {count:,} of them."
            ]
            self._report("placing", placed)

    def _report(self, stage: str, Y: Floats32 | None, mean: float | None = None) -> None:
        """Offer the map `Y`, if there is a new one of all rows, and report a step."""
        fitness = self.results[-1][0] if Y is None else self.judge(self.judged(Y))
        if Y is not None and fitness > self.results[-1][0] + _ROUNDING:
            self.results[-1] = (fitness, Y)
            if fitness > self._best:
                self._show(Y)
                self._best = fitness
        if len(self.results) == 1:
            self.curve.append(self._best)
        best, now = self.score(self._best), self.score(fitness if mean is None else mean)
        self.monitor.report(best, now, self._embedding, stage)

    def score(self, fitness: float) -> float:
        """A fitness as users see it: the correlation, or the stress."""
        return float(fitness if self.judge.pearson else 1 - fitness)

    def _show(self, Y: Floats32) -> None:
        if self._best > -np.inf:
            old, new = (M[:, self._landmarks].astype(np.float64) for M in (self._shown, Y))
            self._turn = turn_toward(new - new.mean(axis=1, keepdims=True), self._turn @ old)
        self._shown = Y

    def _embedding(self) -> Floats:
        return self.in_data_units(self._shown) @ self._turn.T


def _in_unit_square(Y: Floats32) -> Floats32:
    """`Y` moved and scaled to fit the unit square, for which the mutations' sizes are meant."""
    return (Y - Y.min(axis=1, keepdims=True)) / np.ptp(Y, axis=1).max()
