"""The autopilot: starts for local runs, by whichever move has been gaining.

Its memory says which move is due, and how far each one reaches. The next memory follows from the
last one and from that round's runs, so nothing is lost when the process ends.
"""

from typing import Annotated

import numpy as np
from msgspec import Meta, Struct

from lampscope.arrays import Bools, Floats
from lampscope.strategies.base import Evidence, Proposal, Request, Round, Strategy
from lampscope.strategies.moves import ELITE, MOVES, Known

_CYCLE = ("blend", "sparse", "blend", "hop")
# One in this many fruitless boxes explores.
_PATIENCE = 7
# A box's spreads run from 1/_LADDER to _LADDER times its move's.
_LADDER = 2.5
_LEAST_SPREAD, _MOST_SPREAD = 1e-6, 0.5
# Values count as equal within this share of the way from the best minimum to the median one.
_TIE = 1e-6
_KNOWN_ROWS = 1_000
_Count = Annotated[int, Meta(ge=0, le=2**62)]


class Memory(Struct, frozen=True):
    """The `turn` in the cycle of moves, the boxes `idle` since the last gain, and the `spreads`."""

    turn: _Count
    idle: _Count
    spreads: dict[str, Annotated[float, Meta(ge=0, le=1)]]

    @property
    def move(self) -> str:
        return "gap" if (self.idle + 1) % _PATIENCE == 0 else _CYCLE[self.turn % len(_CYCLE)]

    def ladder(self, move: str, count: int) -> Floats:
        """A spread for each seed, ascending, so that a box also finds out which one works."""
        rungs = (2 * np.arange(count) + 1 - count) / max(count - 1, 1)
        return self.spreads.get(move, MOVES[move].spread) * _LADDER**rungs


def propose(evidence: Evidence, request: Request) -> Proposal:
    memory, rng = remember(evidence, request.own), request.rng
    move = _advised(evidence, request, memory) if request.is_advice else memory.move
    X, best, costs = evidence.points, evidence.order[:ELITE], evidence.costs[evidence.order]
    sample = X[rng.choice(len(X), min(len(X), _KNOWN_ROWS), replace=False)]
    # Hops start from any minimum that ties for first, and from lower ones as patience runs out.
    tied = int(np.count_nonzero(costs[:ELITE] <= costs[0] + _tie(costs)))
    anchor = int(rng.integers(min(len(best), tied + memory.idle // _PATIENCE)))
    spreads = memory.ladder(move, request.count)[:, None]
    seeds = MOVES[move].seeds(Known(X[best], sample, anchor), spreads, rng)
    return Proposal(seeds, MOVES[move].reason, move, memory)


def _advised(evidence: Evidence, request: Request, memory: Memory) -> str:
    """The move to suggest: the next after one that was passed over, or was run in vain."""
    names, latest = list(MOVES), request.latest
    following = dict(zip(names, names[1:] + names[:1], strict=True))
    if request.declined in following:
        return following[request.declined]
    if latest and latest.memory:
        return memory.move
    if latest is None or latest.move not in following:
        # A blend gains much on some problems and nothing on others. This move seldom fails.
        return "sparse"
    costs, before = _costs_around(evidence, latest)
    has_gained = not len(before) or costs[0] < before[0] - _tie(costs)
    return latest.move if has_gained else following[latest.move]


def _costs_around(evidence: Evidence, past: Round) -> tuple[Floats, Floats]:
    """The costs in ascending order, and those of them that were known before a round."""
    costs = evidence.costs[evidence.order]
    return costs, costs[evidence.generations[evidence.order] < past.generation]


def _tie(costs: Floats) -> float:
    return _TIE * float(costs[len(costs) // 2] - costs[0])


def remember(evidence: Evidence, past: Round | None) -> Memory:
    """A move that gains is made again. Its spread goes where its best new minima came from."""
    if past is None:
        return Memory(0, 0, {})
    last: Memory = past.memory
    ranked, before = _costs_around(evidence, past)
    if not len(past.costs) or not len(before):
        return last
    costs = np.nan_to_num(past.costs, nan=np.inf)
    # Symmetric copies of the best minimum are new rows, but no news.
    repeats = past.repeats | (np.abs(costs - before[0]) <= _tie(ranked))
    turn, spreads = last.turn, dict(last.spreads)
    has_gained = (costs[~repeats] < before[0]).any()
    if last.move != "gap":
        spreads[last.move] = adapted(last.ladder(last.move, past.size), costs, repeats)
        if not has_gained:
            turn += 1
    return Memory(turn, 0 if has_gained else last.idle + 1, spreads)


def adapted(ladder: Floats, costs: Floats, repeats: Bools) -> float:
    """Halfway to the spreads of the best fifth of the new minima, and wider for each repeat."""
    logs, new = np.log(ladder), np.flatnonzero(~repeats)
    best = new[np.argsort(costs[new], kind="stable")[: max(len(costs) // 5, 1)]]
    aim = logs[best].mean() if len(best) else logs[-1]
    spread = np.exp((logs.mean() + aim) / 2 + 0.7 * repeats.mean())
    return float(np.clip(spread, _LEAST_SPREAD, _MOST_SPREAD))


STRATEGY = Strategy(lambda evidence: evidence.optimizes, propose, Memory)
