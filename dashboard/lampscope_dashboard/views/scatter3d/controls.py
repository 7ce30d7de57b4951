"""The 3-D view's components, and the drawings that keep its menus and options true."""

from typing import Any

from dash import Output

from lampscope.study.maps import results
from lampscope.study.sources import rows
from lampscope.study.state import State, reading
from lampscope_dashboard.callbacks import Callbacks, Request
from lampscope_dashboard.figures import turning
from lampscope_dashboard.views.scatter3d import saved
from lampscope_dashboard.widgets import (
    box,
    button,
    field,
    graph,
    icon_button,
    note,
    section,
    select,
    switch,
    tag,
    text_input,
)

_LABEL = "The 3-D view. Arrow keys orbit, Q to P and A to semicolon turn features, Space tours."
_GESTURES = {"orbit": "Orbit", "lasso": "Lasso in 3-D", "box": "Box in 3-D"}
_TOURS = {"grand": "Grand tour", "saved": "Saved views", "radial": "Radial tour"}
_SPEEDS = {speed: f"{speed}×" for speed in ("0.25", "0.5", "1", "2", "4")}
_MODES = {"rigid": "Rigidly", "toward": "Toward an axis"}
_MODE_NOTES = {
    "rigid": "All rows turn as one body, so the picture is always a true projection.",
    "toward": "Each row swings toward the feature's axis in a plane of its own. Distances change.",
}
_CUES = {
    "perspective": "Perspective",
    "fading": "Fade with depth",
    "grid": "Grid",
    "arrows": "Feature arrows",
    "legend": "Legend, if enlarged",
}
_OPTIONS = "Options of the 3-D view"


def tools() -> list[Any]:
    gestures = (
        icon_button(name, label, do="gesture", args=name, gesture=name, aria_pressed=False)
        for name, label in _GESTURES.items()
    )
    return [
        box("scatter3d-menu", id="scatter3d-menu"),
        box("toolset", *gestures),
        icon_button("fit", "Fit the 3-D view (Home)", id="scatter3d-fit"),
        icon_button("sliders", _OPTIONS, id="scatter3d-more"),
    ]


def body() -> list[Any]:
    parts = graph("scatter3d-graph"), tag("P", css="stage-note")
    stage = box("stage", *parts, id="scatter3d", tabIndex=0, role="application", aria_label=_LABEL)
    player = box(
        "player",
        icon_button("play", "Play the tour", id="scatter3d-play"),
        box("", id="scatter3d-tour-place"),
        box("scrub", id="scatter3d-scrub"),
        box("", id="scatter3d-speed-place"),
        icon_button(
            "bookmark", "Bookmark this view", id="scatter3d-bookmark", sends="scatter3d-save"
        ),
        icon_button("flatten", "Use this view as the map", id="scatter3d-as-map"),
    )
    pager = box(
        "pager",
        icon_button("previous", "Previous dials ([)", id="scatter3d-previous"),
        select(id="scatter3d-page", aria_label="Which features have dials"),
        icon_button("next", "Next dials (])", id="scatter3d-next"),
    )
    dials = box("dials", id="scatter3d-dials", role="group", aria_label="A dial for each feature")
    options = box("scatter3d-options", id="scatter3d-options", role="group", aria_label=_OPTIONS)
    return [box("scatter3d", stage, player, box("dial-side", dials, pager), options)]


def _sets(name: str) -> dict[str, Any]:
    return {"sends": "scatter3d-option", "args": {"name": name}}


def _shown(state: State) -> str:
    """The entry of the menu that names the picture."""
    if solid := turning.solid(state):
        return "live" if solid.id is None else f"solid:{solid.id}"
    pose = turning.pose(state)
    return "" if pose.angles.any() else pose.origin


def _menu(state: State) -> Any:
    choices = [("principal", "Principal axes", ""), ("axes", "First three features", "")]
    for key, each in results.available(state).items():
        if each.dims == 3:
            choices.append((f"solid:{key}", each.title, "3-D maps"))
        elif each.components is not None:
            choices.append((f"flat:{key}", each.title, "Linear 2-D maps"))
    choices += [(f"view:{at}", view.name, "Saved views") for at, view in saved.views(state).items()]
    shown = _shown(state)
    if shown != "live" and all(shown != key for key, _, _ in choices):
        shown = ""
    return select(
        [("", "Turned view", ""), ("live", "Running…", ""), *choices],
        shown,
        id="scatter3d-source",
        sends="scatter3d-show",
        disabled=shown == "live",
        aria_label="What the 3-D view shows",
    )


def _bar_key(state: State) -> str:
    options = turning.options(state)
    return f"{_shown(state)} {options.tour} {options.speed} {not len(rows.active(state))}"


def _draw_bar(state: State, request: Request) -> tuple[Any, ...]:
    options, solid = turning.options(state), turning.solid(state)
    is_live = solid is not None and solid.id is None
    tour = {"id": "scatter3d-tour", "aria_label": "Kind of tour", **_sets("tour")}
    speed = {"id": "scatter3d-speed", "aria_label": "Speed of the tour", **_sets("speed")}
    return (
        _menu(state),
        select(_TOURS, options.tour, **tour),
        select(_SPEEDS, options.speed, **speed),
        is_live,
        solid is not None and solid.id not in turning.linear_frames(state),
        is_live or not len(rows.active(state)),
    )


def _saved_view(index: int, name: str) -> Any:
    given: dict[str, Any] = {"args": {"index": index}}
    text = text_input(
        f"scatter3d-view-{index}",
        value=name,
        label=f"Name of {name}",
        maxLength=60,
        sends="scatter3d-rename",
        **given,
    )
    remove = icon_button(
        "close", f"Remove {name}", sends="scatter3d-remove", focus="scatter3d-to-zero", **given
    )
    return box("row entry", text, remove)


def _draw_options(state: State, request: Request) -> list[Any]:
    options = turning.options(state)
    limits: dict[str, Any] = {"min": 0.1, "max": 1, "step": 0.05}
    opacity = text_input(
        "scatter3d-opacity", "range", options.opacity, **limits, **_sets("opacity")
    )
    views = [_saved_view(index, view.name) for index, view in saved.views(state).items()]
    return [
        section(
            "Turning",
            field("Dials turn rows", select(_MODES, options.mode, **_sets("mode"))),
            note(_MODE_NOTES[options.mode]),
            button("Set the dials to zero", id="scatter3d-to-zero", sends="scatter3d-zero"),
        ),
        section(
            "Drawing",
            field("Opacity", opacity),
            *(
                switch(title, getattr(options, name), **_sets(name))
                for name, title in _CUES.items()
            ),
        ),
        section("Saved views", *views or [note("None yet. The bookmark button saves one.")]),
    ]


def connect(callbacks: Callbacks) -> None:
    listed = reading("setting.space_views", "results", "recipe", "focus")
    callbacks.drawing(
        "scatter3d-bar",
        *(Output(f"scatter3d-{id}", "children") for id in ("menu", "tour-place", "speed-place")),
        *(Output(f"scatter3d-{id}", "disabled") for id in ("play", "bookmark", "as-map")),
        keys={"shown": _bar_key, "listed": listed},
        where="scatter3d-menu",
    )(_draw_bar)
    keys = {"options": lambda state: repr(turning.options(state)), "listed": listed}
    options = Output("scatter3d-options", "children")
    callbacks.drawing("scatter3d-options", options, keys=keys)(_draw_options)
