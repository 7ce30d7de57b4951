"""Parallel coordinates, as line traces. Axis i stands at x = i, and runs from y = 0 to 1."""

from dataclasses import dataclass

import numpy as np

from lampscope.arrays import Floats, Ints
from lampscope.study.runs import pending
from lampscope.study.sources import rows
from lampscope.study.state import State
from lampscope.wording import short
from lampscope_dashboard import preferences, wording
from lampscope_dashboard.figures.parts import axes, charts, colours, legends, lines
from lampscope_dashboard.figures.parts.charts import Figure, Json, Look

# In pixels.
_LEAST_GAP, _LEAST_GAP_ALONE = 44, 33
_SIDE, _HEAD, _FOOT, _GAPS, _OVERHANG = 52, 34, 20, 16, 6


@dataclass(frozen=True)
class _Frame:
    """The figure's measures, in pixels."""

    width: float
    left: float
    gap: float
    height: float

    @property
    def missing(self) -> float:
        """The y of missing values, below the axes."""
        return -_GAPS / self.height


def least_width(state: State, look: Look) -> int:
    """On the page the axes need room to be gripped, and scroll if they lack it."""
    gap = _LEAST_GAP_ALONE if look.alone else _LEAST_GAP
    return 2 * _SIDE + gap * (len(axes.names(state)) - 1)


def notes(state: State) -> list[str]:
    """What the figure leaves out."""
    shown = len(axes.names(state))
    at, seeds = lines.drawn(state, shown)
    said = [charts.sample_note(state, len(at), len(seeds))]
    if shown < axes.count(state):
        said.append(f"The first {shown} of {axes.count(state):,} axes")
    return list(filter(None, said))


def figure(state: State, look: Look) -> Figure:
    title = charts.title(state, "Parallel coordinates")
    if not (shown := [axes.of_column(state, name) for name in axes.names(state)]):
        return charts.message(look, "No column can be drawn as an axis.", title)
    frame, flipped = _frame(state, look, shown), preferences.get(state, "flipped")
    flips = np.array([axis.name in flipped for axis in shown])
    at, seeds = lines.drawn(state, len(shown))
    places = np.column_stack([np.append(axes.places(state, a, at), a.seeds[seeds]) for a in shown])
    drawn = lines.Lines(
        np.arange(len(shown), dtype=float),
        np.append(at, -1 - seeds),
        np.nan_to_num(np.where(flips, 1 - places, places), nan=frame.missing),
        _remarks(state, shown, at, seeds) if look.alone else None,
    )
    entries, legend = legends.beside(state, look, lines=True)
    spans = [axes.spans(state, axis.name) for axis in shown]
    lowest = frame.missing if any(axis.has_gaps for axis in shown) else 0
    made = charts.figure(
        look,
        [*drawn.traces(state, look), *_rulers(look, frame, shown, flips), *entries],
        title=title,
        # On the page the axes may scroll, so the view keeps the notes in sight by itself.
        notes=[*notes(state), colours.current(state).note] if look.alone else [],
        margin={"l": 0, "r": legends.room(look), "t": _HEAD, "b": 0},
        xaxis=_names(look, frame, shown, flips),
        yaxis={
            "visible": False,
            "range": [lowest - _FOOT / frame.height, 1 + _OVERHANG / frame.height],
        },
        shapes=_brushes(look, frame, spans, flips),
        meta={"missing": frame.missing, "axes": list(map(_about, shown, flips.tolist(), spans))},
        **legend,
    )
    if look.alone and frame.width + legends.room(look) > look.width:
        made["layout"]["width"] = frame.width + legends.room(look)
    return made


def _about(axis: axes.Axis, is_flipped: bool, spans: list[list[float]]) -> Json:
    """What the page's script needs to know of an axis."""
    return {
        "name": axis.name,
        "kind": axis.scale.kind,
        "categories": len(axis.scale.categories),
        "hasGaps": axis.has_gaps,
        "isFlipped": is_flipped,
        "spans": spans,
    }


def _frame(state: State, look: Look, shown: list[axes.Axis]) -> _Frame:
    width = max(look.width - legends.room(look), least_width(state, look))
    # The first axis's labels stand to its left, and a category's can be long.
    longest = max((len(text) for _, text in shown[0].ticks), default=0)
    left = float(np.clip(charts.LETTER * (look.font_size - 1) * longest + 14, _SIDE, 130))
    height = look.height - _HEAD - _OVERHANG - _FOOT
    if any(axis.has_gaps for axis in shown):
        height -= _GAPS
    gap = (width - left - _SIDE) / max(1, len(shown) - 1)
    return _Frame(width, left, gap, max(height, 20))


