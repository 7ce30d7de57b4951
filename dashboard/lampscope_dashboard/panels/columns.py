"""The column panel: each column's role, the scaling, and what to do about missing values."""

from typing import Any

import numpy as np

from lampscope import checks
from lampscope.errors import LampscopeError, quoted
from lampscope.study import edits
from lampscope.study.analysis import subsample
from lampscope.study.sources import rows, sheets
from lampscope.study.sources.columns import as_floats, is_numeric
from lampscope.study.state import State, reading
from lampscope_dashboard import preferences, wording
from lampscope_dashboard.desk import Opened
from lampscope_dashboard.theme import Theme
from lampscope_dashboard.views.base import Rendering
from lampscope_dashboard.widgets import box, button, dialog, field, native_input, note, select, tag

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


def layout() -> Any:
    codes = native_input(
        id="codes", type="text", placeholder="Such as -200", aria_label="Missing-value codes"
    )
    search = native_input(
        type="search",
        data_setting="column_filter",
        placeholder="Filter by name",
        aria_label="Filter columns",
    )
    return dialog(
        "columns",
        "Columns",
        box("", id="recipe"),
        box(
            "row",
            box("spacer", id="treatment"),
            field("Codes for missing", codes),
            button("Set", act="codes", source="codes"),
        ),
        box(
            "row entry filter",
            search,
            button("Make these features", act="roles", args={"role": "feature"}),
            button("Ignore these", act="roles", args={"role": "ignored"}),
        ),
        box("", id="column-list"),
    )


def _matching(state: State) -> list[str]:
    wanted = preferences.get(state, "column_filter").lower()
    return [name for name in rows.recipe(state).roles if wanted in name.lower()]


def _line(state: State, name: str) -> Any:
    recipe, column = rows.recipe(state), rows.cleaned(state)[name]
    log = None
    if is_numeric(column):
        values = as_floats(column)
        missing = int(np.isnan(values).sum())
        ends = [np.fmin.reduce(values), np.fmax.reduce(values)]
        holds = " to ".join(map(wording.number, ends)) if missing < len(values) else "nothing"
        if recipe.roles[name] == "feature":
            pressed = {"aria_pressed": name in recipe.log, "aria_label": f"Logarithm of {name}"}
            log = button("log", css="chip", act="log", args={"name": name}, **pressed)
    else:
        missing, first = int(column.isna().sum()), column.dropna()[:1].astype(str)
        holds = f"{column.nunique():,} distinct" + "".join(
            f", such as {wording.short(t, 22)}" for t in first
        )
    role = select(
        _ROLES, recipe.roles[name], act="role", args={"name": name}, aria_label=f"Role of {name}"
    )
    cells = (note(holds), f"{missing:,}" if missing else "", role, log)
    return tag(
        "Tr",
        tag("Th", box("name", name, title=name), scope="row"),
        *(tag("Td", cell) for cell in cells),
    )


def _render(state: State, theme: Theme) -> tuple[Any, Any, Any]:
    if rows.is_problem(state):
        return None, None, None
    recipe, about, names = rows.recipe(state), state.about, _matching(state)
    codes = [
        f"Taken as missing: {', '.join(f'{code:g}' for code in recipe.missing_codes)}."
    ] * bool(recipe.missing_codes)
    said = [
        *rows.source(state).notes(),
        *subsample.repeats(state),
        *codes,
        *[f"Credit: {about.credit}"] * bool(about.credit),
    ]
    choices = box(
        "row",
        field("Scaling", select(_SCALINGS, recipe.scaling, act="scaling")),
        field("Missing values", select(_MISSING, recipe.missing, act="missing")),
    )
    head = tag(
        "Tr", *(tag("Th", title) for title in ("Column", "Holds", "Missing", "Role", "Scale"))
    )
    lines = tag("Tbody", *(_line(state, name) for name in names[:_LISTED]))
    more = (
        note(f"The first {_LISTED} of {len(names):,}. Filter to reach the rest.")
        if len(names) > _LISTED
        else None
    )
    notes = tag("Ul", *(tag("Li", text) for text in said), css="notes") if said else None
    table = tag("Table", tag("Thead", head), lines, css="facts columns")
    return [table, more], notes, choices


def _set_roles(opened: Opened, role: Any) -> None:
    with opened.study.editing() as state:
        changed = dict.fromkeys(
            _matching(state), checks.choice(role, "The role", ("feature", "ignored"))
        )
        edits.change_recipe(
            opened.study, "change several roles", roles={**rows.recipe(state).roles, **changed}
        )


def _toggle_log(opened: Opened, name: str) -> None:
    with opened.study.editing() as state:
        logged = sorted(set(rows.recipe(state).log) ^ {name})
        edits.change_recipe(opened.study, f"change the scale of {name}", log=logged)


def _set_codes(opened: Opened, text: str) -> None:
    try:
        codes = [float(word) for word in text.replace(",", " ").replace(";", " ").split()]
    except ValueError:
        raise LampscopeError(
            f"Codes must be numbers with spaces between, not {quoted(text)}. "
            "For words, open the file again with them under Options for reading, Missing."
        ) from None
    edits.change_recipe(opened.study, "declare missing-value codes", missing_codes=codes)


def _accept_code(opened: Opened) -> None:
    with opened.study.editing() as state:
        codes = [*rows.recipe(state).missing_codes, *filter(None, [sheets.likely_code(state)])]
        edits.change_recipe(opened.study, "declare a missing-value code", missing_codes=codes)


ACTIONS: dict[str, Any] = {
    "role": lambda opened, name, value: edits.set_role(opened.study, name, value),
    "roles": _set_roles,
    "log": _toggle_log,
    "codes": _set_codes,
    "accept_code": _accept_code,
    "scaling": lambda opened, value: edits.change_recipe(
        opened.study, "change the scaling", scaling=value
    ),
    "missing": lambda opened, value: edits.change_recipe(
        opened.study, "change the treatment of missing values", missing=value
    ),
}
RENDERINGS = {
    "columns": Rendering(
        ("column-list.children", "recipe.children", "treatment.children"),
        reading(rows.active, "setting.column_filter"),
        _render,
    )
}
