"""Turn a 3-D picture through all the dimensions of the data.

A frame is (3, d) with orthonormal rows, like an estimator's `components_`, and its picture is
`X @ frame.T`. assets/js/views/scatter3d/frames.js has the browser's copy of the formulas.
"""

from typing import Any

import numpy as np

from lampscope import checks
from lampscope.arrays import Floats, as_matrix, as_vector
from lampscope.errors import LampscopeError

#: A vector shorter than this has no direction.
TINY = 1e-6


def as_frame(components: Any, spare: Any = ()) -> Floats:
    """The frame nearest to a (1 to 3, d) matrix. `spare` axes, then the features', fill it up."""
    matrix = as_matrix(components, "A frame")
    k, d = matrix.shape
    if not 1 <= k <= 3 <= d:
        raise LampscopeError(
            f"A frame needs 1 to 3 rows and a column for each of 3 or more features, not {k} x {d}."
        )
    u, spreads, vt = np.linalg.svd(matrix, full_matrices=False)
    kept = spreads > 1e-12 * spreads[0]
    return orthonormal([*(u @ vt if kept.all() else vt[kept]), *spare, *np.eye(3, d)])


def orthonormal(vectors: Any) -> Floats:
    """Gram-Schmidt, until it has three axes. It passes over vectors that add no direction."""
    axes: list[Floats] = []
    for vector in vectors:
        # The second pass takes out what rounding left of the first.
        for axis in (*axes, *axes):
            vector = vector - (axis @ vector) * axis
        if len(axes) < 3 and (length := np.linalg.norm(vector)) > TINY:
            axes.append(vector / length)
    return np.array(axes)


def rotate_frame(frame: Any, angles: Any) -> Floats:
    """The frame after a rigid rotation for each feature.

    Feature k turns in the plane of its part inside `frame` and its part outside, so a positive
    angle first brings it into view. The planes are those of the unturned frame, and the rotations
    compose in the features' order, so every angle holds whatever the others are.

    Parameters
    ----------
    frame : array-like of shape (3, n_features)
        The frame to turn. For any other matrix of 1 to 3 rows, the nearest frame is taken.
    angles : array-like of shape (n_features,)
        One angle for each feature, in radians.

    Returns
    -------
    ndarray of shape (3, n_features)
        The turned frame, whose picture is `X @ frame.T`.

    Examples
    --------
    A quarter turn brings the hidden fourth feature wholly into view.

    >>> frame = ls.rotate_frame(np.eye(3, 4), [0, 0, 0, np.pi / 2])
    >>> np.linalg.norm(frame, axis=0).round(6)
    array([0., 1., 1., 1.])
    """
    start = as_frame(frame)
    turned = start.copy()
    for feature, angle in _turns(angles, start.shape[1]):
        u, w = _inside(start, feature), _outside(start, feature)
        if w is None:
            w = _unit(feature + 1, len(u))
        a, b, cos, sin = turned @ u, turned @ w, np.cos(angle), np.sin(angle)
        turned += np.outer(a * (cos - 1) - b * sin, u) + np.outer(a * sin + b * (cos - 1), w)
    return turned


def drag_frame(frame: Any, feature: int, tip: Any) -> Floats:
    """The frame after the least rotation that puts a feature's arrow at `tip`.

    Parameters
    ----------
    frame : array-like of shape (3, n_features)
        The frame to turn. For any other matrix of 1 to 3 rows, the nearest frame is taken.
    feature : int
        The feature's column, from 0.
    tip : array-like of shape (3,)
        Where its arrow should end. It is cut to length 1, and with three features every arrow has
        that length.

    Returns
    -------
    ndarray of shape (3, n_features)
        The turned frame, whose picture is `X @ frame.T`.

    Examples
    --------
    >>> ls.drag_frame(np.eye(3, 5), 4, [0.3, 0.4, 0.5])[:, 4].round(6)
    array([0.3, 0.4, 0.5])
    """
    start = as_frame(frame)
    d = start.shape[1]
    axis = _unit(checks.whole(feature, "The feature", 0, d - 1), d)
    place = as_vector(tip, "The tip", 3)
    hidden, length = _outside(start, feature), float(np.linalg.norm(place))
    if hidden is None or length > 1:
        source = place @ start / length if length > TINY else axis
    else:
        source = place @ start + np.sqrt(1 - length**2) * hidden
    # Two reflections make the rotation that takes `source` to the feature's axis.
    between = source + axis
    if between @ between < TINY**2:
        return start
    mirrored = start - 2 * np.outer(start @ between, between) / (between @ between)
    return mirrored - 2 * np.outer(mirrored[:, feature], axis)


def rotate_points(X: Any, angles: Any) -> Floats:
    """Turn each row toward each feature's axis in turn, in the plane of that row and that axis.

    A row P becomes |P| (cos(a) P' + sin(a) B'), with P' = P / |P| and B' the unit part of the axis
    at right angles to P. That keeps norms but not distances. A row at the origin or on the axis
    has no such plane, and stays.

    Parameters
    ----------
    X : array-like of shape (n_rows, n_features)
        The rows, as finite numbers.
    angles : array-like of shape (n_features,)
        One angle for each feature, in radians.

    Returns
    -------
    ndarray of shape (n_rows, n_features)
        The turned rows.

    Examples
    --------
    >>> ls.rotate_points([[2, 0, 0]], [0, np.pi / 2, 0]).round(6)
    array([[0., 2., 0.]])
    """
    turned = as_matrix(X, "The data").copy()
    norms = np.linalg.norm(turned, axis=1)
    for feature, angle in _turns(angles, turned.shape[1]):
        along = turned[:, feature] / np.where(norms > 0, norms, 1)
        across = np.sqrt(np.maximum(1 - along**2, 0))
        moves = across > TINY
        step = np.divide(np.sin(angle), across, out=np.zeros(len(turned)), where=moves)
        turned *= np.where(moves, np.cos(angle) - step * along, 1)[:, None]
        turned[:, feature] += step * norms
    return turned


def _turns(angles: Any, d: int) -> list[tuple[int, float]]:
    given = as_vector(angles, "The list of angles", d)
    return [(int(feature), float(given[feature])) for feature in np.flatnonzero(given)]


def _unit(feature: int, d: int) -> Floats:
    return np.eye(1, d, feature % d)[0]


def _inside(frame: Floats, feature: int) -> Floats:
    """The direction of a feature's part in view. One that has none takes an axis of the frame."""
    length = np.linalg.norm(frame[:, feature])
    return np.asarray(frame[:, feature] @ frame / length if length > TINY else frame[feature % 3])


def _outside(frame: Floats, feature: int) -> Floats | None:
    """The direction of a feature's hidden part, or else of the next one's; None if all is shown."""
    d = frame.shape[1]
    for other in range(feature, feature + min(d, 4)):
        rest = _unit(other, d) - frame[:, other % d] @ frame
        if (length := np.linalg.norm(rest)) > TINY:
            return np.asarray(rest / length)
    return None
