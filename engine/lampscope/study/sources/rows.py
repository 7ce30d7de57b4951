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
from lampscope.problems.space import Space
from lampscope.study.state import State, derived
from lampscope.tables.cautions import CODE_ADVICE, likely_codes
from lampscope.tables.encoder import Encoder
from lampscope.tables.names import unique_names
from lampscope.tables.recipe import Recipe, mask_codes
from lampscope.tables.table import Role
from lampscope.workspace import runs
from lampscope.workspace.packing import digest, unpack_frame, unpack_rows


def is_problem(state: State) -> bool:
    """Whether the rows are the minima of an objective, rather than a table's."""
    return state["problem"] is not None


@derived("problem")
def space(state: State) -> Space:
    return Space.from_json(state["problem"]["space"])


@derived("problem", "setting.maximize")
def sign(state: State) -> float:
    """Lower `sign` * value is better."""
    maximize = state["problem"]["maximize"] if is_problem(state) else state["setting.maximize"]
    return -1.0 if maximize else 1.0


@derived("seeds")
def batches(state: State) -> dict[int, dict[str, Any]]:
    return runs.batches(state.workspace)


@derived(keep=64)
def sheet(state: State, blob: str) -> pd.DataFrame:
    return unpack_frame(state.workspace.blob(blob))


def added_names(frame: pd.DataFrame, *names: str) -> list[str]:
    """Names for new columns that leave the names in `frame` to their owners."""
    return unique_names([*frame.columns, *names])[frame.shape[1] :]


def stacked(frames: list[pd.DataFrame]) -> pd.DataFrame:
    """The frames' rows in turn. A gap in a column of whole numbers does not round them."""
    lacking = {name for part in frames for name in frames[0].columns.difference(part.columns)}
    exact = [name for name in lacking if frames[0][name].dtype.kind in "iub"]
    first = frames[0].astype(frames[0][exact].iloc[:0].convert_dtypes().dtypes.to_dict())
    return pd.concat([first, *frames[1:]], ignore_index=True)


@derived("sheets", "minima", "problem")
def frame(state: State) -> pd.DataFrame:
    """Every row, with its values as they were given."""
    if is_problem(state):
        return _minima(state)
    parts = [sheet(state, each["blob"]) for each in state["sheets"]]
    if len(parts) == 1:
        return parts[0]
    whole = stacked(parts)
    generation, made_up = added_names(whole, "generation", "synthetic")
    sizes = [len(part) for part in parts]
    added: dict[str, Any] = {generation: np.repeat(np.arange(len(parts)), sizes)}
    if synthetic(state).any():
        added[made_up] = synthetic(state)
    return pd.concat([whole, pd.DataFrame(added)], axis=1)


def _minima(state: State) -> pd.DataFrame:
    ledger = state.ledger
    # Batches are numbered from 1, and are the generations.
    own = {"value": ledger.value, "generation": ledger.batch - 1, "hits": ledger.hits}
    parts = [space(state).frame(ledger.x.reshape(-1, space(state).dims)), pd.DataFrame(own)]
    outputs = [ledger.runs[turn].extras for turn in ledger.best.tolist()]
    if any(outputs):
        extra = pd.DataFrame(outputs)
        parts.append(extra.astype({name: "str" for name in extra if extra[name].dtype == object}))
    return pd.concat(parts, axis=1)


@derived("sheets", "minima")
def synthetic(state: State) -> Bools:
    """For every row, whether iLAMP made it up."""
    if is_problem(state):
        return np.zeros(len(state.ledger), dtype=bool)
    sheets = state["sheets"]
    return np.repeat(
        [bool(each["synthetic"]) for each in sheets], [each["rows"] for each in sheets]
    )


@derived("recipe", "problem")
def recipe(state: State) -> Recipe:
    if not is_problem(state):
        return Recipe.from_json(state["recipe"])
    parameters = space(state).parameters
    roles: dict[str, Role] = {p.name: "feature" for p in parameters}
    return Recipe({**roles, "value": "value"}, log=tuple(p.name for p in parameters if p.log))


@derived(frame, recipe)
def cleaned(state: State) -> pd.DataFrame:
    """Every row, with the declared missing-value codes blanked."""
    return mask_codes(frame(state), recipe(state).missing_codes)


@derived(cleaned)
def likely_code(state: State) -> float | None:
    """A number that looks like a code for missing values, but has not been declared one."""
    features = cleaned(state)[recipe(state).features]
    return None if is_problem(state) else next(iter(likely_codes(features)), None)


def notes(state: State) -> list[str]:
    """What was guessed, changed, filled in or dropped, as things now stand."""
    if is_problem(state):
        return []
    stale = likely_code(state) is None
    read = [note for note in state["about"]["notes"] if not (stale and note.endswith(CODE_ADVICE))]
    return [*read, *encoder(state).notes]


