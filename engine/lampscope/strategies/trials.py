"""Seeds that are evaluated once and not optimized: a table's next trials, or "evaluate only" runs.

Every move offers many candidates at many spreads. Those not tried yet are ranked by a forecast.
"""

import numpy as np

from lampscope.arrays import Floats
from lampscope.strategies.base import Evidence, Proposal, Request, Strategy
from lampscope.strategies.forecast import best_first
from lampscope.strategies.moves import ELITE, MOVES, Known

_REASON = "Promising: the results so far point to the best values here."
_CANDIDATES = 250
# The forecast learns from this many of the best results, and as many of the others.
_LESSONS = 80


def propose(evidence: Evidence, request: Request) -> Proposal:
    """Up to `count` distinct new trials, the most promising first."""
    count, rng = request.count, request.rng
    points, costs = _lessons(evidence, rng)
    # With few results most are poor, so only the best fifth is worth blending.
    size = int(np.clip(len(evidence.order) // 5, 1, ELITE))
    offered = _candidates(Known(points[:size], points), max(_CANDIDATES, count), rng)
    # In a small discrete space, the last untried combinations may be out of every move's reach.
    seeds = np.vstack([offered, rng.random(offered.shape)])
    spare = np.arange(len(seeds)) >= len(offered)
    trials, wanted, tolerated = evidence.screen(seeds, evidence.points)
    chosen: list[int] = []
    for tier in map(np.flatnonzero, (wanted & ~spare, wanted & spare, tolerated)):
        if len(tier) and (left := count - len(chosen)):
            chosen += tier[best_first(points, costs, trials[tier], left)[:left]].tolist()
    return Proposal(seeds[chosen], _REASON)


def _lessons(evidence: Evidence, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """The points that the forecast learns from, best first, and their costs."""
    best, rest = np.split(evidence.order, [_LESSONS])
    others = rng.permutation(np.append(rest, np.flatnonzero(np.isnan(evidence.costs))))
    at = np.append(best, others[:_LESSONS])
    costs = np.append(evidence.costs[at], np.full(len(evidence.failures), np.nan))
    return np.vstack([evidence.points[at], evidence.failures]), costs


def _candidates(known: Known, count: int, rng: np.random.Generator) -> Floats:
    """`count` seeds of each move, at spreads from well within the elite to the whole range."""
    least = np.clip(0.2 * np.sqrt(known.elite.var(axis=0).mean()), 1e-6, 0.03)
    # A category is a 0 or a 1, which only a long step changes.
    stride = np.where(np.isin(known.sample, (0, 1)).all(axis=0), 3.0, 1.0)
    parts = []
    for move in MOVES.values():
        spreads = np.geomspace(least if len(known.elite) > 1 else 0.03, 0.5, count)
        parts.append(move.seeds(known, spreads[:, None] * stride, rng))
    return np.vstack(parts)


STRATEGY = Strategy(lambda evidence: not evidence.optimizes, propose)
