"""Convergence. A box selects the rows that its results ended at."""

from typing import Any

from dash import Output

from lampscope.study.maps import maps, results
from lampscope.study.runs import evaluations
from lampscope.study.sources import rows
from lampscope.study.state import State, reading
from lampscope_dashboard import preferences
from lampscope_dashboard.callbacks import Callbacks, Request
from lampscope_dashboard.figures import convergence
from lampscope_dashboard.figures.parts import charts, scales
from lampscope_dashboard.views import plots
from lampscope_dashboard.views.base import View
from lampscope_dashboard.widgets import button
from lampscope_dashboard.workspaces import OpenWorkspace

_RESULTS = reading(rows.ranking, evaluations.under_way, "setting.waterfall", *scales.SETTINGS)
_PROJECTIONS = reading(results.available, "job.live")


def _key(state: State) -> str:
    """The projections' curves do not depend on the selection, so a brush leaves them alone."""
    if convergence.shows_results(state):
        return _RESULTS(state) + plots.KEYS["selection"](state) + plots.KEYS["seeds"](state)
    return f"{_PROJECTIONS(state)} {maps.current(state).key}"


def _connect(callbacks: Callbacks) -> None:
    figure, switch = Output("convergence-graph", "figure"), "waterfall"
    outputs = figure, Output(switch, "hidden"), Output(switch, "aria-pressed")

    @callbacks.drawing("convergence", *outputs, keys={"all": _key})
    def draw(state: State, request: Request) -> Any:
        applies = convergence.shows_results(state) and len(state.minima)
        is_on = "true" if applies and preferences.get(state, "waterfall") else "false"
        return charts.packed(convergence.figure(state, request.look)), not applies, is_on

    @callbacks.click(switch)
    def toggle(opened: OpenWorkspace) -> None:
        with opened.study.editing() as state:
            opened.study.put({"setting.waterfall": not preferences.get(state, "waterfall")})


def _tools() -> list[Any]:
    hint = "The runs' end values, best first. A level step is a result that was reached many times"
    return [
        button(
            "Waterfall", id="waterfall", clicks=True, hidden=True, title=hint, aria_pressed=False
        )
    ]


VIEW = View(
    "convergence",
    "Convergence",
    body=lambda: [plots.plot("convergence", "Convergence")],
    tools=_tools,
    connect=_connect,
    script="convergence.js",
    figure=convergence.figure,
)
