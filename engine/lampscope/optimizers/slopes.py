"""Slopes along the unit cube, from the user's gradient or from differences, and checks on them.

For rough values each parameter has its own step, which is kept long enough for the curvature to
stand out of the noise (Gill, Murray, Saunders and Wright, "Computing forward-difference intervals
for numerical optimization").
"""

from collections.abc import Callable

import numpy as np

from lampscope.arrays import Floats
from lampscope.optimizers.cube import inwards
from lampscope.optimizers.evaluator import Evaluator, Point
from lampscope.problems.constraints import WIDEST

#: The step of a forward difference of exact values.
DIFFERENCE = 1e-8
_LONGEST = 0.05
# A central difference is long enough if it bends, or else rises, by so many times the noise.
_BEND, _RISE = 50.0, 5000.0
_CHECK = 1e-6


def gradient(evaluator: Evaluator, u: Floats) -> Floats:
    return jacobian(evaluator, u)[0]


def jacobian(evaluator: Evaluator, u: Floats) -> Floats:
    """(rows, len(u)): the slopes of each of a point's `rows`."""
    point = evaluator.at(u)

    def rows_at(v: Floats) -> Floats:
        there = point if v is point.u else evaluator.at(v)
        return there.rows if _is_beside(there, point) else np.full_like(point.rows, np.inf)

    if (key := point.x.tobytes()) not in evaluator.jacobians:
        best = evaluator.best
        if evaluator.uses_derivative:
            slopes = _given(evaluator, point)
        elif evaluator.rough:
            slopes = _central(evaluator, point)[0]
        else:
            slopes = differences(rows_at, point.u, _forward(evaluator)).T
        evaluator.best = (
            best  # A run should end where its slopes are known, not a hair's breadth off.
        )
        if (residuals := point.outcome.residuals) is not None:
            slopes[0] = 2.0 * residuals @ slopes[-len(residuals) :]
        evaluator.jacobians = dict([*evaluator.jacobians.items(), (key, slopes)][-3:])
    return evaluator.jacobians[key]


def differences(f: Callable[[Floats], object], u: Floats, steps: float | Floats) -> Floats:
    """Row i is ∂f/∂u[i]. It steps backwards where a bound or an infinite value is in the way."""
    here = np.asarray(f(u), dtype=np.float64)
    slopes = np.zeros((len(u), *here.shape))
    for i, step in enumerate(np.broadcast_to(steps, u.shape)):
        for to in (u[i] + step, u[i] - step):
            v = u.copy()
            v[i] = to
            if 0.0 <= to <= 1.0 and np.isfinite(there := np.asarray(f(v), np.float64)).all():
                slopes[i] = (there - here) / (to - u[i])
                break
    return slopes


def is_negligible(evaluator: Evaluator, step: Floats) -> bool:
    """Whether a step is too short for the slopes to guide it."""
    if evaluator.rough and not evaluator.uses_derivative:
        return bool((np.abs(step) <= 0.01 * evaluator.steps).all())
    return bool(
        (np.abs(step) <= (1e-11 if evaluator.uses_derivative else _forward(evaluator))).all()
    )


def slopes_hold(evaluator: Evaluator, u: Floats) -> bool:
    """Whether the slopes at u foretell one more evaluation. Rough or wrong ones do not."""
    here = evaluator.at(u)
    slopes, count = jacobian(evaluator, u), 1 + len(here.margins)
    # Residuals count as one vector, in place of their sum of squares, which is level at a minimum.
    groups = [slice(row, row + 1) for row in range(count)]
    if len(slopes) > count:
        groups[0] = slice(count, None)
    if not all(slopes[rows].any() for rows in groups):
        return False
    # Gentle parameters move further, so that a fault in their slopes is not lost among the others.
    steepness = np.abs(slopes[groups[0]]).max(axis=0)
    step = _CHECK * evaluator.scale() * inwards(u)
    step *= 0.03 / np.maximum(steepness / steepness.max(), 0.03)
    error = np.abs(evaluator.at(u + step).rows - here.rows - slopes @ step)
    return all(error[rows].max() <= 0.01 * np.abs(slopes[rows] * step).max() for rows in groups)


