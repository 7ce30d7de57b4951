"""Radar glyphs: the mean of each group or class, and the selected rows, over the same spokes."""

import textwrap
from dataclasses import dataclass, replace

import numpy as np

from lampscope.arrays import Floats, Ints
from lampscope.study.selection import labels, selection
from lampscope.study.sources import rows
from lampscope.study.state import State, derived
from lampscope_dashboard import wording
from lampscope_dashboard.figures.parts import axes, categories, charts, kinds, scales
from lampscope_dashboard.figures.parts.charts import Figure, Json, Look

_SPOKES = 16
_GLYPHS = 7
_TALLEST = 380


@dataclass(frozen=True)
class _Glyph:
    name: str
    members: Ints
    colour: str
    is_mean: bool = True
    kind: kinds.Kind = kinds.PLAIN


def _means(state: State, look: Look) -> list[_Glyph]:
    """The groups, or if there are none and nothing is selected, the classes."""
    shown, classes = rows.active(state), labels.classes(state)
    sets = [(g.name, shown.unpack(g.rows), g.colour) for g in state.groups]
    if not sets and not selection.mask(state).any():
        order = categories.declared_order(state, rows.recipe(state).label)
        codes, names = categories.in_order(classes.shown, classes.names, order)
        sets = [(name, codes == k, k) for k, name in enumerate(names[:50])]
    return [
        _Glyph(name, np.flatnonzero(members), look.theme.class_colour(slot))
        for name, members, slot in sets
        if members.any()
    ]


def _glyphs(state: State, look: Look) -> list[_Glyph]:
    """The glyphs to draw, and one more if there are more."""
    ids, chosen = rows.active(state).ids, np.flatnonzero(selection.mask(state))
    found = _means(state, look)
    singles = chosen if len(chosen) or found else rows.best_first(state)
    if look.alone and not found and not len(singles):
        singles = np.arange(len(ids))
    if len(chosen) > 1:
        found.insert(0, _Glyph(f"{len(chosen):,} selected", chosen, look.theme.accent))
    for at in singles[: _GLYPHS + 1]:
        name, kind = rows.source(state).row_name(ids[at]), kinds.ROWS[kinds.of_rows(state)[at]]
        found.append(_Glyph(name, np.array([at]), look.theme.lamp, False, kind))
    return found


def _mean_place(state: State, name: str, members: Ints | slice) -> float:
    places = scales.of_column(state, name).places(rows.column(state, name).iloc[members])
    return float(np.nanmean(places)) if np.isfinite(places).any() else 0.0


@derived(scales.of_column, keep=_SPOKES)
def _mean_of_all(state: State, name: str) -> float:
    return _mean_place(state, name, slice(None))


def figure(state: State, look: Look) -> Figure:
    title, theme = charts.title(state, "Radar"), look.theme
    names = [n for n in axes.names(state) if scales.of_column(state, n).kind != "category"]
    every, spokes = _glyphs(state, look), names[:_SPOKES]
    if len(spokes) < 3:
        return charts.message(look, "A radar needs three numeric axes.", title)
    if not (glyphs := every[:_GLYPHS]):
        return charts.message(look, "Select some rows, or save a group.", title)
    key = textwrap.wrap(_key(look, names, len(every)), charts.letters(look.width - 24, 10))
    foot = 22 + 15 * len(key)
    areas = _areas(look, len(glyphs), foot)
    loop, angles = [*spokes, spokes[0]], np.linspace(0, 360, len(spokes) + 1).tolist()
    everyone = {
        "r": [_mean_of_all(state, name) for name in loop],
        "line": {"color": theme.muted, "width": 1, "dash": "dot"},
        "hoverinfo": "skip",
        "name": "all rows, mean",
        "legendgroup": "all",
    }
    traces, captions, polars = [], [], {}
    room = charts.letters(look.width * np.ptp(areas[0][0]) + 30, look.font_size + 1)
    for index, (glyph, area) in enumerate(zip(_named(glyphs, room), areas, strict=True)):
        polar = f"polar{index + 1 if index else ''}"
        common = {"type": "scatterpolar", "subplot": polar, "theta": angles, "mode": "lines"}
        own = {
            "r": [_mean_place(state, name, glyph.members) for name in loop],
            "line": {"color": glyph.colour, "dash": glyph.kind.dash},
            "name": wording.literal(glyph.name),
            "fill": "toself",
            "text": list(map(wording.literal, loop)),
            "hoverinfo": "text",
            "hoveron": "points",
        }
        traces += [common | everyone | {"showlegend": index == 0}, common | own]
        polars[polar] = _polar(look, area, angles)
        font = {"size": look.font_size + 1, "color": theme.ink}
        place = {"x": area[0].mean(), "y": area[1, 1], "xanchor": "center", "yshift": 15}
        captions.append(charts.caption(wording.literal(glyph.name), font=font, **place))
    words = "<br>".join(map(wording.literal, key))
    below = {"xanchor": "center", "yanchor": "top", "yshift": -18, "font": {"size": 10}}
    return charts.figure(
        look,
        traces,
        title=title,
        annotations=[*captions, charts.caption(words, 0.5, areas[-1][1, 0], **below)],
        margin={"l": 12, "r": 12, "t": 36, "b": foot},
        showlegend=look.alone,
        **polars,
    )


def _named(glyphs: list[_Glyph], room: int) -> list[_Glyph]:
    cuts = wording.shorten([glyph.name for glyph in glyphs], max(14, room - 4))
    return [
        replace(glyph, name=f"{cut}, mean" if glyph.is_mean else cut)
        for glyph, cut in zip(glyphs, cuts, strict=True)
    ]


def _key(look: Look, names: list[str], glyphs: int) -> str:
    spokes = enumerate(wording.shorten(names[:_SPOKES], 20), 1)
    words = " · ".join(f"{at}:\N{NO-BREAK SPACE}{name}" for at, name in spokes) + "."
    if not look.alone:
        words += " Dotted: the mean of all rows."
    cuts = []
    if glyphs > _GLYPHS:
        cuts.append(f"the first {_GLYPHS} glyphs")
    if len(names) > _SPOKES:
        cuts.append(f"{_SPOKES} of {len(names)} axes")
    return f"{words} Showing {' and '.join(cuts)}." if cuts else words


def _areas(look: Look, count: int, foot: float) -> list[Floats]:
    """[[left, right], [bottom, top]] as shares, for so many glyphs on one line or on two."""
    width, height = max(look.width - 24, 100), max(look.height - 36 - foot, 40)
    down = 2 if count > 2 and height > 2 * width / count + 60 else 1
    across = -(-count // down)
    side = max(20, min(width / across - 40, (height + 60) / down - 60, _TALLEST))
    top, found = (height + down * (side + 60) - 60) / 2, []
    for at in range(count):
        x, y = (at % across + 0.5) * width / across, top - (at // across) * (side + 60)
        box = np.array([[x - side / 2, x + side / 2], [y - side, y]])
        found.append(np.clip(box / [[width], [height]], 0, 1))
    return found


def _polar(look: Look, area: Floats, angles: list[float]) -> Json:
    return {
        "domain": {"x": area[0].tolist(), "y": area[1].tolist()},
        "bgcolor": charts.CLEAR,
        "radialaxis": {"range": [0, 1], "visible": False},
        "angularaxis": {
            "tickvals": angles[:-1],
            "ticktext": list(range(1, len(angles))),
            "tickfont": {"size": 9},
            "ticks": "",
            "direction": "clockwise",
            "gridcolor": look.theme.line,
            "linecolor": look.theme.line,
        },
    }
