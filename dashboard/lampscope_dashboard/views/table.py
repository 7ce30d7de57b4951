"""The table. The browser holds the rows' order, and asks for the cells that it shows."""

from typing import Any

import dash_ag_grid as dag
import numpy as np
import pandas as pd

from lampscope import checks
from lampscope.study.runs import pending
from lampscope.study.selection import labels
from lampscope.study.sources import rows
from lampscope.study.sources.columns import is_numeric
from lampscope.study.state import State, derived, reading
from lampscope_dashboard import wording
from lampscope_dashboard.desk import Opened
from lampscope_dashboard.views import scene
from lampscope_dashboard.views.base import Part, View
from lampscope_dashboard.widgets import box, note

_MOST_COLUMNS = 300


def _body() -> list[Any]:
    options = {"rowHeight": 26, "headerHeight": 28, "cacheBlockSize": 100, "maxBlocksInCache": 20}
    # The component's own data source asks once, and is never answered: the script replaces it.
    options["maxConcurrentDatasourceRequests"] = 4
    grid = dag.AgGrid(
        id="grid", rowModelType="infinite", dashGridOptions=options, style={"height": "100%"}
    )
    return [box("grid", grid, id="table")]


def _shown_columns(state: State) -> list[str]:
    recipe, every = rows.recipe(state), list(rows.frame(state).columns)
    first = [recipe.value, recipe.label, *rows.source(state).own_columns]
    return list(dict.fromkeys([*filter(None, first), *every]))[:_MOST_COLUMNS]


@derived(rows.cleaned, rows.recipe)
def _digits(state: State) -> list[int]:
    return [wording.digits_for(rows.cleaned(state)[name]) for name in _shown_columns(state)]


def _columns(state: State) -> dict[str, Any]:
    frame, names = rows.frame(state), _shown_columns(state)
    listed = [{"name": name, "numeric": is_numeric(frame[name])} for name in names]
    cut = f"The first {len(names)} of {frame.shape[1]:,} columns. " * (len(names) < frame.shape[1])
    return {"list": listed, "labelled": bool(state.labels), "note": cut}


def _order(opened: Opened, name: str | None = None, descending: bool = False) -> dict[str, Any]:
    """The rows sorted by a column, with missing values last; by default the best come first."""
    state = opened.study.now()
    if name is None:
        name, descending = rows.recipe(state).value, rows.ranking(state).maximize
    if name is None:
        return {"rows": np.arange(len(rows.active(state)))}
    column = rows.column(state, name).reset_index(drop=True)
    return {"rows": column.sort_values(ascending=not descending, kind="stable").index.to_numpy()}


def _cells(opened: Opened, wanted: Any) -> dict[str, Any]:
    """For each row its name, its label and its cells. Seeds are counted down from -1.

    The counts tell the page which of its rows are gone.
    """
    state = opened.study.now()
    shown, seeds, classes = rows.active(state), pending.points(state), labels.classes(state)
    checks.whole(len(wanted), "The number of rows", 0, 500)
    names, at = _shown_columns(state), np.asarray(wanted, dtype=np.int64)
    real, drafted = at[(at >= 0) & (at < len(shown))], at[(at < 0) & (at >= -len(seeds))]
    found, digits = {}, _digits(state)
    for row, cells in zip(
        real, _texts(rows.cleaned(state).iloc[shown.ids[real]], names, digits), strict=True
    ):
        label = [*classes.names, ""][classes.shown[row]] + " (guessed)" * int(classes.guessed[row])
        found[row] = [rows.source(state).row_name(shown.ids[row]), label, *cells]
    of_seeds = _texts(seeds.units.iloc[-drafted - 1], names, digits)
    for row, cells in zip(drafted, of_seeds, strict=True):
        why = seeds.messages[-row - 1]
        found[row] = [scene.seed_name(state, seeds, -row - 1) + f": {why}" * bool(why), "", *cells]
    return {"cells": [found.get(row, []) for row in at], "rows": len(shown), "seeds": len(seeds)}


def _texts(frame: pd.DataFrame, names: list[str], digits: list[int]) -> list[list[str]]:
    records = frame.reindex(columns=names).itertuples(index=False, name=None)
    return [list(map(wording.cell, record, digits)) for record in records]


VIEW = View(
    "table",
    "Table",
    _body,
    lambda: [note(id="table-note")],
    parts={"columns": Part(reading(labels.classes, rows.ranking), _columns)},
    queries={"order": _order, "cells": _cells},
)
