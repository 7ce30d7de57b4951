"""What the constrained methods share: scales, the way to feasibility, and what holds an end."""

from typing import NamedTuple

import numpy as np

from lampscope.arrays import Bools, Floats
from lampscope.optimizers.evaluator import Evaluator, Point
from lampscope.optimizers.slopes import jacobian
from lampscope.problems.constraints import TOLERANCE
from lampscope.problems.nearest import shortest_step

#: In the unit cube, a bound or a constraint that is nearer than this is touched.
TOUCH = 1e-6


class Balance(NamedTuple):
    """gradient = multipliers · the constraints' slopes + the push of the bounds + rest.

    `normals` has a row of length 1 for each constraint or bound that is touched. `is_firm` says
    that none of them is touched without pushing, which would leave open whether it should be.
    """

    multipliers: Floats
    holding: Bools
    normals: Floats
    gradient: Floats
    rest: Floats
    is_firm: bool


def steepness(evaluator: Evaluator, u: Floats) -> Floats:
    """The length of each margin's gradient, which turns it into a distance in the unit cube.

    The tolerances follow it, so that a constraint in tiny units is held as well as any other.
    """
    sides = evaluator.sides
    rows = slice(1, 1 + len(sides.names))
    lengths = np.linalg.norm(jacobian(evaluator, u)[rows], axis=1)
    lengths = np.maximum(lengths, np.abs(evaluator.at(u).margins))
    lengths = np.where(lengths > 0, lengths, sides.tolerance / TOLERANCE)
    allowance = np.where(sides.equal, 4.0, 0.0) * evaluator.noise[rows]
    evaluator.tolerance = np.minimum(sides.tolerance, TOLERANCE * lengths) + allowance
    return lengths


def independent_equalities(evaluator: Evaluator, u: Floats) -> Bools:
    """Those that do not follow from earlier ones. SLSQP gives up if any does."""
    equal = evaluator.sides.equal
    slopes = jacobian(evaluator, u)[1 : 1 + len(equal)]
    kept = np.zeros_like(equal)
    for i in np.flatnonzero(equal & slopes.any(axis=1)):
        kept[i] = True
        rows = slopes[kept] / np.linalg.norm(slopes[kept], axis=1, keepdims=True)
        kept[i] = _rank(rows) == len(rows)
    return kept


def land(evaluator: Evaluator, u: Floats) -> None:
    """Take a method's last point to the inner side of the constraints, and end there.

    The best point by rank may owe its value to the tolerance or to luck, so it gives way unless it
    is elsewhere.
    """
    sides, point = evaluator.sides, evaluator.at(u)
    rows = slice(1, 1 + len(sides.names))
    if point.cost == np.inf:
        return
    lengths, slopes = steepness(evaluator, u), jacobian(evaluator, u)[rows]
    noise, used = evaluator.noise[rows], ~sides.equal | independent_equalities(evaluator, u)
    inset = np.where(sides.equal, 0.0, 1e-12 * lengths + 2.0 * noise)
    for _ in range(6):
        shortfall = sides.shortfall(point.margins - inset / 4)
        if (shortfall <= np.where(sides.equal, 1e-3 * evaluator.tolerance + 2 * noise, 0.0)).all():
            break
        step = shortest_step(
            slopes[used], (point.margins - inset)[used], sides.equal[used], -point.u, 1.0 - point.u
        )
        if step is None or (nearer := evaluator.at(point.u + step)).cost == np.inf:
            break
        point = nearer
    best = evaluator.best
    is_near = np.abs(point.u - best.u).max() < (0.05 if evaluator.rough else 1e-3)
    if not evaluator.feasibility(point).violation and (
        is_near and point.cost - best.cost <= 10 * uncertainty(evaluator, u)
    ):
        evaluator.best = point


def seek_feasible(evaluator: Evaluator) -> None:
    """Make the violation as small as it will go, without regard to the value."""
    from scipy.optimize import least_squares

    sides = evaluator.sides

    def missed(u: Floats, units: Floats) -> Floats:
        margins = evaluator.at(u).margins
        return np.where(sides.equal, margins, np.minimum(margins, 0.0)) / units

    def slopes(u: Floats, units: Floats) -> Floats:
        rows = jacobian(evaluator, u)[1 : 1 + len(units)] / units[:, None]
        return np.where((sides.equal | (evaluator.at(u).margins < 0))[:, None], rows, 0.0)

    # Distances lead best to a feasible point. Failing that, results are ranked in own units.
    for units in (steepness(evaluator, evaluator.start()), np.ones(len(sides.names))):
        if not evaluator.feasibility(evaluator.best).violation:
            return
        u = evaluator.start()
        units = units * np.linalg.norm(missed(u, units))
        options = {"ftol": 1e-10, "xtol": 1e-10, "gtol": 1e-14, "max_nfev": 100}
        with np.errstate(all="ignore"):
            land(evaluator, least_squares(missed, u, slopes, (0, 1), args=(units,), **options).x)


def balance(evaluator: Evaluator, point: Point) -> Balance:
    """The Karush-Kuhn-Tucker multipliers of what the point touches, by least squares."""
    from scipy.optimize import nnls

    sides, u = evaluator.sides, point.u
    slopes = jacobian(evaluator, u)
    gradient, slopes = slopes[0], slopes[1 : 1 + len(sides.names)]
    lengths = np.linalg.norm(slopes, axis=1)
    scale = evaluator.scale()
    reach = (100 * TOUCH if evaluator.rough else TOUCH) * np.linalg.norm(slopes * scale, axis=1)
    reach += 10 * evaluator.noise[1 : 1 + len(lengths)]
    touched = (sides.equal | (point.margins <= reach)) & (lengths > 0)
    normals = slopes[touched] / lengths[touched, None]
    axes = np.eye(len(u))
    pushes = np.vstack([normals, axes[u <= TOUCH * scale], -axes[u >= 1 - TOUCH * scale]])
    either_way = np.vstack([pushes, -normals[sides.equal[touched]]])
    size = float(np.abs(gradient).max()) or 1.0
    forces = np.zeros(len(either_way))
    if len(forces):
        forces = size * nnls(either_way.T, gradient / size, maxiter=30 * len(forces))[0]
    along = np.zeros(len(lengths))
    along[touched] = forces[: len(normals)]
    along[touched & sides.equal] -= forces[len(pushes) :]
    holding = sides.equal | (along > 1e-6 * size)
    multipliers = along / np.where(touched, lengths, 1.0)
    pushing = np.vstack([either_way[forces > 1e-6 * size], normals[sides.equal[touched]]])
    is_firm = _rank(pushing) == _rank(pushes)
    return Balance(multipliers, holding, pushes, gradient, gradient - forces @ either_way, is_firm)


def uncertainty(evaluator: Evaluator, u: Floats) -> float:
    """How far the value at u may move within the noise and the tolerance of its constraints."""
    multipliers = np.abs(balance(evaluator, evaluator.at(u)).multipliers)
    play = evaluator.noise[1 : 1 + len(multipliers)] + evaluator.tolerance
    return evaluator.least_gain(evaluator.best.cost) + float(multipliers @ play)


def _rank(normals: Floats) -> int:
    return int(np.linalg.matrix_rank(normals, 1e-6)) if len(normals) else 0