def _names(look: Look, frame: _Frame, shown: list[axes.Axis], flips: Floats) -> Json:
    """The x axis, whose ticks are the axes' names."""
    size, marks = look.font_size + 1, []
    for axis, is_flipped in zip(shown, flips, strict=True):
        kind = f" ({axis.scale.kind})" if axis.scale.kind in ("log", "rank", "best") else ""
        marks.append(f" ↓{kind}" if is_flipped else kind)
    lengths = np.array([len(axis.name + mark) for axis, mark in zip(shown, marks, strict=True)])
    # Crowded names take turns on two lines, which gives each twice the room.
    is_crowded = (lengths[1:] + lengths[:-1] > charts.letters(2 * frame.gap - 16, size)).any()
    most = charts.letters(2 * frame.gap - 8, size)
    cuts = wording.shorten([axis.name for axis in shown], max(5, most - max(map(len, marks))))
    texts = [wording.literal(cut) + mark for cut, mark in zip(cuts, marks, strict=True)]
    x = np.arange(len(shown), dtype=float)
    # The outer names move inward rather than out of the figure.
    for at, room, inward in ((0, frame.left, 1), (-1, _SIDE, -1)):
        half = charts.LETTER * size * len(cuts[at] + marks[at]) / 2
        x[at] += inward * max(0, half + 4 - room) / frame.gap
    if is_crowded:
        texts[::2] = [f"{text}<br> " for text in texts[::2]]
    return {
        "range": [-frame.left / frame.gap, (frame.width - frame.left) / frame.gap],
        "side": "top",
        "tickvals": x.tolist(),
        "ticktext": texts,
        "tickangle": 0,
        "ticklabeloverflow": "allow",
        "tickfont": {"size": size, "color": look.theme.ink, "weight": 500},
        "showgrid": False,
        "zeroline": False,
    }


def _rulers(look: Look, frame: _Frame, shown: list[axes.Axis], flips: Floats) -> list[Json]:
    """The axes' lines, their ticks, and the marks for missing values."""
    size, ticks = look.font_size - 1, []
    for x, (axis, is_flipped) in enumerate(zip(shown, flips, strict=True)):
        kept: dict[float, str] = {}
        for place, text in axis.ticks:
            if all(abs(place - other) * frame.height >= size + 4 for other in kept):
                kept[place] = text
        texts = list(kept.values())
        if axis.scale.kind == "category":
            texts = wording.shorten(
                texts, charts.letters((frame.gap if x else frame.left) - 8, size)
            )
        ticks += [(x, 1 - y if is_flipped else y, t) for y, t in zip(kept, texts, strict=True)]
    gappy = [x for x, axis in enumerate(shown) if axis.has_gaps]
    strokes = [[(float(x), 0.0), (x, 1.0)] for x in range(len(shown))]
    strokes += [[(x - 3 / frame.gap, y), (x, y)] for x, y, _ in ticks]
    path = np.array([point for ends in strokes for point in (*ends, (np.nan, np.nan))])
    ticks += [(x, frame.missing, "missing") for x in gappy]
    line = {"color": charts.translucent(look.theme.muted, 0.75), "width": 1}
    dot = {"color": look.theme.missing, "size": 6}
    return [
        charts.decoration(path[:, 0], path[:, 1], mode="lines", line=line),
        charts.decoration(gappy, [frame.missing] * len(gappy), mode="markers", marker=dot),
        charts.labels(
            [x - 5 / frame.gap for x, _, _ in ticks],
            [y for _, y, _ in ticks],
            [text for _, _, text in ticks],
            "middle left",
            size=size,
            shadow=charts.halo(look),
        ),
    ]


def _brushes(
    look: Look, frame: _Frame, spans: list[list[list[float]]], flips: Floats
) -> list[Json]:
    shapes, half = [], 5 / frame.gap
    for x, (own, is_flipped) in enumerate(zip(spans, flips, strict=True)):
        for span in own:
            low, high = 1 - np.array(span) if is_flipped else span
            if span == axes.MISSING_SPAN:
                low, high = frame.missing - 5 / frame.height, frame.missing + 5 / frame.height
            box = {"x0": x - half, "x1": x + half, "y0": low, "y1": high}
            fill = charts.translucent(look.theme.accent, 0.25)
            line = {"color": look.theme.accent, "width": 1.5}
            shapes.append({"type": "rect", **box, "fillcolor": fill, "line": line})
    return shapes


def _remarks(state: State, shown: list[axes.Axis], at: Ints, seeds: Ints) -> list[list[str]]:
    """For each line, its value on each axis."""
    names, columns = [axis.name for axis in shown], []
    units = pending.points(state).units.reindex(columns=names).iloc[seeds]
    for name, label in zip(names, wording.shorten(names, 40), strict=True):
        column = rows.column(state, name)
        digits, values = wording.digits_for(column), [*column.iloc[at], *units[name]]
        texts = (short(wording.cell(value, digits), 60) for value in values)
        columns.append([f"{label}: {text or 'missing'}" for text in texts])
    return [list(line) for line in zip(*columns, strict=True)]
