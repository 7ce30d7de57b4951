"""The paper's simulated annealing, and the default search that is built around it."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize

from lampscope.arrays import Floats
from lampscope.projections.perceptual.best_map import BestMap
from lampscope.projections.perceptual.landscape import Landscape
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


def paper_search(best: BestMap, rng: np.random.Generator) -> None:
    """Algorithm 1, from a random matrix at T = 100 d."""
    d = len(best.landscape.stack)
    P = _unit(rng.normal(size=(2, d)))
    best.step(best.offer(P), "start")
    _anneal(best, best.landscape, P, 100.0 * d, PAPER_STEPS, rng)


def total_steps(strategy: str, measure: str) -> int:
    """The most steps that a search can report."""
    if strategy == "paper":
        return 1 + PAPER_STEPS
    second_race = {"ddsc": (), "dsc": _CENTRE_RACE[-1:]}.get(measure, _NEIGHBOUR_RACE)
    return 2 + sum(n for n, _, _ in _CENTRE_RACE + second_race) + _cold_steps(measure)


def _cold_steps(measure: str) -> int:
    return 10 if measure == "ddsc" else 60


def auto_search(best: BestMap, rng: np.random.Generator) -> None:
    """Race many starts up a smooth form of the measure, then quench the winner on the measure.

    The landscape of `best` must be of whitened rows.
    """
    whole = best.landscape
    starts = informed_starts(whole, _CENTRE_RACE[0][0], rng)
    best.step(best.offer(starts[0]), "start")
    leaders = _race(best, starts, _CENTRE_RACE, 0.0, rng)
    sample = whole.sampled(SEARCH_ROWS, rng)
    if whole.measure == "dsc":
        for P in leaders:
            for softness in _SOFTNESS:
                P = climb(sample, P, softness, 50, best.pulse)[0]
                score = best.offer(P)
            best.step(score, "climbing")
    elif whole.measure not in BY_CENTRES:
        # At this scale a row's soft neighbourhood holds a few dozen rows.
        scale = np.sqrt(min(len(whole.codes), _NEIGHBOUR_RACE[0][2])) / 8
        _race(best, [scale * _unit(P) for P in leaders + starts], _NEIGHBOUR_RACE, None, rng)
    _anneal(best, sample, best.matrix, 0.0, _cold_steps(whole.measure), rng)
    P = best.matrix
    if whole.measure == "ddsc":
        P = climb(whole, P, 0.0, 30, best.pulse)[0]
    best.step(best.offer(P), "polishing")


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


def _race(
    best: BestMap,
    field: list[Floats],
    rounds: Rounds,
    softness: float | None,
    rng: np.random.Generator,
) -> list[Floats]:
    """Climb a little from each start, then on from the leaders. Returns those, best first."""
    for runners, iterations, rows in rounds:
        sample = best.landscape.sampled(rows, rng)
        ends = []
        for P in field[:runners]:
            ends.append(climb(sample, P, softness, iterations, best.pulse))
            best.step(best.offer(ends[-1][0]), "climbing")
        field = [P for P, _ in sorted(ends, key=lambda end: -end[1])]
    return field


def _anneal(
    best: BestMap,
    landscape: Landscape,
    P: Floats,
    temperature: float,
    steps: int,
    rng: np.random.Generator,
) -> None:
    """Accept each neighbour by Metropolis's rule, cooling after every step. At T = 0, be greedy."""
    greedy = temperature == 0
    entries = _GREEDY_ENTRIES if greedy else P.size
    energy = peak = landscape.energy(P @ landscape.stack)
    last_gain = 0
    for step in range(steps):
        if greedy and step - last_gain > _STALL:
            break
        Q = _neighbour(landscape, P, entries, rng, best.pulse, greedy)
        proposed = landscape.energy(Q @ landscape.stack)
        if proposed > peak:
            peak, last_gain = proposed, step
            best.offer(Q)
        # -T log(u) is the loss that is accepted: exp(ΔE / T) > u.
        if energy - proposed <= temperature * rng.exponential():
            P, energy = Q, proposed
        temperature *= _COOLING
        best.step(energy, "annealing")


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
