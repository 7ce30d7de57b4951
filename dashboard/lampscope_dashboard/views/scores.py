"""The map on show, in figures: its scores, what its method reported, and its other optima."""

from typing import Any

import numpy as np
from dash import Output

from lampscope import checks
from lampscope.arrays import Floats
from lampscope.projections.method import axis_shares
from lampscope.quality.scores import SCORES
from lampscope.study.analysis import map_quality, subsample
from lampscope.study.maps import maps, results
from lampscope.study.selection import labels
from lampscope.study.sources import rows
from lampscope.study.state import State, reading
from lampscope_dashboard import wording
from lampscope_dashboard.callbacks import Callbacks, Request
from lampscope_dashboard.figures import compare, sheets
from lampscope_dashboard.figures.parts import charts
from lampscope_dashboard.views import plots
from lampscope_dashboard.views.base import View
from lampscope_dashboard.widgets import box, button, empty, graph, note, tag
from lampscope_dashboard.workspaces import OpenWorkspace

_DRIVERS = 5
#: The pixels that the sheet's padding and scroll bar take.
_SHEET_EDGES = 56


def _pairs(pairs: list[tuple[str, str, str]]) -> Any:
    """Names, figures and meanings. A meaning is a tooltip until the panel is enlarged."""
    items = (
        box(
            "pair",
            tag("Dt", name),
            tag("Dd", text),
            tag("Dd", meaning, css="note") if meaning else None,
            title=meaning or name,
        )
        for name, text, meaning in pairs
    )
    return tag("Dl", *items, css="pairs")


def _drivers(state: State, components: Floats) -> list[Any]:
    X, names = rows.active(state).X[subsample.sample(state)], rows.active(state).feature_names
    lists = []
    for axis, shares in zip(("Across", "Up", "Deep"), axis_shares(components, X).T, strict=False):
        top = np.argsort(-np.abs(shares))[:_DRIVERS]
        largest = abs(shares[top[0]])
        decimals = 0 if largest >= 0.1 or not largest else 1 if largest >= 0.01 else 2
        cuts = wording.shorten([names[i] for i in top], 22)
        pairs = [(cut, f"{shares[i]:+.{decimals}%}", "") for cut, i in zip(cuts, top, strict=True)]
        lists.append(box("", tag("H3", f"{axis}, driven by"), _pairs(pairs)))
    return [box("drivers", *lists)]


def _scores(state: State, request: Request) -> Any:
    if len(rows.active(state)) < 3:
        return empty(compare.TOO_FEW)
    result = maps.current(state).result
    facts_found, notes = (result.about.facts, result.about.notes) if result else ({}, ())
    found = map_quality.scores(state, maps.current(state).key)
    pairs = [
        (SCORES[key].title, sheets.score_text(found, key), SCORES[key].meaning)
        for key in found.values
    ]
    scored = {title for title, _, _ in pairs}
    facts = [
        (name, wording.number(value), "")
        for name, value in facts_found.items()
        if name not in scored
    ]
    content = _drivers(state, result.components) if result and result.components is not None else []
    content += [
        tag("H3", f"Scores of {result.title if result else maps.steered_title(state)}"),
        _pairs([*pairs, *facts]),
    ]
    return [*content, *(note(text) for text in [found.note, *notes] if text)]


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
    figure=lambda state, look: sheets.figure(state, look, sheets.scores(state)),
)
