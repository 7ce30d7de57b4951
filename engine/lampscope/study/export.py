"""What a study gives back: rows, runs, seeds and matrices, in the user's own terms."""

from typing import Any

import numpy as np
import pandas as pd

from lampscope.arrays import Floats, Ints
from lampscope.errors import LampscopeError
from lampscope.study.maps import maps, results, sampling
from lampscope.study.runs import plans
from lampscope.study.selection import labels, selection
from lampscope.study.sources import rows, sheets
from lampscope.study.sources.columns import as_floats, is_numeric, with_columns
from lampscope.study.sources.problem import batches_of, findings_columns, space_of
from lampscope.study.state import State
from lampscope.workspace import runs
from lampscope.workspace.packing import unpack_rows
from lampscope.workspace.records import Sheet

MAP_COLUMNS = ("map_x", "map_y", "map_z")


def positions(state: State) -> Floats:
    """The map on show, for every row. One that is not on it is NaN."""
    return rows.active(state).spread(maps.current(state).Y, np.nan)


def map_columns(state: State, Y: Floats) -> dict[str, Floats]:
    return dict(zip(MAP_COLUMNS, rows.active(state).spread(Y, np.nan).T, strict=False))


def _texts(names: list[str], codes: Ints) -> Any:
    return pd.array(np.array([*names, None], dtype=object)[codes], dtype="str")


def rows_frame(state: State, selected: bool = False) -> pd.DataFrame:
    """All rows or the selection, with what was found. A row that is not mapped has blanks."""
    shown, whole = rows.active(state), rows.frame(state)
    added: dict[str, object] = {"row": np.arange(1, len(whole) + 1)}
    added |= map_columns(state, maps.current(state).Y)
    lies = maps.distortions(state)
    suffix = "_estimate" if lies.note else ""
    added[f"tears{suffix}"] = shown.spread(lies.sammon, np.nan)
    added[f"false_neighbours{suffix}"] = shown.spread(lies.cca, np.nan)
    if state.labels:
        classes = labels.classes(state)
        added["class"] = _texts(classes.names, shown.spread(classes.shown, -1))
        added["class_is_guess"] = shown.spread(classes.guessed, False)
        added["class_disagrees"] = shown.spread(classes.disagrees, False)
    for group in state.groups:
        added[f"group: {group.name}"] = unpack_rows(group.rows, len(whole))
    frame = with_columns(whole, added)
    if selected:
        frame = frame.iloc[shown.ids[selection.require(state)]]
    return _best_first(state, frame) if rows.source(state).optimizes else frame


def _best_first(state: State, minima: pd.DataFrame) -> pd.DataFrame:
    ids = minima.index.to_numpy()
    order = rows.ranking(state).order(state.minima.value[ids], state.minima.violation[ids])
    return minima.iloc[order]


def minima_frame(state: State) -> pd.DataFrame:
    """The minima with their places on the map, best first."""
    places = map_columns(state, maps.current(state).Y)
    return _best_first(state, with_columns(rows.frame(state), places))


def all_rows(state: State) -> pd.DataFrame:
    """Every row, and on a plain table the synthetic rows that are drafted too."""
    draft = sampling.draft(state)
    if draft and rows.recipe(state).value is None:
        name = f"blob:{state.revision('draft')}"
        sheets.sheet.prime(state, draft.units, name)
        drafted = Sheet(name, len(draft.units), synthetic=True)
        state = state.supposing({"sheets": [*state.sheets, drafted]})
    return rows_frame(state)


def seeds_frame(state: State) -> pd.DataFrame:
    """The points that wait to be tried, in the original columns and units."""
    draft = sampling.draft(state)
    parts = [draft.units] if draft else []
    if waiting := runs.waiting(state.workspace):
        parts.insert(0, space_of(state).frame(np.array([run.seed for run in waiting])))
    if not parts:
        raise LampscopeError("No seeds are waiting. Draw a region with a sampling tool first.")
    frame, value = pd.concat(parts, ignore_index=True), rows.recipe(state).value
    return with_columns(frame, {value: np.nan} if value else {"synthetic": True})


def runs_frame(state: State) -> pd.DataFrame:
    """Every finished run: where it ended, and at what cost. `minimum` is its row of the minima."""
    done, space = state.minima.runs, space_of(state)
    facts = {
        "value": np.array([run.value for run in done]),
        "generation": np.array([run.batch - 1 for run in done], dtype=np.int64),
        "minimum": pd.array([run.minimum for run in done], dtype="Int64"),
        "start_value": np.array([run.seed_value for run in done]),
        "status": pd.array([run.status for run in done], dtype="str"),
        "message": pd.array([run.message for run in done], dtype="str"),
        "evaluations": np.array([run.evaluations for run in done], dtype=np.int64),
        "seconds": np.array([run.seconds for run in done]),
    }
    if any(batch.search for batch in batches_of(state).values()):
        facts["move"] = pd.array(plans.moves_of(state, done), dtype="str")
    ends = space.frame(np.reshape([run.x for run in done], (-1, space.dims)))
    return with_columns(ends, facts | findings_columns(state, done))


def matrix_frame(state: State, key: str) -> pd.DataFrame:
    """A linear projection: map = offset + Σ weight × (feature - centre) / scale.

    The feature's logarithm stands for it where `log` is set. The offset is the last row.
    """
    result = results.available(state).get(key)
    if result is None or result.components is None:
        raise LampscopeError(
            "Only a linear projection, such as PCA or a genetic one, has a matrix."
        )
    offset = result.Y[0] - result.components @ rows.active(state).X[0]
    weights = np.vstack([result.components.T, offset]).T
    names = [*rows.active(state).feature_names, "(offset)"]
    matrix = pd.DataFrame({"feature": names, **dict(zip(MAP_COLUMNS, weights, strict=False))})
    shown = rows.active(state)
    # A minimum is mapped at its first run, which is not quite the row that is reported.
    units = (
        rows.source(state).to_units(shown.X)
        if rows.source(state).optimizes
        else rows.cleaned(state).iloc[shown.ids]
    )
    recipe = rows.recipe(state)
    scalings = (
        _scaling(units[name], scaled, name in recipe.log)
        if name in recipe.features
        else (False, 0, 1)
        for name, scaled in zip(names, shown.X.T, strict=False)
    )
    return matrix.join(pd.DataFrame([*scalings, (False, 0, 1)], columns=["log", "centre", "scale"]))


def _scaling(units: pd.Series, scaled: Floats, log: bool) -> tuple[bool, float, float]:
    """The line from a column to its feature, through its two ends."""
    if not is_numeric(units) or np.isnan(given := as_floats(units)).all():
        return log, np.nan, np.nan
    given = np.log(given) if log else given
    low, high = np.nanargmin(given), np.nanargmax(given)
    scale = (given[high] - given[low]) / rise if (rise := scaled[high] - scaled[low]) else 1.0
    return log, given[low] - scale * scaled[low], scale