def check_derivative(evaluator: Evaluator) -> None:
    """Stop using the user's slopes if they lie outside the differences to either side."""
    u, best = evaluator.start(), evaluator.best
    # At a minimum, even a gradient that is wrong by a factor is 0.
    away = 10 * evaluator.steps if evaluator.rough else 1e-3 * evaluator.scale()
    if (point := evaluator.at(u + np.minimum(away, 0.1) * inwards(u))).cost == np.inf:
        point = best
    given = _given(evaluator, point)
    found, doubt = _central(evaluator, point)
    share = 0.05 if evaluator.rough else 1e-3
    doubt += share * np.abs(found) + 1e-7 * np.abs(found).max(axis=1, keepdims=True)
    if evaluator.rough:
        doubt[0] += 20 * evaluator.relative_noise * abs(point.cost) / evaluator.steps
    first = 0 if point.outcome.residuals is None else 1
    if (np.abs(given - found) > doubt)[first:].any():
        evaluator.uses_derivative, evaluator.jacobians = False, {}
        evaluator.note(gradient_disagrees=True)


def _given(evaluator: Evaluator, point: Point) -> Floats:
    slopes, sides = evaluator.derivative(point), evaluator.sides
    count = 1 if point.outcome.residuals is None else len(point.outcome.residuals)
    margins = sides.sign[:, None] * slopes[count:][sides.row]
    if point.outcome.residuals is None:
        return np.vstack([evaluator.ranking.cost(slopes[0]), margins])
    return np.vstack([np.zeros(len(point.u)), margins, slopes[:count]])


def _central(evaluator: Evaluator, point: Point) -> tuple[Floats, Floats]:
    """Slopes (rows, len(u)) from a parabola along each parameter, and how far off they may be."""
    slopes, doubt = np.zeros((2, len(evaluator.noise), len(point.u)))
    shortest = 0.1 * _forward(evaluator)
    for i in range(len(point.u)):
        doubt[:, i] = np.inf
        for _ in range(6):
            step = _steps(evaluator)[i]
            if (shape := _parabola(evaluator, point, i, step)) is None:
                factor = 0.1
            else:
                rise, bend = shape
                slopes[:, i], doubt[:, i] = (
                    rise / step,
                    (np.abs(bend) + 20 * evaluator.noise) / step,
                )
                factor = _lengthening(evaluator, point, rise, bend)
            evaluator.steps[i] = np.clip(step * factor, shortest[i], _LONGEST)
            if not evaluator.rough or 0.25 < evaluator.steps[i] / step < 3.0:
                break
    return slopes, doubt


def _is_beside(there: Point, here: Point) -> bool:
    """Whether no infinite value or margin lies between the two, so that they give a slope."""
    if not len(here.margins):
        return there.cost < np.inf
    return there.cost < np.inf and np.abs(there.margins - here.margins).max() < WIDEST / 2


def _forward(evaluator: Evaluator) -> Floats:
    return np.maximum(DIFFERENCE * evaluator.scale(), 1e-14)


def _steps(evaluator: Evaluator) -> Floats:
    return evaluator.steps if evaluator.rough else _CHECK * evaluator.scale()


def _parabola(evaluator: Evaluator, point: Point, i: int, h: float) -> tuple[Floats, Floats] | None:
    """h f' and h² f'' along parameter i; from one side if a bound or infinity is on the other."""

    def change(steps: float) -> Floats | None:
        v = point.u.copy()
        v[i] += steps * h
        if 0.0 <= v[i] <= 1.0 and _is_beside(there := evaluator.at(v), point):
            return there.rows - point.rows
        return None

    ahead, behind = change(1), change(-1)
    if ahead is not None and behind is not None:
        return (ahead - behind) / 2, ahead + behind
    side, near = (1, ahead) if behind is None else (-1, behind)
    if near is None or (far := change(2 * side)) is None:
        return None
    return side * (4 * near - far) / 2, far - 2 * near


def _lengthening(evaluator: Evaluator, point: Point, rise: Floats, bend: Floats) -> float:
    """The factor on a step that lifts the faintest of the cost and the margins out of its noise."""
    count = 1 + len(evaluator.tolerance)
    noise = np.maximum(evaluator.noise, 1e-300)
    noise[0] = max(noise[0], evaluator.relative_noise * abs(point.cost))
    with np.errstate(over="ignore"):
        clarity = np.maximum(
            np.sqrt(np.abs(bend) / (_BEND * noise)), np.abs(rise) / (_RISE * noise)
        )
    if len(noise) > count:  # Residuals show their slopes long before their sum of squares does.
        clarity[0] = max(clarity[0], 20 * np.median(clarity[count:]))
    # A constraint that does not depend on this parameter says nothing.
    matters = np.abs(rise[:count]) + np.abs(bend[:count]) > 5 * noise[:count]
    faintest = clarity[:count][matters].min() if matters.any() else 0.0
    return float(1.0 / np.clip(faintest, 0.05, 10.0))
