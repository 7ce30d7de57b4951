"""The check that needs no smoothness: runs from nearby must come back to the same end.

A method that sticks on a ridge, a slope or a jump sticks somewhere else each time.
"""

from collections.abc import Callable, Sequence

import numpy as np

from lampscope.optimizers.constrained import uncertainty
from lampscope.optimizers.cube import any_direction
from lampscope.optimizers.evaluator import Evaluator

_RETURNS = 2
_MOST_MISSES = 6


def comes_back(evaluator: Evaluator, methods: Sequence[Callable[[Evaluator], None]]) -> bool:
    """Restart until the end is confirmed, or that seems hopeless.

    Once a restart has ended elsewhere, the later `methods` carry on from where the first one stops.
    """
    distance, first_step = 0.05 if evaluator.rough else 0.01, evaluator.first_step
    returns = misses = draw = 0
    spread, value_spread = np.zeros(len(evaluator.free)), 0.0
    while returns < _RETURNS and misses < _MOST_MISSES:
        u, home = evaluator.start(), evaluator.best
        play = 5 * (
            uncertainty(evaluator, u) if len(home.margins) else evaluator.least_gain(home.cost)
        )
        draw += 1
        step = np.minimum(distance * evaluator.scale(), 0.3) * any_direction(len(u), draw)
        away = evaluator.at(np.where(np.abs(u + step - 0.5) <= 0.5, u + step, u - step))
        rise = abs(away.cost - home.cost)
        if rise == np.inf or (rise < 3 * play and not evaluator.feasibility(away).violation):
            misses, distance = misses + 1, distance / 2 if rise == np.inf else 4 * distance
            evaluator.best = home
            continue
        evaluator.best, evaluator.first_step = home, float(np.abs(step).max())
        with evaluator.aside(away):
            for method in methods if draw > returns + 1 else methods[:1]:
                method(evaluator)
            end = evaluator.best
        gap, change = np.abs(end.u - u), end.cost - home.cost
        # Steep sides make the rise huge, so it counts for no more than the value itself.
        size = min(rise, max(abs(home.cost), 1.0))
        play += 1e-5 * size
        is_back = (gap <= 0.01 * np.abs(step)).all() or abs(change) <= play
        if is_back and not evaluator.feasibility(end).violation:
            returns += 1
            spread, value_spread = np.maximum(spread, gap), max(value_spread, play, abs(change))
        elif evaluator.best is home:
            misses += 1
            if (gap > 2 * np.abs(step)).any():  # It left for another minimum.
                distance /= 3
        else:
            returns, spread, value_spread = 0, 0 * spread, 0.0
            misses = 0 if change < -0.01 * size else misses + 1
    evaluator.first_step = first_step
    if returns == _RETURNS and evaluator.rough:
        whole = np.zeros(evaluator.space.dims)
        whole[evaluator.free] = np.minimum(3 * spread, np.abs(step))
        evaluator.note(spread=tuple(whole.tolist()), value_spread=value_spread)
    return returns == _RETURNS
