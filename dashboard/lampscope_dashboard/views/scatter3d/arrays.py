"""The arrays from which the browser turns and tours the rows by itself.

It describes its `picture` in one of two ways: {"result": id}, or the "centre" and "radius" that it
was sent, with a "frame" and, for turning toward axes, "angles".
"""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from lampscope import checks
from lampscope.arrays import Floats, Ints, as_matrix
from lampscope.errors import LampscopeError
from lampscope.projections.tours import rotation
from lampscope.projections.tours.stage import affordable_rows, centred
from lampscope.projections.tours.tour import Tour, legs_of
from lampscope.study.analysis import subsample
from lampscope.study.maps import results
from lampscope.study.runs import pending
from lampscope.study.sources import rows
from lampscope.study.state import State
from lampscope_dashboard import wording
from lampscope_dashboard.callbacks import Callbacks
from lampscope_dashboard.figures import turning
from lampscope_dashboard.views.motion import pack, singles
from lampscope_dashboard.views.scatter3d import saved
from lampscope_dashboard.workspaces import OpenWorkspace

#: The letters of a feature's name that fit on a dial or an arrow, as the view has room.
_LETTERS = {"tiny": 8, "brief": 12, "roomy": 17}


def moving_rows(state: State) -> Ints:
    return subsample.sample(state)[: affordable_rows(rows.active(state).X.shape[1])]


def _labels(names: list[str], most: int) -> list[str]:
    """If the names are too long, they first lose a word that all start with, such as "params_"."""
    start = re.match(r"[^_. -]+[_. -](?=.)", names[0])
    is_shared = start and all(name.startswith(start[0]) and name != start[0] for name in names)
    if start and is_shared and max(map(len, names)) > most:
        names = [name.removeprefix(start[0]) for name in names]
    # An ellipsis is as wide as two letters.
    return names if max(map(len, names)) <= most else wording.shorten(names, most - 2)


def _rows(opened: OpenWorkspace) -> bytes:
    state = opened.study.now()
    shown, stage, moving = rows.active(state), turning.stage(state), moving_rows(state)
    return pack(
        names=shown.feature_names,
        labels={room: _labels(shown.feature_names, most) for room, most in _LETTERS.items()},
        family=turning.family(state),
        rows=moving,
        values=singles(turning.staged(state, shown.X[moving])),
        centre=stage.centre.tolist(),
        radius=stage.radius,
    )


def _seeds(opened: OpenWorkspace) -> bytes:
    state = opened.study.now()
    return pack(values=singles(turning.staged(state, pending.points(state).features)))


def _solid(opened: OpenWorkspace) -> bytes:
    if (solid := turning.solid(opened.study.now())) is None:
        return pack()
    return pack(rows=solid.rows, positions=singles(solid.positions), seeds=singles(solid.seeds))


def positions(state: State, picture: Any) -> tuple[Floats, float, Floats | None]:
    """Every row in a picture: centred positions, its radius, and its matrix if it is linear."""
    X = rows.active(state).X
    if "result" in picture:
        result = results.available(state).get(picture["result"])
        if result is None or result.dims != 3:
            raise LampscopeError("That 3-D map has been removed.")
        centre, radius = turning.fitted(result.Y)
        return result.Y - centre, radius, result.components
    if len(picture["centre"]) != X.shape[1]:
        raise LampscopeError("The features changed meanwhile, so nothing was done. Try again.")
    centre = as_matrix([picture["centre"]], "The centre")[0]
    radius = checks.number(picture["radius"], "The radius", 1e-300)
    frame = _frame(state, picture["frame"])
    if "angles" in picture:
        turned = rotation.rotate_points(centred(X, centre), picture["angles"])
        return turned @ frame.T, radius, None
    matrix = np.ascontiguousarray(frame[:, : X.shape[1]])
    return X @ matrix.T - matrix @ centre, radius, matrix


def _frame(state: State, given: Any) -> Floats:
    return rotation.as_frame(as_matrix(given, "The frame", max(rows.active(state).X.shape[1], 3)))


def three_rows(given: Any, name: str, columns: int) -> Floats:
    matrix = as_matrix(given, name, columns)
    if len(matrix) != 3 or np.abs(matrix).max() > 1e12:
        raise LampscopeError(f"{name} must have 3 rows of moderate numbers.")
    return matrix


def _every(opened: OpenWorkspace, picture: Any) -> bytes:
    Y, radius, _ = positions(opened.study.now(), picture)
    return pack(positions=singles(Y / radius))


def pack_tour(tour: Tour, names: list[str]) -> bytes:
    """A tour for `frameAt` in frames.js. `names` are those of its stops, or one for all the way."""
    legs = []
    for leg in legs_of(tour):
        spin = float(np.linalg.norm(leg.spin))
        cross = np.cross(np.eye(3), leg.spin / (spin or 1))
        mixes = np.stack([leg.mix, cross @ leg.mix, cross @ cross @ leg.mix], axis=1)
        ways = {"near": list(leg.near), "away": list(leg.away), "angles": leg.angles.tolist()}
        legs.append(ways | {"mixes": mixes.tolist(), "spin": spin, "length": leg.length})
    return pack(legs=legs, stops=tour.stops.tolist(), length=tour.length, names=names)


def _tour(
    opened: OpenWorkspace, kind: Any, start: Any, feature: Any, seed: Any, axes: Any
) -> bytes:
    """A tour from the frame `start`. Its stops face a camera with these `axes`."""
    state = opened.study.now()
    first, stops = _frame(state, start), saved.stops(state).values()
    if checks.choice(kind, "The tour", ("grand", "saved", "radial")) == "grand":
        return pack_tour(Tour.grand(first, random_state=seed), [])
    if kind == "radial":
        tour = Tour.radial(first, feature)
        names = [f"Fading {rows.active(state).feature_names[feature]}"]
        why = "That feature is out of view. Click another's dial."
    elif stops:
        facing = three_rows(axes, "The camera", 3).T
        tour = Tour([first, *(facing @ stop.frame for stop in stops)])
        names = ["the start", *(stop.name for stop in stops)]
        why = "Turn away first, or bookmark a second view."
    else:
        raise LampscopeError(
            "Bookmark a view, or run a linear projection, and the tour will pass through it."
        )
    if tour.length < rotation.TINY:
        raise LampscopeError(why)
    return pack_tour(tour, names)


def connect(callbacks: Callbacks) -> None:
    routes: dict[str, Callable[..., bytes]] = {
        "rows": _rows,
        "seeds": _seeds,
        "solid": _solid,
        "every": _every,
        "tour": _tour,
    }
    for name, route in routes.items():
        callbacks.route(f"scatter3d-{name}")(route)
