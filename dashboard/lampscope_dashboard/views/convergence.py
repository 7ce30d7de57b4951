"""Convergence. A box selects the rows that its results ended at."""

from typing import Any

from dash import Output

from lampscope.study.maps import maps, results
from lampscope.study.runs import evaluations
from lampscope.study.sources import rows
from lampscope.study.state import State, reading
from lampscope_dashboard.callbacks import Callbacks, Request
from lampscope_dashboard.figures import convergence
from lampscope_dashboard.figures.parts import charts, scales
from lampscope_dashboard.views import plots
from lampscope_dashboard.views.base import View

_RESULTS = reading(rows.ranking, evaluations.under_way, *scales.SETTINGS)
_PROJECTIONS = reading(results.available, "job.live")


def _key(state: State) -> str:
    """The projections' curves do not depend on the selection, so a brush leaves them alone."""
    if convergence.shows_results(state):
        return _RESULTS(state) + plots.KEYS["selection"](state) + plots.KEYS["seeds"](state)
    return f"{_PROJECTIONS(state)} {maps.current(state).key}"


def _connect(callbacks: Callbacks) -> None:
    @callbacks.drawing("convergence", Output("convergence-graph", "figure"), keys={"all": _key})
    def draw(state: State, request: Request) -> Any:
        return charts.packed(convergence.figure(state, request.look))


VIEW = View(
    "convergence",
    "Convergence",
    body=lambda: [plots.plot("convergence", "Convergence")],
    connect=_connect,
    script="convergence.js",
    figure=convergence.figure,
)
