"""What a table of past trials shows about its parameters: log scales, levels and conditions."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from msgspec.structs import replace

from lampscope.arrays import Bools, Floats, Ints
from lampscope.study.sources import sheets
from lampscope.study.sources.columns import as_floats, is_numeric
from lampscope.study.state import State, derived
from lampscope.tables.encoder import Encoder

_MOST_LEVELS = 20
_TRIALS_A_LEVEL = 3
# A condition is believed if blanks that fell at random would fit it less often than this.
_CHANCE = 0.05


@derived(sheets.cleaned)
def past(state: State) -> pd.DataFrame:
    """The parameters of every real trial, on show or not."""
    return sheets.cleaned(state).loc[~sheets.generations(state)[1], sheets.recipe(state).features]


def _seen(column: pd.Series) -> Floats:
    values = as_floats(column)
    return values[~np.isnan(values)]


def _looks_logarithmic(column: pd.Series) -> bool:
    """Whether the values span decades, and crowd at the low end of a linear scale."""
    if not is_numeric(column) or not len(seen := _seen(column)) or seen.min() <= 0:
        return False
    low, middle, high = np.quantile(np.unique(seen), [0, 0.5, 1])
    return bool(high >= 30 * low and middle - low < 0.15 * (high - low))


@derived(past)
def log_scales(state: State) -> tuple[str, ...]:
    guessed = (name for name, column in past(state).items() if _looks_logarithmic(column))
    return (*sheets.recipe(state).log, *guessed)


@derived(log_scales)
def cube(state: State) -> Encoder:
    """Trials to the unit cube and back, whatever scaling the map uses."""
    recipe = replace(sheets.recipe(state), scaling="minmax", log=log_scales(state), missing="fill")
    return Encoder(sheets.first(state), recipe)


@derived(past)
def levels(state: State) -> dict[str, Floats]:
    """The values of each numeric parameter that takes only a few, again and again."""
    found = {}
    for name, column in past(state).items():
        if is_numeric(column):
            seen = _seen(column)
            distinct = np.unique(seen)
            if 0 < len(distinct) <= min(_MOST_LEVELS, len(seen) / _TRIALS_A_LEVEL):
                found[name] = distinct
    return found


def _nearest(ascending: Floats, values: Floats) -> Ints:
    return np.searchsorted(ascending[:-1] / 2 + ascending[1:] / 2, values)


@dataclass(frozen=True)
class Condition:
    """A parameter `applies`, or not, for each value of its `parent`, in ascending order."""

    parent: str
    applies: pd.Series

    def holds(self, trials: pd.DataFrame) -> Bools:
        parent = trials[self.parent]
        if is_numeric(parent):
            at = _nearest(self.applies.index.to_numpy(np.float64), as_floats(parent))
            return self.applies.to_numpy()[at] & parent.notna().to_numpy()
        barred = self.applies.index[~self.applies]
        return (parent.notna() & ~parent.isin(barred)).to_numpy()


def _explain(given: pd.Series, parent: pd.Series) -> tuple[float, Condition] | None:
    """The condition on `parent` that says where a parameter is `given`, and ln of its chance."""
    share = given.groupby(parent).mean()
    if not share.isin([0, 1]).all() or given[parent.isna()].any():
        return None
    applies = share == 1
    threshold = is_numeric(parent) and np.count_nonzero(np.diff(applies)) == 1
    trials, blank = len(given), int((~given).sum())
    patterns = math.lgamma(trials + 1) - math.lgamma(blank + 1) - math.lgamma(trials - blank + 1)
    rules = math.log(2) * (1 if threshold else len(share))
    return rules - patterns, Condition(str(parent.name), applies)


@derived(past)
def conditions(state: State) -> dict[str, Condition]:
    """The parameters that are blank exactly where another one says so. Parents come first."""
    trials, value = past(state), sheets.recipe(state).value
    if value is not None:
        # A trial that crashed may never have drawn some of its parameters.
        trials = trials[sheets.cleaned(state)[value].notna()[trials.index]]
    blanks = trials.isna().sum().sort_values(kind="stable")
    children = blanks.index[(blanks > 0) & (blanks < len(trials))]
    parents = [name for name in trials if len(children) and trials[name].nunique() <= _MOST_LEVELS]
    found = {}
    for name in children:
        given = trials[name].notna()
        fits = (_explain(given, trials[p]) for p in parents if blanks[p] < blanks[name])
        best = min(filter(None, fits), key=lambda fit: fit[0], default=None)
        if best and best[0] < math.log(_CHANCE):
            found[name] = best[1]
    return found


def _blanked(state: State, units: pd.DataFrame) -> pd.DataFrame:
    trials = units.copy()
    for name, condition in conditions(state).items():
        column = trials[name]
        # Whole numbers and booleans stay what they are only in a type that has a blank.
        if is_numeric(column) and not (_seen(past(state)[name]) % 1).any():
            column = column.round().astype("Int64")
        elif column.dtype.kind == "b":
            column = column.astype("boolean")
        trials[name] = column.where(condition.holds(trials))
    return trials


def on_levels(state: State, units: pd.DataFrame) -> pd.DataFrame:
    """Each parameter at its nearest level, if it has levels, and blank where it does not apply."""
    trials = units.copy()
    for name, values in levels(state).items():
        warp = np.log if name in log_scales(state) and values[0] > 0 else np.asarray
        moved = values[_nearest(warp(values), warp(as_floats(units[name])))]
        trials[name] = pd.Series(moved, units.index).where(units[name].notna())
        trials[name] = trials[name].astype(units[name].dtype)
    return _blanked(state, trials)


def _keys(state: State, trials: pd.DataFrame) -> pd.Series:
    # Rounding lets a trial that went through a spreadsheet still count as the same.
    features = np.round(cube(state).transform(trials), 9) + 0.0
    return pd.util.hash_pandas_object(pd.DataFrame(features), index=False)


@derived(cube)
def _past_keys(state: State) -> pd.Series:
    return _keys(state, past(state))


def untried(state: State, trials: pd.DataFrame) -> Bools:
    """Which of `trials` repeat neither a past trial nor one before them."""
    keys = _keys(state, trials)
    return (~keys.duplicated() & ~keys.isin(_past_keys(state))).to_numpy()


def as_trials(state: State, units: pd.DataFrame) -> pd.DataFrame:
    """Drafted rows as trials that could be run, row for row. Other studies' rows are unchanged.

    A parameter that does not apply is blank. One that has only taken a few levels takes the
    nearest, unless the trial would then be a repeat.
    """
    if state.recipe is None or state.recipe.value is None:
        return units
    trials = on_levels(state, units)
    return trials.where(
        pd.Series(untried(state, trials), units.index), _blanked(state, units), axis=0
    )


def from_cube(state: State, seeds: Floats) -> pd.DataFrame:
    """Points of the unit cube as trials that could be run."""
    return as_trials(state, cube(state).inverse(seeds, clip=True))
