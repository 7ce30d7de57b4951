"""The table. Seeds come first, then the selected rows, the rest, and failed runs.

The grid asks only for the cells in sight. Seeds are counted down from -1.
"""

from typing import Any, TypedDict

import dash_ag_grid as dag
import numpy as np
import pandas as pd
from dash import Output, no_update

from lampscope import checks
from lampscope.arrays import Bools, Ints
from lampscope.study.runs import pending
from lampscope.study.selection import labels, selection
from lampscope.study.sources import rows
from lampscope.study.sources.columns import is_numeric
from lampscope.study.state import State, derived, reading
from lampscope_dashboard import wording
from lampscope_dashboard.callbacks import Callbacks, Request
from lampscope_dashboard.figures import sheets
from lampscope_dashboard.figures.parts import colours, tooltips
from lampscope_dashboard.theme import THEMES
from lampscope_dashboard.views.base import View
from lampscope_dashboard.views.linking import select_rows
from lampscope_dashboard.widgets import box, note
from lampscope_dashboard.workspaces import OpenWorkspace

_MOST_COLUMNS = 300
_MOST_LINES = 500
_PREFIX = "column:"


class Line(TypedDict):
    """`look` is the line's class in the style sheet, and `dot` its row's colour."""

    row: int
    name: str
    label: str
    cells: list[str]
    look: str
    dot: str | None


def _body() -> list[Any]:
    options = {"rowHeight": 26, "headerHeight": 28, "cacheBlockSize": 100, "maxBlocksInCache": 20}
    # The component's own data source asks once, and is never answered: the script replaces it.
    options["maxConcurrentDatasourceRequests"] = 4
    grid = dag.AgGrid(
        id="grid", rowModelType="infinite", dashGridOptions=options, style={"height": "100%"}
    )
    return [box("grid", grid, id="table")]


def shown_columns(state: State) -> list[str]:
    recipe, every = rows.recipe(state), list(rows.frame(state).columns)
    first = [recipe.value, recipe.label, *rows.source(state).own_columns]
    return list(dict.fromkeys([*filter(None, first), *every]))[:_MOST_COLUMNS]


@derived(rows.cleaned, rows.recipe)
def _digits(state: State) -> list[int]:
    return [wording.digits_for(rows.cleaned(state)[name]) for name in shown_columns(state)]


def _column(state: State, place: int, name: str) -> dict[str, object]:
    numeric = is_numeric(rows.frame(state)[name])
    return {
        "colId": f"{_PREFIX}{name}",
        # The grid reads a dot in a field as a path, so a column's own name cannot be its field.
        "field": f"cells.{place}",
        "headerName": name,
        "headerTooltip": name,
        "type": ["rightAligned"] if numeric else [],
        "minWidth": min(190, max(92 if numeric else 130, 7 * len(name) + 40)),
        "flex": 1,
    }


def _columns(state: State) -> list[dict[str, object]]:
    fixed: dict[str, object] = {"pinned": "left", "sortable": False, "suppressMovable": True}
    name = {"field": "name", "tooltipField": "name", "headerName": "Row", "cellClass": "row-name"}
    label = {"field": "label", "headerName": "Your label", "hide": not state.labels}
    own = (_column(state, place, name) for place, name in enumerate(shown_columns(state)))
    return [{**fixed, **name, "width": 190}, {**fixed, **label, "width": 140}, *own]


def _draw(state: State, request: Request) -> tuple[Any, str]:
    listed, every, notes = len(shown_columns(state)), rows.frame(state).shape[1], []
    if listed < every:
        notes.append(f"The first {listed} of {every:,} columns.")
    if selection.mask(state).any():
        notes.append("Selected rows come first.")
    return _columns(state) if "columns" in request.changed else no_update, " ".join(notes)


@derived(rows.active, rows.ranking)
def _sorted(state: State, name: str | None, descending: bool) -> Ints:
    """The rows sorted by a column, with missing values last; by default the best come first."""
    if name is None:
        name, descending = rows.recipe(state).value, rows.ranking(state).maximize
    if name is None:
        return np.arange(len(rows.active(state)))
    column = rows.column(state, name).reset_index(drop=True)
    return column.sort_values(ascending=not descending, kind="stable").index.to_numpy()


