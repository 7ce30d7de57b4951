"""Radar glyphs of the groups, the classes and the selected rows."""

from typing import Any

from dash import Output

from lampscope.study.selection import labels, selection
from lampscope.study.state import State, reading
from lampscope_dashboard.callbacks import Callbacks, Request
from lampscope_dashboard.figures import radar
from lampscope_dashboard.views import axes, plots
from lampscope_dashboard.views.base import View


def _connect(callbacks: Callbacks) -> None:
    keys = {"glyphs": reading(selection.mask, labels.classes, "groups"), **axes.KEYS}

    @callbacks.drawing("radar", Output("radar-graph", "figure"), keys=keys, sized=True)
    def draw(state: State, request: Request) -> Any:
        return radar.figure(state, request.look)


VIEW = View(
    "radar",
    "Radar",
    body=lambda: [plots.plot("radar", "Radar glyphs")],
    connect=_connect,
    figure=radar.figure,
)
