"""The top of the sidebar: what colours the rows, and what shades the map."""

from typing import Any

from dash import Output

from lampscope.study import settings
from lampscope.study.analysis import pivots
from lampscope.study.analysis.terrain import SIDE
from lampscope.study.sources import rows
from lampscope.study.state import State
from lampscope_dashboard import wording
from lampscope_dashboard.callbacks import Callbacks, Request
from lampscope_dashboard.figures.parts import colours, scales
from lampscope_dashboard.panels import keys
from lampscope_dashboard.panels.sidebar.settings import Controls
from lampscope_dashboard.widgets import box, button, folded, note, tag
from lampscope_dashboard.workspaces import OpenWorkspace


def _neighbours(state: State) -> Any:
    if (pivot := pivots.pivot(state)) is None:
        return note("Click a row with the pivot tool.")
    ids, name_of, (at, distances, near) = rows.active(state).ids, rows.source(state).row_name, pivot
    lines = (
        tag(
            "Li",
            button(
                name_of(ids[row]), css="link name", sends="pivot-on", args={"id": int(ids[row])}
            ),
            tag("Span", wording.number(distances[row], 3), css="count"),
        )
        for row in near
    )
    return folded(f"Nearest to {name_of(ids[at])}", tag("Ol", *lines, css="list"), open=True)


def _draw(state: State, request: Request) -> list[Any]:
    controls, colour, value = Controls(state), colours.chosen(state)[0], rows.recipe(state).value
    menu = controls.select("colour", colours.choices(state), colour, aria_label="Colour by")
    parts = [tag("H2", "Colour"), menu]
    if value is not None and colour == f"column:{value}":
        parts.append(controls.menu("Scale", "value_scale", {"auto": "Automatic", **scales.KINDS}))
        if controls["value_scale"] == "best":
            parts.append(controls.number("Share", "best_share", step=0.05))
    if colours.is_by_class(state):
        parts.append(controls.switch("Outline each class", "hulls"))
    if colour == "pivot":
        parts.append(box("", _neighbours(state), id="neighbours"))
    shades = {"none": "Nothing", "gap": "Gap to rows"}
    if request.opened.is_cheap(SIDE**2):
        shades["value"] = "Objective value"
    shade = controls.menu("Shade by", "shade", shades, "Shade each place by what iLAMP finds there")
    return [*parts, shade]


def _pivot_on(opened: OpenWorkspace, id: Any) -> None:
    opened.study.put({"setting.pivot": settings.check("pivot", id), "setting.colour": "pivot"})


def connect(callbacks: Callbacks) -> None:
    output = Output("colouring", "children")
    callbacks.drawing("colouring", output, keys=keys.work("draft", "seeds"))(_draw)
    callbacks.gesture("pivot-on")(_pivot_on)
