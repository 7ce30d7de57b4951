"""The two strategies of `PerceptualProjection`, and the best matrix that they have met."""

import time
from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize

from lampscope.arrays import Floats
from lampscope.projections.base import Monitor
from lampscope.projections.perceptual.landscape import Landscape, spreads
from lampscope.projections.shared import turn_toward
from lampscope.quality.separation import BY_CENTRES

# The paper's constants: m, α, ε, Δr and the random offset.
PAPER_STEPS = 100
_COOLING = 0.95
_RANDOM_SHARE = 0.5
_PROBE = 0.05
_OFFSET = 0.01

#: The rounds of a race: how many starts climb, for how many iterations, on how many rows.
Rounds = tuple[tuple[int, int, int], ...]
_CENTRE_RACE: Rounds = ((32, 15, 3000), (10, 30, 3000), (3, 150, 10_000))
_NEIGHBOUR_RACE: Rounds = ((10, 25, 1000), (3, 50, 3000))
_SOFTNESS = (0.3, 0.1, 0.03)
#: Greedy annealing ends after this many steps without a gain.
_STALL = 10
_GREEDY_ENTRIES = 32
SEARCH_ROWS = 20_000
#: The longest silence, in seconds, before the callback is asked again whether to stop.
_PATIENCE = 0.2


def total_steps(strategy: str, measure: str) -> int:
    """The most steps that a search can report."""
    if strategy == "paper":
        return 1 + PAPER_STEPS
    second_race = {"ddsc": (), "dsc": _CENTRE_RACE[-1:]}.get(measure, _NEIGHBOUR_RACE)
    return 2 + sum(n for n, _, _ in _CENTRE_RACE + second_race) + _cold_steps(measure)


def _cold_steps(measure: str) -> int:
    return 10 if measure == "ddsc" else 60


class MatrixSearch:
    """Judges each candidate on the whole `landscape`, keeps the best and reports to `monitor`.

    `columns` (d, n) are all the rows that the map shows, even those that the landscape lacks.
    """

    def __init__(
        self, landscape: Landscape, columns: Floats, monitor: Monitor, rng: np.random.Generator
    ) -> None:
        self.landscape, self.columns, self.monitor, self.rng = landscape, columns, monitor, rng
        self.matrix = np.empty((2, 0))
        self.score = -np.inf
        self._stage = ""

    def embedding(self) -> Floats:
        """The best matrix's map of every row."""
        return self.columns.T @ self.matrix.T

    def as_published(self) -> None:
        """Algorithm 1, from a random matrix at T = 100 d."""
        d = len(self.landscape.stack)
        P = _unit(self.rng.normal(size=(2, d)))
        self._report(self._offer(P), "start")
        self._anneal(self.landscape, P, 100.0 * d, PAPER_STEPS)

    def with_gradients(self) -> None:
        """Race many starts up a smooth form of the measure, then quench the winner on the measure.

        The landscape must be of whitened rows.
        """
        whole = self.landscape
        starts = informed_starts(whole, _CENTRE_RACE[0][0], self.rng)
        self._report(self._offer(starts[0]), "start")
        leaders = self._race(starts, _CENTRE_RACE, 0.0)
        sample = whole.sampled(SEARCH_ROWS, self.rng)
        if whole.measure == "dsc":
            for P in leaders:
                for softness in _SOFTNESS:
                    P = climb(sample, P, softness, 50, self.pulse)[0]
                    score = self._offer(P)
                self._report(score, "climbing")
        elif whole.measure not in BY_CENTRES:
            # At this scale a row's soft neighbourhood holds a few dozen rows.
            scale = np.sqrt(min(len(whole.codes), _NEIGHBOUR_RACE[0][2])) / 8
            self._race([scale * _unit(P) for P in leaders + starts], _NEIGHBOUR_RACE, None)
        self._anneal(sample, self.matrix, 0.0, _cold_steps(whole.measure))
        P = self.matrix
        if whole.measure == "ddsc":
            P = climb(whole, P, 0.0, 30, self.pulse)[0]
        self._report(self._offer(P), "polishing")

    def pulse(self, stage: str = "") -> None:
        """Within a long step, repeat the last report. The history does not depend on the clock."""
        if time.monotonic() - self.monitor.last_call >= _PATIENCE:
            self.monitor.tell(self.score, self.score, self.embedding, stage or self._stage)

    def _race(self, field: list[Floats], rounds: Rounds, softness: float | None) -> list[Floats]:
        """Climb a little from each start, then on from the leaders. Returns those, best first."""
        for runners, iterations, rows in rounds:
            sample = self.landscape.sampled(rows, self.rng)
            ends = []
            for P in field[:runners]:
                ends.append(climb(sample, P, softness, iterations, self.pulse))
                self._report(self._offer(ends[-1][0]), "climbing")
            field = [P for P, _ in sorted(ends, key=lambda end: -end[1])]
        return field

    def _anneal(self, landscape: Landscape, P: Floats, temperature: float, steps: int) -> None:
        """Accept each neighbour by Metropolis's rule, cooling at each step. At T = 0, be greedy."""
        greedy = temperature == 0
        entries = _GREEDY_ENTRIES if greedy else P.size
        energy = peak = landscape.energy(P @ landscape.stack)
        last_gain = 0
        for step in range(steps):
            if greedy and step - last_gain > _STALL:
                break
            Q = _neighbour(landscape, P, entries, self.rng, self.pulse, greedy)
            proposed = landscape.energy(Q @ landscape.stack)
            if proposed > peak:
                peak, last_gain = proposed, step
                self._offer(Q)
            # -T log(u) is the loss that is accepted: exp(ΔE / T) > u.
            if energy - proposed <= temperature * self.rng.exponential():
                P, energy = Q, proposed
            temperature *= _COOLING
            self._report(energy, "annealing")

    def _offer(self, P: Floats) -> float:
        """Keep P if it is the best yet, and return its energy."""
        score = self.landscape.energy(P @ self.landscape.stack)
        if score > self.score:
            self.matrix = self._steadied(self.landscape.widened(P, self.landscape.root(P)))
            self.score = score
        return score

    def _report(self, current: float, stage: str) -> None:
        self._stage = stage
        self.monitor.report(self.score, current, self.embedding, stage)

    def _steadied(self, P: Floats) -> Floats:
        """P at unit spread, turned to look like the last best. No measure sees the difference."""
        root = self.landscape.root(P)
        major, minor, turn = spreads(root)
        if self.matrix.size:
            last = self.landscape.root(self.matrix)
            if minor < major / 2:
                # A long map lies flat, so that its x axis is the one that matters.
                turn *= np.where((last * (turn @ root)).sum(axis=1) < 0, -1.0, 1.0)[:, None]
            else:
                turn = turn_toward(root, last)
        return turn @ P / major


