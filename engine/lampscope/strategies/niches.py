"""The search for every good minimum: sample, start where a point leads a basin, and sample more.

A point leads a basin if it is better than its nearest neighbours, among the sample and the ends of
earlier runs (Törn and Viitanen, "Topographical Global Optimization"). A descent's first step is
short enough to stay there. Where it ends above the best, the basin may be rugged, so a small
CMA-ES looks again, for as long as that pays.
"""

import math

import numpy as np

from lampscope.arrays import Floats, Ints
from lampscope.kernels.neighbors import nearest
from lampscope.optimizers.planned.plan import EVEN_DIMS, Plan, sample_points
from lampscope.strategies.base import Evidence, Proposal, Request, Situation, Strategy
from lampscope.strategies.planning import Agenda, anywhere, descent_cost, usual_population

# The first sample has this many points a parameter, or this share of the budget if that is less.
_FIRST_SAMPLE, _FIRST_SHARE = 64, 0.15
_POLISH_CAP = 8
_MOST_AT_ONCE = 10_000
_GOOD_SHARE = 1 / 3
# If CMA-ES always finds more, it may spend this many times what all else does.
_RUGGED_CLAIM = 5
# An end ties with the best within this share of the way to the sample's median.
_TIE = 1e-6

#: The moves whose runs start without regard to where others have ended.
FRESH_MOVES = ("sample", "basin", "restart")
DOING = {
    "sample": "Sampling the whole space",
    "basin": "Descending from locally best points",
    "rugged": "Evolving points where descents ended",
    "restart": "Descending from random starts",
    "polish": "Polishing good results",
}
_WHY = {
    "sample": "to see where the basins are",
    "basin": "as each may lead a basin",
    "rugged": "in case those basins are rugged",
    "restart": "to see whether any basin was missed",
    "polish": "to show that they are minima",
}


