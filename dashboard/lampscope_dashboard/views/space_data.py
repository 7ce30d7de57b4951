"""What the 3-D view is sent, and what it asks of all rows.

The browser describes its `picture` in one of two ways: {"result": id}, or the "centre" and
"radius" that it was sent, with a "frame" and, for turning toward axes, "angles".
"""

import json
from typing import Any

import numpy as np

from lampscope import checks
from lampscope.arrays import Floats, as_matrix
from lampscope.errors import LampscopeError
from lampscope.projections.lamp.regions import Region
from lampscope.projections.tours import rotation
from lampscope.projections.tours.stage import Stage, affordable_rows, basis_behind, centred, reach
from lampscope.study.analysis import subsample
from lampscope.study.maps import maps, results
from lampscope.study.runs import pending
from lampscope.study.selection import selection
from lampscope.study.sources import rows
from lampscope.study.state import State, derived, reading
from lampscope.workspace.packing import digest
from lampscope.workspace.records import LiveMap
from lampscope_dashboard import preferences
from lampscope_dashboard.desk import Opened
from lampscope_dashboard.views.base import Part

#: Rows nearer to the eye than this are not drawn. camera.js has the same.
_NEAREST = 0.05


@derived(rows.active)
def _stage(state: State) -> Stage:
    X = rows.active(state).X
    # Before a problem has minima, its seeds turn about the middle of its scaled parameters.
    return Stage.of(X if len(X) else np.full((1, X.shape[1]), 0.5))


def _staged(state: State, X: Floats) -> Floats:
    return centred(X, _stage(state).centre) / _stage(state).radius


def _rows(state: State) -> dict[str, Any]:
    stage, X, names = _stage(state), rows.active(state).X, rows.active(state).feature_names
    moving = subsample.sample(state)[: affordable_rows(X.shape[1])]
    return {
        "names": names,
        "family": digest(json.dumps(names).encode()),
        "basis": rows.basis(state),
        "rows": moving,
        "values": _staged(state, X[moving]),
        # As lists, these keep their double precision.
        "centre": stage.centre.tolist(),
        "radius": stage.radius,
        "principal": stage.principal.tolist(),
    }


def _seeds(state: State) -> dict[str, Any]:
    return {"values": _staged(state, pending.points(state).features)}


def _widened(matrix: Floats) -> Floats:
    return centred(matrix, np.zeros(matrix.shape[1]))


@derived(results.available)
def _listed(state: State) -> list[dict[str, Any]]:
    """The results that the view can show or tour: those in 3-D, and the linear ones."""
    return [
        {
            "id": key,
            "title": each.title,
            "dims": each.dims,
            "frame": None
            if each.components is None
            else rotation.as_frame(_widened(each.components), _stage(state).principal),
        }
        for key, each in results.available(state).items()
        if each.dims == 3 or each.components is not None
    ]


def _fitted(Y: Floats) -> tuple[Floats, float]:
    centre = Y.mean(axis=0)
    return centre, reach(Y - centre)


def _live(state: State) -> LiveMap | None:
    """The picture of a 3-D job that is running, unless its rows have gone."""
    live = state.job_live
    return live if live and live.dims == 3 and max(live.rows) < len(rows.active(state)) else None


def _solid(state: State) -> dict[str, Any]:
    """The 3-D result on show, or else nothing."""
    chosen = results.available(state).get(preferences.get(state, "space_result"))
    if live := _live(state):
        drawn, Y = np.array(live.rows), np.reshape(live.positions, (-1, 3)).astype(float)
        # Live positions are rounded to whole numbers.
        basis = basis_behind(rows.active(state).X[drawn], Y, noise=0.5)
        about, (centre, radius), seeds = {"live": True, "title": live.title}, _fitted(Y), Y[:0]
    elif chosen and chosen.dims == 3:
        drawn, basis, waiting = subsample.sample(state), chosen.components, pending.points(state)
        about, (centre, radius) = (
            {"id": chosen.about.id, "title": chosen.title},
            _fitted(chosen.Y),
        )
        Y = chosen.Y[drawn]
        seeds = chosen.place(waiting.features) if len(waiting) else Y[:0]
    else:
        return {}
    return {
        **about,
        "rows": drawn,
        "positions": (Y - centre) / radius,
        "seeds": (seeds - centre) / radius,
        # As large as a frame, so that the features' shares add up alike.
        "basis": None if basis is None else _widened(basis) * 3**0.5 / (np.linalg.norm(basis) or 1),
    }


