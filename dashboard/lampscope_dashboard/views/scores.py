"""The map on show, in figures: its scores, what its method reported, and its other optima."""

from dataclasses import replace
from typing import Any

from dash import Output

from lampscope import checks
from lampscope.quality.scores import SCORES
from lampscope.study.maps import maps, results
from lampscope.study.selection import labels
from lampscope.study.state import State, reading
from lampscope_dashboard import wording
from lampscope_dashboard.callbacks import Callbacks, Request
from lampscope_dashboard.figures import compare, sheets
from lampscope_dashboard.figures.parts import charts
from lampscope_dashboard.views import plots
from lampscope_dashboard.views.base import View
from lampscope_dashboard.widgets import box, button, empty, graph, note, tag
from lampscope_dashboard.workspaces import OpenWorkspace

_MEANINGS = {score.title: score.meaning for score in SCORES.values()}
#: The pixels that the sheet's padding and scroll bar take.
_SHEET_EDGES = 56


def _pairs(sheet: sheets.Sheet, meanings: dict[str, str]) -> list[Any]:
    """Names, figures and meanings. A meaning is a tooltip until the panel is enlarged."""
    cuts, items = wording.shorten([name for name, _ in sheet.lines], 24), []
    for cut, (name, text) in zip(cuts, sheet.lines, strict=True):
        meaning = meanings.get(name)
        explained = tag("Dd", meaning, css="note") if meaning else None
        items.append(box("pair", tag("Dt", cut), tag("Dd", text), explained, title=meaning or name))
    return [tag("H3", sheet.title), tag("Dl", *items, css="pairs")]


def _scores(state: State, request: Request) -> Any:
    if not (sheet := sheets.of_map(state)).lines:
        return empty(sheet.note)
    drivers = (box("", *_pairs(each, {})) for each in sheets.drivers(state))
    return [box("drivers", *drivers), *_pairs(sheet, _MEANINGS), note(sheet.note)]


def _picture(state: State, look: charts.Look) -> charts.Figure:
    sheet = sheets.of_map(state)
    driven = [
        [f"{each.title} {name}", share]
        for each in sheets.drivers(state)
        for name, share in each.lines
    ]
    return sheets.figure(state, look, replace(sheet, lines=sheet.lines + driven))


def _gallery(state: State, request: Request) -> list[Any]:
    """A button for each of the method's distinct optima, under one figure that pictures all."""
    result = maps.current(state).result
    if result is None or len(optima := result.about.optima) < 2:
        return []
    buttons = [
        button(
            f"{optimum.score:.4f} × {optimum.count}",
            title=f"Adopt this optimum, which {optimum.count} of the replicates reached",
            aria_pressed=optimum.positions == result.about.positions,
            sends="scores-adopt",
            args={"index": index},
        )
        for index, optimum in enumerate(optima)
    ]
    (width, height), maps_of = compare.TILE, [state.load(each.positions) for each in optima]
    across = max(1, (request.width - _SHEET_EDGES) // width)
    pictures = graph("gallery-graph", staticPlot=True)
    pictures.figure = charts.packed(compare.gallery(state, request.look, maps_of, across))
    grid = {"grid": f"auto-flow {height}px / repeat({across}, {width}px)"}
    return [
        tag("H3", f"{len(optima)} distinct optima"),
        box("gallery", *buttons, box("plot", pictures, aria_hidden=True), style=grid),
        note(charts.sample_note(state, len(compare.gallery_rows(state, len(optima))))),
    ]


def _adopt(opened: OpenWorkspace, index: Any) -> None:
    key = maps.current(opened.study.now()).key or ""
    results.adopt_optimum(opened.study, key, checks.whole(index, "The optimum", 0, 1_000))


def _connect(callbacks: Callbacks) -> None:
    callbacks.gesture("scores-adopt")(_adopt)
    shown, body = reading(maps.current, labels.classes), "scores-body"
    callbacks.drawing("scores", Output("scores", "children"), keys={"map": shown}, where=body)(
        _scores
    )
    keys = {"map": shown, "colour": plots.KEYS["colour"], "selection": plots.KEYS["selection"]}
    callbacks.drawing("gallery", Output("gallery", "children"), keys=keys, where=body, sized=True)(
        _gallery
    )


VIEW = View(
    "scores",
    "Scores",
    body=lambda: [box("sheet", box("", id="gallery"), box("", id="scores"), tabIndex=0)],
    connect=_connect,
    figure=_picture,
)
