"""The axes that parallel coordinates, the scatter matrix and the radar share."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lampscope.arrays import Floats, Ints
from lampscope.study.runs import pending
from lampscope.study.selection import selection
from lampscope.study.sources import rows
from lampscope.study.sources.columns import as_floats, is_numeric
from lampscope.study.state import State, derived
from lampscope_dashboard import preferences
from lampscope_dashboard.figures.parts import colours, scales

MOST = 120
#: The stretch of an axis that stands for its missing values in a brush.
MISSING_SPAN = [-2.0, -1.0]


@dataclass(frozen=True)
class Axis:
    """A column on its scale. `ticks` begin with those for ends at which values are held."""

    name: str
    scale: scales.Scale
    ticks: list[tuple[float, str]]
    has_gaps: bool
    #: The place of each seed.
    seeds: Floats


@derived(colours.usable_columns, "setting.axes")
def _wanted(state: State) -> list[str]:
    usable, recipe = set(colours.usable_columns(state)), rows.recipe(state)
    for listed in (preferences.get(state, "axes"), [recipe.value, recipe.label, *recipe.features]):
        if found := [name for name in listed if isinstance(name, str) and name in usable]:
            return list(dict.fromkeys(found))
    return []


@derived(_wanted)
def names(state: State) -> list[str]:
    """The columns on show, in order."""
    return _wanted(state)[:MOST]


def count(state: State) -> int:
    """How many axes there would be, if there were room for all."""
    return len(_wanted(state))


@derived(scales.of_column, keep=MOST)
def _of_rows(state: State, name: str) -> tuple[Floats, bool]:
    """A column's least and greatest number, and whether it has gaps."""
    column = rows.column(state, name)
    if not is_numeric(column):
        return np.empty(0), bool(column.hasnans)
    values = as_floats(column)
    ends = [np.fmin.reduce(values, initial=np.nan), np.fmax.reduce(values, initial=np.nan)]
    return np.array(ends), bool(np.isnan(values).any())


def of_column(state: State, name: str) -> Axis:
    scale, seeds = scales.of_column(state, name), pending.points(state).units
    ends, has_gaps = _of_rows(state, name)
    placed = scale.places(seeds[name]) if name in seeds else np.full(len(seeds), np.nan)
    ticks = scale.ticks(4)
    if scale.kind != "category":
        drawn = np.append(ends, as_floats(seeds[name])) if name in seeds else ends
        ticks = scale.held_ends(drawn) + ticks
    return Axis(name, scale, ticks, has_gaps or bool(np.isnan(placed).any()), placed)


def places(state: State, axis: Axis, at: Ints) -> Floats:
    """Where the rows `at` stand on an axis, from 0 to 1, or NaN."""
    return axis.scale.places(rows.column(state, axis.name).iloc[at])


def within(value: float, ranges: Sequence[Sequence[float]]) -> bool:
    return any(low <= value <= high for low, high in ranges)


def spans(state: State, name: str) -> list[list[float]]:
    """An axis's brush, as stretches of the axis."""
    if (brush := selection.brushes(state).get(name)) is None:
        return []
    scale = scales.of_column(state, name)
    if scale.kind == "category":
        step, chosen = 1 / max(1, len(scale.categories)), set(brush.values)
        if is_numeric(rows.column(state, name)):
            chosen = {text for text in scale.categories if within(float(text), brush.ranges)}
        at = [k for k, text in enumerate(scale.categories) if text in chosen]
        found = [[(k + 0.2) * step, (k + 0.8) * step] for k in at]
    else:
        found = [scale.places(ends).tolist() for ends in brush.ranges]
    return [*found, MISSING_SPAN] if brush.missing else found
