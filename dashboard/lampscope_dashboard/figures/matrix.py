"""The scatter-plot matrix, over the first axes of the parallel coordinates.

All cells share one pair of Plotly's axes, since a hundred subplots take seconds to draw. The cell
in column i and line j has its lower left corner at (i, -j - 1), and sides of about 1.
"""

import numpy as np

from lampscope.arrays import Bools, Floats
from lampscope.projections.lamp.regions import Region
from lampscope.study.runs import pending
from lampscope.study.selection import selection
from lampscope.study.sources import rows
from lampscope.study.state import State
from lampscope_dashboard import wording
from lampscope_dashboard.figures.parts import (
    axes,
    cells,
    charts,
    colours,
    dots,
    histograms,
    kinds,
    legends,
    lines,
    scales,
)
from lampscope_dashboard.figures.parts.charts import Figure, Json, Look

_MOST_AXES, _MOST_ROWS = 10, 2_000
_MOST_DOTS, _MOST_DOTS_ALONE = 40_000, 24_000
# In pixels.
_LEAST_SIDE, _HEAD, _FOOT, _GUTTER = 74, 22, 18, 4
# An axis runs from 0 to 1 with room around it, and missing values stand just below 0.
_LOW, _HIGH, _MISSING = -0.18, 1.12, -0.08


def _shares(places: Floats) -> Floats:
    """Places on an axis, as shares of a cell's side."""
    return (np.nan_to_num(places, nan=_MISSING) - _LOW) / (_HIGH - _LOW)


def inside(state: State, across: str, up: str, region: Region) -> Bools:
    """Which rows lie in a region of a cell, measured from the cell's corner."""
    places = [scales.of_column(state, n).places(rows.column(state, n)) for n in (across, up)]
    return region.contains(_shares(np.column_stack(places)))


def figure(state: State, look: Look, advice: str = "") -> Figure:
    """In a room too low for a square it has its first lines, and `advice` on seeing the others."""
    title, names = charts.title(state, "Scatter matrix"), axes.names(state)[:_MOST_AXES]
    if not names:
        return charts.message(look, "No column can be drawn as an axis.", title)
    size = look.font_size + 1
    left = float(np.clip(charts.LETTER * size * max(map(len, names)) + 20, 40, 112))
    room = np.array([look.width - left - 8 - legends.room(look), look.height - _HEAD - _FOOT])
    # A figure that stands alone may be enlarged, so it is always the whole square.
    fitting = np.full(2, len(names)) if look.alone else np.maximum(room // _LEAST_SIDE, 1)
    across = int(min(len(names), fitting[0]))
    down = int(min(across, fitting[1]))
    side = np.maximum(room / [across, down], 20)
    shown = [axes.of_column(state, name) for name in names[:across]]
    pairs = [(i, j) for j in range(down) for i in range(across) if i != j]

    most = _MOST_DOTS_ALONE if look.alone else _MOST_DOTS
    at = lines.sample(state, min(_MOST_ROWS, most // max(1, len(pairs))))
    seeds = np.arange(min(len(pending.points(state)), kinds.MANY_SEEDS))
    shares = [_shares(np.append(axes.places(state, a, at), a.seeds[seeds])) for a in shown]
    places = np.reshape([np.c_[i + shares[i], shares[j] - j - 1] for i, j in pairs], (-1, 2))
    drawn = np.tile(np.append(at, -1 - seeds), len(pairs))
    notes = [charts.sample_note(state, len(at), len(seeds))]
    if down < axes.count(state):
        notes.insert(0, f"{down} × {across} of {axes.count(state):,} axes. {advice}")
    entries, legend = legends.beside(state, look)
    return charts.figure(
        look,
        [
            _grounds(look, across, down, side),
            *_diagonal(state, look, shown[:down], side),
            *cells.traces(state, look, drawn, places, dots.size(len(at), *side), len(drawn)),
            *entries,
        ],
        title=title,
        notes=[*notes, colours.current(state).note] if look.alone else notes,
        margin={"l": left, "r": 8 + legends.room(look), "t": _HEAD, "b": _FOOT},
        xaxis=_names(look, names[:across], side[0] - 10, 1) | {"side": "top", "range": [0, across]},
        yaxis=_names(look, names[:down], left - 12, -1) | {"range": [-down, 0]},
        barmode="overlay",
        meta={"across": names[:across], "up": names[:down]},
        **legend,
    )


def _names(look: Look, names: list[str], room: float, direction: int) -> Json:
    size = look.font_size + 1 if room > 70 else look.font_size
    return {
        "tickvals": [direction * (at + 0.5) for at in range(len(names))],
        "ticktext": list(map(wording.literal, wording.shorten(names, charts.letters(room, size)))),
        "tickangle": 0,
        "tickfont": {"size": size, "color": look.theme.ink, "weight": 500},
        "ticklabelstandoff": 3,
        "showgrid": False,
        "zeroline": False,
    }


def _bars(x: Floats, base: Floats, heights: Floats, widths: Floats | float, colour: str) -> Json:
    marker = {"color": colour, "line": {"width": 0}}
    return charts.decoration(x, heights, type="bar", base=base, width=widths, marker=marker)


def _grounds(look: Look, across: int, down: int, side: Floats) -> Json:
    column, line = np.divmod(np.arange(across * down), down)
    wide, high = 1 - _GUTTER / side
    base, heights = (1 - high) / 2 - line - 1, np.full(len(line), high)
    return _bars(column + 0.5, base, heights, float(wide), cells.ground(look))


def _diagonal(state: State, look: Look, shown: list[axes.Axis], side: Floats) -> list[Json]:
    """Each axis's histogram, of all rows and of the selected ones, and its outer ticks."""
    theme, foot, size = look.theme, 16 / side[1], 9
    bars, tick_x, tick_y, tick_texts = [], [], [], []
    for index, axis in enumerate(shown):
        bins = histograms.of_column(state, axis.name)
        counts = np.array([bins.counts(), bins.counts(selection.mask(state))])
        x = index + _shares(np.append(np.nan, bins.places))
        widths = 0.85 * np.append(0.05, np.full(len(bins.places), bins.width)) / (_HIGH - _LOW)
        heights = counts * (1 - 1.5 * foot) / max(1, counts.max())
        bars.append(np.vstack([x, np.full(len(x), foot - index - 1), widths, heights]))
        ends = sorted(axis.ticks)[:: max(1, len(axis.ticks) - 1)]
        texts = [text for _, text in ends]
        if axis.scale.kind == "category":
            texts = wording.shorten(texts, charts.letters(side[0] / 2 - 4, size))
        for half, ((place, _), text) in enumerate(zip(ends, texts, strict=True)):
            # Each is kept within its own half of the cell.
            reach = min(0.25, (charts.LETTER * size * len(text) / 2 + 3) / side[0])
            middle = _shares(np.array(place))
            if len(ends) > 1:
                middle = np.clip(middle, half / 2 + reach, (half + 1) / 2 - reach)
            tick_x.append(index + float(middle))
            tick_y.append(0.55 * foot - index - 1)
            tick_texts.append(text)
    x, base, widths, every, chosen = np.hstack(bars)
    return [
        _bars(x[every > 0], base[every > 0], every[every > 0], widths[every > 0], theme.faded),
        _bars(
            x[chosen > 0], base[chosen > 0], chosen[chosen > 0], widths[chosen > 0], theme.accent
        ),
        charts.labels(tick_x, tick_y, tick_texts, "middle center", size=size),
    ]
