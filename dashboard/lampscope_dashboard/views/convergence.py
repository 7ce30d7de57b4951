"""Convergence: each local run's descent, or each projection's fitness beside the PCA spectrum."""

from typing import Any

import numpy as np

from lampscope.study.analysis import map_quality
from lampscope.study.maps import maps, results
from lampscope.study.runs import pending
from lampscope.study.selection import selection
from lampscope.study.sources import rows
from lampscope.study.sources.columns import as_floats
from lampscope.study.state import State, reading
from lampscope.workspace.records import FittedMap, LiveMap
from lampscope_dashboard import preferences, wording
from lampscope_dashboard.figures import charts, scales
from lampscope_dashboard.theme import Theme
from lampscope_dashboard.views.base import Rendering, View

_DESCENTS = 300
_DOTS = 600
_CURVES = 6


def figure(state: State, theme: Theme) -> charts.Figure:
    if not len(rows.active(state)):
        return charts.message(theme, "Each finished run is drawn here.")
    if state.job_live or maps.current(state).result or rows.values(state) is None:
        return _fitness(state, theme)
    return _runs(state, theme) if state.minima.runs else _trials(state, theme)


def _runs(state: State, theme: Theme) -> charts.Figure:
    minima, done = state.minima, state.minima.runs
    # An imported result cost nothing here, but still needs a place of its own.
    ends = np.cumsum(np.maximum(minima.run_evaluations, 1))
    recent = range(max(0, len(done) - _DESCENTS), len(done))
    gap = np.full((1, 2), np.nan)
    paths = [done[at].trace + np.array([ends[at] - done[at].evaluations, 0]) for at in recent]
    descents = np.vstack([piece for path in paths for piece in (_few(path), gap)])
    return _progress(
        state, theme, ends, minima.run_value, minima.run_minimum, "Evaluations", descents
    )


def _few(path: Any) -> Any:
    return path[np.unique(np.linspace(0, len(path) - 1, min(len(path), 10)).astype(int))]


def _trials(state: State, theme: Theme) -> charts.Figure:
    ids = rows.active(state).ids
    return _progress(state, theme, ids + 1, rows.values(state), ids, "Row", np.empty((0, 2)))


def _progress(
    state: State, theme: Theme, x: Any, values: Any, ids: Any, across: str, descents: Any
) -> charts.Figure:
    sign, kind = rows.ranking(state).sign, preferences.get(state, "value_scale")
    points = pending.points(state)
    seeds = as_floats(points.units[rows.recipe(state).value]) if len(points) else np.empty(0)
    seeds = seeds[np.isfinite(seeds) & ~points.failed][:_DOTS]
    if kind == "auto" and len(descents):
        # Starts lie orders of magnitude above the minima.
        kind = "log"
    drawn = np.hstack([values, descents[:, 1], seeds])
    scale = scales.numeric(drawn, kind, sign, preferences.get(state, "best_share"))
    best = rows.ranking(state).best_so_far(values)
    turns = np.append(np.flatnonzero(best != np.append(np.nan, best[:-1])), len(best) - 1)
    turns = turns[np.isfinite(best[turns])]
    chosen = np.isin(ids, selection.ids(state))
    known = np.flatnonzero(np.isfinite(values))
    dots = np.unique(np.hstack([known[-_DOTS:], known[chosen[known]][-_DOTS:], turns[:-1]]))

    def markers(at: Any, colour: str, size: int, name: str) -> dict[str, Any]:
        names = (wording.literal(rows.source(state).row_name(row)) for row in ids[at])
        return {
            "name": name,
            "x": x[at].tolist(),
            "y": scale.places(values[at]).tolist(),
            "customdata": ids[at].tolist(),
            "text": [
                f"{n}<br>{wording.number(v, 6)}" for n, v in zip(names, values[at], strict=True)
            ],
            "hoverinfo": "text",
            "mode": "markers",
            "marker": {"color": colour, "size": size},
        }

    def line(xs: Any, ys: Any, **style: Any) -> dict[str, Any]:
        places = scale.places(ys).round(4).tolist()
        return {"x": xs.tolist(), "y": places, "mode": "lines", "hoverinfo": "skip", "line": style}

    traces = [
        line(*descents.T, color=theme["faded"], width=0.7),
        markers(dots[~chosen[dots]], theme["muted"], 4, "rest"),
        markers(dots[chosen[dots]], theme["accent"], 7, "selected"),
        line(x[turns], best[turns], color=theme["lamp"], width=2, shape="hv"),
        # Seeds stand where their runs will start.
        line(np.full(len(seeds), 1.02 * x[-1]), seeds)
        | {"mode": "markers", "marker": {"color": theme["lamp"], "size": 5, "symbol": "diamond"}},
    ]
    held = scale.held_ends(drawn)
    clear = [tick for tick in scale.ticks() if all(abs(tick[0] - end) > 0.12 for end, _ in held)]
    places, texts = zip(*held, *clear, strict=True)
    words = f'<span style="color:{theme["lamp"]}">━</span> best so far   ● results'
    if len(dots) < len(known):
        words += f" (latest {_DOTS} of {len(known):,})"
    if len(descents) and len(values) > _DESCENTS:
        words += f"   │ latest {_DESCENTS} descents"
    elif len(seeds):
        words += f'   <span style="color:{theme["lamp"]}">◆</span> seeds'
    return charts.figure(
        theme,
        traces,
        xaxis=charts.axis(theme, across, showgrid=False),
        yaxis=charts.axis(theme, tickvals=places, ticktext=texts, range=[-0.05, 1.03]),
        annotations=[charts.caption(words)],
        dragmode="select",
        selectdirection="any",
    )