class _Niches:
    """One batch in the making. `points` are the rows of the evidence, and then the sample."""

    def __init__(self, evidence: Evidence, situation: Situation, rng: np.random.Generator) -> None:
        self.situation, self.record, self.rng = situation, situation.record, rng
        self.agenda, self.dims = Agenda(situation, situation.left), situation.space.dims
        self._screen = evidence.screen
        sample, (low, high) = situation.sample, situation.region
        inside = ((sample.points >= low) & (sample.points <= high)).all(axis=1)
        self.rows, self.sampled = len(evidence.points), int(inside.sum())
        self.points = np.vstack([evidence.points, sample.points[inside]])
        self.costs = np.append(evidence.costs, sample.costs[inside])
        size = float(np.mean(high - low))
        spacing = size * max(self.sampled, _FIRST_SAMPLE * self.dims) ** (-1 / self.dims)
        self.step = spacing / 2 / self.dims**0.5

    def fill(self) -> None:
        agenda, cost = self.agenda, descent_cost(self.situation, "basin", "restart")
        agenda.least = max(agenda.least, 8 * cost)
        if self.sampled and len(leaders := self._leaders()):
            # Sample points are open to a descent, and so are rows from which none has gone down.
            is_end = np.isin(leaders, self.record.rows)
            is_end |= np.append(self.situation.converged, np.zeros(self.sampled, bool))[leaders]
            self._revisit(leaders[is_end])
            for at in self._untried(leaders[~is_end], "basin"):
                self._descend("basin", self.points[at], cost)
        if agenda.seeds:
            return
        spent = [self.record.evaluations[self.record.of(m)].sum() for m in ("restart", "sample")]
        has_room = agenda.room > 8 * cost * agenda.lanes
        is_due = not self.sampled or (has_room and not (self._is_dry() and spent[0] < spent[1]))
        if is_due and not self.situation.is_steered:
            self._add_sample(cost)
        else:
            while self._descend("restart", anywhere(self.situation, self.rng), cost):
                pass

    def _descend(self, move: str, point: Floats, cost: float) -> bool:
        """Add a descent, if there is room for it to finish."""
        agenda = self.agenda
        if agenda.is_full or (agenda.room < 2 * cost and (agenda.seeds or self.rows)):
            return False
        plan = Plan(move, "descent", agenda.cap(6 * cost), self.step, reach=self.step / 5)
        agenda.add(point, plan, cost)
        return True

    def _leaders(self) -> Ints:
        """The good points that are better than all their nearest neighbours, best first."""
        order = np.argsort(self.costs, kind="stable")[: np.count_nonzero(~np.isnan(self.costs))]
        good = order[: len(order) if self._is_dry() else math.ceil(_GOOD_SHARE * len(order))]
        if len(good) < 2:
            return good
        points = np.ascontiguousarray(self.points[order])
        near = nearest(points, points[: len(good)], min(2 * self.dims + 3, len(points)))
        return good[near.min(axis=1) == np.arange(len(good))]

    def _is_dry(self) -> bool:
        """Whether the latest sample, and the runs since, have led to nothing new."""
        record, samples = self.record, self.record.of("sample")
        if len(samples) <= self.agenda.lanes:
            return False
        since = samples[-self.agenda.lanes]
        return bool((record.repeats | (record.rows < 0))[since:].all())

    def _untried(self, leaders: Ints, *moves: str) -> Ints:
        """Those from which, or for rows at which, no run by these moves has set out or ended."""
        runs = self.record.of(*moves)
        if not len(runs) or not len(leaders):
            return leaders
        # A seed is moved to meet linear constraints, and so must a point be to match it.
        seeds, points = (
            self.record.seeds[runs],
            self._screen(self.points[leaders], self.points[:0])[0],
        )
        gaps = np.abs(points - seeds[nearest(seeds, points, 1)[:, 0]]).max(axis=1)
        return leaders[(gaps > 1e-9) & ~np.isin(leaders, self.record.rows[runs])]

    def _revisit(self, ends: Ints) -> None:
        """Look again where a run ended above the best, or could not show a minimum."""
        situation, agenda = self.situation, self.agenda
        best = float(np.nanmin(self.costs))
        to_beat = best + _TIE * (float(np.nanmedian(self.costs)) - best)
        is_open = ~situation.converged[ends] & ~situation.stalled[ends]
        rugged = self._untried(ends[self.costs[ends] > to_beat], "rugged")
        if not self.situation.space.free.any():
            rugged = rugged[:0]

        cost, allowance = 20 * (self.dims + 2), self._allowance("polish")
        for at in self._untried(ends[is_open], "polish"):
            if agenda.is_full or (allowance <= 0 and self.costs[at] > to_beat):
                break
            plan = Plan("polish", "full", agenda.cap(_POLISH_CAP * cost), min(self.step, 1e-3))
            if at not in rugged or self._allowance("rugged") <= 0:
                agenda.add(self.points[at], plan, cost)
                allowance -= cost

        cost = usual_population(self.dims) * (20 + 12 * self.dims)
        allowance, goal = self._allowance("rugged"), to_beat if situation.feasible.any() else None
        for at in rugged:
            if agenda.is_full or allowance <= 0 or agenda.room < cost:
                break
            draw, cap = int(self.rng.integers(2**31)), agenda.cap(5 * cost)
            plan = Plan(
                "rugged", "cma", cap, self.step, draw=draw, to_beat=goal, reach=self.step / 5
            )
            agenda.add(self.points[at], plan, cost)
            allowance -= cost

    def _allowance(self, move: str) -> float:
        """What a move may spend now: the more, the more often it has worked."""
        record, runs = self.record, self.record.of(move)
        if move == "rugged":
            worked = np.count_nonzero(~record.repeats[runs] & (record.rows[runs] >= 0))
        else:
            worked = np.count_nonzero(self.situation.converged[record.rows[runs]])
        rate = (worked + 0.5) / (len(runs) + 1)
        own = record.evaluations[runs].sum()
        return (_RUGGED_CLAIM if move == "rugged" else 1) * rate**2 * (
            record.evaluations.sum() - own
        ) - own

    def _add_sample(self, descent: float) -> None:
        """As many points again as there are, in one part for each worker."""
        situation, agenda, space = self.situation, self.agenda, self.situation.space
        first = min(_FIRST_SAMPLE * self.dims, _FIRST_SHARE * situation.left)
        count = min(max(self.sampled, first), _MOST_AT_ONCE, situation.left / 3)
        count, runs = math.ceil(count / agenda.lanes), self.record.of("sample")
        done = sum(self.record.plans[run].population for run in runs)
        origin = self.record.seeds[runs[0]] if len(runs) else anywhere(situation, self.rng)
        for part in range(agenda.lanes):
            shift = self.rng.random(self.dims)
            if self.dims <= EVEN_DIMS and not space.discrete.any():
                shift = sample_points(self.dims, 0, done + part * count + 1, origin)[-1]
            cap, draw = agenda.cap(count + 6 * descent), int(self.rng.integers(2**31))
            told = {"population": min(count, cap), "draw": draw}
            plan = Plan("sample", "sample", cap, self.step, reach=self.step / 5, **told)
            if agenda.room:
                agenda.add(space.embed(space.from_unit(shift)), plan, count + descent)


def propose(evidence: Evidence, request: Request) -> Proposal:
    assert request.situation is not None
    niches = _Niches(evidence, request.situation, request.rng)
    niches.fill()
    return niches.agenda.proposal(DOING, _WHY)


STRATEGY = Strategy(lambda evidence: evidence.optimizes, propose)
