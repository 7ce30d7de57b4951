"""Parallel coordinates, and the brushes on their axes."""

from typing import Any

import numpy as np
import pandas as pd
from dash import Output

from lampscope import checks
from lampscope.study.selection import selection
from lampscope.study.sources import rows
from lampscope.study.sources.columns import as_floats, is_numeric
from lampscope.study.state import State, reading
from lampscope_dashboard.callbacks import Callbacks, Request
from lampscope_dashboard.figures import parallel
from lampscope_dashboard.figures.parts import charts, scales
from lampscope_dashboard.figures.parts.axes import spans, within
from lampscope_dashboard.views import axes, plots
from lampscope_dashboard.views.base import View
from lampscope_dashboard.widgets import box, button, note
from lampscope_dashboard.workspaces import OpenWorkspace


def brush(opened: OpenWorkspace, name: str, kept: Any, span: Any = None, mode: str = "new") -> None:
    """Change an axis's brush to its stretches numbered in `kept`, and a new `span` of the axis."""
    with opened.study.editing() as state:
        column, scale = rows.column(state, name), scales.of_column(state, name)
        drawn = spans(state, name)
        kept = sorted({checks.whole(index, "The range", 0, len(drawn) - 1) for index in kept})
        new = [] if span is None else [sorted(checks.number(end, "An end", -2, 2) for end in span)]
        stretches = [drawn[index] for index in kept] + new
        ranges: list[Any] = []
        values = []
        if scale.kind != "category":
            # Ranges that stay keep their exact ends, and only the new one is read off the axis.
            old = selection.brushes(state).get(name, selection.brush_of()).ranges
            ranges = [old[index] for index in kept if index < len(old)]
            ranges += [_range(scale, column, *ends) for ends in new if ends[1] >= 0]
        else:
            values = [text for place, text in scale.ticks() if within(place, stretches)]
            if is_numeric(column):
                ranges, values = [[float(text)] * 2 for text in values], []
        missing = any(low <= -1 for low, _ in stretches)
        made = selection.brush_of(ranges, values, missing) if ranges or values or missing else None
        selection.set_brush(opened.study, name, made, mode)


def _range(scale: scales.Scale, column: pd.Series, start: float, end: float) -> list[float]:
    """Round ends for a stretch of an axis. One that reaches an end takes in all that is beyond."""
    low, high = scale.values([start, end]).tolist()
    ends = []
    for value, place in ((low, start), (high, end)):
        pixel = float(np.ptp(scale.values([place - 0.001, place + 0.001])))
        ends.append(round(value, 1 - int(np.floor(np.log10(pixel)))) if pixel > 0 else value)
    values = as_floats(column)
    if start <= 0:
        ends[0] = float(np.fmin.reduce(values, initial=low))
    if end >= 1:
        ends[1] = float(np.fmax.reduce(values, initial=high))
    return ends


def _draw(state: State, request: Request) -> tuple[Any, ...]:
    return (
        charts.packed(parallel.figure(state, request.look)),
        {"minWidth": parallel.least_width(state, request.look)},
        ". ".join(parallel.notes(state)),
        not selection.brushes(state),
    )


def _connect(callbacks: Callbacks) -> None:
    axes.connect(callbacks)
    callbacks.gesture("parallel-brush")(brush)
    callbacks.drawing(
        "parallel",
        Output("parallel-graph", "figure"),
        Output("parallel", "style"),
        Output("parallel-note", "children"),
        Output("parallel-query", "hidden"),
        keys={**plots.KEYS, **axes.KEYS, "flipped": reading("setting.flipped")},
        where="parallel-scroller",
        sized=True,
    )(_draw)


def _body() -> list[Any]:
    label = "Parallel coordinates. The Axes button gives every gesture a form."
    return [
        box("scroller", plots.plot("parallel", label), id="parallel-scroller", tabIndex=0),
        note(id="parallel-note"),
    ]


def _tools() -> list[Any]:
    query = button("Copy as query", id="parallel-query", do="show_query", hidden=True)
    return [query, *axes.tools()]


VIEW = View(
    "parallel",
    "Parallel coordinates",
    body=_body,
    tools=_tools,
    connect=_connect,
    script="parallel.js",
    figure=parallel.figure,
)
