"""The 2-D map, and the part of it that is in the frame."""

from typing import Annotated

import msgspec
import numpy as np

from lampscope.arrays import Floats
from lampscope.problems.objective import Objective
from lampscope.study import begin
from lampscope.study.analysis import subsample
from lampscope.study.maps import maps
from lampscope.study.runs import pending
from lampscope.study.sources import rows
from lampscope.study.state import State, derived
from lampscope.workspace.records import LiveMap
from lampscope_dashboard import preferences
from lampscope_dashboard.figures import map_marks
from lampscope_dashboard.figures.parts import charts, colours, dots, kinds, legends
from lampscope_dashboard.figures.parts.charts import Figure, Json, Look

#: Plotly redraws this many dots quickly. On the page, the motion layer draws a map of more.
MOST_DOTS = 2_000
#: So few rows give no scale of their own, and then the seeds and failures count too.
FEW_ROWS = 10
_MOST_DOTS_ALONE = 10_000
# Pixels: kept clear around the rows, for the legend, and for the hint or the seeds' bar below.
_MARGIN, _LEGEND, _FOOT = 26, 212, 30
_GRID_PIXELS = 110
_Place = Annotated[float, msgspec.Meta(ge=-1e150, le=1e150)]
_Half = Annotated[float, msgspec.Meta(ge=1e-150, le=1e150)]


class _Camera(msgspec.Struct, frozen=True):
    """The setting "map_camera": the middle and half sides of what the user chose to look at."""

    family: str
    x: _Place
    y: _Place
    across: _Half
    up: _Half


def family(state: State) -> str:
    """Text that is the same for maps that one frame suits, however their controls have moved."""
    now = maps.current(state)
    return now.stamp if now.result else rows.basis(state)


def live(state: State) -> LiveMap | None:
    """The picture of a 2-D job that is running, unless its rows have gone."""
    job = state.job_live
    return job if job and job.dims == 2 and max(job.rows) < len(rows.active(state)) else None


def chosen_bounds(state: State) -> Floats | None:
    """The two corners of what the user has panned or zoomed to on this map, if they have."""
    try:
        camera = msgspec.convert(preferences.get(state, "map_camera"), _Camera)
    except msgspec.ValidationError:
        return None
    corners = np.array([camera.x, camera.y]) + np.outer([-1, 1], [camera.across, camera.up])
    return corners if camera.family == family(state) and (corners[0] < corners[1]).all() else None


@derived(pending.points)
def whole_bounds(state: State) -> Floats:
    """The two corners of the box around every row and seed."""
    every = np.vstack([maps.current(state).Y, np.nan_to_num(pending.points(state).places)])
    ends = np.array([every.min(axis=0), every.max(axis=0)]) if len(every) else every
    return np.array(dots.bulk(ends)[:2])


@derived(maps.current)
def bulk_bounds(state: State) -> tuple[Floats, bool]:
    """The corners of the box around the rows, and whether it leaves out a few far ones."""
    low, high, is_cut = dots.bulk(maps.current(state).Y)
    return np.array([low, high]), is_cut


def usual_bounds(state: State) -> Floats:
    return whole_bounds(state) if len(rows.active(state)) < FEW_ROWS else bulk_bounds(state)[0]


def room(look: Look) -> Floats:
    """On the page, the top left and bottom right pixels of the room for the rows.

    It does not depend on the legend's own size, so no change of colours moves the map.
    """
    low = np.array([max(_MARGIN, min(_LEGEND, 0.36 * look.width)), _MARGIN])
    return np.array(
        [low, np.maximum([look.width - _MARGIN, look.height - _MARGIN - _FOOT], low + 1)]
    )


def ranges(bounds: Floats, look: Look) -> list[list[float]]:
    """The ranges of x and y, at equal scales, that show these corners."""
    middle, sides = bounds.mean(axis=0), bounds[1] - bounds[0]
    if look.alone:
        return [[at - 0.55 * side, at + 0.55 * side] for at, side in np.c_[middle, sides].tolist()]
    (left, top), (right, bottom) = pixels = room(look)
    unit = np.max(sides / (pixels[1] - pixels[0]))
    # The rows stand in the middle, or as far to the right as clears the legend.
    across, down = max(look.width / 2, left + sides[0] / unit / 2), (top + bottom) / 2
    return [
        (middle[0] + unit * np.array([-across, max(look.width, right) - across])).tolist(),
        (middle[1] + unit * np.array([down - max(look.height, bottom), down])).tolist(),
    ]


