"""Convergence: each local run's descent, each trial's value, or else the projections' fitness."""

from dataclasses import dataclass, field

import numpy as np

from lampscope.arrays import Floats, Ints
from lampscope.study.maps import maps
from lampscope.study.minima import kind_of
from lampscope.study.runs import evaluations, pending, plans
from lampscope.study.selection import selection
from lampscope.study.sources import rows
from lampscope.study.sources.columns import as_floats
from lampscope.study.sources.problem import batches_of
from lampscope.study.state import State
from lampscope_dashboard import preferences, wording
from lampscope_dashboard.figures import fitness
from lampscope_dashboard.figures.parts import charts, kinds, legends, scales
from lampscope_dashboard.figures.parts.charts import Figure, Json, Look

_DESCENTS, _DESCENT_POINTS = 300, 10
_DOTS = 600
_LIVE_POINTS = 60
#: What people call the moves. Their order gives them their colours.
_MOVES = {
    **dict.fromkeys(["evolve", "refine", "rugged"], "CMA-ES"),
    "sweep": "sweep",
    "blend": "blend",
    "sparse": "sparse move",
    "hop": "hop",
    **dict.fromkeys(["descend", "polish", "basin"], "descent"),
    **dict.fromkeys(["random", "restart", "sample"], "fresh start"),
    "model": "model",
    **dict.fromkeys(["given", "imported"], "your own"),
}
_GAP = np.full((1, 2), np.nan)


@dataclass(frozen=True)
class _Results:
    """Values in the order in which they came, at `x`, and the `ids` of the rows that have them."""

    across: str
    x: Ints
    values: Floats
    ids: Ints
    #: (x, value) along the latest runs, with a gap after each.
    descents: Floats
    violations: Floats | float = 0.0
    #: The same along the runs that have not finished, as far as their calls are logged.
    under_way: Floats = field(default_factory=lambda: np.empty((0, 2)))


def shows_results(state: State) -> bool:
    """Whether the figure is of an objective's values, rather than of projections."""
    return not (state.job_live or maps.current(state).result or rows.values(state) is None)


def figure(state: State, look: Look) -> Figure:
    is_live = bool(evaluations.under_way(state))
    if not len(rows.active(state)) and not is_live:
        title = charts.title(state, "Convergence")
        return charts.message(look, "Each finished run is drawn here.", title)
    if not shows_results(state):
        return fitness.figure(state, look)
    if preferences.get(state, "waterfall") and state.minima.runs:
        return _waterfall(state, look)
    return _progress(
        state, look, _of_runs(state) if state.minima.runs or is_live else _of_trials(state)
    )


def _of_runs(state: State) -> _Results:
    minima, paths, going = state.minima, [_GAP[:0]], [_GAP[:0]]
    # An imported result cost nothing here, but still needs a place of its own.
    ends = np.cumsum(np.maximum(minima.run_evaluations, 1))
    for run, end in zip(minima.runs[-_DESCENTS:], ends[-_DESCENTS:], strict=True):
        few = np.linspace(0, len(run.trace) - 1, min(len(run.trace), _DESCENT_POINTS)).astype(int)
        paths += [run.trace[few] + np.array([end - run.evaluations, 0]), _GAP]
    spent = ends[-1] if len(ends) else 0
    for calls in evaluations.under_way(state)[:_DESCENTS]:
        few = np.linspace(0, len(calls) - 1, min(len(calls), _LIVE_POINTS)).astype(int)
        going += [np.column_stack([spent + 1 + few, _leading(state, *calls.T)[few]]), _GAP]
        spent += len(calls)
    finished = ends, minima.run_value, minima.run_minimum, np.vstack(paths), minima.run_violation
    return _Results("Evaluations", *finished, np.vstack(going))


def _leading(state: State, values: Floats, violations: Floats) -> Floats:
    """The value of the best call so far, which is the nearest to feasible while none is."""
    values = np.where(np.isfinite(values), values, np.nan)
    costs = rows.ranking(state).costs(values, violations)
    leaders = np.where(costs == np.fmin.accumulate(costs), np.arange(len(costs)), 0)
    return values[np.maximum.accumulate(leaders)]


def _of_trials(state: State) -> _Results:
    ids, values = rows.active(state).ids, rows.values(state)
    assert values is not None
    return _Results("Row", ids + 1, values, ids, np.empty((0, 2)))


