"""A view as a PNG or SVG file. The server makes its figure, and Plotly in the page draws it."""

from typing import Any

from lampscope import checks
from lampscope_dashboard import widgets
from lampscope_dashboard.callbacks import Callbacks
from lampscope_dashboard.figures import compare, sheets
from lampscope_dashboard.figures.parts import charts
from lampscope_dashboard.panels.registry import VIEWS
from lampscope_dashboard.theme import THEMES
from lampscope_dashboard.workspaces import OpenWorkspace

_WIDTH, _HEIGHT = 1200, 720
_PICTURES = {view.name: (view.title, view.figure) for view in VIEWS} | {
    # Compare shows these beside its maps.
    "shepard": ("Shepard diagram", compare.shepard),
    "score-table": ("Scores of all maps", lambda s, look: sheets.figure(s, look, sheets.scores(s))),
}
_TITLES = {name: title for name, (title, _) in _PICTURES.items()}


def section() -> Any:
    menu = widgets.select(_TITLES, id="picture", aria_label="View")
    buttons = (widgets.button(kind.upper(), do="picture", args=kind) for kind in ("png", "svg"))
    return widgets.section("A picture of a view", widgets.box("row", menu, *buttons))


def _picture(opened: OpenWorkspace, view: Any, theme: Any) -> Any:
    _, draw = _PICTURES[checks.choice(view, "The view", _TITLES)]
    assert draw is not None
    look = charts.Look(THEMES[checks.choice(theme, "The theme", THEMES)], _WIDTH, _HEIGHT)
    made = draw(opened.study.now(), look)
    # A picture has no tooltips, and they are most of a figure's bytes.
    traces = [{k: v for k, v in trace.items() if k != "hovertext"} for trace in made["data"]]
    layout = {"width": _WIDTH, "height": _HEIGHT, **made["layout"]}
    return charts.packed({"data": traces, "layout": layout})


def connect(callbacks: Callbacks) -> None:
    callbacks.question("picture-figure")(_picture)
