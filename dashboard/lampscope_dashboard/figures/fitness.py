"""How the projections' searches went, beside the spectrum of PCA."""

import numpy as np

from lampscope.arrays import Floats
from lampscope.study.analysis import map_quality
from lampscope.study.maps import maps, results
from lampscope.study.state import State
from lampscope.workspace.records import FittedMap, LiveMap
from lampscope_dashboard import wording
from lampscope_dashboard.figures.parts import charts, legends
from lampscope_dashboard.figures.parts.charts import Figure, Json, Look

_CURVES = 6
_COMPONENTS = 10


def figure(state: State, look: Look) -> Figure:
    fitted = [each.about for each in results.available(state).values() if each.about.history]
    on_show = [about for about in fitted if about.id == maps.current(state).key]
    front = state.job_live or next(iter(on_show + fitted[-1:]), None)
    shares = 100 * map_quality.spectrum(state)
    held = f"PCA: 2 axes hold {shares[:2].sum():.0f}%{'' if front else ' of the variance'}"
    bars = {
        "type": "bar",
        "name": "variance of a principal component",
        "x": np.arange(len(shares[:_COMPONENTS])) + 1,
        "y": shares[:_COMPONENTS],
        "marker": {"color": [look.theme.accent] * 2 + [look.theme.faded] * (_COMPONENTS - 2)},
        "hovertemplate": "Component %{x}: %{y:.1f}%<extra></extra>",
        "showlegend": look.alone,
    }
    across = charts.axis(look, "Component", showgrid=False, tick0=1, dtick=3 if front else 1)
    up = charts.axis(look, "Share of the variance" if look.alone else "", ticksuffix="%")
    traces, layout = [bars], {"xaxis": across, "yaxis": up, "legend": legends.above(look)}
    if front:
        traces = [*_curves(look, front, fitted), bars | {"xaxis": "x2", "yaxis": "y2"}]
        layout |= {
            "xaxis": charts.axis(look, "Step", domain=[0, 0.6]),
            "yaxis": charts.axis(look, front.fitness),
            "xaxis2": across | {"domain": [0.72, 1], "anchor": "y2"},
            "yaxis2": up | {"anchor": "x2"},
        }
        if not look.alone:
            layout["legend"] = _in_a_corner(look, front)
    cut = f"The first {_COMPONENTS} of {len(shares):,} components"
    return charts.figure(
        look,
        traces,
        title=charts.title(state, "Convergence" if front else "Principal components"),
        notes=[cut] if look.alone and len(shares) > _COMPONENTS else [],
        annotations=[charts.caption(held, 1, xanchor="right", align="right")],
        showlegend=look.alone or bool(front),
        **layout,
    )


def _steps(about: FittedMap | LiveMap) -> Floats:
    """Rows of the steps' numbers, their best scores and their mean scores."""
    return np.array(about.history, float).reshape(-1, 3).T


def _curves(look: Look, front: FittedMap | LiveMap, fitted: list[FittedMap]) -> list[Json]:
    def curve(about: FittedMap | LiveMap, row: int, name: str, **style: object) -> Json:
        steps = _steps(about)
        mode = "lines" if steps.shape[1] > 1 else "markers"
        text = wording.literal(name)
        return {"x": steps[0], "y": steps[row], "name": text, "mode": mode, "line": style}

    # Curves of different measures share no axis.
    others = [about for about in fitted if about is not front and about.fitness == front.fitness]
    traces = [
        curve(about, 1, about.title, color=look.theme.class_colour(int(about.id)), width=1.2)
        for about in others[-_CURVES:]
    ]
    _, best, mean = _steps(front)
    # A mean that would lie hidden under the best is left out, and so out of the legend.
    if (np.abs(mean - best) > 0.005 * np.fmax.reduce(np.abs(best - best[:1]), initial=0)).any():
        traces.append(curve(front, 2, "mean", color=look.theme.muted, width=1, dash="dot"))
    return [*traces, curve(front, 1, front.title, color=look.theme.ink, width=2)]


def _in_a_corner(look: Look, front: FittedMap | LiveMap) -> Json:
    """A legend in the corner that the curve moves away from."""
    best = _steps(front)[1]
    rises = not (best[-1:] < best[:1]).any()
    return {
        "x": 0.6,
        "xanchor": "right",
        "y": 0.02 if rises else 1,
        "yanchor": "bottom" if rises else "top",
        "bgcolor": charts.translucent(look.theme.panel, 0.75),
        "font": {"size": 9},
    }