def _progress(state: State, look: Look, results: _Results) -> Figure:
    theme, ranking, points = look.theme, rows.ranking(state), pending.points(state)
    x, values, name = results.x, results.values, str(rows.recipe(state).value)
    of_seeds = as_floats(points.units[name]) if len(points) else np.empty(0)
    valued = np.flatnonzero(np.isfinite(of_seeds) & ~points.failed)
    seeds = valued[:_DOTS]
    drawn = np.hstack([values, results.descents[:, 1], results.under_way[:, 1], of_seeds[seeds]])
    scale = _scale(state, drawn, has_starts=len(results.descents) + len(results.under_way) > 0)
    best = ranking.best_so_far(values, results.violations)
    every = np.arange(len(best))
    turns = np.append(every[np.diff(best, prepend=np.nan) != 0], every[-1:])
    turns = turns[np.isfinite(best[turns])]
    known = np.flatnonzero(np.isfinite(values))
    chosen = np.isin(results.ids, selection.ids(state), kind="table")
    dots = np.unique(np.hstack([known[-_DOTS:], known[chosen[known]][-_DOTS:], turns[:-1]]))

    def line(xs: Floats | Ints, ys: Floats, name: str, **style: object) -> Json:
        heights = _heights(scale, ys)
        return charts.decoration(xs, heights, mode="lines", line=style, name=name, showlegend=True)

    latest = f"latest {_DESCENTS} descents" if len(values) > _DESCENTS else "descents"
    counted = f" (latest {_DOTS} of {len(known):,})" if len(dots) < len(known) else ""
    descents = line(
        results.descents[:, 0], results.descents[:, 1], latest, color=theme.faded, width=0.7
    )
    descents["showlegend"] = look.alone or len(values) > _DESCENTS
    traces = [
        descents,
        line(
            results.under_way[:, 0],
            results.under_way[:, 1],
            "under way",
            color=theme.accent,
            width=1.5,
        )
        | {"mode": "lines+markers", "marker": {"size": 2}},
        *_dots(state, look, results, scale, dots[~chosen[dots]], f"results{counted}", False),
        *_dots(state, look, results, scale, dots[chosen[dots]], "selected", True),
        line(x[turns], best[turns], "best so far", color=theme.lamp, width=2, shape="hv")
        | {"legendrank": 1},
        *_gains(state, look, results, scale, turns[:-1]),
        # Seeds stand where their runs will start.
        charts.decoration(
            np.full(len(seeds), 1.02 * x.max(initial=0)),
            _heights(scale, of_seeds[seeds]),
            mode="markers",
            marker=kinds.marker(kinds.SEED, look, 5) | {"line": {"width": 0}},
            name="seeds" if len(seeds) == len(valued) else f"{_DOTS} of {len(valued):,} seeds",
            showlegend=True,
        ),
    ]
    notes = [] if scale.kind == "linear" else [f"{scales.KINDS[scale.kind]} scale"]
    if len(dots) < len(known):
        notes.append(f"A sample of {len(dots):,} of {len(known):,} results")
    return _chart(state, look, traces, notes, results.across, _value_axis(scale, drawn))


def _gains(
    state: State, look: Look, results: _Results, scale: scales.Scale, turns: Ints
) -> list[Json]:
    """Once a search has run: a mark at each new best, with a trace for each move that made one."""
    if not any(batch.search for batch in batches_of(state).values()):
        return []
    # A repeat of the best minimum may beat it in digits that are never shown.
    shown = [f"{value:.6g}" for value in results.values[turns]]
    turns = turns[np.unique(shown, return_index=True)[1]]
    moves = plans.moves_of(state, [state.minima.runs[turn] for turn in turns])
    names, traces = np.array([_MOVES.get(move, "box") for move in moves]), []
    beyond = "top left" if rows.ranking(state).maximize else "bottom left"
    for slot, name in enumerate(dict.fromkeys([*_MOVES.values(), "box"])):
        if len(own := turns[names == name]):
            marker = {"symbol": "diamond", "size": 8, "color": look.theme.class_colour(slot)}
            texts = [f"New best, by {name}<br>{wording.number(v, 6)}" for v in results.values[own]]
            traces.append(
                {
                    "name": name,
                    "x": results.x[own],
                    "y": _heights(scale, results.values[own]),
                    # The page has no room for a longer legend. Beyond the best, the chart is empty.
                    "mode": "markers" if look.alone else "markers+text",
                    "text": [name if turn == own.max() else "" for turn in own],
                    # The last best lies at the chart's edge, where a label would cover the ticks.
                    "textposition": "middle left" if own.max() == turns.max() else beyond,
                    "textfont": {"size": 10, "color": look.theme.ink},
                    "cliponaxis": False,
                    "showlegend": look.alone,
                    "marker": marker | {"line": {"width": 1, "color": look.theme.panel}},
                    "hovertext": texts,
                    "hoverinfo": "text",
                    "legendrank": 2,
                }
            )
    return traces


