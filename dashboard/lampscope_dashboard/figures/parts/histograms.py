"""Bins along an axis. Whole numbers get bins that hold equally many of them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lampscope.arrays import Bools, Floats, Ints
from lampscope.study.sources import rows
from lampscope.study.sources.columns import as_floats
from lampscope.study.state import State, derived
from lampscope_dashboard.figures.parts import scales
from lampscope_dashboard.figures.parts.scales import Scale

_BINS = 20
#: Up to so many whole numbers or categories have a bar each.
_MOST_BARS = 50


@dataclass(frozen=True)
class Bins:
    """Bars of one `width` at `places` on the axis, and the bar of each value, or -1 if missing.

    A last bar that covers fewer values than the others has a `weight` that makes up for it.
    """

    of_value: Ints
    places: Floats
    width: float
    weights: Floats | float = 1.0

    def counts(self, members: Bools | slice = slice(None)) -> Floats:
        """The count of the missing values among `members`, and then each bar's."""
        found = np.bincount(self.of_value[members] + 1, minlength=len(self.places) + 1)
        return np.append(found[0], found[1:] * self.weights)


@derived(scales.of_column, keep=16)
def of_column(state: State, name: str) -> Bins:
    """The bins of all rows on show. A sample favours the rare and the selected, so it would lie."""
    return bins(scales.of_column(state, name), rows.column(state, name))


def bins(scale: Scale, column: pd.Series) -> Bins:
    if scale.kind == "category":
        total = max(1, len(scale.categories))
        levels = np.nan_to_num(scale.places(column) * total, nan=-1).astype(int)
        return _of_levels(levels, (np.arange(total) + 0.5) / total)
    values = as_floats(column)
    return _of_whole_numbers(scale, values) or _even(scale.places(values))


def _even(places: Floats) -> Bins:
    bars = np.minimum(np.nan_to_num(places * _BINS, nan=-1), _BINS - 1).astype(int)
    return Bins(bars, (np.arange(_BINS) + 0.5) / _BINS, 1 / _BINS)


def _of_whole_numbers(scale: Scale, values: Floats) -> Bins | None:
    if scale.kind == "best":
        values = np.clip(values, *scale.knots)
    known = values[~np.isnan(values)]
    if not len(known) or (known != np.rint(known)).any() or np.abs(known).max() > 2**52:
        return None
    low = known.min()
    # Tens, or even numbers, would leave bars between them that no value can fill.
    step = max(1, int(np.gcd.reduce((known - low).astype(np.int64))))
    total = int(known.max() - low) // step + 1
    if total > _BINS * 1_000 or (total > _MOST_BARS and scale.axis_type != "linear"):
        return None
    levels = np.nan_to_num((values - low) / step, nan=-1).astype(int)
    return _of_levels(levels, scale.places(low + step * np.arange(total)))


def _of_levels(levels: Ints, places: Floats) -> Bins:
    """Bars for values that are numbered in turn, and stand at `places`."""
    each = 1 if len(places) <= _MOST_BARS else -(-len(places) // _BINS)
    starts = np.arange(0, len(places), each)
    covered = np.minimum(each, len(places) - starts)
    middles = (places[starts] + places[starts + covered - 1]) / 2
    width = np.clip(np.median(np.diff(middles)), 0.01, 0.12) if len(starts) > 1 else 0.12
    return Bins(levels // each, middles, float(width), each / covered)
