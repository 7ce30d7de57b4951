"""Compare: maps side by side under the one selection, their scores, and a Shepard diagram."""

from functools import partial
from typing import Any

import numpy as np
from dash import Output, dcc, no_update

from lampscope import checks
from lampscope.errors import LampscopeError
from lampscope.projections.lamp.regions import Region
from lampscope.quality.scores import SCORES
from lampscope.study.analysis import map_quality
from lampscope.study.maps import maps, results
from lampscope.study.selection import labels, selection
from lampscope.study.state import State, reading
from lampscope_dashboard.callbacks import Callbacks, Request
from lampscope_dashboard.figures import compare, sheets
from lampscope_dashboard.figures.parts import charts
from lampscope_dashboard.views import motion, plots
from lampscope_dashboard.views.base import View
from lampscope_dashboard.widgets import box, button, icon_button, note, tag
from lampscope_dashboard.workspaces import OpenWorkspace

_MAPS = {"maps": reading(maps.current, labels.classes)}


def _merit(state: State, name: str, key: str | None) -> float:
    value = map_quality.scores(state, key).values.get(name)
    return -np.inf if value is None else value if SCORES[name].higher_is_better else -value


def _table(state: State, request: Request) -> Any:
    sheet, keys = sheets.scores(state), list(compare.map_titles(state))
    if not sheet.lines:
        return note(sheet.note)
    # A third axis always helps, so only flat maps compete.
    flat = [key for key in keys if key is None or results.available(state)[key].dims == 2]
    names, lines = sheets.score_names(state), []
    winners = [max(flat, key=partial(_merit, state, name)) for name in names]
    for key, (title, *texts, seconds) in zip(keys, sheet.lines, strict=True):
        choose = button(title, css="link", sends="compare-show", args={"key": key})
        remove = icon_button("close", f"Remove {title}", sends="compare-remove", args={"key": key})
        cells = [
            tag("Th", choose if key in flat else title, scope="row"),
            *(
                tag("Td", text, css="best" if len(flat) > 1 and winner == key else None)
                for text, winner in zip(texts, winners, strict=True)
            ),
            tag("Td", seconds),
            tag("Td", remove if key else None),
        ]
        lines.append(tag("Tr", *cells, css="current" if key == maps.current(state).key else None))
    heads = [tag("Th", SCORES[name].title, title=SCORES[name].meaning) for name in names]
    head = tag("Tr", tag("Th", "Map"), *heads, tag("Th", "Time"), tag("Td"))
    words = sheet.note
    if hidden := len(state.results) - len(results.available(state)):
        words += f" Maps of other rows or features, kept but not listed: {hidden}."
    return [tag("Table", tag("Thead", head), tag("Tbody", *lines), css="facts"), note(words)]


def _maps(state: State, request: Request) -> tuple[Any, str]:
    if request.changed <= {"selection", "seeds"} and not compare.follows_selection(state):
        return no_update, motion.inks_key(state)
    return charts.packed(compare.figure(state, request.look)), motion.inks_key(state)


def _select(opened: OpenWorkspace, key: Any, shape: Any, points: Any, mode: str = "new") -> None:
    with opened.study.editing() as state:
        if key not in list(compare.map_titles(state)):
            raise LampscopeError("That map has been removed.")
        inside = Region.of(shape, points).contains(map_quality.positions(state, key)[:, :2])
        selection.choose(opened.study, inside, mode)


def _connect(callbacks: Callbacks) -> None:
    callbacks.gesture("compare-select", guard="map")(_select)
    callbacks.gesture("compare-show")(lambda opened, key: maps.show(opened.study, key))
    callbacks.gesture("compare-remove")(
        lambda opened, key: results.remove(opened.study, checks.name(key, "The map"))
    )
    callbacks.drawing("score-table", Output("score-table", "children"), keys=_MAPS)(_table)
    outputs = Output("compare-graph", "figure"), Output("compare-inks", "data")
    callbacks.drawing("compare", *outputs, keys=plots.KEYS | _MAPS, sized=True)(_maps)
    callbacks.drawing("shepard", Output("shepard-graph", "figure"), keys=_MAPS)(
        lambda state, request: charts.packed(compare.shepard(state, request.look))
    )


def _body() -> list[Any]:
    parts = [
        plots.plot("compare", "Maps side by side"),
        plots.plot("shepard", "Shepard diagram"),
        box("sheet", id="score-table", tabIndex=0),
    ]
    return [box("compare", *parts), dcc.Store(id="compare-inks")]


VIEW = View(
    "compare", "Compare", body=_body, connect=_connect, script="compare.js", figure=compare.figure
)
