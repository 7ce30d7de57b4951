"""Andrews curves: each row as a sum of waves, with its scaled features as their heights."""

import numpy as np

from lampscope.arrays import Bools, Floats
from lampscope.projections.andrews import curves, waves
from lampscope.study.runs import pending
from lampscope.study.sources import rows
from lampscope.study.state import State, derived
from lampscope_dashboard.figures.parts import charts, colours, legends, lines
from lampscope_dashboard.figures.parts.charts import Figure, Look

_MOST_STEPS = 121


def _angles(state: State) -> Floats:
    """Few features make slow waves, which are smooth with half the points."""
    is_slow = rows.active(state).X.shape[1] <= 13
    return np.linspace(-np.pi, np.pi, _MOST_STEPS // 2 + 1 if is_slow else _MOST_STEPS)


@derived(rows.active)
def _centre(state: State) -> Floats:
    X = rows.active(state).X
    return X.sum(axis=0) / max(1, len(X))


def figure(state: State, look: Look) -> Figure:
    angles, (at, seeds) = _angles(state), lines.drawn(state, _MOST_STEPS)
    points = np.vstack([rows.active(state).X[at], pending.points(state).features[seeds]])
    heights = curves(points - _centre(state), angles)
    # A few wild curves may leave the frame, rather than flatten all the others. Selected rows that
    # join the sample have no say, so that the frame stays still.
    peaks = np.append(np.abs(heights[: min(len(at), 300)]).max(axis=1), 0)
    reach = 1.04 * float(min(peaks.max(), 2.5 * np.median(peaks))) or 1.0
    entries, legend = legends.beside(state, look, lines=True)
    notes = [charts.sample_note(state, len(at), len(seeds))]
    across = charts.axis(
        look,
        "Angle t" if look.alone else "",
        range=[-np.pi, np.pi],
        tickvals=np.linspace(-np.pi, np.pi, 5).tolist(),
        ticktext=["−π", "−π/2", "0", "π/2", "π"],
        ticklabeloverflow="allow",
    )
    return charts.figure(
        look,
        [*lines.Lines(angles, np.append(at, -1 - seeds), heights).traces(state, look), *entries],
        title=charts.title(state, "Andrews curves"),
        notes=[*notes, colours.current(state).note] if look.alone else notes,
        margin={"l": 24, "r": 24 + legends.room(look), "t": 10, "b": 32},
        xaxis=across,
        yaxis=charts.axis(look, "Sum of waves", range=[-reach, reach], visible=look.alone),
        **legend,
    )


def crossing(state: State, corners: Floats) -> Bools:
    """Which rows' curves, as they are drawn, pass through the box with these corners."""
    X, (start, low), (end, high) = rows.active(state).X, corners.min(axis=0), corners.max(axis=0)
    angles = _angles(state)
    basis = waves(X.shape[1], np.append([start, end], angles[(start < angles) & (end > angles)]))
    parts = (
        part @ basis - _centre(state) @ basis for part in np.array_split(X, len(X) // 20_000 + 1)
    )
    return np.hstack([(part.min(axis=1) <= high) & (part.max(axis=1) >= low) for part in parts])
