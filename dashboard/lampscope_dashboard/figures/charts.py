"""What the Plotly figures share. A figure is a plain dictionary, which is quick to make."""

from typing import Any

from dash import dcc

from lampscope_dashboard.theme import FONT, Theme
from lampscope_dashboard.widgets import box

Figure = dict[str, Any]
CONFIG = {
    "displayModeBar": False,
    "showSendToCloud": False,
    "doubleClick": False,
    "showTips": False,
}


def place(name: str) -> Any:
    """Where a chart will stand. Plotly loads with the first one, so not before the map is drawn."""
    return box("chart", id=name)


def graph(figure: Figure) -> Any:
    return dcc.Graph(figure=figure, config=CONFIG, responsive=True, style={"height": "100%"})


def axis(theme: Theme, title: str = "", **more: Any) -> dict[str, Any]:
    return {
        "title": {"text": title, "standoff": 6, "font": {"size": 11}},
        "gridcolor": theme["grid"],
        "linecolor": theme["line"],
        "zeroline": False,
        "automargin": True,
        **more,
    }


def figure(theme: Theme, traces: list[dict[str, Any]], **layout: Any) -> Figure:
    hover = {
        "bgcolor": theme["panel"],
        "bordercolor": theme["line"],
        "font": {"color": theme["ink"]},
    }
    common = {
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "font": {"family": FONT, "size": 10, "color": theme["muted"]},
        "margin": {"l": 10, "r": 12, "t": 22, "b": 8},
        "hoverlabel": hover,
        "hovermode": "closest",
        "dragmode": False,
        "showlegend": False,
    }
    return {"data": traces, "layout": common | layout}


def caption(text: str, x: float = 0, y: float = 1, **more: Any) -> dict[str, Any]:
    place = {
        "xref": "paper",
        "yref": "paper",
        "x": x,
        "y": y,
        "xanchor": "left",
        "yanchor": "bottom",
    }
    return {"text": text, "showarrow": False, **place, **more}


def message(theme: Theme, text: str) -> Figure:
    """A figure that says why there is nothing to draw."""
    words = caption(text, 0.5, 0.5, xanchor="center", font={"size": 12})
    return figure(
        theme, [], annotations=[words], xaxis={"visible": False}, yaxis={"visible": False}
    )


def class_colour(theme: Theme, slot: int) -> str:
    return theme["classes"][slot % len(theme["classes"])]
