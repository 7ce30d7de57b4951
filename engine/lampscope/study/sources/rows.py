"""A study's rows: in the user's units, and as the features that methods work on.

A row's id is its place in `frame`. The rows on show are those that the recipe keeps and the focus
includes; every array here and in the other modules follows their order unless it says otherwise.
"""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from lampscope.arrays import Bools, Floats, Ints
from lampscope.errors import LampscopeError
from lampscope.problems.ranking import Ranking
from lampscope.study.sources import sheets
from lampscope.study.sources.base import Source
from lampscope.study.sources.columns import as_floats
from lampscope.study.sources.problem import ProblemSource
from lampscope.study.sources.table import TableSource
from lampscope.study.state import State, derived
from lampscope.tables.recipe import Recipe, mask_codes
from lampscope.workspace.packing import digest, unpack_rows


def is_problem(state: State) -> bool:
    """Whether the rows are the minima of an objective, rather than a table's."""
    return state.problem is not None


def source(state: State) -> Source:
    return ProblemSource(state) if is_problem(state) else TableSource(state)


@derived("problem", "setting.maximize")
def ranking(state: State) -> Ranking:
    return source(state).ranking()


@derived("sheets", "minima", "problem")
def frame(state: State) -> pd.DataFrame:
    """Every row, with its values as they were given."""
    return source(state).frame()


@derived("sheets", "minima")
def synthetic(state: State) -> Bools:
    """For every row, whether iLAMP made it up."""
    return source(state).generations()[1]


@derived("recipe", "problem")
def recipe(state: State) -> Recipe:
    return source(state).recipe()


@derived(frame, recipe)
def cleaned(state: State) -> pd.DataFrame:
    """Every row, with the declared missing-value codes blanked."""
    return mask_codes(frame(state), recipe(state).missing_codes)


@dataclass(frozen=True)
class Active:
    """The `ids` of the rows on show, ascending, and their features `X`, out of `total` rows."""

    ids: Ints
    X: Floats
    total: int
    feature_names: list[str]

    def __len__(self) -> int:
        return len(self.ids)

    def find(self, ids: Any) -> Ints:
        """Where the rows with these ids stand; -1 for one that is not on show."""
        wanted = np.asarray(ids, dtype=np.int64)
        at = np.searchsorted(self.ids, wanted)
        return np.where(np.append(self.ids, -1)[at] == wanted, at, -1)

    def spread(self, values: Any, blank: Any) -> Any:
        """`values` of the rows on show, as an array over every row."""
        every = np.full((self.total, *values.shape[1:]), blank, dtype=values.dtype)
        every[self.ids] = values
        return every

    def unpack(self, packed: str | None) -> Bools:
        """Which rows on show are in a stored set of rows."""
        if packed is None:
            return np.zeros(len(self), dtype=bool)
        return unpack_rows(packed, self.total)[self.ids]


@derived(frame, recipe, "focus")
def active(state: State) -> Active:
    X, kept, names = source(state).features()
    if state.focus:
        # Rows that were added after isolating are on show: they grew from the isolated ones.
        kept &= ~unpack_rows(state.focus[-1].hidden, len(X))
        if not kept.any():
            raise LampscopeError("None of the isolated rows would be left. Show all rows first.")
    return Active(
        np.flatnonzero(kept), np.ascontiguousarray(X if kept.all() else X[kept]), len(X), names
    )


def basis(state: State) -> str:
    """Text that is the same whenever the same rows have the same features."""
    hidden = state.focus[-1].hidden if state.focus else None
    now = recipe(state)
    parts = [now.features, now.scaling, sorted(now.log), now.missing, now.missing_codes]
    return digest(json.dumps([hidden, parts]).encode())


def column(state: State, name: Any) -> pd.Series:
    """One column of the rows on show."""
    if not isinstance(name, str) or name not in cleaned(state).columns:
        raise LampscopeError(f"There is no column {str(name)[:80]!r}.")
    shown, values = active(state), cleaned(state)[name]
    return values if len(shown) == shown.total else values.iloc[shown.ids]


@derived(active)
def values(state: State) -> Floats | None:
    """The objective's value for each row, if there is an objective."""
    name = recipe(state).value
    return None if name is None else as_floats(column(state, name))


@derived(values, ranking)
def costs(state: State) -> Floats:
    """A number for each row that is lower for a better one, and NaN where there is no value."""
    known = values(state)
    return np.full(len(active(state)), np.nan) if known is None else ranking(state).cost(known)


@derived(costs)
def best_first(state: State) -> Ints:
    """The rows that have a value, best first."""
    known = values(state)
    return np.empty(0, dtype=np.int64) if known is None else ranking(state).order(known)


def dissimilarities(state: State) -> Floats:
    features = cleaned(state)[recipe(state).features]
    if not sheets.is_square(state) or not all(kind.kind in "iuf" for kind in features.dtypes):
        raise LampscopeError(
            "A matrix of dissimilarities needs one numeric feature column for each row; this table "
            f"has {len(features):,} rows and {features.shape[1]:,} features."
        )
    ids = active(state).ids
    return features.to_numpy(np.float64, na_value=np.nan)[np.ix_(ids, ids)]