def informed_starts(landscape: Landscape, count: int, rng: np.random.Generator) -> list[Floats]:
    """LDA's map of whitened rows, then random mixtures of the directions between the centres."""
    centres = landscape.split(landscape.stack)[1]
    rank, shares = len(centres), np.bincount(landscape.codes, landscape.weights)
    between = (centres - (centres @ shares)[:, None]) * np.sqrt(shares)
    vectors, lengths, _ = np.linalg.svd(between, full_matrices=False)
    useful = max(1, min(rank, landscape.n_classes - 1))
    # The total variance is 1, so this is unit variance within the classes.
    directions = (vectors / np.sqrt(np.maximum(1 - lengths**2, 1e-3))).T[:useful]
    lda = _unit(rng.normal(size=(2, rank)))
    lda[: min(2, useful)] = directions[:2]
    starts = [lda]
    for index in range(1, count):
        mixture = _unit(rng.normal(size=(2, useful)) @ directions)
        starts.append(mixture + (0.1, 0.3, 1.0)[index % 3] * _unit(rng.normal(size=(2, rank))))
    return [_unit(landscape.widened(P, P)) for P in starts]


def climb(
    landscape: Landscape,
    P: Floats,
    softness: float | None,
    iterations: int,
    pulse: Callable[[], None] = lambda: None,
) -> tuple[Floats, float]:
    """Go up `landscape.slope` by L-BFGS. Returns the matrix reached and its smooth energy."""
    # L-BFGS first tries a step of length 1: make that a tenth of P.
    unit = float(np.linalg.norm(P)) / 10

    def downhill(flat: Floats) -> tuple[float, Floats]:
        pulse()
        value, gradient = landscape.slope(unit * flat.reshape(2, -1), softness)
        return -value, -unit * gradient.ravel()

    options = {"maxiter": iterations, "maxfun": 2 * iterations, "ftol": 1e-8, "gtol": 1e-8}
    end = minimize(downhill, P.ravel() / unit, jac=True, method="L-BFGS-B", options=options)
    return unit * end.x.reshape(2, -1), -float(end.fun)


def _neighbour(
    landscape: Landscape,
    P: Floats,
    entries: int,
    rng: np.random.Generator,
    pulse: Callable[[], None],
    greedy: bool,
) -> Floats:
    """Visit `entries` of P: scale about half by the better of 1 ± Δr, and jog the rest.

    A `greedy` visit varies the size tenfold up or down, tries the jog both ways too, and keeps
    only a change that gains.
    """
    Q, image = P.copy(), P @ landscape.stack
    energy = landscape.energy(image) if greedy else -np.inf
    for entry in rng.permutation(P.size)[:entries]:
        axis, feature = divmod(entry, P.shape[1])
        probed = rng.random() > _RANDOM_SHARE
        change = _PROBE * Q[axis, feature] if probed else _OFFSET * (-1) ** rng.integers(2)
        if greedy:
            change *= 10 ** rng.uniform(-1, 1)
        before = image[axis].copy()
        if probed or greedy:
            energies = {0.0: energy} if greedy else {}
            for trial in (change, -change):
                pulse()
                image[axis] = before + trial * landscape.stack[feature]
                energies[trial] = landscape.energy(image)
            change, energy = max(energies.items(), key=lambda item: item[1])
        Q[axis, feature] += change
        image[axis] = before + change * landscape.stack[feature]
    return Q


def _unit(P: Floats) -> Floats:
    """P scaled so that its rows have a mean squared length of 1."""
    return P * (np.sqrt(2) / np.linalg.norm(P))
