"""Andrews curves: each row as a sum of waves, with its scaled features as their heights."""

from typing import Any

import numpy as np

from lampscope.projections.andrews import curves, waves
from lampscope.projections.lamp.regions import Region
from lampscope.study.analysis import subsample
from lampscope.study.runs import pending
from lampscope.study.selection import selection
from lampscope.study.sources import rows
from lampscope.study.state import State, derived
from lampscope_dashboard.desk import Opened
from lampscope_dashboard.views import scene
from lampscope_dashboard.views.base import Part, View
from lampscope_dashboard.widgets import box

_STEPS = 121
_MOST_CURVES = 1_000


@derived(rows.active)
def _centre(state: State) -> Any:
    X = rows.active(state).X
    return X.sum(axis=0) / max(1, len(X))


def _curves(state: State) -> dict[str, Any]:
    X, drawn = rows.active(state).X, subsample.first(state, _MOST_CURVES)
    angles = np.linspace(-np.pi, np.pi, _STEPS)
    heights, seeds = (
        curves(points - _centre(state), angles)
        for points in (X[drawn], pending.points(state).features)
    )
    # A few wild curves may leave the frame, rather than flatten all the others.
    peaks = np.append(np.abs(heights[:_MOST_CURVES]).max(axis=1), 0)
    reach = float(min(peaks.max(), 2.5 * np.median(peaks))) or 1.0
    return {"rows": drawn, "steps": _STEPS, "heights": heights, "seeds": seeds, "reach": reach}


def select_curves(opened: Opened, region: Any, mode: str = "new") -> None:
    """Select the rows whose curves, as they are drawn, pass through a box."""
    with opened.study.editing() as state:
        X, corners = rows.active(state).X, Region.of(region["shape"], region["points"]).corners
        (start, low), (end, high) = corners.min(axis=0), corners.max(axis=0)
        grid = np.linspace(-np.pi, np.pi, _STEPS)
        basis = waves(X.shape[1], np.append([start, end], grid[(grid > start) & (grid < end)]))
        parts = (
            part @ basis - _centre(state) @ basis
            for part in np.array_split(X, len(X) // 20_000 + 1)
        )
        crossing = [(part.min(axis=1) <= high) & (part.max(axis=1) >= low) for part in parts]
        selection.choose(opened.study, np.hstack(crossing), mode)


VIEW = View(
    "andrews",
    "Andrews",
    lambda: [box("surface", id="andrews", role="img", aria_label="Andrews curves")],
    parts={"curves": Part(scene.sampled(selection.mask), _curves)},
    actions={"select_curves": select_curves},
)
