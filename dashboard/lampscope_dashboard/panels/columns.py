"""The Columns dialog: each column's role, the scaling, and what to do about missing values."""

from typing import Any

import numpy as np

from lampscope import checks
from lampscope.errors import LampscopeError, quoted
from lampscope.study import edits
from lampscope.study.analysis import subsample
from lampscope.study.sources import rows
from lampscope.study.sources.columns import as_floats, is_numeric
from lampscope.study.state import State, reading
from lampscope.wording import short
from lampscope_dashboard import preferences, wording
from lampscope_dashboard.callbacks import Callbacks, Request
from lampscope_dashboard.widgets import box, button, field, note, select, tag, text_input
from lampscope_dashboard.workspaces import OpenWorkspace

_ROLES = {
    "feature": "Feature",
    "label": "Label",
    "value": "Objective value",
    "id": "Id",
    "ignored": "Ignored",
}
_SCALINGS = {"zscore": "Z-score", "minmax": "Min-max", "robust": "Robust", "none": "None"}
_MISSING = {"fill": "Fill them in", "drop": "Drop their rows"}
_LISTED = 150


def _matching(state: State) -> list[str]:
    wanted = preferences.get(state, "column_filter").lower()
    return [name for name in rows.recipe(state).roles if wanted in name.lower()]


def _line(state: State, name: str) -> Any:
    recipe, column, named = rows.recipe(state), rows.cleaned(state)[name], {"name": name}
    log = None
    if is_numeric(column):
        values = as_floats(column)
        missing = int(np.isnan(values).sum())
        holds = "nothing"
        if missing < len(values):
            holds = f"{wording.number(np.nanmin(values))} to {wording.number(np.nanmax(values))}"
        if recipe.roles[name] == "feature":
            pressed = {"aria_pressed": name in recipe.log, "aria_label": f"Logarithm of {name}"}
            log = button("log", css="chip", sends="column-log", args=named, **pressed)
    else:
        missing, holds = int(column.isna().sum()), f"{column.nunique():,} distinct"
        if missing < len(column):
            holds += f", such as {short(str(column.dropna().iloc[0]), 22)}"
    role = select(
        _ROLES, recipe.roles[name], sends="column-role", args=named, aria_label=f"Role of {name}"
    )
    cells = (note(holds), f"{missing:,}" if missing else "", role, log)
    return tag(
        "Tr",
        tag("Th", box("name", name, title=name), scope="row"),
        *(tag("Td", cell) for cell in cells),
    )


def _notes(state: State) -> Any:
    said = [*rows.source(state).notes(), *subsample.repeats(state)]
    if codes := rows.recipe(state).missing_codes:
        said.append(f"Taken as missing: {', '.join(f'{code:g}' for code in codes)}.")
    if state.about.credit:
        said.append(f"Credit: {state.about.credit}")
    return tag("Ul", *(tag("Li", text) for text in said), css="notes", id="recipe")


def _body(state: State, request: Request) -> list[Any]:
    recipe, names = rows.recipe(state), _matching(state)
    treatment = box(
        "row",
        field("Scaling", select(_SCALINGS, recipe.scaling, id="scaling", sends="column-scaling")),
        field(
            "Missing values", select(_MISSING, recipe.missing, id="missing", sends="column-gaps")
        ),
        box("spacer"),
        field(
            "Codes for missing", text_input("codes", placeholder="Such as -200", persistence=True)
        ),
        button("Set", sends="column-codes", fields={"text": "codes"}),
    )
    search = text_input(
        "setting-column_filter",
        "search",
        preferences.get(state, "column_filter"),
        "Filter columns",
        placeholder="Filter by name",
        sends="setting",
        args={"name": "column_filter"},
    )
    several = box(
        "row entry filter",
        search,
        button("Make these features", sends="column-roles", args={"role": "feature"}),
        button("Ignore these", sends="column-roles", args={"role": "ignored"}),
    )
    titles = (tag("Th", title) for title in ("Column", "Holds", "Missing", "Role", "Scale"))
    lines = tag("Tbody", *(_line(state, name) for name in names[:_LISTED]))
    table = tag("Table", tag("Thead", tag("Tr", *titles)), lines, css="facts columns")
    parts = [_notes(state), treatment, several, box("", table, id="column-list")]
    if len(names) > _LISTED:
        parts.append(note(f"The first {_LISTED} of {len(names):,}. Filter to reach the rest."))
    return parts


def _set_roles(opened: OpenWorkspace, role: Any) -> None:
    with opened.study.editing() as state:
        role = checks.choice(role, "The role", ("feature", "ignored"))
        roles = {**rows.recipe(state).roles, **dict.fromkeys(_matching(state), role)}
        edits.change_recipe(opened.study, "change several roles", roles=roles)


def _toggle_log(opened: OpenWorkspace, name: str) -> None:
    with opened.study.editing() as state:
        logged = sorted(set(rows.recipe(state).log) ^ {name})
        edits.change_recipe(opened.study, f"change the scale of {name}", log=logged)


def _set_codes(opened: OpenWorkspace, text: str) -> None:
    try:
        codes = [float(word) for word in text.replace(",", " ").replace(";", " ").split()]
    except ValueError:
        raise LampscopeError(
            f"Codes must be numbers with spaces between, not {quoted(text)}. "
            "For words, open the file again with them under Options for reading, Missing."
        ) from None
    edits.change_recipe(opened.study, "declare missing-value codes", missing_codes=codes)


def _set_scaling(opened: OpenWorkspace, value: Any) -> None:
    edits.change_recipe(opened.study, "change the scaling", scaling=value)


def _treat_gaps(opened: OpenWorkspace, value: Any) -> None:
    edits.change_recipe(opened.study, "change the treatment of missing values", missing=value)


def connect(callbacks: Callbacks) -> None:
    keys = {"columns": reading(rows.active, "setting.column_filter")}
    callbacks.dialog("columns", "Columns", keys)(_body)
    callbacks.gesture("column-role")(
        lambda opened, name, value: edits.set_role(opened.study, name, value)
    )
    callbacks.gesture("column-roles")(_set_roles)
    callbacks.gesture("column-log")(_toggle_log)
    callbacks.gesture("column-codes")(_set_codes)
    callbacks.gesture("column-scaling")(_set_scaling)
    callbacks.gesture("column-gaps")(_treat_gaps)
