"""The 2-D map."""

from typing import Any

import numpy as np
from msgspec import to_builtins

from lampscope.arrays import Floats
from lampscope.errors import LampscopeError
from lampscope.projections.lamp.regions import Region
from lampscope.study.analysis import map_quality, pivots, subsample
from lampscope.study.analysis import terrain as terrains
from lampscope.study.maps import maps, sampling
from lampscope.study.runs import pending
from lampscope.study.selection import labels, selection
from lampscope.study.sources import rows
from lampscope.study.sources.problem import batches_of
from lampscope.study.state import State, reading
from lampscope.workspace.records import Outline
from lampscope_dashboard import preferences
from lampscope_dashboard.desk import Opened
from lampscope_dashboard.figures import colours, scales
from lampscope_dashboard.views.base import Part, View
from lampscope_dashboard.widgets import box, button, icon, icon_button, tag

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


def _tools() -> list[Any]:
    keys = iter(range(1, 10))
    groups = [
        box(
            "toolset",
            tag("Span", title) if title else None,
            *(
                icon_button(name, f"{label} ({next(keys)})", tool=name, aria_pressed=False)
                for name, label in tools.items()
            ),
        )
        for title, tools in TOOLS.items()
    ]
    return [*groups, icon_button("fit", "Fit the map to the view (0)", do="fit")]


def _body() -> list[Any]:
    seeds = box(
        "seed-bar",
        tag("Span", text="seeds"),
        button(
            icon("play"), "Optimize", css="lamp", act="optimize", when="runnable", needs="!busy"
        ),
        button("Evaluate", act="evaluate_seeds", when="unevaluated", needs="!busy"),
        button("Keep as rows", css="lamp", act="keep_seeds", when="!valued"),
        button("Download seeds", do="download", args={"what": "seeds"}, when="valued"),
        button("Discard", act="discard_seeds", needs="!busy"),
        id="seed-bar",
        when="seeds !optimizing",
    )
    accept = button("Treat it as missing", css="primary", act="accept_code")
    suspect = box("seed-bar", tag("Span", text="suspect"), accept, when="suspect !seeds")
    return [
        box("surface", id="map", tabIndex=0, role="application", aria_label=_LABEL),
        box("legend", id="legend"),
        box("empty", tag("P", text="empty"), when="empty"),
        box("map-foot", suspect, seeds, tag("P", css="hint", id="hint", text="hint")),
    ]


_LABEL = "The map. Arrow keys move a cursor, Enter clicks, and Space starts and ends a box."


def _map(state: State) -> dict[str, Any]:
    now = maps.current(state)
    return {
        "positions": now.Y,
        "controls": now.controls,
        "stamp": now.stamp,
        "family": now.stamp if now.result else rows.basis(state),
    }


def _marks(state: State) -> dict[str, Any]:
    starts, ends = pending.links(state)
    stamp, draft, regions = maps.current(state).stamp, sampling.draft(state), []
    if draft and draft.seeds.stamp == stamp:
        regions = to_builtins(draft.seeds.regions)
    elif not draft and batches_of(state):
        latest = batches_of(state)[max(batches_of(state))]
        regions = to_builtins(latest.regions) if latest.stamp == stamp else []
    pivot = pivots.pivot(state) if colours.chosen(state)[0] == "pivot" else None
    return {
        "links": [] if draft else np.column_stack([starts, ends]).tolist(),
        "regions": regions,
        "pivot": pivot and {"row": pivot[0], "near": pivot[2].tolist()},
        "hulls": _hulls(state) if preferences.get(state, "hulls") else [],
    }


def _hulls(state: State) -> list[dict[str, Any]]:
    """For each class or group in the legend, the rows at the corners of its convex hull."""
    from scipy.spatial import ConvexHull, QhullError

    Y, colouring, found = maps.current(state).Y, colours.current(state), []
    for code in range(len(colouring.legend.get("classes", ()))):
        members = np.flatnonzero(colouring.codes == code)
        try:
            corners = members[ConvexHull(Y[members]).vertices] if len(members) > 2 else members
        except QhullError:
            corners = members[np.lexsort(Y[members].T)[[0, -1]]]
        found.append({"code": code, "rows": corners.tolist()})
    return found


def _drag_terms(opened: Opened, ids: Any) -> dict[str, Any]:
    state = opened.study.now()
    among = subsample.sample(state)
    return {"rows": among, "terms": maps.drag_terms(state, ids, among)}


def _shade(opened: Opened) -> dict[str, Any]:
    state = opened.study.now()
    by_value = preferences.get(state, "shade") == "value" and opened.is_cheap(terrains.SIDE**2)
    found = terrains.terrain(state, opened.objective if by_value else None)
    heights: Floats = found.heights.ravel()
    sign = rows.ranking(state).sign if by_value else -1.0
    scale = scales.numeric(heights, "rank" if by_value else "linear")
    places = scale.places(heights)
    what = "a better objective value" if by_value else f"farther from any row {found.note}".strip()
    return {
        "corners": [found.low.tolist(), found.high.tolist()],
        "side": terrains.SIDE,
        "strength": np.nan_to_num(1 - places if sign > 0 else places),
        "note": f"Deeper shade: {what}.",
    }


def select_region(opened: Opened, region: Any, mode: str = "new", map: Any = "") -> None:
    """Select the rows inside a shape drawn on the map on show, or on one that Compare shows."""
    with opened.study.editing() as state:
        shape, now = Region.of(region["shape"], region["points"]), maps.current(state)
        try:
            Y = now.Y if map == "" else map_quality.positions(state, map)[:, :2]
        except KeyError:
            raise LampscopeError("That map has been removed.") from None
        outline = (
            Outline(shape.shape, shape.points, now.stamp) if map == "" and mode == "new" else None
        )
        selection.choose(opened.study, shape.contains(Y), mode, outline)


_own_marks = reading(pending.links, sampling.draft, labels.classes, "setting.hulls")
VIEW = View(
    "map",
    "Map",
    _body,
    _tools,
    parts={
        "map": Part(reading(maps.current), _map),
        "marks": Part(lambda state: _own_marks(state) + colours.revision(state), _marks),
    },
    queries={"drag_terms": _drag_terms, "shade": _shade},
    actions={"select_region": select_region},
)
