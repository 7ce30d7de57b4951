"""The search for every good minimum: sample, start where a point leads a basin, and sample more.

A point leads a basin if it is better than its nearest neighbours, among the sample and the ends of
earlier runs (Törn and Viitanen, "Topographical Global Optimization"). A descent's first step is
short enough to stay there. Where it ends above the best, the basin may be rugged, so a small
CMA-ES looks again, for as long as that pays.
"""

import numpy as np

from lampscope.arrays import Bools, Floats, Ints
from lampscope.kernels.neighbors import nearest
from lampscope.optimizers.planned.plan import Plan, sample_points
from lampscope.strategies.base import Evidence, Proposal, Request, Situation, Strategy
from lampscope.strategies.planning import Agenda, anywhere, descent_cost, usual_population

# The first sample has this many points a parameter, or this share of the budget if that is less.
_FIRST_SAMPLE, _FIRST_SHARE = 64, 0.15
_MOST_AT_ONCE = 10_000
_GOOD_SHARE = 1 / 3
# An end ties with the best within this share of the way to the sample's median.
_TIE = 1e-6

DOING = {
    "sample": "Sampling the whole space",
    "basin": "Going downhill from points that beat their neighbours",
    "rugged": "Evolving small populations (CMA-ES) where descents ended",
    "polish": "Polishing good results",
}
_WHY = {
    "sample": "to see where the basins are",
    "basin": "since each may lead a basin of its own",
    "rugged": "in case those basins are rugged",
    "polish": "to show that they are minima",
}


