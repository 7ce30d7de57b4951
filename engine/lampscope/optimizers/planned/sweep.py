"""A search of each parameter's whole range in turn, for objectives that are a sum of parts.

Along one parameter it follows Baudiš and Pošík, "Global Line Search Algorithm Hybridized with
Quadratic Interpolation and Its Extension to Separable Functions".
"""

import numpy as np

from lampscope.arrays import Floats
from lampscope.optimizers.evaluator import Evaluator

# Parameters count as independent if their joint effect is within this share of the sum.
_INTERACTION = 0.02
_FIRST_POINTS = 6
_NARROWEST = 1e-7


def are_independent(evaluator: Evaluator, rng: np.random.Generator) -> bool:
    """Whether moving two halves of the parameters at once does the sum of what each does."""
    u, cost = evaluator.start(), evaluator.best.cost
    for _ in range(2 if len(u) > 1 else 0):
        half, far = rng.permutation(len(u)) % 2 == 0, rng.random(len(u))
        places = np.where(half, far, u), np.where(half, u, far), far
        one, other, both = (evaluator.cost(place) - cost for place in places)
        allowed = _INTERACTION * min(abs(one), abs(other)) + 6 * evaluator.findings.noise
        if not abs(both - one - other) <= allowed < np.inf:
            return False
    return True


def sweep(evaluator: Evaluator, each: int, rng: np.random.Generator) -> None:
    """Spend `each` evaluations on each free parameter."""
    for i in rng.permutation(len(evaluator.free)):
        u = evaluator.start()
        places, costs = u[[i]], np.array([evaluator.best.cost])
        first = [0.0, 1.0, *(np.arange(_FIRST_POINTS) + rng.random()) / _FIRST_POINTS]
        for turn in range(each):
            u[i] = first[turn] if turn < len(first) else _next_place(places, costs, turn)
            if u[i] not in places:
                at = np.searchsorted(places, u[i])
                places, costs = np.insert(places, at, u[i]), np.insert(costs, at, evaluator.cost(u))


def _next_place(places: Floats, costs: Floats, turn: int) -> float:
    """The foot of a parabola that promises a new best, or else the middle of the easiest gap."""
    rise = np.minimum(costs, costs[np.isfinite(costs)].max()) - costs.min()
    worthwhile, widths = 1e-6 * float(np.median(rise)), np.diff(places)
    slopes = np.diff(rise) / widths
    at = np.flatnonzero((slopes[:-1] < 0) & (slopes[1:] > 0))
    if len(at) and turn % 5:
        bend = (slopes[at + 1] - slopes[at]) / (widths[at] + widths[at + 1])
        shift = -(slopes[at] + bend * widths[at]) / (2 * bend)
        feet = np.where(np.abs(shift) > _NARROWEST, rise[at + 1] - bend * shift**2, np.inf)
        if feet[k := feet.argmin()] < -worthwhile:
            return float(places[at[k] + 1] + shift[k])
    # The least curvature that a parabola through a gap's ends needs, to dip below the best.
    roots = np.sqrt(rise + 1e3 * worthwhile + 1e-300)
    k = np.argmin((roots[:-1] + roots[1:]) / widths)
    return float(places[k] + widths[k] / 2)
