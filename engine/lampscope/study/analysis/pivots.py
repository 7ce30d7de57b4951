"""The row that the user chose as the pivot, and the distances from it."""

import numpy as np

from lampscope.arrays import Floats, Ints
from lampscope.kernels.distances import distances_to
from lampscope.study import settings
from lampscope.study.maps import maps
from lampscope.study.sources import rows
from lampscope.study.state import State, derived

_NEIGHBOURS = 10


@derived(maps.current, "setting.pivot")
def pivot(state: State) -> tuple[int, Floats, Ints] | None:
    """The pivot row, each row's distance to it in the data, and its nearest rows there."""
    shown, chosen = rows.active(state), settings.get(state, "pivot")
    if chosen is None or (at := int(shown.find(chosen))) < 0:
        return None
    if (result := maps.current(state).result) and result.is_of_dissimilarities:
        distances = rows.dissimilarities(state)[at]
    else:
        distances = distances_to(shown.X, shown.X[at])
    near = np.argpartition(distances, min(_NEIGHBOURS, len(shown) - 1))[: _NEIGHBOURS + 1]
    near = near[np.argsort(distances[near], kind="stable")]
    return at, distances, near[near != at][:_NEIGHBOURS]
