"""What lies between the rows: a grid over the map, and what iLAMP finds at each of its places."""

from dataclasses import dataclass

import numpy as np

from lampscope.arrays import Floats
from lampscope.execution.batch import evaluate
from lampscope.kernels.neighbors import nearest
from lampscope.problems.objective import Objective
from lampscope.study import settings
from lampscope.study.analysis import subsample
from lampscope.study.maps import maps, sampling
from lampscope.study.sources import rows
from lampscope.study.sources.problem import space_of
from lampscope.study.state import State, derived

SIDE = 56
_MOST_CELLS = 400_000


@dataclass(frozen=True)
class Terrain:
    """`heights` (SIDE, SIDE), by y and then x, from the corner `low` to the corner `high`."""

    low: Floats
    high: Floats
    heights: Floats
    note: str = ""


@derived(sampling.lifter, rows.ranking, "setting.neighbors", "setting.neighborhood")
def terrain(state: State, objective: Objective | None) -> Terrain:
    """The objective at each place's image, or without one the image's distance to any row."""
    through, Y = sampling.lifter(state), maps.current(state).Y
    margin = 0.15 * (np.ptp(Y, axis=0).max() or 1.0)
    low, high = Y.min(axis=0) - margin, Y.max(axis=0) + margin
    grid = np.stack(np.meshgrid(*np.linspace(low, high, SIDE).T), axis=-1).reshape(-1, 2)
    neighborhood = settings.get(state, "neighborhood")
    k = sampling.neighbor_count(state, settings.get(state, "neighbors"), neighborhood)
    images, note = through.through(grid, sampling.neighbors(state, grid, k, neighborhood)), ""
    if objective is not None:
        heights = evaluate(objective, space_of(state).unembed(images))
    else:
        X = rows.active(state).X
        if X.size > _MOST_CELLS:
            X = X[subsample.sample(state)[: max(100, _MOST_CELLS // X.shape[1])]]
            note = f"among {len(X):,} sampled rows"
        heights = np.linalg.norm(images - X[nearest(X, images, 1)[:, 0]], axis=1)
    return Terrain(low, high, heights.reshape(SIDE, SIDE), note)
