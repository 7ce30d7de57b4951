"""The 2-D map: its tools, its drawing, and the edits that its gestures make."""

from typing import Any

import numpy as np
from dash import Output, Patch

from lampscope import checks
from lampscope.arrays import Ints
from lampscope.errors import LampscopeError
from lampscope.projections.lamp.regions import Region
from lampscope.study.analysis import subsample, terrain
from lampscope.study.maps import maps, sampling
from lampscope.study.runs import pending
from lampscope.study.selection import selection
from lampscope.study.sources import rows
from lampscope.study.state import State, reading
from lampscope.workspace.records import Outline
from lampscope_dashboard import commands, preferences
from lampscope_dashboard.callbacks import Callbacks, Request
from lampscope_dashboard.figures import map as map_figure
from lampscope_dashboard.figures import map_marks
from lampscope_dashboard.figures.parts import charts
from lampscope_dashboard.figures.parts.charts import Figure, Json, Look
from lampscope_dashboard.views import motion
from lampscope_dashboard.views.base import View
from lampscope_dashboard.widgets import box, graph, icon_button, tag
from lampscope_dashboard.workspaces import OpenWorkspace

TOOLS = {
    "Select": {"box": "Select with a box", "lasso": "Select with a lasso"},
    "Sample": {
        "sample-box": "Sample a box, or click for one seed",
        "sample-lasso": "Sample a lasso",
        "sample-curve": "Sample along a curve",
    },
    "": {
        "pivot": "Pivot: click a row to see its true neighbours",
        "control": "Click a row to add or remove a control point",
        "pan": "Pan",
    },
}
_TOOL_NAMES = [name for tools in TOOLS.values() for name in tools]
_LABEL = "The map. Arrow keys move a cursor, Enter clicks, and Space starts and ends a box."


def _tools() -> list[Any]:
    def tool(name: str, label: str) -> Any:
        label += f" ({_TOOL_NAMES.index(name) + 1})"
        return icon_button(name, label, do="tool", args=name, tool=name, aria_pressed=False)

    groups = [
        box("toolset", tag("Span", title) if title else None, *map(tool, tools, tools.values()))
        for title, tools in TOOLS.items()
    ]
    return [*groups, icon_button("fit", "Fit the map to the view (0)", do="fit")]


def _body() -> list[Any]:
    parts = graph("map-graph", scrollZoom=True), tag("P", css="stage-note")
    return [box("stage", *parts, id="map", tabIndex=0, role="application", aria_label=_LABEL)]


def _frame_key(state: State) -> str:
    """Text that changes when the picture is a new one, which needs a new frame."""
    if map_figure.live(state):
        return state.revision("job.live")
    is_few = len(rows.active(state)) < map_figure.FEW_ROWS
    return map_figure.family(state) + (pending.points.revision(state) if is_few else "")


def _meta(state: State, look: Look) -> Json:
    """What assets/js/views/map.js must know of a figure."""
    controls, size = maps.current(state).controls, map_figure.dot_size(state, look)
    usual, tool = map_figure.usual_bounds(state), preferences.get(state, "tool")
    bulk, is_cut = map_figure.bulk_bounds(state)
    return {
        "places": maps.current.revision(state),
        "inks": motion.inks_key(state),
        "isLive": map_figure.live(state) is not None,
        "isDense": map_figure.is_dense(state),
        "radius": size / 2,
        "ring": map_marks.ring_size(size) / 2,
        "controls": controls.tolist(),
        "selectedControls": controls[selection.mask(state)[controls]].tolist(),
        "seeds": np.nan_to_num(pending.points(state).places).ravel().tolist(),
        "tool": tool if tool in _TOOL_NAMES else _TOOL_NAMES[0],
        "family": map_figure.family(state),
        "isSteered": map_figure.chosen_bounds(state) is not None,
        "room": map_figure.room(look).tolist(),
        "corners": usual[[[0, 1], [1, 0]], [0, 1]].tolist(),
        "ranges": {
            "home": map_figure.ranges(usual, look),
            "whole": map_figure.ranges(map_figure.whole_bounds(state), look),
            "bulk": map_figure.ranges(bulk, look) if is_cut else None,
        },
    }


