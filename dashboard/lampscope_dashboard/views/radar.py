"""Radar glyphs: the mean of each group or class, and the selected rows, over the same spokes."""

from typing import Any

import numpy as np

from lampscope.arrays import Floats
from lampscope.study.selection import labels, selection
from lampscope.study.sources import rows
from lampscope.study.state import State, reading
from lampscope_dashboard import wording
from lampscope_dashboard.figures import charts, scales
from lampscope_dashboard.theme import Theme
from lampscope_dashboard.views import parallel
from lampscope_dashboard.views.base import Rendering, View
from lampscope_dashboard.widgets import box, note

_SPOKES = 16
_GLYPHS = 7


def _subjects(state: State, theme: Theme) -> list[tuple[str, Any, str]]:
    """The name, rows and colour of each glyph, and of one more if there are more."""
    shown, chosen, classes = rows.active(state), selection.mask(state), labels.classes(state)
    means = [(g.name, shown.unpack(g.rows), g.colour) for g in state.groups]
    if not means and not chosen.any():
        means = [(name, classes.shown == k, k) for k, name in enumerate(classes.names[:50])]
    found: list[tuple[str, Any, str]] = [
        (f"{wording.short(name, 16)}, mean", members, charts.class_colour(theme, slot))
        for name, members, slot in means
        if members.any()
    ]
    if chosen.sum() > 1:
        found.insert(0, (f"{chosen.sum():,} selected, mean", chosen, theme["accent"]))
    singles = np.flatnonzero(chosen) if chosen.any() or means else rows.best_first(state)
    for at in singles[: _GLYPHS + 1]:
        found.append(
            (wording.short(rows.source(state).row_name(shown.ids[at]), 22), [at], theme["lamp"])
        )
    return found


def _outline(places: list[Floats], members: Any) -> list[float]:
    """The members' mean place on each spoke, closed into a loop."""
    known = [spoke[members][np.isfinite(spoke[members])] for spoke in places]
    means = [float(spoke.mean()) if len(spoke) else 0.0 for spoke in known]
    return means + means[:1]


def _polar(theme: Theme, left: float, right: float, angles: list[float]) -> dict[str, Any]:
    return {
        "domain": {"x": [left + 0.018, right - 0.018], "y": [0, 1]},
        "bgcolor": "rgba(0,0,0,0)",
        "radialaxis": {"range": [0, 1], "visible": False},
        "angularaxis": {
            "tickvals": angles[:-1],
            "ticktext": list(range(1, len(angles))),
            "tickfont": {"size": 9},
            "ticks": "",
            "direction": "clockwise",
            "gridcolor": theme["line"],
            "linecolor": theme["line"],
        },
    }


def _figure(state: State, theme: Theme, spokes: list[str], glyphs: list[Any]) -> charts.Figure:
    places = [scales.of_column(state, name).places(rows.column(state, name)) for name in spokes]
    angles = np.linspace(0, 360, len(spokes) + 1).tolist()
    names = [wording.literal(name) for name in spokes + spokes[:1]]
    dotted = {"color": theme["muted"], "width": 1, "dash": "dot"}
    everyone = {"r": _outline(places, slice(None)), "line": dotted, "hoverinfo": "skip"}
    named = {"fill": "toself", "text": names, "hoverinfo": "text", "hoveron": "points"}
    traces, titles, polars = [], [], {}
    for index, (title, members, colour) in enumerate(glyphs):
        polar, left, right = (
            f"polar{index + 1 if index else ''}",
            index / len(glyphs),
            (index + 1) / len(glyphs),
        )
        common = {"type": "scatterpolar", "subplot": polar, "theta": angles, "mode": "lines"}
        own = {"r": _outline(places, members), "line": {"color": colour}}
        traces += [common | everyone, common | named | own]
        polars[polar] = _polar(theme, left, right, angles)
        font = {"size": 11, "color": theme["ink"]}
        titles.append(
            charts.caption(
                wording.literal(title), (left + right) / 2, xanchor="center", yshift=15, font=font
            )
        )
    margin = {"l": 12, "r": 12, "t": 36, "b": 18}
    return charts.figure(theme, traces, annotations=titles, margin=margin, **polars)


def _figure_and_key(state: State, theme: Theme) -> tuple[charts.Figure, str]:
    names = [n for n in parallel.axis_names(state) if scales.of_column(state, n).kind != "category"]
    subjects, spokes = _subjects(state, theme), names[:_SPOKES]
    if len(spokes) < 3:
        return charts.message(theme, "A radar needs three numeric axes."), ""
    if not subjects:
        return charts.message(theme, "Select some rows, or save a group."), ""
    key = " · ".join(
        f"{at}:\N{NO-BREAK SPACE}{wording.short(name, 20)}" for at, name in enumerate(spokes, 1)
    )
    cuts = [f"the first {_GLYPHS} glyphs"] * (len(subjects) > _GLYPHS)
    cuts += [f"{_SPOKES} of {len(names)} axes"] * (len(names) > _SPOKES)
    words = f"{key}. Dotted: the mean of all rows." + f" Showing {' and '.join(cuts)}." * bool(cuts)
    return _figure(state, theme, spokes, subjects[:_GLYPHS]), words


def _render(state: State, theme: Theme) -> tuple[Any, str]:
    figure, key = _figure_and_key(state, theme)
    return charts.graph(figure), key


_READS = reading(selection.mask, labels.classes, parallel.axis_names, "groups", *scales.SETTINGS)
VIEW = View(
    "radar",
    "Radar",
    lambda: [box("radar", charts.place("radar"), note(id="spokes"))],
    renderings={"radar": Rendering(("radar.children", "spokes.children"), _READS, _render)},
)
