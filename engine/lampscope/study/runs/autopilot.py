"""The autopilot: it chooses a box, says why, and repeats the what-if loop.

Seeds for an objective depend on the stored rows and runs, and never on the layout of the map on
show, which a stop or a drag may change. The box is drawn round where that map places them.
"""

from collections import Counter
from dataclasses import asdict, replace

import numpy as np

from lampscope import checks
from lampscope.arrays import Floats
from lampscope.errors import LampscopeError
from lampscope.kernels.neighbors import nearest
from lampscope.kernels.threads import one_blas_thread
from lampscope.projections.lamp.regions import Region
from lampscope.strategies import trials as autopilot_trials
from lampscope.strategies.autopilot import Course, has_gained, next_course
from lampscope.strategies.moves import ELITE, MOVES, Ground, square
from lampscope.study import settings
from lampscope.study.maps import maps, sampling
from lampscope.study.maps.sampling import Seeds
from lampscope.study.runs import loop
from lampscope.study.sources import rows
from lampscope.study.state import State
from lampscope.workspace import runs

# Until there are this many runs and minima, random starts teach more than any box.
_FIRST_RUNS, _FIRST_MINIMA = 30, 3
_LEAST_BOX, _MOST_BOX = 10, 1_000
_KNOWN_ROWS = 1_000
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
    if not len(rows.ranking(state)):
        return _widest_gap(state, count, rng)
    if not rows.is_problem(state) or settings.get(state, "optimizer") == "none":
        return _trials(state, count, rng)
    course = next_course(state)
    return _starts(state, course, _due(state, course), count, rng)


def _due(state: State, course: Course) -> str:
    """The move to suggest: the next after one that was passed over, or was run in vain."""
    names = list(MOVES)
    by_reason = {MOVES[name].reason: name for name in names}
    following = dict(zip(names, names[1:] + names[:1], strict=True))
    if (draft := sampling.draft(state)) and draft.seeds.reason in by_reason:
        return following[by_reason[draft.seeds.reason]]
    batch, about = max(rows.batches(state).items())
    if "course" in about:
        return course.move
    if about.get("reason") not in by_reason:
        # A blend gains much on some problems and nothing on others. This move seldom fails.
        return "sparse"
    move = by_reason[about["reason"]]
    return move if has_gained(state, batch) else following[move]


def fly(runner: loop.Runner, n: int) -> None:
    """Make `n` more local runs: waiting batches that fit within them, and then a box at a time."""
    study, goal = runner.study, runner.done + n
    runner.total = goal
    for batch, size in Counter(run.batch for run in runs.waiting(study.workspace)).items():
        if runner.done + size <= goal:
            runner.run(batch)
    while runner.done < goal and not runner.must_halt():
        state = study.now()
        made = len(state.ledger.runs)
        # Boxes grow with the record, so that a long search is not spent on choosing them.
        count = min(goal - runner.done, int(np.clip(made // 40, _LEAST_BOX, _MOST_BOX)))
        if made < _FIRST_RUNS or len(state.ledger) < _FIRST_MINIMA:
            runner.run(loop.queue_random(study, count))
            continue
        rng = state.rng(sampling.next_generation(state))
        if runner.settings.method == "none":
            seeds, about = _trials(state, count, rng), {}
        else:
            course = next_course(state)
            seeds = _starts(state, course, course.move, count, rng)
            about = {"course": asdict(course)}
        # The user may have moved the map meanwhile; the box belongs to the one that it was put on.
        runner.run(loop.queue_seeds(study, seeds, None, stamp=maps.current(state).stamp, **about))


def _starts(state: State, course: Course, move: str, count: int, rng: np.random.Generator) -> Seeds:
    """Starts for local runs."""
    X, best = rows.active(state).X, rows.ranking(state)[:ELITE]
    known = X[rng.choice(len(X), min(len(X), _KNOWN_ROWS), replace=False)]
    ground = Ground(X[best], known, course.anchor(state, len(best), rng))
    with one_blas_thread():
        seeds = MOVES[move].seeds(ground, course.ladder(move, count)[:, None], rng)
    space = rows.space(state)
    return _outlined(state, space.embed(space.unembed(seeds)), MOVES[move].reason)


def _trials(state: State, count: int, rng: np.random.Generator) -> Seeds:
    with one_blas_thread():
        trials = autopilot_trials.next_trials(state, count, rng)
    return _outlined(state, rows.to_features(state, trials), autopilot_trials.REASON)


def _outlined(state: State, features: Floats, reason: str) -> Seeds:
    now = maps.current(state)
    places, margin = now.place(features), 0.01 * _extent(now.Y)
    box = Region("box", np.array([places.min(axis=0) - margin, places.max(axis=0) + margin]))
    return Seeds(features, places, [box], min(ELITE, len(now.Y)), reason)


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
