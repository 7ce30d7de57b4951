"""Plotly's legend and colour bar for the rows' colours and marks.

Traces of their own, with no points, carry them. So a legend counts all the rows, and stays the
same whichever of them a figure draws or fades.
"""

import textwrap
from collections.abc import Iterable

import numpy as np

from lampscope.study.runs import pending
from lampscope.study.state import State
from lampscope.wording import short
from lampscope_dashboard import wording
from lampscope_dashboard.figures.parts import charts, colours, dots, kinds
from lampscope_dashboard.figures.parts.charts import Json, Look

#: The pixels that a figure which stands alone leaves at its right.
WIDTH = 190
_NAME_LETTERS = 20
_BAR_LENGTH, _BAR_HEIGHT, _TITLE_HEIGHT = 158, 30, 15


def traces(
    state: State,
    look: Look,
    marks: Iterable[kinds.Kind] = (),
    *,
    solid: bool = False,
    lines: bool = False,
) -> list[Json]:
    """Entries for the colours, the kinds of rows, the other `marks` and the seeds.

    They are drawn as `lines` or as dots, and with `solid` are traces of a 3-D scene.
    """
    colouring, theme = colours.current(state), look.theme
    palette, counts = colours.palette(colouring, theme), np.bincount(colouring.codes, minlength=256)
    names = wording.shorten([each.name for each in colouring.classes], _NAME_LETTERS)
    named = {**dict(enumerate(names)), colours.MISSING: "missing" if colouring.ramp else "none"}
    if look.alone:
        named[colours.OTHER] = "other"
        if not colouring.title:
            named[0] = "rows"
    found = [_colour_bar(colouring, look, solid)] if colouring.ramp else []
    for code, name in named.items():
        if counts[code]:
            count = f'<span style="color:{theme.muted}">{counts[code]:,}</span>'
            text = f"{wording.literal(name)}  {count}"
            shown = entry(look, kinds.PLAIN, text, palette[code], solid=solid, lines=lines)
            found.append(shown | {"legendgroup": str(code), "meta": {"code": code}})
    if look.alone and dots.faded(state).any():
        shown = entry(look, kinds.PLAIN, "not selected", theme.faded, solid=solid, lines=lines)
        found.append(shown | {"legendgroup": "faded"})
    failed = pending.points(state).failed
    every = [*kinds.present(state), *marks]
    every += [kind for kind, own in ((kinds.SEED, ~failed), (kinds.FAILED, failed)) if own.any()]
    return found + [entry(look, kind, solid=solid, lines=lines) for kind in dict.fromkeys(every)]


def entry(
    look: Look,
    kind: kinds.Kind,
    text: str = "",
    colour: str | None = None,
    *,
    solid: bool = False,
    lines: bool = False,
) -> Json:
    """One line of the legend. `text` is Plotly's markup, and by default the kind's name."""
    colour = colour or kinds.colour_of(kind, look)
    return {
        **_no_points(solid),
        "name": text or kind.name,
        "legendgroup": text or kind.name,
        "showlegend": True,
        "mode": "lines" if lines else "markers",
        "marker": kinds.marker(kind, look, 8, colour, solid),
        "line": {"color": colour, "dash": "solid" if solid else kind.dash, "width": 2},
    }


def _no_points(solid: bool) -> Json:
    # Plotly leaves a trace of no length out of the legend.
    flat = {"type": "scatter", "x": [None], "y": [None], "hoverinfo": "skip"}
    return flat | {"type": "scatter3d", "z": [None]} if solid else flat


def _title_lines(colouring: colours.Colouring) -> list[str]:
    lines = textwrap.wrap(short(colouring.title, 60), 23)
    return [wording.literal(line) for line in lines]


def _title(colouring: colours.Colouring, look: Look) -> Json:
    font = {"size": look.font_size + 1, "color": look.theme.ink, "weight": 600}
    return {"text": "<br>".join(_title_lines(colouring)), "font": font, "side": "top"}


def _spaced(ticks: list[tuple[float, str]]) -> list[tuple[float, str]]:
    """Every tick, or every second or third if their labels would touch."""
    for step in (1, 2, 3):
        some = ticks[::step]
        halves = np.array([0.022 * len(text) + 0.015 for _, text in some])
        if (np.diff([place for place, _ in some]) > halves[1:] + halves[:-1]).all():
            return some
    return ticks[:1]


def _colour_bar(colouring: colours.Colouring, look: Look, solid: bool) -> Json:
    assert colouring.ramp is not None
    style, ticks = colouring.ramp.style(look.theme), _spaced(colouring.ramp.scale.ticks(4))
    low, high = style["cmin"], style["cmax"]
    bar = {
        **_corner(look),
        "title": _title(colouring, look),
        "orientation": "h",
        "lenmode": "pixels",
        "len": _BAR_LENGTH,
        "thickness": 7,
        "outlinewidth": 0,
        "xpad": 10,
        "ypad": 4,
        "ticks": "",
        "tickangle": 0,
        "ticklabeloverflow": "allow",
        "tickvals": [low + place * (high - low) for place, _ in ticks],
        "ticktext": [text for _, text in ticks],
    }
    marker = {**style, "color": [low], "showscale": True, "colorbar": bar}
    return {**_no_points(solid), "mode": "markers", "marker": marker, "showlegend": False}


def _corner(look: Look, down: float = 0) -> Json:
    """The place of the legend: on the page in the plot's top left corner, and alone beside it."""
    place = {"x": 1.01 if look.alone else 8 / max(look.width, 200), "y": 0.995 - down / look.height}
    background = charts.translucent(look.theme.panel, 0.78)
    return {**place, "xanchor": "left", "yanchor": "top", "bgcolor": background}


def beside(state: State, look: Look, *, lines: bool = False) -> tuple[list[Json], Json]:
    """The traces and layout of a legend for a view that on the page shares the map's."""
    if not look.alone:
        return [], {}
    return traces(state, look, lines=lines), layout(state, look)


def above(look: Look) -> Json:
    """A legend in one line over the plot, for a figure whose own traces are its entries."""
    place = {"x": 0, "xanchor": "left", "y": 1, "yanchor": "bottom", "orientation": "h"}
    if not look.alone:
        # Hung from the figure's top, it takes no more room from a low panel than its own height.
        place |= {"yref": "container", "yanchor": "top"}
        place |= {"itemclick": False, "itemdoubleclick": False}
    return {**place, "bgcolor": charts.CLEAR}


def room(look: Look) -> int:
    """The pixels that `beside` needs at the figure's right."""
    return WIDTH if look.alone else 0


def layout(state: State, look: Look) -> Json:
    """The keys of a layout that show the legend, below the colour bar if there is one."""
    colouring = colours.current(state)
    bar = _BAR_HEIGHT + _TITLE_HEIGHT * len(_title_lines(colouring))
    legend = {
        # Alone, the plot is lower than the figure by its title and axis.
        **_corner(look, (1.35 * bar if look.alone else bar) if colouring.ramp else 0),
        "title": {} if colouring.ramp else _title(colouring, look),
        "font": {"size": 11, "color": look.theme.ink},
        "tracegroupgap": 0,
        "indentation": 0 if look.alone else -12,
    }
    if not look.alone:
        # On the page a click selects the class, and hides nothing.
        legend |= {"itemclick": False, "itemdoubleclick": False}
    return {"showlegend": True, "legend": legend}
