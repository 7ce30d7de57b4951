"""The header: what is open, undo and redo, and the way to each dialog."""

from typing import Any

from dash import Output

from lampscope.study import edits
from lampscope.study.selection import selection
from lampscope.study.sources import rows
from lampscope.study.state import State, reading
from lampscope.workspace import history
from lampscope_dashboard.callbacks import Callbacks, Request
from lampscope_dashboard.widgets import box, button, icon, icon_button, tag


def _source(title: str | None = None) -> Any:
    hint = "Open a problem, a sample or a file"
    parts = tag("Span", title), icon("down")
    return button(*parts, css="source", do="dialog", args="open", id="source", title=hint)


def layout() -> Any:
    return tag(
        "Header",
        tag("H1", tag("Span", css="logo", aria_hidden=True), "Lampscope"),
        box("contents", _source(), id="opened"),
        box("toast-place", box("toast", id="toast", role="status", tabIndex=0)),
        icon_button("undo", "Undo", id="undo", clicks=True, disabled=True),
        icon_button("redo", "Redo", id="redo", clicks=True, disabled=True),
        button(icon("open"), "Open", do="dialog", args="open"),
        button(icon("download"), "Export", do="dialog", args="export"),
        icon_button("theme", "Switch between light and dark", do="theme"),
        icon_button("help", "Gestures and keys", do="dialog", args="help"),
        id="header",
    )


def _has_no_step(state: State) -> list[bool]:
    """Whether there is nothing to undo, and whether there is nothing to redo."""
    return [history.next_step(state.workspace, redo) is None for redo in (False, True)]


def _draw(state: State, request: Request) -> tuple[Any, ...]:
    parts = [_source(state.about.title)]
    if not rows.is_problem(state):
        parts.append(button(icon("columns"), "Columns", do="dialog", args="columns"))
    if state.focus:
        back = icon("back"), "Back to all rows"
        parts.append(button(*back, css="primary", id="leave-isolation", clicks=True))
    return parts, *_has_no_step(state)


def connect(callbacks: Callbacks) -> None:
    outputs = Output("opened", "children"), Output("undo", "disabled"), Output("redo", "disabled")
    keys = {"source": reading("about", "focus"), "steps": lambda state: str(_has_no_step(state))}
    callbacks.drawing("header", *outputs, keys=keys)(_draw)
    callbacks.click("undo", guard="history")(
        lambda opened: f"Undid: {edits.travel(opened.study, redo=False)}."
    )
    callbacks.click("redo", guard="history")(
        lambda opened: f"Redid: {edits.travel(opened.study, redo=True)}."
    )
    callbacks.click("leave-isolation")(lambda opened: selection.leave_isolation(opened.study))
