"""The edits that the 3-D view makes: to its pose and options, to the selection, and to the map."""

import itertools
from collections.abc import Callable
from typing import Any

import msgspec
import numpy as np

from lampscope import checks
from lampscope.arrays import Floats
from lampscope.errors import LampscopeError
from lampscope.projections.lamp.regions import Region
from lampscope.study.maps import maps, results
from lampscope.study.selection import selection
from lampscope.study.sources import rows
from lampscope.study.state import State
from lampscope_dashboard import preferences
from lampscope_dashboard.callbacks import Callbacks
from lampscope_dashboard.figures import scatter3d, turning
from lampscope_dashboard.views.scatter3d import arrays, saved
from lampscope_dashboard.workspaces import OpenWorkspace

_DIGITS = 10


def _put(opened: OpenWorkspace, name: str, value: object) -> None:
    opened.study.put({f"setting.{name}": preferences.check(name, msgspec.to_builtins(value))})


def _update(opened: OpenWorkspace, **parts: object) -> None:
    _put(opened, "space", preferences.get(opened.study.now(), "space") | parts)


def _turn(state: State, frame: Floats, angles: Floats | None) -> dict[str, object]:
    """The fields of a `turning.Turn`."""
    held = None if angles is None else angles.tolist()
    return {"family": turning.family(state), "frame": frame.round(_DIGITS).tolist(), "angles": held}


def _set_pose(
    opened: OpenWorkspace, frame: Floats, angles: Floats | None, origin: str, version: int = 0
) -> None:
    state = opened.study.now()
    version = max(version, turning.stored(state).version + 1)
    about = turning.Stored(origin, rows.basis(state), len(rows.active(state)), version)
    _update(opened, **_turn(state, frame, angles), **msgspec.structs.asdict(about))


def _rest(opened: OpenWorkspace, camera: object, left: object = None, **pose: object) -> None:
    """Keep the pose and the camera at which the view has come to rest."""
    with opened.study.editing() as state:
        turn, about = turning.sound_turn(state, pose), turning.sound(pose, turning.Stored)
        if not (turn and about and (eye := turning.sound(camera, turning.Camera))):
            raise LampscopeError("That view does not fit the present features, so it was not kept.")
        _set_pose(opened, *turn, about.origin[:100], about.version)
        _update(opened, camera=eye)
        if left and left == preferences.get(state, "space_result"):
            _put(opened, "space_result", "")


def _show(opened: OpenWorkspace, value: Any) -> None:
    """Show an entry of the menu."""
    with opened.study.editing() as state:
        pose, stops = turning.pose(state), saved.stops(state)
        plain = {"principal": turning.stage(state).principal, "axes": np.eye(*pose.base.shape)}
        solids = {f"solid:{k}": k for k, each in results.available(state).items() if each.dims == 3}
        key = checks.choice(value, "The view", [*plain, *stops, *solids])
        _put(opened, "space_result", solids.get(key, ""))
        if key in plain:
            _set_pose(opened, plain[key], None, key)
        elif stop := stops.get(key):
            if stop.angles is not None:
                _set_option(opened, "mode", "toward")
            _set_pose(opened, turning.camera(state).axes.T @ stop.frame, stop.angles, key)


def _set_option(opened: OpenWorkspace, name: Any, value: object) -> None:
    with opened.study.editing() as state:
        before = msgspec.structs.asdict(turning.options(state))
        changed = before | {checks.choice(name, "The option", before): value}
        if (options := turning.sound(changed, turning.Options)) is None:
            raise LampscopeError(f"The option {name} cannot take that value.")
        _update(opened, options=options)
        if name == "mode":
            pose = turning.pose(state)
            _set_pose(opened, pose.base, pose.angles, pose.origin)


def _zero(opened: OpenWorkspace) -> None:
    with opened.study.editing() as state:
        _set_pose(opened, turning.pose(state).base, None, turning.pose(state).origin)


def _save(opened: OpenWorkspace) -> str:
    with opened.study.editing() as state:
        pose, solid = turning.pose(state), turning.solid(state)
        frame = turning.linear_frames(state).get(solid.id) if solid else pose.frame
        if frame is None:
            raise LampscopeError("Only a view through a frame of the features can be saved.")
        others = preferences.get(state, "space_views")
        taken = [each.get("name") for each in others if isinstance(each, dict)]
        name = next(name for n in itertools.count(1) if (name := f"View {n}") not in taken)
        angles = pose.angles if pose.is_bent and not solid else None
        view = {"name": name, **_turn(state, turning.camera(state).axes @ frame, angles)}
        try:
            _put(opened, "space_views", [*others, view])
        except LampscopeError:
            words = "There is no room for another view. Remove one in the 3-D view's options."
            raise LampscopeError(words) from None
    return f"Saved as {name}, in the 3-D view's menu and its tour of saved views."


def _saved_views(state: State, index: Any) -> list[Any]:
    """A copy of the stored list, which must have a view at `index`."""
    if not isinstance(index, int) or index not in saved.views(state):
        raise LampscopeError("That view has been removed.")
    return list(preferences.get(state, "space_views"))


def _rename(opened: OpenWorkspace, index: Any, value: Any) -> None:
    with opened.study.editing() as state:
        views = _saved_views(state, index)
        views[index] = views[index] | {"name": checks.name(value, "A view's name")}
        _put(opened, "space_views", views)


def _remove(opened: OpenWorkspace, index: Any) -> None:
    with opened.study.editing() as state:
        views = _saved_views(state, index)
        del views[index]
        _put(opened, "space_views", views)
        # The menu names views by their places, which have now changed.
        if turning.stored(state).origin.startswith("view:"):
            _update(opened, origin="")


def _select(opened: OpenWorkspace, picture: Any, lens: Any, region: Any, mode: str = "new") -> None:
    """Select the rows in a shape of pixels. `lens` takes (x, y, z, 1) to (w across, w down, w)."""
    Y, radius, _ = arrays.positions(opened.study.now(), picture)
    matrix = arrays.three_rows(lens, "The lens", 4)
    seen = Y @ matrix[:, :3].T / radius + matrix[:, 3]
    pixels = seen[:, :2] / np.maximum(seen[:, 2:], scatter3d.NEAREST)
    inside = Region.of(region["shape"], region["points"]).contains(pixels)
    selection.choose(opened.study, inside & (seen[:, 2] > scatter3d.NEAREST), mode)


def _use_as_map(opened: OpenWorkspace, picture: Any, axes: Any) -> str:
    """Keep what the camera sees as a 2-D result, and show it. `axes` are right, up and near."""
    with opened.study.editing() as state:
        if not len(rows.active(state)):
            raise LampscopeError("There are no rows to map yet.")
        results.check_room(state)
        Y, _, matrix = arrays.positions(state, picture)
        flat = arrays.three_rows(axes, "The camera", 3)[:2]
        components = None if matrix is None else flat @ matrix
        key = results.add(opened.study, state, "From the 3-D view", Y @ flat.T, components)
        maps.show(opened.study, key)
    return "The map now shows this view. Undo brings the last map back."


def connect(callbacks: Callbacks) -> None:
    edits: dict[str, Callable[..., str | None]] = {
        "pose": _rest,
        "show": _show,
        "option": _set_option,
        "zero": _zero,
        "save": _save,
        "rename": _rename,
        "remove": _remove,
        "flatten": _use_as_map,
    }
    for name, edit in edits.items():
        callbacks.gesture(f"scatter3d-{name}")(edit)
    callbacks.gesture("scatter3d-select", guard="rows")(_select)
