"""Finished projections. They stay in the study, and place rows that were added after them."""

import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from msgspec.structs import replace

from lampscope import checks
from lampscope.arrays import Floats
from lampscope.errors import LampscopeError
from lampscope.kernels.neighbors import nearest
from lampscope.study.sources import rows, sheets
from lampscope.study.state import State, derived
from lampscope.study.study import Study
from lampscope.workspace.packing import digest
from lampscope.workspace.records import Curve, FittedMap, Optimum

_MOST_RESULTS = 100
_CURVE_POINTS = 300
_NEIGHBOURS = 5


@dataclass(frozen=True)
class Result:
    """One entry of the "results" document. Its arrays are read when first needed."""

    about: FittedMap
    state: State

    @property
    def title(self) -> str:
        return self.about.title

    @property
    def dims(self) -> int:
        return self.about.dims

    @property
    def revision(self) -> str:
        return digest(json.dumps([self.about.id, self.about.positions]).encode())

    @property
    def is_of_dissimilarities(self) -> bool:
        return self.about.precomputed and sheets.is_square(self.state)

    @cached_property
    def components(self) -> Floats | None:
        """(dims, features), if the projection is linear."""
        return self.state.load(self.about.components) if self.about.components else None

    @cached_property
    def _fitted(self) -> Floats:
        """The positions of those rows that are still the rows that it was fitted to."""
        shown, then, now = rows.active(self.state), self.about.sheets, _sheets(self.state)
        positions = self.state.load(self.about.positions)
        if then == now[: len(then)]:
            return positions
        # Rows were taken back by undo, and others may have their ids now.
        return positions[: np.searchsorted(shown.ids, self.state.sheets[0].rows)]

    @cached_property
    def Y(self) -> Floats:
        later = rows.active(self.state).X[len(self._fitted) :]
        return np.vstack([self._fitted, self.place(later)]) if len(later) else self._fitted

    def place(self, features: Floats) -> Floats:
        """New points: through the matrix, or else among their nearest fitted rows."""
        X, Y = rows.active(self.state).X[: len(self._fitted)], self._fitted
        if self.components is not None:
            return Y[0] + (features - X[0]) @ self.components.T
        near = nearest(X, features, _NEIGHBOURS)
        weights = 1 / (((X[near] - features[:, None]) ** 2).sum(axis=2) + 1e-200)
        return (weights[..., None] * Y[near]).sum(axis=1) / weights.sum(axis=1, keepdims=True)


def _sheets(state: State) -> tuple[str, ...]:
    # Without their prefix, these names keep no blob alive.
    return tuple(each.blob.removeprefix("blob:") for each in state.sheets)


@derived(rows.active, "results")
def available(state: State) -> dict[str | None, Result]:
    """The results that were fitted to the present features and focus, by id."""
    basis = rows.basis(state)
    return {each.id: Result(each, state) for each in state.results if each.basis == basis}


def thinned(history: Floats) -> Curve:
    """At most a few hundred rows of a curve, ends included, as JSON can hold them."""
    at = np.unique(np.linspace(0, len(history) - 1, min(len(history), _CURVE_POINTS)).astype(int))
    return tuple(
        map(tuple, np.where(np.isfinite(history[at]), history[at], np.array(None)).tolist())
    )


def add(
    study: Study,
    fitted_to: State,
    title: str,
    Y: Floats,
    components: Floats | None = None,
    *,
    key: str | None = None,
    optima: Any = (),
    **about: Any,
) -> str:
    """Store a map of the rows of `fitted_to` and return its id. It replaces one with that `key`."""
    with study.editing() as state:
        others = [each for each in state.results if each.id != key]
        if key is None:
            number = 1 + max((int(e.id) for e in others if e.id.isdecimal()), default=0)
            key, title = str(number), f"{number}. {title}"
        entry = FittedMap(
            id=key,
            title=title,
            dims=Y.shape[1],
            basis=rows.basis(fitted_to),
            sheets=_sheets(fitted_to),
            positions=state.store(np.ascontiguousarray(Y, dtype=np.float64)),
            components=None if components is None else state.store(components),
            optima=tuple(Optimum(state.store(o.embedding), o.score, o.count) for o in optima),
            **about,
        )
        study.put({"results": [*others, entry]})
        study.workspace.drop_unused_blobs()
        return key


def check_room(state: State) -> None:
    if len(state.results) >= _MOST_RESULTS:
        raise LampscopeError(f"A workspace holds {_MOST_RESULTS} maps. Remove some in Compare.")


def adopt_optimum(study: Study, key: str, index: int) -> None:
    """Let one of a result's distinct optima be its map."""
    with study.editing() as state:
        about = available(state)[checks.choice(key, "The map", available(state))].about
        optimum = about.optima[checks.whole(index, "The optimum", 0, len(about.optima) - 1)]
        adopted = replace(about, positions=optimum.positions, score=optimum.score)
        study.put({"results": [adopted if each.id == key else each for each in state.results]})


def remove(study: Study, key: str) -> None:
    with study.editing() as state:
        study.put({"results": [each for each in state.results if each.id != key]})
        study.workspace.drop_unused_blobs()
