"""The 3-D view. The scripts in assets/js/views/scatter3d/ move it between its drawings."""

import msgspec
from dash import Output

from lampscope.study.analysis import subsample
from lampscope.study.maps import results
from lampscope.study.sources import rows
from lampscope.study.state import State, reading
from lampscope.workspace.packing import digest
from lampscope_dashboard.callbacks import Callbacks, Request
from lampscope_dashboard.figures import scatter3d, turning
from lampscope_dashboard.figures.parts import charts
from lampscope_dashboard.figures.parts.charts import Figure, Json, Look
from lampscope_dashboard.views import motion
from lampscope_dashboard.views.base import View
from lampscope_dashboard.views.scatter3d import arrays, controls, edits

GUIDE = {
    "Drag": "Orbit, or select with the lasso or box; with Shift or Alt, always select",
    "Right drag, wheel": "Pan and zoom",
    "Drag an arrow's tip": "Pull that feature into the picture, or push it out",
    "Drag a dial": "Turn that feature; a double click turns it back",
    "Q to P, A to ;": "Turn the ten dials on show forward, and back",
    "[ and ]": "Go to the previous and the next ten dials",
    "Arrows": "Orbit, when the view has focus; with Shift, travel sideways",
    "Page Up, Page Down": "Travel forward and back; + and − zoom, and Home fits",
    "Enter": "Select the rows in sight",
    "Space": "Play or pause the tour",
}
_stops = reading("setting.space_views", results.available)


def _pose(state: State) -> Json:
    pose, solid = turning.pose(state), turning.solid(state)
    frame = turning.linear_frames(state).get(solid.id) if solid else None
    return {
        "base": pose.base.tolist(),
        "angles": pose.angles.tolist(),
        "origin": pose.origin,
        "isToward": pose.is_toward,
        "solid": solid
        and {
            "id": solid.id,
            "isLive": solid.id is None,
            "basis": None if solid.basis is None else solid.basis.tolist(),
            "frame": None if frame is None else frame.tolist(),
        },
    }


def _every_key(state: State) -> str:
    """Text that changes when any row moves, and is empty if the rows that turn are all."""
    solid, pose = turning.solid(state), turning.pose(state)
    if len(solid.rows if solid else arrays.moving_rows(state)) == len(rows.active(state)):
        return ""
    if solid:
        return "" if solid.id is None else solid.id + results.available.revision(state)
    return rows.active.revision(state) + digest(pose.frame.tobytes() + pose.angles.tobytes())


def _meta(state: State, look: Look) -> Json:
    """What the script must know of a figure. A key names the arrays of the route of its name."""
    options, best, count = turning.options(state), rows.best_first(state), len(rows.active(state))
    return {
        "rows": subsample.revision(state),
        "seeds": motion.seeds_key(state),
        "solid": turning.solid_revision(state),
        "every": _every_key(state),
        "inks": motion.inks_key(state),
        "tours": options.tour + (_stops(state) if options.tour == "saved" else ""),
        "version": turning.stored(state).version,
        "pose": _pose(state),
        "camera": msgspec.to_builtins(turning.camera(state)),
        "options": msgspec.to_builtins(options),
        "room": scatter3d.ROOM.tolist(),
        "hasRows": scatter3d.has_rows(state),
        "radius": scatter3d.dot_size(count, look) / 2,
        "count": count,
        "best": int(best[0]) if len(best) else None,
        "note": scatter3d.note(state),
    }


def _draw(state: State, request: Request) -> Figure:
    # The map's legend serves both views while they stand side by side.
    has_legend = request.enlarged and turning.options(state).legend
    figure = scatter3d.figure(state, request.look, has_legend)
    layout = figure["layout"] | {"meta": _meta(state, request.look)}
    return Figure(data=charts.packed(figure["data"]), layout=layout)


def _connect(callbacks: Callbacks) -> None:
    keys = {
        "inks": motion.inks_key,
        "solid": turning.solid_revision,
        "pose": lambda state: turning.pose.revision(state) + _stops(state),
    }
    figure = Output("scatter3d-graph", "figure")
    callbacks.drawing("scatter3d", figure, keys=keys, sized=True, last=True)(_draw)
    for module in (controls, edits, arrays):
        module.connect(callbacks)


VIEW = View(
    "scatter3d",
    "3-D",
    body=controls.body,
    tools=controls.tools,
    connect=_connect,
    script="scatter3d.js",
    figure=scatter3d.figure,
)
