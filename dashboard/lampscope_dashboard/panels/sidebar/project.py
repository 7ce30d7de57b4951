"""The Project tab: the map on show, and the form of the method that finds another."""

from typing import Any

from dash import Output

from lampscope.projections.catalog import METHODS, Option
from lampscope.study.maps import maps, results
from lampscope.study.sources import rows, sheets
from lampscope.study.sources.columns import is_numeric
from lampscope.study.state import State
from lampscope_dashboard import commands
from lampscope_dashboard.callbacks import Callbacks, Request
from lampscope_dashboard.jobs import record
from lampscope_dashboard.panels import keys
from lampscope_dashboard.panels.sidebar.settings import Controls
from lampscope_dashboard.preferences import OFFERED_METHODS
from lampscope_dashboard.widgets import box, button, folded, icon, note, section, select


def _on_show(state: State) -> Any:
    now, is_empty = maps.current(state), not len(rows.active(state))
    flat = {
        str(key): each.title for key, each in results.available(state).items() if each.dims == 2
    }
    titles = {"": maps.steered_title(state), **flat}
    menu = select(
        titles, now.key or "", id="setting-map", sends="show-map", aria_label="Map on show"
    )
    if now.result:
        hint = "Give it control points to drag"
        return section(
            "Map on show", menu, button("Steer this map", id="steer", clicks=True, title=hint)
        )
    reset = button("Reset control points", id="reset-map", clicks=True, disabled=is_empty)
    options = (_option(Controls(state), "lamp", each) for each in METHODS["lamp"].options)
    cannot = is_empty or bool(record.running(state))
    fix = button("Keep as a fixed map", id="project-lamp", clicks=True, disabled=cannot)
    return section("Map on show", menu, reset, folded("With other control points", *options, fix))


def _option(controls: Controls, key: str, option: Option) -> Any:
    name = f"{key}.{option.name}"
    if option.when and controls[f"{key}.{option.when[0]}"] != option.when[1]:
        return None
    if option.kind == "bool":
        return controls.switch(option.title, name)
    if option.kind == "choice":
        return controls.menu(option.title, name, {c: c.capitalize() for c in option.choices})
    return controls.number(option.title, name, step=1 if option.kind == "int" else "any")


def _find(state: State) -> Any:
    controls = Controls(state)
    key, method = controls["method"], METHODS[controls["method"]]
    plain = [_option(controls, key, each) for each in method.options if not each.advanced]
    advanced = [_option(controls, key, each) for each in method.options if each.advanced]
    more = folded("Advanced", *advanced) if advanced else None
    methods = [(name, each.title, each.family) for name, each in OFFERED_METHODS.items()]
    parts = [
        controls.select("method", methods, aria_label="Method"),
        box("stack", note(method.summary), *plain, more),
    ]
    if 3 in method.dimensions:
        parts.append(controls.menu("Show in", "dims", {"2": "The map", "3": "The 3-D view"}))
    if method.weighted:
        numeric = {name: name for name, column in rows.frame(state).items() if is_numeric(column)}
        parts.append(controls.menu("Row weights", "weights", {"": "Equal", **numeric}))
    if method.precomputed and sheets.is_square(state):
        parts.append(controls.switch("The table holds distances", "precomputed"))
    cannot = bool(record.running(state)) or not len(rows.active(state))
    run = button(icon("play"), "Project", css="primary", id="project", clicks=True, disabled=cannot)
    return section("Find a projection", *parts, run)


def _draw(state: State, request: Request) -> list[Any]:
    return [_on_show(state), _find(state)]


def connect(callbacks: Callbacks) -> None:
    output = Output("project-body", "children")
    callbacks.drawing("project-body", output, keys=keys.work("draft", "seeds"))(_draw)
    callbacks.gesture("show-map")(lambda opened, value: maps.show(opened.study, value or None))
    callbacks.click("steer")(lambda opened: maps.steer(opened.study))
    callbacks.click("reset-map", guard="map")(lambda opened: maps.reset(opened.study))
    callbacks.click("project")(commands.project)
    callbacks.click("project-lamp")(lambda opened: commands.project(opened, "lamp"))
