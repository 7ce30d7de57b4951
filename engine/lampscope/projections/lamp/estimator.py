"""LAMP: a map that follows a few control points.

Joia et al., "Local Affine Multidimensional Projection".
"""

from numbers import Real
from typing import Any, Self

import numpy as np

from lampscope.arrays import Floats, Ints, as_matrix
from lampscope.errors import LampscopeError
from lampscope.projections.base import Projection, require_count
from lampscope.projections.lamp.controls import (
    Controls,
    choose_controls,
    place_controls,
    usual_count,
)


class LAMP(Projection):
    """Map rows to the plane, each by the rigid fit that best suits the controls near it.

    `n_controls` defaults to about 3√n, at most 100; a table with fewer distinct rows uses them all.
    `nearest_share` below 1 lets each row see only that share of the controls, the nearest, which
    makes the map more local. The map is in the data's distance units.
    """

    control_indices_: Ints
    control_positions_: Floats
    _controls: Controls

    def __init__(
        self, n_controls: int | None = None, random_state: Any = 0, *, nearest_share: float = 1.0
    ) -> None:
        self.n_controls = n_controls
        self.random_state = random_state
        self.nearest_share = nearest_share

    def fit(
        self, X: Any, y: Any = None, *, control_indices: Any = None, control_positions: Any = None
    ) -> Self:
        """Choose and place the controls, unless they are given, and map `X`."""
        X = self._matrix(X, fitting=True)
        if not isinstance(self.nearest_share, Real) or not 0 < self.nearest_share <= 1:
            raise LampscopeError(f"nearest_share must be in (0, 1], not {self.nearest_share!r}.")
        if control_indices is not None:
            indices = _row_numbers(control_indices, len(X))
        elif control_positions is not None:
            raise LampscopeError("control_positions needs control_indices, to say whose they are.")
        else:
            indices = choose_controls(X, self._count(len(X)), self._rng())

        if control_positions is None:
            positions = place_controls(X[indices])
        else:
            positions = as_matrix(control_positions, "control_positions", columns=2).copy()
        if len(positions) != len(indices):
            raise LampscopeError(
                f"There are {len(indices)} control_indices but {len(positions)} control_positions."
            )

        self.control_indices_, self.control_positions_ = indices, positions
        self._controls = Controls(X[indices], positions, float(self.nearest_share))
        self.embedding_ = self._controls.project(X)
        self.embedding_[indices] = positions
        return self

    def transform(self, X: Any) -> Floats:
        """Map rows, seen in `fit` or not."""
        X = self._matrix(X, fitting=False)
        return self._controls.project(X)

    def _count(self, n_rows: int) -> int:
        if self.n_controls is None:
            return usual_count(n_rows)
        require_count("n_controls", self.n_controls, 1)
        return min(int(self.n_controls), n_rows)


def _row_numbers(given: Any, n_rows: int) -> Ints:
    indices = np.asarray(given)
    if indices.ndim != 1 or not indices.size or indices.dtype.kind not in "iu":
        raise LampscopeError("control_indices must be a list of one or more row numbers.")
    if indices.min() < 0 or indices.max() >= n_rows:
        raise LampscopeError(f"control_indices must be row numbers from 0 to {n_rows - 1}.")
    if len(np.unique(indices)) < len(indices):
        raise LampscopeError("control_indices names a row twice.")
    return indices.astype(np.int64)
