"""The dialog from which everything can be taken away."""

from typing import Any

from lampscope.study.maps import maps, results
from lampscope.study.selection import selection
from lampscope.study.selection.query import query
from lampscope.study.sources import rows
from lampscope.study.state import State, reading
from lampscope.workspace import calls
from lampscope_dashboard import preferences
from lampscope_dashboard.callbacks import Callbacks, Request
from lampscope_dashboard.panels import costs, keys, pictures
from lampscope_dashboard.widgets import box, choice, field, section, select, tag

_FORMATS = {"csv": "CSV", "parquet": "Parquet", "xlsx": "Excel (xlsx)"}


def linear_result(state: State) -> str | None:
    """The linear projection on the map, or else the one in the 3-D view."""
    solid = results.available(state).get(preferences.get(state, "space_result"))
    shown = (each for each in (maps.current(state).result, solid) if each)
    return next((each.about.id for each in shown if each.about.components), None)


def _download(what: str, title: str, detail: str, applies: object = True) -> Any:
    return choice(title, detail, do="download", args=what, disabled=not applies)


def _body(state: State, request: Request) -> list[Any]:
    chosen, seeds = selection.mask(state).any(), costs.seed_count(state)
    has_runs, linear = rows.is_problem(state), linear_result(state)
    log = "Every call that took over 5 ms; quick and compiled ones are not logged"
    tables = (
        _download("rows", "All rows", "With map positions, distortion, labels and groups"),
        _download("selection", "The selection", "The same columns, for the selected rows", chosen),
        _download("seeds", "Seeds", "The points that wait to be tried, in your units", seeds),
        _download("runs", "Runs", "Every run with its status, message and cost", has_runs),
        _download("evaluations", "Evaluations", log, calls.count(state.workspace)),
        _download(
            "matrix", "Projection matrix", "Each scaled feature's weight on each axis", linear
        ),
    )
    unbrushed = not state.selection.brushes
    others = (
        _download("report", "Report", "One HTML file that works offline", len(rows.active(state))),
        _download("workspace", "Workspace", "All of this work, to keep or to send"),
        choice("Brushed ranges", "Copied as a pandas query", do="copy_query", disabled=unbrushed),
    )
    formats = field("Format", select(_FORMATS, id="format"))
    more = section("More", box("entries", *others), tag("Pre", id="query"))
    left = section("Tables", formats, box("entries", *tables))
    return [box("two", left, box("", pictures.section(), more))]


def connect(callbacks: Callbacks) -> None:
    reads = keys.work() | {"selection": reading("selection", "log")}
    callbacks.dialog("export", "Export", reads)(_body)
    callbacks.question("brush-query")(lambda opened: query(opened.study.now()))
    pictures.connect(callbacks)