def _fitness(state: State, theme: Theme) -> charts.Figure:
    fitted = [each.about for each in results.available(state).values() if each.about.history]
    shown = maps.current(state).result
    front = state.job_live or next(
        (about for about in fitted if shown and about.id == shown.about.id),
        fitted[-1] if fitted else None,
    )
    traces, rises = [], True
    if front:
        # Curves of different measures share no axis.
        others = [a for a in fitted if a is not front and a.fitness == front.fitness]
        for about in others[-_CURVES:]:
            traces.append(
                _curve(
                    about,
                    1,
                    about.title,
                    color=charts.class_colour(theme, int(about.id)),
                    width=1.2,
                )
            )
        _, best, mean = np.array(front.history, float).reshape(-1, 3).T
        rises = not (best[-1:] < best[:1]).any()
        # A mean that would lie hidden under the best is left out, and so out of the legend.
        reach = np.fmax.reduce(np.abs(best - best[:1]), initial=0)
        if (np.abs(mean - best) > 0.005 * reach).any():
            traces.append(_curve(front, 2, "mean", color=theme["muted"], width=1, dash="dot"))
        traces.append(_curve(front, 1, front.title, color=theme["ink"], width=2))
    shares = 100 * map_quality.spectrum(state)
    top = shares[:10]
    bars = {
        "type": "bar",
        "x": list(range(1, len(top) + 1)),
        "y": top.tolist(),
        "marker": {"color": [theme["accent"]] * 2 + [theme["faded"]] * 8},
        "hovertemplate": "Component %{x}: %{y:.1f}%<extra></extra>",
        "showlegend": False,
        "xaxis": "x2",
        "yaxis": "y2",
    }
    left = 0.72 if front else 0
    held = f"PCA: 2 axes hold {shares[:2].sum():.0f}%" + " of the variance" * (not front)
    return charts.figure(
        theme,
        [*traces, bars],
        xaxis=charts.axis(theme, "Step", domain=[0, 0.6], visible=bool(front)),
        yaxis=charts.axis(
            theme, wording.literal(front.fitness) if front else "", visible=bool(front)
        ),
        xaxis2=charts.axis(
            theme,
            "Component",
            domain=[left, 1],
            anchor="y2",
            showgrid=False,
            tick0=1,
            dtick=3 if front else 1,
        ),
        yaxis2=charts.axis(theme, anchor="x2", ticksuffix="%"),
        annotations=[charts.caption(held, 1, xanchor="right", align="right")],
        showlegend=bool(front),
        # The legend takes the corner that the curve moves away from.
        legend={
            "x": 0.6,
            "xanchor": "right",
            "y": 0.02 if rises else 1,
            "yanchor": "bottom" if rises else "top",
            "bgcolor": theme["panel"] + "c0",
            "font": {"size": 9},
        },
    )


def _curve(about: FittedMap | LiveMap, column: int, name: str, **style: Any) -> dict[str, Any]:
    steps = about.history
    return {
        "x": [step[0] for step in steps],
        "y": [step[column] for step in steps],
        "name": wording.literal(name),
        "mode": "lines" if len(steps) > 1 else "markers",
        "line": style,
    }


_READS = reading(selection.mask, pending.points, rows.ranking, "job.live", *scales.SETTINGS)
VIEW = View(
    "convergence",
    "Convergence",
    lambda: [charts.place("convergence")],
    renderings={
        "convergence": Rendering(
            ("convergence.children",), _READS, lambda *given: (charts.graph(figure(*given)),)
        )
    },
)
