"""Seeds that are evaluated once and not optimized: a table's next trials, or "evaluate only" runs.

Every move offers many candidates at many spreads. Those not tried yet are ranked by a forecast.
"""

import numpy as np
import pandas as pd

from lampscope.arrays import Bools, Floats
from lampscope.errors import LampscopeError
from lampscope.strategies.forecast import best_first
from lampscope.strategies.moves import ELITE, MOVES, Ground
from lampscope.study.sources import past_trials, rows
from lampscope.study.state import State

REASON = "Promising: the results so far point to the best values here."
_CANDIDATES = 250
# The forecast learns from this many of the best results, and as many of the others.
_EVIDENCE = 80


def next_trials(state: State, count: int, rng: np.random.Generator) -> pd.DataFrame:
    """Up to `count` distinct new trials in the user's units, the most promising first."""
    known, costs = _evidence(state, rng)
    # With few results most are poor, so only the best fifth is worth blending.
    size = int(np.clip(len(rows.ranking(state)) // 5, 1, ELITE))
    ground = Ground(known[:size], known)
    offered = _candidates(ground, max(_CANDIDATES, count), rng)
    # In a small discrete space, the last untried combinations may be out of every move's reach.
    seeds = np.vstack([offered, rng.random(offered.shape)])
    spare = np.arange(len(seeds)) >= len(offered)
    if rows.is_problem(state):
        trials = rows.to_units(state, seeds)
        features = rows.to_features(state, trials)
        new = _not_among(features, rows.active(state).X)
        # Runs go on in a space that is used up, since their number was asked for.
        wanted, tolerated = new, ~new
    else:
        units = past_trials.cube(state).inverse(seeds, clip=True)
        on_levels = past_trials.untried(state, past_trials.on_levels(state, units))
        trials = past_trials.as_trials(state, units)
        features = past_trials.cube(state).transform(trials)
        new = past_trials.untried(state, trials)
        if not new.any():
            raise LampscopeError("No new trial was found: all that are in range have been tried.")
        wanted, tolerated = new & on_levels, new & ~on_levels
    chosen: list[int] = []
    for tier in map(np.flatnonzero, (wanted & ~spare, wanted & spare, tolerated)):
        if len(tier) and (left := count - len(chosen)):
            chosen += tier[best_first(known, costs, features[tier], left)[:left]].tolist()
    return trials.iloc[chosen].reset_index(drop=True)


def _evidence(state: State, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Results in the unit cube, best first, and their costs. A failure's cost is NaN."""
    shown, ranked, values = rows.active(state), rows.ranking(state), rows.values(state)
    assert values is not None
    blank = np.flatnonzero(np.isnan(values) & ~rows.synthetic(state)[shown.ids])
    others = rng.permutation(np.append(ranked[_EVIDENCE:], blank))[:_EVIDENCE]
    at = np.append(ranked[:_EVIDENCE], others)
    costs = rows.sign(state) * values[at]
    if not rows.is_problem(state):
        return past_trials.cube(state).transform(rows.frame(state).iloc[shown.ids[at]]), costs
    failed = [run.seed for run in state.ledger.runs[-_EVIDENCE:] if run.minimum is None]
    space = rows.space(state)
    known = np.vstack([shown.X[at], space.embed(np.reshape(failed, (-1, space.dims)))])
    return known, np.append(costs, np.full(len(failed), np.nan))


def _candidates(ground: Ground, count: int, rng: np.random.Generator) -> Floats:
    """`count` seeds of each move, at spreads from well within the elite to the whole range."""
    least = np.clip(0.2 * np.sqrt(ground.elite.var(axis=0).mean()), 1e-6, 0.03)
    # A category is a 0 or a 1, which only a long step changes.
    stride = np.where(np.isin(ground.known, (0, 1)).all(axis=0), 3.0, 1.0)
    parts = []
    for move in MOVES.values():
        spreads = np.geomspace(least if len(ground.elite) > 1 else 0.03, 0.5, count)
        parts.append(move.seeds(ground, spreads[:, None] * stride, rng))
    return np.vstack(parts)


def _not_among(seeds: Floats, known: Floats) -> Bools:
    """Which seeds repeat neither a known row nor a seed before them."""
    suspects = known[np.isin(known[:, 0], seeds[:, 0])]
    return ~pd.DataFrame(np.vstack([suspects, seeds])).duplicated().to_numpy()[len(suspects) :]