def _waterfall(state: State, look: Look) -> Figure:
    """The runs' end values, best first. A level step is a minimum that was reached many times."""
    minima, ranking = state.minima, rows.ranking(state)
    order = ranking.order(minima.run_value, minima.run_violation)
    ranks = np.zeros(len(minima.runs), np.int64)
    ranks[order] = np.arange(1, len(order) + 1)
    results = _Results("Runs, best first", ranks, minima.run_value, minima.run_minimum, _GAP[:0])
    values = minima.run_value[order]
    scale = _scale(state, values, has_starts=False)
    even = np.linspace(0, len(order) - 1, min(len(order), _DOTS)).astype(int)
    chosen = np.isin(results.ids, selection.ids(state), kind="table")
    dots, counted = order[even], f" ({_DOTS} of {len(order):,})" if len(order) > _DOTS else ""
    steps = {"color": look.theme.lamp, "width": 2, "shape": "hvh"}
    traces = [
        charts.decoration(even + 1, _heights(scale, values[even]), mode="lines", line=steps),
        *_dots(state, look, results, scale, dots[~chosen[dots]], f"results{counted}", False),
        *_dots(state, look, results, scale, order[chosen[order]][:_DOTS], "selected", True),
    ]
    notes = [] if scale.kind == "linear" else [f"{scales.KINDS[scale.kind]} scale"]
    return _chart(state, look, traces, notes, results.across, _value_axis(scale, values))


def _chart(
    state: State, look: Look, traces: list[Json], notes: list[str], across: str, up: Json
) -> Figure:
    return charts.figure(
        look,
        traces,
        title=charts.title(state, "Convergence"),
        notes=notes if look.alone else [],
        xaxis=charts.axis(look, across, showgrid=False),
        yaxis=charts.axis(look, str(rows.recipe(state).value) if look.alone else "", **up),
        showlegend=True,
        legend=legends.above(look),
        margin={"l": 10, "r": 12, "t": 30 if look.alone else 0, "b": 40},
    )


def _scale(state: State, drawn: Floats, has_starts: bool) -> scales.Scale:
    kind, share = preferences.get(state, "value_scale"), preferences.get(state, "best_share")
    if kind == "auto" and has_starts:
        # Starts lie orders of magnitude from the optima.
        kind = "log"
    return scales.numeric(drawn, kind, rows.ranking(state).sign, share, scales.value_noise(state))


def _heights(scale: scales.Scale, values: Floats) -> Floats:
    """The values themselves if Plotly has an axis for the scale, or else their places on it."""
    return np.clip(values, *scale.values([0, 1])) if scale.axis_type else scale.places(values)


def _value_axis(scale: scales.Scale, drawn: Floats) -> Json:
    held = scale.held_ends(drawn)
    clear = [tick for tick in scale.ticks() if all(abs(tick[0] - end) > 0.12 for end, _ in held)]
    places, ends = np.array([place for place, _ in held + clear]), np.array([-0.05, 1.03])
    if scale.axis_type:
        places, ends = scale.values(places), scale.knots[0] + ends * np.ptp(scale.knots)
    return {
        "type": scale.axis_type or "linear",
        "tickvals": places.tolist(),
        "ticktext": [text for _, text in held + clear],
        # Plotly takes the range of a logarithmic axis in powers of ten.
        "range": (ends / np.log(10) if scale.axis_type == "log" else ends).tolist(),
    }


def _dots(
    state: State,
    look: Look,
    results: _Results,
    scale: scales.Scale,
    turns: Ints,
    name: str,
    is_selected: bool,
) -> list[Json]:
    """A trace for each kind among the results at these `turns`."""
    colour, size = (look.theme.accent, 7) if is_selected else (look.theme.muted, 4)
    at, source, traces = rows.active(state).find(results.ids[turns]), rows.source(state), []
    # A run may have ended at a row that is not on show.
    shown = np.flatnonzero(at >= 0)
    places = kinds.of_rows(state)[at[shown]].astype(int)
    if state.minima.runs:
        # A run that stalled is no minimum, even where another run converged.
        ends = np.array([kind_of(state.minima.runs[turn]) for turn in turns[shown]], dtype=int)
        places = np.where(ends > 0, ends, places)
    groups = [(kinds.ROWS[place], shown[places == place]) for place in np.unique(places)]
    for kind, own in [*groups, (None, np.flatnonzero(at < 0))]:
        if not len(own):
            continue
        ids, values = results.ids[turns[own]], results.values[turns[own]]
        names = (wording.literal(source.row_name(row)) for row in ids)
        texts = [f"{n}<br>{wording.number(v, 6)}" for n, v in zip(names, values, strict=True)]
        trace = {
            "name": kind.name if kind and kind.name else name,
            "x": results.x[turns[own]],
            "y": _heights(scale, values),
            "hovertext": texts,
            "hoverinfo": "text",
            "mode": "markers",
            "marker": kinds.marker(kind or kinds.PLAIN, look, size, colour),
            "showlegend": kind is not None and (look.alone or not is_selected),
        }
        traces.append(trace if kind is None else trace | {"customdata": at[own]})
    return traces
