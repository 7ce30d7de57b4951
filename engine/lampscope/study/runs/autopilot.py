"""Boxes that a strategy chooses: one as a suggestion, or one after another on autopilot.

Seeds for an objective depend on the stored rows and runs, and never on the layout of the map on
show, which a stop or a drag may change. The box is drawn round where that map places them.
"""

from collections import Counter
from dataclasses import replace

import numpy as np

from lampscope import checks
from lampscope.arrays import Floats
from lampscope.errors import LampscopeError
from lampscope.kernels.neighbors import nearest
from lampscope.projections.lamp.regions import Region
from lampscope.strategies.base import Proposal
from lampscope.strategies.moves import ELITE, square
from lampscope.study import settings
from lampscope.study.maps import maps, sampling
from lampscope.study.maps.sampling import Seeds
from lampscope.study.runs import evidence, loop
from lampscope.study.runs.runner import Runner
from lampscope.study.sources import rows
from lampscope.study.state import State
from lampscope.workspace import runs

# Until there are this many runs and minima, random starts teach more than any box.
_FIRST_RUNS, _FIRST_MINIMA = 30, 3
_LEAST_BOX, _MOST_BOX = 10, 1_000
_GAP_TRIES = 2_000


def propose(state: State, count: int | None = None) -> Seeds:
    """`count` seeds, the box on the map that holds them, and the reason for it.

    A suggestion that is still the draft was not taken, so the next one differs from it.
    """
    if not len(rows.active(state)):
        raise LampscopeError("The map is empty, so there is no box to suggest. Start some runs.")
    count = settings.get(state, "count") if count is None else count
    count = checks.whole(count, "The number of seeds", 1, settings.MOST_SEEDS)
    draft = sampling.draft(state)
    again = [int(state.revision("draft").encode().hex(), 16)] if draft else []
    rng = state.rng(sampling.next_generation(state), *again)
    if not len(rows.best_first(state)):
        return _widest_gap(state, count, rng)
    method, declined = settings.get(state, "optimizer"), draft.seeds.move if draft else None
    return _outlined(state, evidence.ask(state, method, count, rng, True, declined)[1])


def fly(runner: Runner, n: int) -> None:
    """Make `n` more local runs: waiting batches that fit within them, and then a box at a time."""
    study, goal = runner.study, runner.done + n
    runner.total = goal
    for batch, size in Counter(run.batch for run in runs.waiting(study.workspace)).items():
        if runner.done + size <= goal:
            runner.run(batch)
    while runner.done < goal and not runner.must_halt():
        state = study.now()
        made = len(state.minima.runs)
        # Boxes grow with the record, so that a long search is not spent on choosing them.
        count = min(goal - runner.done, int(np.clip(made // 40, _LEAST_BOX, _MOST_BOX)))
        if made < _FIRST_RUNS or len(state.minima) < _FIRST_MINIMA:
            runner.run(loop.queue_random(study, count))
            continue
        rng = state.rng(sampling.next_generation(state))
        strategy, proposal = evidence.ask(state, runner.settings.method, count, rng)
        seeds = _outlined(state, proposal)
        runner.run(loop.queue_seeds(study, seeds, strategy=strategy, memory=proposal.memory))


def _outlined(state: State, proposal: Proposal) -> Seeds:
    now, features = maps.current(state), rows.source(state).from_cube(proposal.seeds)
    places, margin = now.place(features), 0.01 * _extent(now.Y)
    box = Region.of("box", [places.min(axis=0) - margin, places.max(axis=0) + margin])
    neighbors = min(ELITE, len(now.Y))
    # A strategy sees only costs, so to it every optimum is a minimum.
    noun = rows.ranking(state).noun
    reason = proposal.reason.replace("minima", noun()).replace("minimum", noun(1))
    return Seeds(features, places, (box,), now.stamp, neighbors, reason, proposal.move)


def _extent(Y: Floats) -> float:
    return float(np.ptp(Y, axis=0).max()) or 1.0


def _widest_gap(state: State, count: int, rng: np.random.Generator) -> Seeds:
    """An empty box between the rows of the map on show, sampled as if it were drawn by hand."""
    Y, draft = maps.current(state).Y, sampling.draft(state)
    # Mixtures of three rows lie within the map, so its empty surroundings never win.
    shares = rng.dirichlet(np.ones(3), _GAP_TRIES)
    tries = (shares[..., None] * Y[rng.integers(len(Y), size=shares.shape)]).sum(axis=1)
    taken = np.vstack([Y, draft.seeds.places]) if draft else Y
    room = np.hypot(*(tries - taken[nearest(taken, tries, 1)[:, 0]]).T)
    # A square of half side 0.7 r fits inside a circle of radius r.
    box = square(tries[room.argmax()], 0.7 * room.max() or 0.01 * _extent(Y))
    chosen = (settings.get(state, name) for name in ("neighbors", "neighborhood", "spread"))
    seeds = sampling.draw(state, [box], count, *chosen)
    return replace(seeds, reason="Unexplored: this is the widest gap between the rows.")