def dot_size(state: State, look: Look) -> float:
    count = len(rows.active(state))
    return dots.size(min(count, _MOST_DOTS_ALONE) if look.alone else count, look.width, look.height)


def is_dense(state: State) -> bool:
    """Whether the page's figure leaves the rows to the motion layer."""
    return len(rows.active(state)) > MOST_DOTS and not live(state)


def figure(state: State, look: Look, objective: Objective | None = None) -> Figure:
    """The map on show. A shade by value calls `objective`, which by default is a built-in one."""
    if job := live(state):
        return _running(state, look, job)
    now, seeds, size = maps.current(state), pending.points(state), dot_size(state, look)
    # Later dots lie on top, and the sample has first the rows that matter most.
    at = subsample.first(state, _MOST_DOTS_ALONE)[::-1]
    if is_dense(state) and not look.alone:
        at = at[:0]
    layers = [
        dots.rows(state, look, at, _coordinates(now.Y[at]), size),
        dots.seeds(state, look, np.arange(len(seeds)), _coordinates(seeds.places), size),
    ]
    if len(seeds) > kinds.MANY_SEEDS:
        layers.reverse()
    if objective is None and preferences.get(state, "shade") == "value":
        objective = begin.stored_objective(state)
    shade, shade_note = map_marks.shade(state, look, objective)
    present = {kinds.BEST: rows.best_first(state), kinds.CONTROL: now.controls}
    traces = [
        *shade,
        *map_marks.below(state, look),
        *layers[0],
        *layers[1],
        *map_marks.above(state, look, size),
        *legends.traces(state, look, [kind for kind, own in present.items() if len(own)]),
    ]
    chosen = chosen_bounds(state)
    bounds = usual_bounds(state) if chosen is None else chosen
    notes = [colours.current(state).note, shade_note]
    if look.alone:
        notes += [charts.sample_note(state, len(at)), _cut_note(now.Y, ranges(bounds, look))]
    name = now.result.title if now.result else maps.steered_title(state)
    return _framed(state, look, traces, bounds, f"Map by {name}", notes)


def _running(state: State, look: Look, job: LiveMap) -> Figure:
    at, Y = np.array(job.rows), np.reshape(job.positions, (-1, 2))
    size = dots.size(len(at), look.width, look.height)
    traces = dots.rows(state, look, at, _coordinates(Y), size) + legends.traces(state, look)
    notes = [charts.sample_note(state, len(at))]
    return _framed(state, look, traces, np.array(dots.bulk(Y)[:2]), f"{job.title}, running", notes)


def _coordinates(Y: Floats) -> dots.Places:
    return {"x": Y[:, 0], "y": Y[:, 1]}


def _cut_note(Y: Floats, shown: list[list[float]]) -> str:
    low, high = np.transpose(shown)
    hidden = int(((low > Y) | (high < Y)).any(axis=1).sum())
    return f"The axes' ranges are set to leave out up to {hidden:,} of the rows" if hidden else ""


def _framed(
    state: State, look: Look, traces: list[Json], bounds: Floats, name: str, notes: list[str]
) -> Figure:
    across, up = (
        charts.axis(look, title if look.alone else "", range=span, automargin=False)
        for title, span in zip(("Map x", "Map y"), ranges(bounds, look), strict=True)
    )
    margin = {"l": 60, "r": legends.WIDTH, "t": 10, "b": 50}
    legend = legends.layout(state, look)
    if not look.alone:
        legend["legend"]["maxheight"] = max(look.height - 2 * _FOOT, 30)
        margin = dict.fromkeys(margin, 0) | {"autoexpand": False}
        # The motion layer lies under the grid, which is therefore a faint ink and not a pale one.
        grid = {
            "gridcolor": charts.translucent(look.theme.ink, 0.06),
            "showgrid": len(rows.active(state)) > 0,
            "showticklabels": False,
        }
        across |= grid | {"nticks": 1 + 2 * look.width // _GRID_PIXELS}
        up |= grid | {"nticks": 1 + 2 * look.height // _GRID_PIXELS}
    return charts.figure(
        look,
        traces,
        title=charts.title(state, name),
        # On the page the hint lies where the notes would, so the script writes them above.
        notes=notes if look.alone else [],
        meta={"notes": [note.strip().removesuffix(".") for note in notes]},
        margin=margin,
        xaxis=across,
        yaxis=up | {"scaleanchor": "x"},
        **legend,
    )
