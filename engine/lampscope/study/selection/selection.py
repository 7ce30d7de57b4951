"""The one selection, and named groups.

The "selection" document combines a set of rows with the axis brushes. A shape drawn on a map is
turned into rows at once, over all rows, so that they stay selected when the map moves. Brushes
stay ranges, so that they can be moved, shown and exported.
"""

import re
from typing import Any

import numpy as np
import pandas as pd

from lampscope import checks
from lampscope.arrays import Bools
from lampscope.errors import LampscopeError
from lampscope.study.maps import maps
from lampscope.study.sources import rows
from lampscope.study.state import State, derived
from lampscope.study.study import Study
from lampscope.workspace.packing import pack_rows

MODES = {
    "new": lambda old, new: new,
    "add": lambda old, new: old | new,
    "subtract": lambda old, new: old & ~new,
    "intersect": lambda old, new: old & new,
}
_MOST_GROUPS = 50
_MOST_RANGES = 50

#: For one column: {"ranges": [[low, high], ...], "values": [text, ...], "missing": bool}.
Brush = dict[str, Any]


def brushes(state: State) -> dict[str, Brush]:
    stored = (state["selection"] or {}).get("brushes", {})
    return {name: brush for name, brush in stored.items() if name in rows.frame(state).columns}


def is_numeric(column: pd.Series) -> bool:
    return column.dtype.kind in "iuf"


def _brushed(column: pd.Series, brush: Brush) -> Bools:
    if is_numeric(column):
        values = rows.numbers(column)
        found = np.isnan(values) & brush["missing"]
        for low, high in brush["ranges"]:
            found |= (values >= low) & (values <= high)
        return found
    codes, texts = pd.factorize(column)
    return np.append(texts.astype(str).isin(brush["values"]), brush["missing"])[codes]


@derived(rows.active, "selection")
def mask(state: State) -> Bools:
    """Which rows are selected."""
    stored = state["selection"] or {}
    chosen = rows.active(state).unpack(stored.get("rows"))
    if not (ranges := brushes(state)):
        return chosen
    within = [_brushed(rows.column(state, name), brush) for name, brush in ranges.items()]
    return MODES[stored["mode"]](chosen, np.logical_and.reduce(within))


def ids(state: State) -> Any:
    return rows.active(state).ids[mask(state)]


def packed(state: State, chosen: Bools) -> str:
    return pack_rows(rows.active(state).spread(chosen, False))


def choose(study: Study, chosen: Bools, mode: str = "new", outline: Any = None) -> None:
    """Combine the selection with `chosen`, one flag for each row on show."""
    with study.editing() as state:
        combined = MODES[checks.choice(mode, "The mode", MODES)](mask(state), chosen)
        stored = {"rows": packed(state, combined), "outline": outline}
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
        for name in rows.name_columns(state):
            column = rows.column(state, name)
            if is_numeric(column):
                found |= rows.numbers(column) == pd.to_numeric(text, errors="coerce")
            else:
                found |= column.astype(str).str.contains(text, False, regex=False).to_numpy(bool)
        number = re.sub("^(row|minimum|maximum)", "", text.lower()).strip()
        if not found.any() and number.isdecimal() and len(number) < 12:
            found = shown.ids == int(number) - 1
        if not found.any():
            raise LampscopeError(f"No row's name holds {text!r}.")
        choose(study, found, mode)
        return int(found.sum())


def set_brush(study: Study, name: str, brush: Any, mode: str = "new") -> None:
    """Brush one column, or with None clear it. Brushes on several columns must all hold."""
    with study.editing() as state:
        rows.column(state, name)
        stored, ranges = state["selection"] or {}, brushes(state)
        if not ranges:
            stored = {"rows": stored.get("rows"), "mode": checks.choice(mode, "The mode", MODES)}
            if mode == "new" and brush is not None:
                stored["rows"] = None
        ranges = {**ranges, name: brush and checked_brush(brush)}
        study.put({"selection": {**stored, "brushes": {k: v for k, v in ranges.items() if v}}})


def checked_brush(brush: Any) -> Brush:
    ranges, values = list(brush.get("ranges", [])), list(brush.get("values", []))
    checks.whole(len(ranges), "The number of ranges on an axis", 0, _MOST_RANGES)
    return {
        "ranges": [
            sorted(checks.number(end, "A range's end") for end in (a, b)) for a, b in ranges
        ],
        "values": [str(value) for value in values],
        "missing": bool(brush.get("missing")),
    }


def groups(state: State) -> list[dict[str, Any]]:
    """Each has a `name`, a `colour` (a place in the palette) and its `rows`."""
    return state["groups"] or []


@derived(rows.active, "groups")
def group_codes(state: State) -> Any:
    """For each row the last of its groups, or -1."""
    shown = rows.active(state)
    codes = np.full(len(shown), -1)
    for index, group in enumerate(groups(state)):
        codes[shown.unpack(group["rows"])] = index
    return codes


def require(state: State) -> Bools:
    if not mask(state).any():
        raise LampscopeError("Select some rows first.")
    return mask(state)


def save_group(study: Study, name: str) -> None:
    with study.editing() as state:
        name, others = checks.name(name, "A group's name"), groups(state)
        if any(group["name"] == name for group in others):
            raise LampscopeError(f"There is a group {name!r} already. Choose another name.")
        checks.whole(len(others) + 1, "The number of groups", 1, _MOST_GROUPS)
        colour = min(set(range(len(others) + 1)) - {group["colour"] for group in others})
        group = {"name": name, "colour": colour, "rows": packed(state, require(state))}
        study.put({"groups": [*others, group]}, f"save the group {name}")


def remove_group(study: Study, name: str) -> None:
    with study.editing() as state:
        rest = [group for group in groups(state) if group["name"] != name]
        study.put({"groups": rest}, f"remove the group {checks.name(name, 'The group')}")


def isolate(study: Study) -> None:
    """Show and project the selected rows alone."""
    with study.editing() as state:
        hidden = pack_rows(~rows.active(state).spread(require(state), False))
        level = {"hidden": hidden, "map": state["map"]}
        changes: dict[str, Any] = {"focus": [*(state["focus"] or []), level], "selection": None}
        changes["map"] = maps.fresh_layout(state.supposing(changes))
        study.put(changes, "isolate the selection")


def leave_isolation(study: Study) -> None:
    """Go back to the rows, and the map, from before the last isolation."""
    with study.editing() as state:
        if not state["focus"]:
            raise LampscopeError("All rows are on show.")
        *outer, level = state["focus"]
        chosen = {"rows": packed(state, np.ones(len(rows.active(state)), dtype=bool))}
        changes = {"focus": outer or None, "selection": chosen}
        changes["map"] = level["map"] or maps.fresh_layout(state.supposing(changes))
        study.put(changes, "leave the isolated rows")
