"""The scatter-plot matrix. A shape in a cell selects the rows inside it."""

from typing import Any

from dash import Output, dcc

from lampscope.projections.lamp.regions import Region
from lampscope.study.selection import selection
from lampscope.study.state import State
from lampscope_dashboard.callbacks import Callbacks, Request
from lampscope_dashboard.figures import matrix
from lampscope_dashboard.figures.parts import charts
from lampscope_dashboard.views import axes, motion, plots
from lampscope_dashboard.views.base import View
from lampscope_dashboard.workspaces import OpenWorkspace


def _select(
    opened: OpenWorkspace, across: str, up: str, shape: Any, points: Any, mode: str = "new"
) -> None:
    with opened.study.editing() as state:
        inside = matrix.inside(state, across, up, Region.of(shape, points))
        selection.choose(opened.study, inside, mode)


def _connect(callbacks: Callbacks) -> None:
    callbacks.gesture("matrix-select")(_select)
    outputs = Output("matrix-graph", "figure"), Output("matrix-inks", "data")

    @callbacks.drawing("matrix", *outputs, keys=plots.KEYS | axes.KEYS, sized=True)
    def draw(state: State, request: Request) -> tuple[Any, str]:
        how = "Reorder the axes" if request.enlarged else "Enlarge the panel, or reorder the axes,"
        figure = matrix.figure(state, request.look, f"{how} to see others.")
        return charts.packed(figure), motion.inks_key(state)


VIEW = View(
    "matrix",
    "Scatter matrix",
    body=lambda: [plots.plot("matrix", "Scatter-plot matrix"), dcc.Store(id="matrix-inks")],
    tools=axes.tools,
    connect=_connect,
    script="matrix.js",
    figure=matrix.figure,
)
