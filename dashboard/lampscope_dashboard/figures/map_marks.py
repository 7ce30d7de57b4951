"""Everything on the map that is not a row or a seed."""

from collections.abc import Iterable

import numpy as np

from lampscope.arrays import Floats, Ints
from lampscope.problems.objective import Objective
from lampscope.projections.lamp.regions import Region
from lampscope.study.analysis import pivots, terrain
from lampscope.study.maps import maps, sampling
from lampscope.study.runs import pending
from lampscope.study.selection import labels, selection
from lampscope.study.sources import rows
from lampscope.study.sources.problem import batches_of
from lampscope.study.state import State, derived
from lampscope_dashboard import preferences
from lampscope_dashboard.figures.parts import charts, colours, kinds, scales
from lampscope_dashboard.figures.parts.charts import Json, Look


def shade(state: State, look: Look, objective: Objective | None) -> tuple[list[Json], str]:
    """What iLAMP finds at each place, if that is asked for, and the words that explain it."""
    wanted = preferences.get(state, "shade")
    if wanted == "none" or not len(rows.active(state)):
        return [], ""
    by_value = wanted == "value" and objective is not None
    found = terrain.terrain(state, objective if by_value else None)
    heights = found.heights.ravel()
    strength = scales.numeric(heights, "rank" if by_value else "linear").places(heights)
    if by_value and not rows.ranking(state).maximize:
        strength = 1 - strength
    # The edges fade, as the layer has no meaning of its own there.
    steps = np.arange(terrain.SIDE)
    inside = np.minimum(np.minimum(steps, steps[::-1]) / 4, 1)
    z = np.nan_to_num(strength).reshape(found.heights.shape) ** 1.5 * np.minimum.outer(
        inside, inside
    )
    x, y = np.linspace(found.low, found.high, terrain.SIDE).T
    ramp = [[end, charts.translucent(look.theme.accent, 0.49 * end)] for end in (0, 1)]
    style = {"colorscale": ramp, "zmin": 0, "zmax": 1, "zsmooth": "fast", "showscale": False}
    what = "a better objective value" if by_value else f"farther from any row {found.note}"
    layer = charts.decoration(x, y, type="heatmap", z=z.astype(np.float32), name="shade", **style)
    return [layer], f"Deeper shade: {what}"


def below(state: State, look: Look) -> list[Json]:
    """Class outlines, the regions that were drawn, and lines from seeds to their minima."""
    theme, now, traces = look.theme, maps.current(state), []
    if preferences.get(state, "hulls"):
        palette = colours.palette(colours.current(state), theme)
        for code, corners in enumerate(_hulls(state, colours.revision(state))):
            line = {"color": charts.translucent(palette[code], 0.6), "width": 1}
            traces.append(_area(now.Y[corners], palette[code], line, "hull"))
    traces += [_region(each, theme.lamp, "sampled") for each in _sampled_regions(state)]
    if (outline := state.selection.outline) and outline.stamp == now.stamp:
        traces.append(_region(outline, theme.accent, "selected"))
    starts, ends = pending.links(state)
    if len(ends) and not sampling.draft(state):
        line = {"color": charts.translucent(theme.lamp, 0.2 if len(ends) > 100 else 0.4)}
        traces.append(_segments(starts, now.Y[ends], line | {"width": 0.75}, "links"))
        traces.append(_points(starts, {"color": theme.lamp, "size": 3, "opacity": 0.8}, "starts"))
    return traces


def ring_size(dot_size: float) -> float:
    """The diameter of a control point's ring."""
    return max(dot_size + 4.5, 7.5)


