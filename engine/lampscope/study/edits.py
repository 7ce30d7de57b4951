"""Edits to a table: its recipe, and rows added to it. Undo and redo of any edit."""

from typing import Any

import pandas as pd
from msgspec.structs import replace

from lampscope.errors import LampscopeError
from lampscope.study import validation
from lampscope.study.maps import maps, sampling
from lampscope.study.selection import labels
from lampscope.study.sources import rows, sheets
from lampscope.study.sources.columns import is_numeric
from lampscope.study.state import State
from lampscope.study.study import Study
from lampscope.tables import limits
from lampscope.tables.frames import plain_frame
from lampscope.wording import counted, listed
from lampscope.workspace import history
from lampscope.workspace.packing import pack_frame
from lampscope.workspace.records import Sheet


def travel(study: Study, redo: bool) -> str:
    """Undo or redo one step, and return its label. One that would damage the study is refused."""
    with study.editing() as before:
        label = history.travel(study.workspace, redo)
        with validation.as_damage(study.workspace.name):
            validation.check_state(study.now())
        if study.now().revision("labels") != before.revision("labels"):
            labels.restore_map(study)
        return label


def change_recipe(study: Study, label: str, **changes: Any) -> None:
    """Change the recipe. New features need a new map; undo brings back the old one."""
    with study.editing() as state:
        recipe = replace(sheets.recipe(state), **changes)
        if set(recipe.roles) != set(rows.recipe(state).roles):
            raise LampscopeError("The roles must name each of the table's columns, and no others.")
        if recipe.value and not is_numeric(rows.frame(state)[recipe.value]):
            raise LampscopeError(
                f"{recipe.value!r} holds no numbers, so it cannot be the objective."
            )
        documents: dict[str, object] = {"recipe": recipe}
        trial = state.supposing(documents)
        if rows.basis(trial) != rows.basis(state):
            outer = [replace(level, map=None) for level in state.focus]
            documents["focus"] = outer or None
            documents["map"] = maps.fresh_layout(state.supposing(documents))
        study.put(documents, label)


def set_role(study: Study, name: str, role: Any) -> None:
    """Give a column a role. The column that was the label, or the objective, becomes ignored."""
    with study.editing() as state:
        roles = rows.recipe(state).roles
        if not isinstance(name, str) or name not in roles:
            raise LampscopeError(f"There is no column {str(name)[:80]!r} to give a role.")
        sole = role in ("label", "value")
        roles = {key: "ignored" if sole and its == role else its for key, its in roles.items()}
        change_recipe(study, f"change the role of {name}", roles={**roles, name: role})


def keep_draft(study: Study) -> int:
    """Add the drafted seeds to the table as synthetic rows, and return their number."""
    with study.editing() as state:
        sheets.recipe(state)  # A problem has none, and is refused.
        if (draft := sampling.draft(state)) is None:
            raise LampscopeError("Draw a region with a sampling tool first.")
        _append(study, state, draft.units, synthetic=True)
        sampling.set_draft(study, None)
        return len(draft.units)


def add_results(study: Study, frame: pd.DataFrame) -> str:
    """Add finished trials as the next generation, and say what became of them."""
    with study.editing() as state:
        recipe, first = sheets.recipe(state), sheets.first(state)
        frame = plain_frame(frame, [])
        needed = [*recipe.features, *([recipe.value] if recipe.value else [])]
        if lacking := [name for name in needed if name not in frame.columns]:
            raise LampscopeError(f"The new rows lack the column {listed(lacking)}.")
        shared = [name for name in first if name in frame and frame[name].notna().any()]
        if not shared:
            raise LampscopeError("The new rows are empty.")
        if recipe.value and recipe.value not in shared:
            raise LampscopeError(
                f"The column {recipe.value!r} is empty. Fill in the results first."
            )
        _append(study, state, pd.DataFrame({n: _like(first[n], frame[n]) for n in shared}), False)
        # Trials that match no seed were likely rounded from them, and leave none worth showing.
        if not sampling.tick_off(study, frame):
            sampling.set_draft(study, None)
        maps.promote(study)
    extra = [name for name in frame if name not in first]
    left = f" Left out, as the table has no such column: {listed(extra)}." if extra else ""
    return f"Added {counted(len(frame), 'row')} as generation {len(state.sheets)}.{left}"


def _like(old: pd.Series, new: pd.Series) -> pd.Series:
    if old.dtype.kind == "O":
        # A file does not keep types: the category "2" comes back as 2.0 beside a blank.
        codes, texts = labels.as_categories(new)
        return pd.Series([*texts, None], dtype="str").iloc[codes].set_axis(new.index)
    if pd.concat([old.iloc[:1], new.iloc[:1]]).dtype == object:
        raise LampscopeError(
            f"The column {old.name!r} holds {old.dtype} in the table, but {new.dtype} in the new "
            f"rows, such as {new.dropna().iloc[0]!r}."
        )
    return new


def _append(study: Study, state: State, frame: pd.DataFrame, synthetic: bool) -> None:
    limits.check_shape(len(rows.frame(state)) + len(frame), len(sheets.recipe(state).roles))
    blob = study.workspace.put_blob(pack_frame(plain_frame(frame, [])))
    stored = [*state.sheets, Sheet(blob, len(frame), synthetic)]
    study.put({"sheets": stored}, f"add {counted(len(frame), 'row')}")