class _Niches:
    """One batch in the making. `points` are the rows of the evidence, and then the sample."""

    def __init__(self, evidence: Evidence, situation: Situation, rng: np.random.Generator) -> None:
        self.situation, self.record, self.rng = situation, situation.record, rng
        self.agenda, self.dims = Agenda(situation, situation.left), situation.space.dims
        sample, (low, high) = situation.sample, situation.region
        inside = ((sample.points >= low) & (sample.points <= high)).all(axis=1)
        self.rows, self.sampled = len(evidence.points), int(inside.sum())
        self.points = np.vstack([evidence.points, sample.points[inside]])
        self.costs = np.append(evidence.costs, sample.costs[inside])
        size = float(np.mean(high - low))
        spacing = size * max(self.sampled, 1) ** (-1 / self.dims)
        self.step = spacing / 2 / self.dims**0.5

    def fill(self) -> None:
        leaders = self._leaders() if self.sampled else np.empty(0, np.int64)
        if len(leaders):
            self._add_runs(leaders)
        if not self.agenda.seeds:
            self._add_sample()

    def _leaders(self) -> Ints:
        """The good points that are better than all their nearest neighbours, best first."""
        order = np.argsort(self.costs, kind="stable")[: np.count_nonzero(~np.isnan(self.costs))]
        good = order[: max(int(self._good_share() * len(order)), 1)]
        if len(good) < 2:
            return good
        points = np.ascontiguousarray(self.points[order])
        near = nearest(points, points[: len(good)], min(2 * self.dims + 3, len(points)))
        return good[near.min(axis=1) == np.arange(len(good))]

    def _good_share(self) -> float:
        """The best third, or everything once a whole round has found no new minimum."""
        samples = self.record.of("sample")
        starts = samples[np.diff(samples, prepend=-2) > 1]
        if len(starts) < 3:
            return _GOOD_SHARE
        last = np.arange(starts[-2], starts[-1])
        is_new = ~self.record.repeats[last] & np.isin(last, self.record.of("basin", "rugged"))
        return _GOOD_SHARE if is_new.any() else 1.0

    def _untried(self, leaders: Ints, *moves: str) -> Ints:
        """Those from which, or for rows at which, no run by these moves has set out or ended."""
        runs = self.record.of(*moves)
        if not len(runs) or not len(leaders):
            return leaders
        seeds, points = self.record.seeds[runs], np.ascontiguousarray(self.points[leaders])
        gaps = np.abs(points - seeds[nearest(seeds, points, 1)[:, 0]]).max(axis=1)
        return leaders[(gaps > 1e-9) & ~np.isin(leaders, self.record.rows[runs])]

    def _add_runs(self, leaders: Ints) -> None:
        situation, record, agenda = self.situation, self.record, self.agenda
        # The end of a sample is only its best point, and no run has gone down from it yet.
        was_run = np.isin(leaders, record.rows[record.of("basin", "rugged", "polish")])
        was_run |= np.append(situation.converged, np.zeros(self.sampled, bool))[leaders]
        best = float(np.nanmin(self.costs))
        tie = _TIE * (float(np.nanmedian(self.costs)) - best)
        ends, to_beat = leaders[was_run], best + tie
        is_top = self.costs[ends] <= to_beat
        is_open: Bools = ~situation.converged[ends] & ~situation.stalled[ends]
        starts = self._untried(leaders[~was_run], "basin")
        rugged = self._untried(ends[~is_top | is_open], "rugged")
        unsettled = self._untried(ends[is_open], "polish")
        unsettled = unsettled[~np.isin(unsettled, rugged) | (self.costs[unsettled] <= to_beat)]
        told = {"step": self.step, "reach": self.step / 5}

        cost = descent_cost(situation, "basin")
        agenda.least = max(agenda.least, 8 * cost)
        for at in starts:
            if agenda.is_full:
                return
            agenda.add(self.points[at], Plan("basin", "descent", agenda.cap(4 * cost), **told), cost)
        if agenda.seeds:
            return
        cost = usual_population(self.dims) * (20 + 12 * self.dims)
        allowance = self._allowance("rugged")
        for at in rugged:
            if agenda.is_full or allowance <= 0:
                break
            goal = to_beat if situation.feasible.any() else None
            draw = int(self.rng.integers(2**31))
            plan = Plan("rugged", "cma", agenda.cap(5 * cost), draw=draw, to_beat=goal, **told)
            agenda.add(self.points[at], plan, cost)
            allowance -= cost
        cost, allowance = 20 * (self.dims + 2), self._allowance("polish")
        for at in unsettled:
            if agenda.is_full or allowance <= 0:
                break
            plan = Plan("polish", "full", agenda.cap(3 * cost), step=min(self.step, 1e-3))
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
        return (5 if move == "rugged" else 1) * rate**2 * (record.evaluations.sum() - own) - own

    def _add_sample(self) -> None:
        """As many points again as there are, in one part for each worker."""
        situation, agenda, space = self.situation, self.agenda, self.situation.space
        first = min(_FIRST_SAMPLE * self.dims, _FIRST_SHARE * situation.left)
        count = min(max(self.sampled, first), _MOST_AT_ONCE, max(situation.left / 3, 10))
        if situation.left < 3 * descent_cost(situation, "basin") and self.sampled:
            return self._add_restart()
        runs = self.record.of("sample")
        done = int(self.record.evaluations[runs].sum())
        origin = self.record.seeds[runs[0]] if len(runs) else anywhere(situation, self.rng)
        origin = space.to_unit(space.unembed(origin))
        for _ in range(agenda.lanes):
            if agenda.room:
                shift = self.rng.random(self.dims)
                if self.dims <= 5:
                    shift = sample_points(self.dims, 0, done + 1, origin)[-1]
                cap = agenda.cap(np.ceil(count / agenda.lanes))
                plan = Plan("sample", "sample", cap, draw=int(self.rng.integers(2**31)))
                agenda.add(space.embed(space.from_unit(shift)), plan, cap)
                done += cap
        return None

    def _add_restart(self) -> None:
        """With too little left for a sample to pay, go down from the best point not yet tried."""
        order = np.argsort(self.costs[self.rows :], kind="stable")[:200] + self.rows
        left = self._untried(order, "basin")
        point = self.points[left[0]] if len(left) else anywhere(self.situation, self.rng)
        cap = self.agenda.cap(np.inf)
        self.agenda.add(point, Plan("basin", "descent", cap, self.step, reach=self.step / 5), cap)


def propose(evidence: Evidence, request: Request) -> Proposal:
    assert request.situation is not None
    niches = _Niches(evidence, request.situation, request.rng)
    niches.fill()
    return niches.agenda.proposal(DOING, _WHY)


STRATEGY = Strategy(lambda evidence: evidence.optimizes, propose)
