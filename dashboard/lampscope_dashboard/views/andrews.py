"""Andrews curves. A box selects the curves that pass through it."""

from typing import Any

from dash import Output

from lampscope.projections.lamp.regions import Region
from lampscope.study.selection import selection
from lampscope.study.state import State
from lampscope_dashboard.callbacks import Callbacks, Request
from lampscope_dashboard.figures import andrews
from lampscope_dashboard.figures.parts import charts
from lampscope_dashboard.views import plots
from lampscope_dashboard.views.base import View
from lampscope_dashboard.workspaces import OpenWorkspace


def _select(opened: OpenWorkspace, points: Any, mode: str = "new") -> None:
    with opened.study.editing() as state:
        crossing = andrews.crossing(state, Region.of("box", points).corners)
        selection.choose(opened.study, crossing, mode)


def _connect(callbacks: Callbacks) -> None:
    callbacks.gesture("andrews-select")(_select)

    @callbacks.drawing("andrews", Output("andrews-graph", "figure"), keys=plots.KEYS, sized=True)
    def draw(state: State, request: Request) -> Any:
        return charts.packed(andrews.figure(state, request.look))


VIEW = View(
    "andrews",
    "Andrews",
    body=lambda: [plots.plot("andrews", "Andrews curves")],
    connect=_connect,
    script="andrews.js",
    figure=andrews.figure,
)