def _draw(state: State, request: Request) -> Figure | Patch:
    opened = request.opened
    is_shaded = preferences.get(state, "shade") == "value" and opened.is_cheap(terrain.SIDE**2)
    figure = map_figure.figure(state, request.look, opened.objective if is_shaded else None)
    meta = figure["layout"]["meta"] | _meta(state, request.look)
    # Plotly's own drag is always the pan. The script takes the presses that the tools need.
    layout = figure["layout"] | {"meta": meta, "dragmode": "pan"}
    layout |= {"hovermode": False if meta["isDense"] else "closest", "hoverdistance": 6}
    if "frame" in request.changed:
        return Figure(data=charts.packed(figure["data"]), layout=layout)
    # The axes are left as the user has them, so the picture holds still.
    patch = Patch()
    patch["data"] = charts.packed(figure["data"])
    patch["layout"].update({key: layout[key] for key in layout.keys() - {"xaxis", "yaxis"}})
    return patch


def _ids(state: State, places: Any) -> Ints:
    """The ids of the rows at these places among the rows on show."""
    ids = rows.active(state).ids
    if not isinstance(places, list) or len(places) > len(ids):
        raise LampscopeError("Rows must be given as a list of their places.")
    return ids[[checks.whole(place, "A row", 0, len(ids) - 1) for place in places]]


def _places(opened: OpenWorkspace) -> bytes:
    return motion.pack(positions=motion.singles(maps.current(opened.study.now()).Y))


def _drag_terms(opened: OpenWorkspace, rows: Any) -> bytes:
    state = opened.study.now()
    among = subsample.sample(state)
    return motion.pack(rows=among, terms=maps.drag_terms(state, _ids(state, rows), among))


def _move(opened: OpenWorkspace, rows: Any, shift: Any) -> None:
    maps.move(opened.study, _ids(opened.study.now(), rows), shift)


def _toggle_control(opened: OpenWorkspace, row: Any) -> None:
    state = opened.study.now()
    ids = _ids(state, [row])
    (maps.remove if row in maps.current(state).controls else maps.add)(opened.study, ids)


def _pivot(opened: OpenWorkspace, row: Any) -> None:
    pivot = int(_ids(opened.study.now(), [row])[0])
    opened.study.put({"setting.pivot": pivot, "setting.colour": "pivot"})


def _select(opened: OpenWorkspace, region: Any, mode: str = "new") -> None:
    shape, now = Region.of(region["shape"], region["points"]), maps.current(opened.study.now())
    outline = Outline(shape.shape, shape.points, now.stamp) if mode == "new" else None
    selection.choose(opened.study, shape.contains(now.Y), mode, outline)


def _connect(callbacks: Callbacks) -> None:
    settings = preferences.documents("hulls", "shade", "neighbors", "neighborhood")
    marks = reading(pending.points, pending.links, sampling.draft, "selection", *settings)
    keys = {"frame": _frame_key, "inks": motion.inks_key, "marks": marks}
    callbacks.drawing("map", Output("map-graph", "figure"), keys=keys, sized=True)(_draw)
    callbacks.gesture("map-select", guard="map")(_select)
    callbacks.gesture("map-sample", guard="map")(commands.sample)
    callbacks.gesture("map-move", guard="map")(_move)
    callbacks.gesture("map-control", guard="map")(_toggle_control)
    callbacks.gesture("map-pivot", guard="rows")(_pivot)
    callbacks.route("map-places")(_places)
    callbacks.route("map-drag-terms")(_drag_terms)
    motion.connect(callbacks)


VIEW = View(
    "map",
    "Map",
    body=_body,
    tools=_tools,
    connect=_connect,
    script="map.js",
    figure=map_figure.figure,
)
