"""Rows and seeds as dots: coloured, faded by the selection, and marked by their kind."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from lampscope.arrays import Bools, Floats, Ints
from lampscope.study.runs import pending
from lampscope.study.selection import labels, selection
from lampscope.study.state import State, derived
from lampscope_dashboard import wording
from lampscope_dashboard.figures.parts import colours, kinds, tooltips
from lampscope_dashboard.figures.parts.charts import Json, Look

OPACITY = 0.9
#: A trace's coordinates by name: "x", "y" and in 3-D "z".
Places = Mapping[str, Any]


@derived(selection.mask, "labels")
def faded(state: State) -> Bools:
    """Which rows are drawn grey, because others are selected."""
    chosen = selection.mask(state)
    # A row that is proposed for labelling is judged among the colours of the others.
    if not chosen.any() or labels.current_proposal(state) is not None:
        return np.zeros(len(chosen), dtype=bool)
    return ~chosen


def size(count: int, width: float, height: float) -> float:
    """The diameter of each of so many dots, in an area of so many pixels."""
    room = np.sqrt(max(width * height, 1) / max(count, 1))
    return round(float(np.clip(0.4 * room**0.78, 2.6, 8)), 1)


def rows(state: State, look: Look, at: Ints, places: Places, size: float | Floats) -> list[Json]:
    """Traces for the rows `at`, which stand at `places`. The faded ones come first."""
    points, traces = {**places, **tooltips.hover(state, look, at)}, []
    for members, style, about in _colour_groups(state, look, at):
        among = np.flatnonzero(members)
        for kind, own in kinds.split(state, at[among]):
            marker = _part(kinds.marker(kind, look, size, solid="z" in places), among[own])
            marker |= {**_part(style, own), "opacity": OPACITY}
            traces.append(_trace(points, among[own], marker, **about))
    return traces


def _colour_groups(state: State, look: Look, at: Ints) -> Iterator[tuple[Bools, Json, Json]]:
    """Which of the rows share a trace, their marker's colour, and the trace's name."""
    colouring, grey = colours.current(state), faded(state)[at]
    codes, palette = colouring.codes[at], colours.palette(colouring, look.theme)
    yield grey, {"color": look.theme.faded}, {"name": "not selected", "legendgroup": "faded"}
    on_ramp = (codes <= colours.STEPS) & (colouring.ramp is not None)
    for code in colours.in_layers(colouring, codes[~grey & ~on_ramp]):
        name = colouring.classes[code].name if code < len(colouring.classes) else ""
        about = {"name": wording.literal(name), "legendgroup": str(code)}
        yield ~grey & (codes == code), {"color": palette[code]}, about
    if ramp := colouring.ramp:
        members = ~grey & on_ramp
        style = {"color": ramp.shades(at[members]), **ramp.style(look.theme)}
        yield members, style, {"name": wording.literal(colouring.title)}


def seeds(state: State, look: Look, at: Ints, places: Places, size: float) -> list[Json]:
    """Traces for the seeds and failed runs `at`, which are places in `pending.points`."""
    every = pending.points(state)
    points, traces = {**places, **tooltips.hover(state, look, -1 - at)}, []
    for kind, own in ((kinds.SEED, ~every.failed[at]), (kinds.FAILED, every.failed[at])):
        marker = kinds.marker(kind, look, max(0.8 * size + 0.8, 4.6), solid="z" in places)
        if kind is kinds.SEED and len(every) > kinds.MANY_SEEDS:
            marker |= {"size": marker["size"] / 2, "opacity": 0.45, "line": {"width": 0}}
        if own.any():
            traces.append(_trace(points, own, marker, name=kind.name, legendgroup=kind.name))
    return traces


def _part(attributes: Places, which: Any) -> Json:
    return {
        key: value[which] if isinstance(value, np.ndarray) else value
        for key, value in attributes.items()
    }


def _trace(points: Places, which: Any, marker: Json, **about: Any) -> Json:
    return {
        "type": "scatter3d" if "z" in points else "scatter",
        "mode": "markers",
        "marker": marker,
        "showlegend": False,
        **_part(points, which),
        **about,
    }


def bulk(Y: Floats) -> tuple[Floats, Floats, bool]:
    """The corners of the box around positions, and whether it leaves some out.

    It does if a few far ones would shrink the rest to a speck.
    """
    if not len(Y):
        return np.full(Y.shape[1], -1.0), np.full(Y.shape[1], 1.0), False
    low, high, is_cut = Y.min(axis=0), Y.max(axis=0), False
    if len(Y) >= 500:
        start, end = np.quantile(Y[:: len(Y) // 10_000 + 1], [0.005, 0.995], axis=0)
        if is_cut := bool(0 < 2.5 * (end - start).max() < (high - low).max()):
            low, high = start - 0.075 * (end - start), end + 0.075 * (end - start)
    half = np.maximum(high - low, 0.05 * (high - low).max() or 1.0) / 2
    return (low + high) / 2 - half, (low + high) / 2 + half, is_cut