@derived(rows.active, keep=8)
def _selection_since(state: State, key: str) -> Bools:
    """The selection as it was when a table first gave this key.

    A table keeps its key through its own clicks, so that no row jumps from under the pointer.
    """
    return selection.mask(state)


def _order(state: State, sort: Any = None, since: Any = "") -> Ints:
    name = sort["colId"].removeprefix(_PREFIX) if sort else None
    ranked = _sorted(state, name, bool(sort and sort["sort"] == "desc"))
    chosen = _selection_since(state, str(since))
    if since == state.revision("selection"):
        chosen = selection.mask(state)
    first, failed = chosen[ranked], pending.points(state).failed
    seeds = -1 - np.arange(len(failed))
    return np.concatenate([seeds[~failed], ranked[first], ranked[~first], seeds[failed]])


def _texts(state: State, frame: pd.DataFrame) -> list[list[str]]:
    records = frame.reindex(columns=shown_columns(state)).itertuples(index=False, name=None)
    return [list(map(wording.cell, record, _digits(state))) for record in records]


def _row_lines(state: State, places: Ints, theme: str) -> list[Line]:
    ids, classes, chosen = rows.active(state).ids, labels.classes(state), selection.mask(state)
    colouring, lines = colours.current(state), []
    palette = colours.palette(colouring, THEMES[checks.choice(theme, "The theme", THEMES)])
    texts = _texts(state, rows.cleaned(state).iloc[ids[places]])
    for row, cells in zip(places.tolist(), texts, strict=True):
        label = [*classes.names, ""][classes.shown[row]]
        if classes.guessed[row]:
            label += " (guessed)"
        name, look = rows.source(state).row_name(ids[row]), "chosen" if chosen[row] else ""
        dot = palette[colouring.codes[row]]
        lines.append(Line(row=row, name=name, label=label, cells=cells, look=look, dot=dot))
    return lines


def _seed_lines(state: State, places: Ints) -> list[Line]:
    seeds, lines = pending.points(state), []
    for at, cells in zip(places.tolist(), _texts(state, seeds.units.iloc[places]), strict=True):
        name, look = tooltips.seed_name(state, seeds, at), "failed" if seeds.failed[at] else "seed"
        if seeds.messages[at]:
            name += f": {seeds.messages[at]}"
        lines.append(Line(row=-1 - at, name=name, label="", cells=cells, look=look, dot=None))
    return lines


def _lines(
    opened: OpenWorkspace, start: Any, end: Any, theme: str = "light", **ordering: Any
) -> tuple[list[Line], int]:
    """The lines from `start` up to `end`, and the number of all lines."""
    state, start = opened.study.now(), checks.whole(start, "The first line", 0, 2**31)
    order = _order(state, **ordering)
    wanted = order[start : checks.whole(end, "The last line", start, start + _MOST_LINES)]
    found = _row_lines(state, wanted[wanted >= 0], theme)
    found += _seed_lines(state, -1 - wanted[wanted < 0])
    by_row = {line["row"]: line for line in found}
    return [by_row[row] for row in wanted], len(order)


def _select_run(opened: OpenWorkspace, ends: Any, mode: str, **ordering: Any) -> None:
    """Select two rows, and all that stand between them in the table."""
    order = _order(opened.study.now(), **ordering)
    at = np.flatnonzero(np.isin(order, [checks.whole(end, "A row", 0, 2**31) for end in ends[:2]]))
    select_rows(opened, order[at[0] : at[-1] + 1] if len(at) else [], mode)


def _connect(callbacks: Callbacks) -> None:
    keys = {
        "columns": reading(labels.classes, rows.ranking),
        "seeds": reading(pending.points),
        "selection": reading("selection"),
        "colour": colours.revision,
    }
    outputs = Output("grid", "columnDefs"), Output("table-note", "children")
    callbacks.drawing("table", *outputs, keys=keys)(_draw)
    callbacks.question("table-lines")(_lines)
    callbacks.gesture("table-run", guard="rows")(_select_run)


VIEW = View(
    "table",
    "Table",
    _body,
    lambda: [note(id="table-note")],
    _connect,
    "table.js",
    figure=lambda state, look: sheets.figure(state, look, sheets.listing(state)),
)
