"""What the autopilot remembers from box to box: which move is due, and how far each one reaches.

Each of its batches stores the course that it was drawn on. The next course follows from that one
and from the batch's runs, so nothing is lost when the process ends.
"""

from dataclasses import dataclass, field
from itertools import takewhile
from typing import Any

import numpy as np

from lampscope import checks
from lampscope.arrays import Bools, Floats
from lampscope.strategies.moves import MOVES
from lampscope.study.sources import rows
from lampscope.study.state import State

_ROUND = ("blend", "sparse", "blend", "hop")
# One in this many fruitless boxes explores.
_PATIENCE = 7
# A box's spreads run from 1/_LADDER to _LADDER times its move's.
_LADDER = 2.5
_LEAST_SPREAD, _MOST_SPREAD = 1e-6, 0.5
# Values count as equal within this share of the way from the best minimum to the median one.
_TIE = 1e-6


@dataclass(frozen=True)
class Course:
    """The `turn` in the round of moves, the boxes `idle` since the last gain, and the `spreads`."""

    turn: int = 0
    idle: int = 0
    spreads: dict[str, float] = field(default_factory=dict)

    @classmethod
    def from_json(cls, stored: Any) -> "Course":
        turn, idle = (checks.whole(stored[key], key, 0, 2**62) for key in ("turn", "idle"))
        spreads = stored["spreads"].items()
        return cls(turn, idle, {key: checks.number(s, "spread", 0, 1) for key, s in spreads})

    @property
    def move(self) -> str:
        return "gap" if (self.idle + 1) % _PATIENCE == 0 else _ROUND[self.turn % len(_ROUND)]

    def ladder(self, move: str, count: int) -> Floats:
        """A spread for each seed, ascending, so that a box also finds out which one works."""
        rungs = (2 * np.arange(count) + 1 - count) / max(count - 1, 1)
        return self.spreads.get(move, MOVES[move].spread) * _LADDER**rungs

    def anchor(self, state: State, among: int, rng: np.random.Generator) -> int:
        """The rank to hop from: any that ties for first, and lower ones as patience runs out."""
        costs = _ranked_costs(state)
        tied = int(np.count_nonzero(costs[:among] <= costs[0] + _tie(costs)))
        return int(rng.integers(min(among, tied + self.idle // _PATIENCE)))


def _ranked_costs(state: State) -> Floats:
    return rows.sign(state) * state.ledger.value[rows.active(state).ids[rows.ranking(state)]]


def _costs_around(state: State, batch: int) -> tuple[Floats, Floats]:
    """The ranked costs, and those of them that were known before `batch`."""
    ranked, ids = _ranked_costs(state), rows.active(state).ids[rows.ranking(state)]
    return ranked, ranked[state.ledger.batch[ids] < batch]


def _tie(costs: Floats) -> float:
    return _TIE * float(costs[len(costs) // 2] - costs[0])


def has_gained(state: State, batch: int) -> bool:
    """Whether the best minimum came from `batch`, and is no mere tie with an earlier one."""
    ranked, before = _costs_around(state, batch)
    return not len(before) or bool(ranked[0] < before[0] - _tie(ranked))


def next_course(state: State) -> Course:
    """A move that gains is made again. Its spread goes where its best new minima came from."""
    batches, ledger, sign = rows.batches(state), state.ledger, rows.sign(state)
    batch = next((key for key in reversed(batches) if "course" in batches[key]), None)
    if batch is None:
        return Course()
    last = Course.from_json(batches[batch]["course"])
    recent = takewhile(lambda run: run.batch >= batch, reversed(ledger.runs))
    done = sorted((run for run in recent if run.batch == batch), key=lambda run: run.id)
    ranked, before = _costs_around(state, batch)
    if not done or not len(before):
        return last

    costs = np.nan_to_num([sign * run.value for run in done], nan=np.inf)
    # Symmetric copies of the best minimum are new rows, but no news.
    repeats = np.abs(costs - before[0]) <= _tie(ranked)
    repeats |= [
        r.minimum is not None and ledger.runs[ledger.first[r.minimum]] is not r for r in done
    ]
    gained = bool((costs[~repeats] < before[0]).any())

    spreads = dict(last.spreads)
    if last.move != "gap":
        ladder = last.ladder(last.move, batches[batch]["size"])
        spreads[last.move] = _adapted(ladder, costs, repeats)
    turn = last.turn + (not gained and last.move != "gap")
    return Course(turn, 0 if gained else last.idle + 1, spreads)


def _adapted(ladder: Floats, costs: Floats, repeats: Bools) -> float:
    """Halfway to the spreads of the best fifth of the new minima, and wider for each repeat."""
    logs, new = np.log(ladder), np.flatnonzero(~repeats)
    best = new[np.argsort(costs[new], kind="stable")[: max(len(costs) // 5, 1)]]
    aim = logs[best].mean() if len(best) else logs[-1]
    spread = np.exp((logs.mean() + aim) / 2 + 0.7 * repeats.mean())
    return float(np.clip(spread, _LEAST_SPREAD, _MOST_SPREAD))
