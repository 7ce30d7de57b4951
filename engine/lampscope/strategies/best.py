"""The search for the one best result: an opening, then a portfolio of moves, and a last polish.

Each move has a claim on the budget, which grows when it gains. The next run goes to the move that
has had the least for its claim. Old gains and old spending both fade.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from lampscope.arrays import Floats
from lampscope.optimizers.planned.plan import Method, Plan
from lampscope.strategies.autopilot import adapted
from lampscope.strategies.base import Evidence, Proposal, Request, Situation, Strategy
from lampscope.strategies.moves import ELITE, MOVES, Known
from lampscope.strategies.planning import Agenda, anywhere, descent_cost, usual_population

# Evaluations a parameter: of the first model, and of a budget that goes to the model whole.
_MODEL, _ALL_MODEL = 15, 25
_MOST_MODELLED = 30
_SWEEP = 70
# The share of the budget that is kept for showing that the best is a minimum.
_RESERVE = 0.03
_MOST_CREDIT = 4.0
_LEADER_CREDIT = 2.0
_LADDER = 2.5
_TIE = 1e-6

DOING = {
    "model": "Following a fitted model",
    "descend": "Descending from the best point",
    "polish": "Polishing the best point",
    "sweep": "Sweeping one parameter at a time",
    "evolve": "Evolving a wide population",
    "refine": "Evolving points round the best",
    "restart": "Descending from fresh starts",
    "blend": "Blending the best results",
    "sparse": "Changing a few parameters",
    "hop": "Hopping to nearby basins",
}


class _Search:
    """One batch in the making."""

    def __init__(self, evidence: Evidence, situation: Situation, rng: np.random.Generator) -> None:
        self.evidence, self.situation, self.rng = evidence, situation, rng
        self.record, self.dims = situation.record, situation.space.dims
        self.free = int(situation.space.free.sum())
        self.best = int(evidence.order[0]) if len(evidence.order) else None
        self.size = float(np.mean(np.diff(situation.region, axis=0)))
        self.agenda = Agenda(situation, situation.left)
        self.why: dict[str, str] = {}
        self.to_beat = None
        if self.best is not None and situation.feasible[self.best]:
            self.to_beat = float(evidence.costs[self.best])
        #: The runs by each move so far, with those of this batch.
        self.counts = Counter(plan.move for plan in self.record.plans)
        self._seeds: dict[str, list[tuple[Floats, float]]] = {}
        self._costs: dict[str, float] = {}

    def add(self, move: str, method: Method, point: Floats, expected: float, **plan: Any) -> None:
        cap = self.agenda.cap(plan.pop("cap", 5 * expected), expected)
        if method == "descent" and self.situation.has_kernel:
            method = "full"
        if method in ("cma", "sweep"):
            plan["draw"] = int(self.rng.integers(2**31))
        self.counts[move] += 1
        self.agenda.add(point, Plan(move, method, cap, **plan), expected)

    def cost(self, move: str) -> float:
        if move not in self._costs:
            self._costs[move] = descent_cost(self.situation, move)
        return self._costs[move]

    def open(self) -> None:
        """The first run, when there is no result to build on."""
        situation, n = self.situation, self.free
        if self.record.plans or situation.has_gradient or not 0 < n <= _MOST_MODELLED:
            self.why["restart"] = "to have something to build on"
            return _restart(self)
        self.why["model"] = "which gets furthest on few evaluations"
        cap = situation.left if situation.left <= _ALL_MODEL * n else _MODEL * n
        return self.add("model", "model", situation.region.mean(axis=0), cap, cap=cap)

    def follow_up(self) -> None:
        """Take the best point to the bottom of its basin, if it is not known to be there."""
        situation, record, best = self.situation, self.record, self.best
        assert best is not None
        if situation.converged[best] or situation.stalled[best]:
            return
        point = self.evidence.points[best]
        is_there = (record.rows == best) | (np.abs(record.seeds - point) < 1e-12).all(axis=1)
        made = [record.plans[k].move for k in np.flatnonzero(is_there)]
        reserve = int(min(_RESERVE * (situation.spent + situation.left), 300 * self.dims))
        has_reserve = reserve >= 3 * self.free + 10 and "polish" not in made
        if has_reserve and situation.left <= reserve:
            self.why["polish"] = "to show that it is a minimum"
            self.add("polish", "full", point, reserve, cap=reserve, step=0.01)
        elif set(made) <= {"model"}:
            self.why["descend"] = "which is not yet at the bottom"
            cap = max(situation.left // 10, 100 * self.dims)
            self.add("descend", "descent", point, 3 * self.cost("descend"), cap=cap, step=1.0)
        elif has_reserve:
            self.agenda = Agenda(situation, situation.left - reserve)

    def share_out(self) -> None:
        """Fill the batch, each time by the move that has had the least for its claim."""
        record, agenda = self.record, self.agenda
        ends = np.cumsum(record.evaluations)
        weights = ends / max(ends[-1], 1) if len(ends) else ends
        gains = weights * np.where(record.repeats, 0.0, record.records)
        claims, spent, leader = {}, {}, self._leader()
        for name, move in PORTFOLIO.items():
            runs = record.of(name)
            credit = min(float(gains[runs].sum()), _MOST_CREDIT)
            claims[name] = move.claim(self) * (1 + credit + _LEADER_CREDIT * (name == leader))
            spent[name] = float(weights[runs] @ record.evaluations[runs])
            self.why.setdefault(name, _why(len(runs), credit, name == leader))
        while not agenda.is_full:
            costs = {name: min(PORTFOLIO[name].cost(self), agenda.longest) for name in claims}
            name = max(claims, key=lambda name: claims[name] / (spent[name] + costs[name] / 2))
            PORTFOLIO[name].add(self)
            spent[name] += costs[name]
            if name == "sweep":
                claims[name] = 0.0

    def thrown(self, name: str) -> tuple[Floats, float]:
        """A seed by one of the autopilot's moves, and its spread."""
        if not self._seeds.get(name):
            count, evidence = max(8, len(self.record.plans) // 200), self.evidence
            spreads = self._spread(name) * _LADDER ** self.rng.uniform(-1, 1, count)
            elite = evidence.points[evidence.order[:ELITE]]
            if name != "blend":
                elite = evidence.points[[self._anchor()]]
            known = Known(elite, elite)
            # A category is a 0 or a 1, which only a long step changes.
            space = self.situation.space
            stride = [3.0 if p.choices else 1.0 for p in space.parameters for _ in p.choices or [0]]
            seeds = MOVES[name].seeds(known, np.outer(spreads, stride), self.rng)
            self._seeds[name] = list(zip(seeds, np.minimum(spreads, 1.0).tolist(), strict=True))
        return self._seeds[name].pop()

    def _tie(self) -> float:
        costs = self.evidence.costs[self.evidence.order]
        return _TIE * float(costs[len(costs) // 2] - costs[0])

    def _anchor(self) -> int:
        """The best result, or one of the runners-up as the runs without a gain add up."""
        gained = np.flatnonzero(self.record.records & ~self.record.repeats)
        idle = len(self.record.plans) - (gained[-1] if len(gained) else 0)
        order = self.evidence.order
        if self.situation.has_gradient:
            # Cheap descents soon fill the top with symmetric copies of one minimum.
            order = order[np.diff(self.evidence.costs[order], prepend=-np.inf) > 1e3 * self._tie()]
            idle *= 3
        return int(order[self.rng.integers(min(len(order), ELITE, 1 + idle // 30))])

    def _spread(self, name: str) -> float:
        record, runs = self.record, self.record.of(name)[-10:]
        if len(runs) < 3:
            return MOVES[name].spread * self.size
        spreads = np.array([record.plans[k].spread or 1e-6 for k in runs])
        to_beat = np.array([record.plans[k].to_beat or np.nan for k in runs])
        repeats = record.repeats[runs] | (np.abs(record.costs[runs] - to_beat) <= self._tie())
        order = np.argsort(spreads)
        costs = np.nan_to_num(record.costs[runs], nan=np.inf)
        return adapted(spreads[order], costs[order], repeats[order])

    def _leader(self) -> str | None:
        """Which of the moves that start afresh has gone lower: a funnel suits one, not both."""
        record = self.record
        wide, fresh = (record.costs[record.of(name)] for name in ("evolve", "restart"))
        if np.isnan(wide).all() or np.isnan(fresh).all() or self.best is None:
            return None
        return "evolve" if np.nanmin(wide) < np.nanmin(fresh) - self._tie() else "restart"


def _why(runs: int, credit: float, leads: bool) -> str:
    if not runs:
        return "which has not been tried yet"
    if credit >= 0.5:
        return "which has been paying"
    return "which has gone lowest so far" if leads else "as gains have been scarce"


def _restart(search: _Search) -> None:
    point = anywhere(search.situation, search.rng)
    search.add("restart", "descent", point, search.cost("restart"), to_beat=search.to_beat)


def _throw(name: str) -> Callable[[_Search], None]:
    def add(search: _Search) -> None:
        point, spread = search.thrown(name)
        told = {"spread": spread, "step": min(spread, 0.1), "to_beat": search.to_beat}
        search.add(name, "descent", point, search.cost(name), reach=min(spread / 30, 1e-3), **told)

    return add


def _generations(search: _Search) -> float:
    return 60 + 16 * search.dims


def _evolve(search: _Search) -> None:
    """Each is larger than the last, as far as the budget lets it finish."""
    usual, cap = usual_population(search.dims), search.agenda.cap(np.inf)
    wanted = usual * 2.0 ** min(search.counts["evolve"] + 1.5, 9)
    population = int(max(min(wanted, cap / _generations(search)), usual))
    expected = population * _generations(search)
    point = anywhere(search.situation, search.rng, 0.5)
    told = {"population": population, "step": 0.2 * search.size, "to_beat": search.to_beat}
    search.add("evolve", "cma", point, expected, cap=4 * expected, **told)


def _evolve_cost(search: _Search) -> float:
    return _refine_cost(search) * 2.0 ** min(search.counts["evolve"] + 1.5, 9)


def _evolve_claim(search: _Search) -> float:
    if search.agenda.longest < 1.5 * _refine_cost(search):
        return 0.0
    return _slow(search, 3.0)


def _refine(search: _Search) -> None:
    step = 0.05 if not search.counts["refine"] else 0.1 * 10 ** -(1.5 * search.rng.random())
    point, expected = search.evidence.points[search.best], _refine_cost(search)
    told = {"step": step * search.size, "to_beat": search.to_beat}
    search.add("refine", "cma", point, expected, cap=8 * expected, **told)


def _refine_cost(search: _Search) -> float:
    return usual_population(search.dims) * _generations(search)


def _sweep(search: _Search) -> None:
    cost = _sweep_cost(search)
    search.add("sweep", "sweep", search.evidence.points[search.best], cost, cap=cost)


def _sweep_cost(search: _Search) -> float:
    return _SWEEP * max(search.free, 1) * 2.0 ** min(search.counts["sweep"], 6)


def _sweep_claim(search: _Search) -> float:
    """None once the parameters are seen to interact, or two sweeps in a row have gained nothing."""
    record, runs = search.record, search.record.of("sweep")
    if not search.free or search.situation.is_constrained:
        return 0.0
    if len(runs) and record.evaluations[runs[-1]] < record.plans[runs[-1]].evaluations / 2:
        return 0.0
    gained = record.records[runs[-2:]] & ~record.repeats[runs[-2:]]
    return 0.0 if len(runs) > 1 and not gained.any() else 5.0


def _slow(search: _Search, claim: float) -> float:
    """The claim of a move that has no use for a gradient, or for the kernel."""
    situation = search.situation
    if all(p.choices or p.low == p.high for p in situation.space.parameters):
        return 0.0
    if situation.has_kernel:
        return claim / 100
    return claim / 10 if situation.has_gradient or situation.is_constrained else claim


@dataclass(frozen=True)
class _Move:
    """How to add a run, what one should cost, and the move's claim before any gain."""

    add: Callable[[_Search], None]
    cost: Callable[[_Search], float]
    claim: Callable[[_Search], float]


def _thrown(name: str, claim: float, with_gradient: float, least_rows: int = 1) -> _Move:
    def claim_of(search: _Search) -> float:
        if len(search.evidence.order) < least_rows:
            return 0.0
        return with_gradient if search.situation.has_gradient else claim

    return _Move(_throw(name), lambda search: search.cost(name), claim_of)


#: Workspaces store these names.
PORTFOLIO = {
    "sweep": _Move(_sweep, _sweep_cost, _sweep_claim),
    "evolve": _Move(_evolve, _evolve_cost, _evolve_claim),
    "refine": _Move(_refine, _refine_cost, lambda search: _slow(search, 1.0)),
    "restart": _Move(_restart, lambda search: search.cost("restart"), lambda search: 0.3),
    "blend": _thrown("blend", 0.15, 0.6, least_rows=8),
    "sparse": _thrown("sparse", 0.25, 0.4),
    "hop": _thrown("hop", 0.15, 0.3),
}


def propose(evidence: Evidence, request: Request) -> Proposal:
    assert request.situation is not None
    search = _Search(evidence, request.situation, request.rng)
    if search.best is None:
        search.open()
        while not search.agenda.is_full:
            search.why["restart"] = "to have something to build on"
            _restart(search)
    else:
        search.follow_up()
        search.share_out()
    return search.agenda.proposal(DOING, search.why)


STRATEGY = Strategy(lambda evidence: evidence.optimizes, propose)