def _solid_key(state: State) -> str:
    if _live(state):
        return state.revision("job.live")
    if not preferences.get(state, "space_result"):
        return ""
    reads = reading("setting.space_result", results.available, pending.points)
    return reads(state) + subsample.revision(state)


PARTS = {
    "space": Part(subsample.revision, _rows),
    "space_seeds": Part(reading(pending.points), _seeds),
    "space_results": Part(reading(_listed), lambda state: {"list": _listed(state)}),
    "solid": Part(_solid_key, _solid),
}


def _positions(state: State, picture: Any) -> tuple[Floats, float, Floats | None]:
    """Every row in a picture: centred positions, its radius, and its matrix if it is linear."""
    X = rows.active(state).X
    if "result" in picture:
        result = results.available(state).get(picture["result"])
        if result is None or result.dims != 3:
            raise LampscopeError("That 3-D map has been removed.")
        centre, radius = _fitted(result.Y)
        return result.Y - centre, radius, result.components
    if len(picture["centre"]) != X.shape[1]:
        raise LampscopeError("The features changed meanwhile, so nothing was done. Try again.")
    centre = as_matrix([picture["centre"]], "The centre")[0]
    radius = checks.number(picture["radius"], "The radius", 1e-300)
    frame = rotation.as_frame(as_matrix(picture["frame"], "The frame", max(X.shape[1], 3)))
    if "angles" in picture:
        turned = rotation.rotate_points(centred(X, centre), picture["angles"])
        return turned @ frame.T, radius, None
    matrix = np.ascontiguousarray(frame[:, : X.shape[1]])
    return X @ matrix.T - matrix @ centre, radius, matrix


def every_row(opened: Opened, picture: Any) -> dict[str, Any]:
    Y, radius, _ = _positions(opened.study.now(), picture)
    return {"positions": Y / radius}


def select(opened: Opened, picture: Any, lens: Any, region: Any, mode: str = "new") -> None:
    """Select the rows in a shape of pixels. `lens` takes (x, y, z, 1) to (w across, w down, w)."""
    with opened.study.editing() as state:
        (Y, radius, _), matrix = _positions(state, picture), _three_rows(lens, "The lens", 4)
        seen = Y @ matrix[:, :3].T / radius + matrix[:, 3]
        inside = Region.of(region["shape"], region["points"]).contains(
            seen[:, :2] / np.maximum(seen[:, 2:], _NEAREST)
        )
        selection.choose(opened.study, inside & (seen[:, 2] > _NEAREST), mode)


def use_as_map(opened: Opened, picture: Any, axes: Any) -> str:
    """Keep what the camera sees as a 2-D result, and show it. `axes` are right, up and near."""
    with opened.study.editing() as state:
        if not len(rows.active(state)):
            raise LampscopeError("There are no rows to map yet.")
        results.check_room(state)
        (Y, _, matrix), flat = _positions(state, picture), _three_rows(axes, "The camera", 3)[:2]
        components = None if matrix is None else flat @ matrix
        key = results.add(opened.study, state, "From the 3-D view", Y @ flat.T, components)
        maps.show(opened.study, key)
    return "The map now shows this view. Undo brings the last map back."


def _three_rows(given: Any, name: str, columns: int) -> Floats:
    matrix = as_matrix(given, name, columns)
    if len(matrix) != 3 or np.abs(matrix).max() > 1e12:
        raise LampscopeError(f"{name} must have 3 rows of moderate numbers.")
    return matrix
