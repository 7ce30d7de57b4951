"""The one selection, and named groups.

The "selection" document combines a set of rows with the axis brushes. A shape drawn on a map is
turned into rows at once, over all rows, so that they stay selected when the map moves. Brushes
stay ranges, so that they can be moved, shown and exported.
"""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from msgspec.structs import replace

from lampscope import checks
from lampscope.arrays import Bools
from lampscope.errors import LampscopeError
from lampscope.study.maps import maps
from lampscope.study.sources import rows, sheets
from lampscope.study.sources.columns import as_floats, is_numeric
from lampscope.study.state import State, derived
from lampscope.study.study import Study
from lampscope.workspace.packing import pack_rows
from lampscope.workspace.records import Brush, Group, Isolation, Outline, Selection

MODES = {
    "new": lambda old, new: new,
    "add": lambda old, new: old | new,
    "subtract": lambda old, new: old & ~new,
    "intersect": lambda old, new: old & new,
}
_MOST_GROUPS = 50
_MOST_RANGES = 50


def brushes(state: State) -> dict[str, Brush]:
    stored = state.selection.brushes
    return {name: brush for name, brush in stored.items() if name in rows.frame(state).columns}


def _brushed(column: pd.Series, brush: Brush) -> Bools:
    if is_numeric(column):
        values = as_floats(column)
        found = np.isnan(values) & brush.missing
        for low, high in brush.ranges:
            found |= (values >= low) & (values <= high)
        return found
    codes, texts = pd.factorize(column)
    return np.append(texts.astype(str).isin(brush.values), brush.missing)[codes]


@derived(rows.active, "selection")
def mask(state: State) -> Bools:
    """Which rows are selected."""
    stored = state.selection
    chosen = rows.active(state).unpack(stored.rows)
    if not (ranges := brushes(state)):
        return chosen
    within = [_brushed(rows.column(state, name), brush) for name, brush in ranges.items()]
    return MODES[stored.mode](chosen, np.logical_and.reduce(within))


def ids(state: State) -> Any:
    return rows.active(state).ids[mask(state)]


def packed(state: State, chosen: Bools) -> str:
    return pack_rows(rows.active(state).spread(chosen, False))


def choose(study: Study, chosen: Bools, mode: str = "new", outline: Outline | None = None) -> None:
    """Combine the selection with `chosen`, one flag for each row on show."""
    with study.editing() as state:
        combined = MODES[checks.choice(mode, "The mode", MODES)](mask(state), chosen)
        stored = Selection(packed(state, combined), outline)
        study.put({"selection": stored if combined.any() else None})


def choose_ids(study: Study, wanted: Any, mode: str = "new") -> None:
    with study.editing() as state:
        choose(study, np.isin(rows.active(state).ids, np.asarray(wanted, dtype=np.int64)), mode)


def invert(study: Study) -> None:
    with study.editing() as state:
        choose(study, ~mask(state))


def find(study: Study, text: str, mode: str = "new") -> int:
    """Select the rows whose name holds `text`, in any case, and return how many do."""
    with study.editing() as state:
        text, shown = checks.name(text, "The name to find"), rows.active(state)
        found = np.zeros(len(shown), dtype=bool)
        for name in sheets.name_columns(state):
            column = rows.column(state, name)
            if is_numeric(column):
                found |= as_floats(column) == pd.to_numeric(text, errors="coerce")
            else:
                found |= column.astype(str).str.contains(text, False, regex=False).to_numpy(bool)
        number = re.sub("^(row|minimum|maximum)", "", text.lower()).strip()
        if not found.any() and number.isdecimal() and len(number) < 12:
            found = shown.ids == int(number) - 1
        if not found.any():
            raise LampscopeError(f"No row's name holds {text!r}.")
        choose(study, found, mode)
        return int(found.sum())


def set_brush(study: Study, name: str, brush: Brush | None, mode: Any = "new") -> None:
    """Brush one column, or with None clear it. Brushes on several columns must all hold."""
    with study.editing() as state:
        rows.column(state, name)
        stored, kept = state.selection, brushes(state)
        if not kept:
            mode = checks.choice(mode, "The mode", MODES)
            starts_over = mode == "new" and brush is not None
            stored = Selection(None if starts_over else stored.rows, mode=mode)
        if brush:
            kept[name] = brush
        else:
            kept.pop(name, None)
        study.put({"selection": replace(stored, brushes=kept)})


def brush_of(ranges: Sequence[Any] = (), values: Sequence[Any] = (), missing: Any = False) -> Brush:
    """A brush from what a script or a browser gave."""
    checks.whole(len(ranges), "The number of ranges on an axis", 0, _MOST_RANGES)
    ends = [[checks.number(end, "A range's end") for end in (a, b)] for a, b in ranges]
    return Brush(tuple((min(e), max(e)) for e in ends), tuple(map(str, values)), bool(missing))


@derived(rows.active, "groups")
def group_codes(state: State) -> Any:
    """For each row the last of its groups, or -1."""
    shown = rows.active(state)
    codes = np.full(len(shown), -1)
    for index, group in enumerate(state.groups):
        codes[shown.unpack(group.rows)] = index
    return codes


def require(state: State) -> Bools:
    if not mask(state).any():
        raise LampscopeError("Select some rows first.")
    return mask(state)


def save_group(study: Study, name: str) -> None:
    with study.editing() as state:
        name, others = checks.name(name, "A group's name"), state.groups
        if any(group.name == name for group in others):
            raise LampscopeError(f"There is a group {name!r} already. Choose another name.")
        checks.whole(len(others) + 1, "The number of groups", 1, _MOST_GROUPS)
        colour = min(set(range(len(others) + 1)) - {group.colour for group in others})
        group = Group(name, colour, packed(state, require(state)))
        study.put({"groups": [*others, group]}, f"save the group {name}")


def remove_group(study: Study, name: str) -> None:
    with study.editing() as state:
        rest = [group for group in state.groups if group.name != name]
        study.put({"groups": rest}, f"remove the group {checks.name(name, 'The group')}")


def isolate(study: Study) -> None:
    """Show and project the selected rows alone."""
    with study.editing() as state:
        hidden = pack_rows(~rows.active(state).spread(require(state), False))
        level = Isolation(hidden, state.map if "map" in state.documents else None)
        changes: dict[str, object] = {"focus": [*state.focus, level], "selection": None}
        changes["map"] = maps.fresh_layout(state.supposing(changes))
        study.put(changes, "isolate the selection")


def leave_isolation(study: Study) -> None:
    """Go back to the rows, and the map, from before the last isolation."""
    with study.editing() as state:
        if not state.focus:
            raise LampscopeError("All rows are on show.")
        *outer, level = state.focus
        chosen = Selection(packed(state, np.ones(len(rows.active(state)), dtype=bool)))
        changes: dict[str, object] = {"focus": outer or None, "selection": chosen}
        changes["map"] = level.map or maps.fresh_layout(state.supposing(changes))
        study.put(changes, "leave the isolated rows")
