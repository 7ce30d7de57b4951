"""What the rows are coloured by: a byte for each row, and the legend that explains it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lampscope.arrays import Floats, Ints
from lampscope.study.analysis import pivots
from lampscope.study.maps import maps
from lampscope.study.selection import labels, selection
from lampscope.study.sources import rows
from lampscope.study.sources.columns import as_floats
from lampscope.study.state import State, derived, reading
from lampscope_dashboard import preferences, wording
from lampscope_dashboard.figures import scales

MISSING, OTHER, STEPS = 255, 254, 253
_MOST_CLASSES = 60
_LIES = {"tears": "Tears (Sammon)", "false": "False neighbours (CCA)"}


@dataclass(frozen=True)
class Colouring:
    """`codes` are steps of the legend's ramp or places among its classes, or MISSING or OTHER."""

    codes: Any
    legend: dict[str, Any]


@derived(rows.frame, rows.recipe)
def usable_columns(state: State) -> list[str]:
    return [name for name, column in rows.frame(state).items() if scales.fits_an_axis(column)]


def choices(state: State) -> list[list[str]]:
    """[value, title, heading] for the menu, with the default first."""
    recipe, listed = rows.recipe(state), []
    if recipe.value:
        listed.append(
            [
                f"column:{recipe.value}",
                recipe.value if state.recipe else "Objective value",
                "",
            ]
        )
    listed += [[f"column:{name}", name.title(), ""] for name in rows.source(state).own_columns]
    if labels.classes(state).names:
        listed.append(["classes", "Your labels" if state.labels else str(recipe.label), ""])
    if state.groups:
        listed.append(["groups", "Groups", ""])
    if not listed:
        listed.append(["none", "Nothing", ""])
    listed += [[key, title, "Where the map lies"] for key, title in _LIES.items()]
    listed.append(["pivot", "Distance to the pivot", "Where the map lies"])
    taken = {each[0] for each in listed}
    columns = (name for name in usable_columns(state) if f"column:{name}" not in taken)
    return listed + [[f"column:{name}", name, "Columns"] for name in columns]


def chosen(state: State) -> list[str]:
    listed, wanted = choices(state), preferences.get(state, "colour")
    return next((each for each in listed if each[0] == wanted), listed[0])


def is_by_class(state: State) -> bool:
    key = chosen(state)[0]
    if key.startswith("column:") and len(rows.active(state)):
        return scales.of_column(state, key.removeprefix("column:")).kind == "category"
    return key in ("classes", "groups")


def _ramp(
    title: str, scale: scales.Scale, values: Any, ramp: str, flip: bool, note: str = ""
) -> Colouring:
    places = scale.places(values)
    steps = np.rint(STEPS * (1 - places if flip else places))
    if scale.kind != "linear":
        ends = scale.held_ends(as_floats(values))
        held = "".join(f": one colour for {text}" for _, text in ends)
        note = f"{scales.KINDS[scale.kind]} scale{held}. {note}"
    legend = {"title": title, "ramp": ramp, "flip": flip, "ticks": scale.ticks(4), "note": note}
    return Colouring(np.nan_to_num(steps, nan=MISSING).astype(np.uint8), legend)


def _classes(
    title: str, codes: Ints, names: list[str], slots: Any = None, rest: int = MISSING
) -> Colouring:
    counts = np.bincount(codes + 1, minlength=len(names) + 1)[1:]
    kept = np.sort(np.argsort(-counts, kind="stable")[:_MOST_CLASSES])
    table = np.full(len(names) + 1, OTHER, dtype=np.uint8)
    table[kept], table[-1] = np.arange(len(kept)), rest
    classes = [
        {"name": names[k], "count": int(counts[k]), "slot": int(slots[k]) if slots else int(k)}
        for k in kept
    ]
    note = f"The {len(kept)} largest of {len(names):,} classes." if len(kept) < len(names) else ""
    return Colouring(
        table[codes],
        {
            "title": title + f" ({len(names):,} classes)" * (len(names) > 10),
            "classes": classes,
            "note": note,
        },
    )


def _plain(state: State, note: str = "") -> Colouring:
    return Colouring(np.zeros(len(rows.active(state)), np.uint8), {"title": "", "note": note})


def _lies(state: State, key: str, title: str) -> Colouring:
    found = maps.distortions(state)
    values: Floats = found.sammon if key == "tears" else found.cca
    return _ramp(
        title,
        _most_of(values, 0.98),
        values,
        "lie",
        False,
        f"Mean {wording.number(values.mean())}. {found.note}",
    )


def _most_of(values: Floats, share: float) -> scales.Scale:
    """A linear scale over a share of the values, so that a few huge ones flatten nothing."""
    return scales.Scale("linear", scales.numeric(values, "best", share=share).knots)


def _colouring(state: State) -> Colouring:
    key, title, _ = chosen(state)
    if not len(rows.active(state)) or key == "none":
        return _plain(state)
    if key == "classes":
        return _classes(title, labels.classes(state).shown, labels.classes(state).names)
    if key == "groups":
        names, slots = zip(*((g.name, g.colour) for g in state.groups), strict=True)
        return _classes(title, selection.group_codes(state), list(names), slots, OTHER)
    if key in _LIES:
        return _lies(state, key, title)
    if key == "pivot":
        if (pivot := pivots.pivot(state)) is None:
            return _plain(state, "Click a row with the pivot tool.")
        name = rows.source(state).row_name(rows.active(state).ids[pivot[0]])
        return _ramp(f"Distance to {name}", _most_of(pivot[1], 0.9), pivot[1], "near", True)
    name = key.removeprefix("column:")
    column, scale = rows.column(state, name), scales.of_column(state, name)
    if scale.kind == "category":
        return _classes(title, *labels.as_categories(column))
    flip = name == rows.recipe(state).value and not rows.ranking(state).maximize
    return _ramp(title, scale, column, "value", flip)


_SETTINGS = (*scales.SETTINGS, *preferences.documents("colour", "pivot"))
_of_rows = reading(labels.classes, rows.ranking, "groups", *_SETTINGS)


def revision(state: State) -> str:
    return _of_rows(state) + (
        maps.current.revision(state) if chosen(state)[0] in (*_LIES, "pivot") else ""
    )


@derived()
def _cached(state: State, key: str) -> Colouring:
    return _colouring(state)


def current(state: State) -> Colouring:
    return _cached(state, revision(state))


def part(state: State) -> dict[str, Any]:
    now = current(state)
    return {"codes": now.codes, "missing": int((now.codes == MISSING).sum()), **now.legend}