def above(state: State, look: Look, dot_size: float) -> list[Json]:
    """Control points, the rows proposed for labelling, the pivot with its neighbours, the best."""
    theme, now, chosen = look.theme, maps.current(state), selection.mask(state)
    pivot = pivots.pivot(state) if colours.chosen(state)[0] == "pivot" else None
    traces = []
    if len(now.controls):
        is_pivot = now.controls == (pivot[0] if pivot else -1)
        strength = 0.55 if len(now.controls) > 60 else 0.8
        ring = kinds.marker(kinds.CONTROL, look, ring_size(dot_size)) | {
            "size": np.where(is_pivot, 18, ring_size(dot_size)),
            "opacity": np.where(chosen.any() & ~chosen[now.controls], 0.22, strength),
            "line": {"width": 1},
        }
        traces.append(_points(now.Y[now.controls], ring, "control"))
    if len(proposed := labels.proposed(state)):
        rings = ((False, theme.lamp, 1.25, "3px,2px"), (True, theme.accent, 2.5, "solid"))
        for is_chosen, colour, width, dash in rings:
            line = {"color": colour, "width": width, "dash": dash}
            ring = {"size": 18, "color": charts.CLEAR, "line": line}
            traces.append(_points(now.Y[proposed[chosen[proposed] == is_chosen]], ring, "proposed"))
    if pivot:
        row, _, near = pivot
        line = {"color": charts.translucent(theme.ink, 0.7), "width": 1}
        traces.append(_segments(now.Y[[row] * len(near)], now.Y[near], line, "neighbours"))
        dot = {"size": 12, "color": theme.lamp, "line": {"color": theme.panel, "width": 1.5}}
        traces.append(_points(now.Y[[row]], dot, "pivot"))
    if len(best := rows.best_first(state)[:1]):
        # Its halo sets it off from seeds, which have its colour.
        halo = {"line": {"color": theme.panel, "width": 1.5}}
        traces.append(_points(now.Y[best], kinds.marker(kinds.BEST, look, 17) | halo, "best"))
    return traces


def _sampled_regions(state: State) -> Iterable[Region]:
    """Those of the draft, or else of the latest runs, unless the map has moved since."""
    draft, batches = sampling.draft(state), batches_of(state)
    source = draft.seeds if draft else batches[max(batches)] if batches else None
    return source.regions if source and source.stamp == maps.current(state).stamp else ()


@derived(maps.current)
def _hulls(state: State, colouring_revision: str) -> list[Ints]:
    """For each class or group in the legend, the rows at the corners of its convex hull."""
    from scipy.spatial import ConvexHull, QhullError

    Y, colouring, found = maps.current(state).Y, colours.current(state), []
    for code in range(len(colouring.classes)):
        members = np.flatnonzero(colouring.codes == code)
        try:
            found.append(members[ConvexHull(Y[members]).vertices] if len(members) > 2 else members)
        except QhullError:
            found.append(members[np.lexsort(Y[members].T)[[0, -1]]])
    return found


def _region(region: Region, colour: str, name: str) -> Json:
    corners, line = region.corners, {"color": colour, "width": 1.25, "dash": "5px,3px"}
    if region.shape == "box":
        (left, bottom), (right, top) = corners.min(axis=0), corners.max(axis=0)
        corners = np.array([[left, bottom], [right, bottom], [right, top], [left, top]])
    if region.shape in ("box", "lasso"):
        return _area(corners, colour, line, name)
    return charts.decoration(*corners.T, mode="lines", line=line, name=name)


def _area(corners: Floats, colour: str, line: Json, name: str) -> Json:
    x, y = np.vstack([corners, corners[:1]]).T
    fill = {"fill": "toself", "fillcolor": charts.translucent(colour, 0.07)}
    return charts.decoration(x, y, mode="lines", line=line, name=name, **fill)


def _segments(starts: Floats, ends: Floats, line: Json, name: str) -> Json:
    x, y = np.stack([starts, ends, np.full_like(ends, np.nan)], axis=1).reshape(-1, 2).T
    return charts.decoration(x, y, mode="lines", line=line, name=name)


def _points(places: Floats, marker: Json, name: str) -> Json:
    return charts.decoration(*places.T, mode="markers", marker=marker, name=name)
