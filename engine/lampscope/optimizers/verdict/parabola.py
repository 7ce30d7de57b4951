"""The quick check: three more evaluations show that the end is the foot of a smooth parabola.

Noise, rounding, a plateau, a kink, a wall and a slope that is left over each spoil that picture.
The line runs along any bounds and constraints that are touched, and its values are the
Lagrangian's. With a gradient or with residuals, one evaluation tells as much.
"""

from itertools import product
from typing import Any

import numpy as np

from lampscope.arrays import Bools, Floats
from lampscope.optimizers.constrained import TOUCH, balance
from lampscope.optimizers.cube import any_direction, inwards
from lampscope.optimizers.evaluator import Evaluator
from lampscope.optimizers.slopes import gradient, jacobian, slopes_hold

#: The step in the unit cube, and where on the line the evaluations lie, in steps.
STEP = 2e-5
PLACES = np.array([-1.0, 1.0, 2.0])
#: A parameter that moved less than this in a descent may sit on a ridge or on a plateau.
UNMOVED = 1e-5


def is_foot(rises: Floats, cost: Any, dims: int, tol: float | None) -> Bools:
    """`rises` (..., 3) are the changes from `cost` (...) at the `PLACES`."""
    behind, ahead, far = np.moveaxis(rises, -1, 0)
    with np.errstate(all="ignore"):
        bend, third = ahead + behind, far - 3 * ahead - behind
        slope = np.abs((ahead - behind) / 2 - third / 6)
        is_smooth = (bend > 1e-14 * np.abs(cost)) & (np.abs(third) < 0.05 * bend) & (bend < np.inf)
        if tol is not None:
            promise = dims * slope**2 / (2 * bend)
            return is_smooth & (promise <= tol * np.maximum(np.abs(cost), 1))
        # Steep sides can hide a gentle fall along a valley. So the slope must be too small to
        # matter to the value even across a long way, unless the value is as good as 0.
        is_level = (slope / STEP <= 1e-2 * np.abs(cost)) | (np.abs(cost) <= 1e-13 * bend / STEP**2)
        return is_smooth & (slope < 0.4 * bend) & is_level


def from_slopes(rise: Any, slope: Any, end_slope: Any) -> Floats:
    """The rises at the `PLACES` on the cubic with these slopes, which rises so much in one step."""
    square, cube = 3 * rise - 2 * slope - end_slope, slope + end_slope - 2 * rise
    return np.stack([t * (slope + t * (square + t * cube)) for t in PLACES], axis=-1)


def within(u: Floats, step: Floats, scale: Floats) -> Floats:
    """`step`, shortened along each parameter that would take the line out of the cube."""
    room = np.minimum(u, 1.0 - u)
    return np.where(room <= TOUCH * scale, 0.0, np.clip(step, -room / 2, room / 2))


def shows_minimum(evaluator: Evaluator, start: Floats) -> bool:
    """Whether the best point passes, to which a method has come from `start`."""
    u, home = evaluator.start(), evaluator.best
    if evaluator.rough:
        return False
    scale = evaluator.scale()
    step, at_bound = STEP * scale * any_direction(len(u)), np.minimum(u, 1.0 - u) <= TOUCH * scale
    multipliers, unmoved = np.zeros(len(home.margins)), np.abs(u - start) < UNMOVED * scale
    if len(home.margins):
        multipliers, _, normals, slopes, rest, is_firm = balance(evaluator, home)
        across = np.linalg.pinv(normals, 1e-6) @ normals
        if not is_firm or np.linalg.norm(across @ rest) > 1e-4 * np.linalg.norm(slopes):
            return False
        step -= across @ step
        step *= STEP / np.abs(step / scale).max() if np.trace(across) < len(u) - 0.5 else 0.0
        room = np.minimum(u, 1.0 - u)[~at_bound]
        step *= (room / (2 * np.abs(step[~at_bound]) + 1e-300)).min(initial=1.0)
        unmoved &= np.diag(across) < 1e-6
    elif at_bound.any():
        push = gradient(evaluator, u) * np.sign(0.5 - u)
        if (push[at_bound] < 0).any():
            return False
        unmoved = np.where(at_bound, push == 0, unmoved)
    step = within(u, step, scale)
    if not (_fit_is_settled(evaluator, ~at_bound) or _is_lowest(evaluator, step, multipliers)):
        return False
    # Bounds hide a wrong gradient from a line that runs along them.
    if evaluator.uses_derivative and at_bound.any() and not _rises_inwards(evaluator, u, at_bound):
        return False
    if len(home.margins):
        evaluator.best = home  # A probe can only have gained by leaning on the tolerance.
    return rises_along(evaluator, unmoved)


def _fit_is_settled(evaluator: Evaluator, inside: Bools) -> bool:
    """Whether the quadratic of the residuals promises no gain, and one more evaluation fits it."""
    u, home = evaluator.start(), evaluator.best
    if (residuals := home.outcome.residuals) is None or len(home.margins) or not inside.any():
        return False
    slopes = jacobian(evaluator, u)[1:, inside]
    if not (lengths := np.linalg.norm(slopes, axis=0)).all():
        return False
    step = np.linalg.lstsq(slopes / lengths, residuals, rcond=1e-7)[0] / lengths
    gain = np.sum((slopes @ step) ** 2)
    is_small = gain <= 100 * evaluator.least_gain(home.cost) or np.abs(step).max() <= 1e-8
    return bool(is_small) and slopes_hold(evaluator, u)


def _is_lowest(evaluator: Evaluator, step: Floats, multipliers: Floats) -> bool:
    u, home = evaluator.start(), evaluator.best
    if not step.any():  # A corner, where the slopes alone decide.
        everywhere = np.ones(len(u), dtype=bool)
        return (
            slopes_hold(evaluator, u)
            if len(multipliers)
            else _rises_inwards(evaluator, u, everywhere)
        )
    weights = np.append(1.0, -multipliers)

    def rise(place: float) -> float:
        there = evaluator.at(u + place * step)
        return (
            np.inf if there.cost == np.inf else weights @ (there.rows - home.rows)[: len(weights)]
        )

    if rise(1.0) == np.inf:
        return False
    if evaluator.uses_derivative:
        slopes = (weights @ jacobian(evaluator, v)[: len(weights)] @ step for v in (u, u + step))
        rises = from_slopes(rise(1.0), *slopes)
    else:
        rises = np.array([rise(place) for place in PLACES])
    return bool(is_foot(rises, home.cost, len(u), evaluator.limits.tol))


def _rises_inwards(evaluator: Evaluator, u: Floats, at_bound: Bools) -> bool:
    step = STEP * evaluator.scale() * np.where(at_bound, inwards(u), 0.0)
    rise, foretold = evaluator.cost(u + step) - evaluator.cost(u), gradient(evaluator, u) @ step
    if evaluator.uses_derivative and rise < np.inf:
        foretold = (foretold + gradient(evaluator, u + step) @ step) / 2
        return bool(abs(rise - foretold) < 0.01 * foretold)
    return bool(0 < 0.9 * foretold <= rise)


def rises_along(evaluator: Evaluator, chosen: Bools) -> bool:
    """Whether the first change to either side along each chosen parameter, if any, is a rise."""
    u, cost = evaluator.start(), evaluator.best.cost
    least, scale = evaluator.least_gain(cost), evaluator.scale()
    for i, side in product(np.flatnonzero(chosen), (-1.0, 1.0)):
        for length in (1e-3 * scale[i], 0.03, 0.3):
            v = u.copy()
            v[i] += side * length
            if (change := evaluator.probe(v, length) - cost) < -least:
                return False
            if change > least:
                break
    return True