@derived("recipe")
def encoder(state: State) -> Encoder:
    """Fitted to the table as it was opened, so that added rows move no others."""
    return Encoder(sheet(state, state["sheets"][0]["blob"]), recipe(state))


def feature_names(state: State) -> list[str]:
    return space(state).feature_names if is_problem(state) else encoder(state).names


def to_units(state: State, features: Floats) -> pd.DataFrame:
    """Points among the features as rows in the user's units. Trials stay within what was tried."""
    if is_problem(state):
        return space(state).frame(space(state).unembed(features))
    return encoder(state).inverse(features, clip=recipe(state).value is not None)


def to_features(state: State, units: pd.DataFrame) -> Floats:
    if is_problem(state):
        return np.ascontiguousarray(space(state).embed(space(state).coordinates(units)))
    return encoder(state).transform(units)


@dataclass(frozen=True)
class Active:
    """The `ids` of the rows on show, ascending, and their features `X`, out of `total` rows."""

    ids: Ints
    X: Floats
    total: int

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
    if is_problem(state):
        X = space(state).embed(state.ledger.first_x.reshape(-1, space(state).dims))
        kept = np.ones(len(X), dtype=bool)
    else:
        X, kept = encoder(state).transform(frame(state)), encoder(state).kept(frame(state))
    if state["focus"]:
        # Rows that were added after isolating are on show: they grew from the isolated ones.
        kept &= ~unpack_rows(state["focus"][-1]["hidden"], len(X))
        if not kept.any():
            raise LampscopeError("None of the isolated rows would be left. Show all rows first.")
    return Active(np.flatnonzero(kept), np.ascontiguousarray(X if kept.all() else X[kept]), len(X))


def basis(state: State) -> str:
    """Text that is the same whenever the same rows have the same features."""
    hidden = state["focus"][-1]["hidden"] if state["focus"] else None
    now = recipe(state)
    parts = [now.features, now.scaling, sorted(now.log), now.missing, now.missing_codes]
    return digest(json.dumps([hidden, parts]).encode())


def column(state: State, name: Any) -> pd.Series:
    """One column of the rows on show."""
    if not isinstance(name, str) or name not in cleaned(state).columns:
        raise LampscopeError(f"There is no column {str(name)[:80]!r}.")
    shown, values = active(state), cleaned(state)[name]
    return values if len(shown) == shown.total else values.iloc[shown.ids]


def numbers(values: pd.Series) -> Floats:
    """A numeric column as floats, with NaN for whatever is missing or infinite."""
    floats = values.to_numpy(np.float64, na_value=np.nan)
    return floats if np.isfinite(floats).all() else np.where(np.isfinite(floats), floats, np.nan)


@derived(active)
def values(state: State) -> Floats | None:
    """The objective's value for each row, if there is an objective."""
    name = recipe(state).value
    return None if name is None else numbers(column(state, name))


@derived(values, sign)
def ranking(state: State) -> Ints:
    """The rows that have a value, best first."""
    known = values(state)
    if known is None:
        return np.empty(0, dtype=np.int64)
    return np.argsort(sign(state) * known, kind="stable")[: np.count_nonzero(~np.isnan(known))]


def is_square(state: State) -> bool:
    """Whether the table has the shape of a matrix of dissimilarities."""
    return not is_problem(state) and len(recipe(state).features) == len(frame(state))


def dissimilarities(state: State) -> Floats:
    features = cleaned(state)[recipe(state).features]
    if not is_square(state) or not all(kind.kind in "iuf" for kind in features.dtypes):
        raise LampscopeError(
            "A matrix of dissimilarities needs one numeric feature column for each row; this table "
            f"has {len(features):,} rows and {features.shape[1]:,} features."
        )
    ids = active(state).ids
    return features.to_numpy(np.float64, na_value=np.nan)[np.ix_(ids, ids)]


def name_columns(state: State) -> list[str]:
    """The id columns, with text first since it names a row better than a counter does."""
    return sorted(recipe(state).ids, key=lambda name: frame(state)[name].dtype.kind != "O")


def optima(state: State, count: int = 0) -> str:
    """What to call so many of a problem's rows."""
    return ("maxim" if sign(state) < 0 else "minim") + ("um" if count == 1 else "a")


def row_name(state: State, row: int) -> str:
    """What to call the row with this id."""
    if is_problem(state):
        return f"{optima(state, 1).capitalize()} {row + 1}"
    if synthetic(state)[row]:
        return f"Synthetic row {row + 1}"
    cells = (frame(state)[name].iloc[row] for name in name_columns(state))
    return next((str(cell) for cell in cells if not pd.isna(cell)), f"Row {row + 1}")
