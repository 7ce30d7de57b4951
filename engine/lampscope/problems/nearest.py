"""The nearest point that satisfies linear constraints and bounds."""

import numpy as np

from lampscope.arrays import Bools, Floats
from lampscope.problems.constraints import Constraints


def nearest_allowed(constraints: Constraints, X: Floats) -> Floats:
    """Move each row of `X` the least that makes it meet the linear constraints and the bounds.

    Distances count in shares of each range. Categories stay, and integers move only if they must.
    A row stays where it is if no such point is found.
    """
    space = constraints.space
    linear = Constraints(space, (member for member in constraints.members if member.rule.weights))
    if not linear or not len(X):
        return X
    sides = linear.sides(linear.values(X[0], {}))
    normals = sides.sign[:, None] * np.array([rule.weights for rule in linear.rules])[sides.row]
    low, high = space.bounds.T
    is_number = np.array([not parameter.choices for parameter in space.parameters])

    def moved(x: Floats, movable: Bools) -> Floats | None:
        margins, width = normals @ x - sides.sign * sides.bound, (high - low)[movable]
        if not sides.shortfall(margins).any():
            return x
        room = (low - x)[movable] / width, (high - x)[movable] / width
        step = shortest_step(normals[:, movable] * width, margins, sides.equal, *room)
        if step is None:
            return None
        y = x.copy()
        y[movable] += step * width
        return space.snap(y)

    def nearest(x: Floats) -> Floats:
        y = moved(x, space.free)
        if y is None and (rounded := moved(x, is_number & (high > low))) is not None:
            y = moved(rounded, space.free)
        return x if y is None else y

    return np.array([nearest(x) for x in space.snap(X)])


def shortest_step(
    normals: Floats, margins: Floats, equal: Bools, low: Floats, high: Floats
) -> Floats | None:
    """The shortest step s from `low` to `high` with margins + normals · s >= 0, or = 0 if `equal`.

    None if there is none. Lawson and Hanson, "Solving Least Squares Problems", chapter 23, turn
    this into non-negative least squares.
    """
    from scipy.optimize import nnls

    lengths = np.linalg.norm(normals, axis=1)
    lengths[lengths == 0] = 1.0
    normals, needs, axes = normals / lengths[:, None], -margins / lengths, np.eye(len(low))
    G = np.vstack([normals, -normals[equal], axes, -axes])
    h = np.concatenate([needs, -needs[equal], low, -high])
    if (size := h.max()) <= 0:
        return np.zeros(len(low))
    # Without a little room, rounding can make the two halves of an equality contradict each other.
    system = np.vstack([G.T, h / size - 1e-12])
    target = np.append(np.zeros(len(low)), 1.0)
    try:
        rest = system @ nnls(system, target, maxiter=10 * len(h))[0] - target
    except RuntimeError:
        return None
    return size * rest[:-1] / -rest[-1] if rest[-1] < -1e-12 else None
