"""Feature columns to a scaled matrix, and back to the user's units."""

from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from lampscope.arrays import Bools, Floats, as_matrix
from lampscope.errors import LampscopeError, quoted
from lampscope.tables import limits
from lampscope.tables.names import unique_names
from lampscope.tables.recipe import Recipe, mask_codes
from lampscope.tables.table import Scaling, absent
from lampscope.wording import counted, listed

_LARGEST = np.finfo(np.float64).max
_ORIGIN = pd.Timestamp(0)
# A text feature with more categories than this is likely a mistake, and gets a note.
_FEW_CATEGORIES = 30
# Rows that are encoded at a time, so that a column's steps stay in the processor's cache.
_BLOCK = 2**16


class Encoder:
    """A recipe fitted to a frame.

    `names` are the matrix's columns, and `notes` say what was filled in or dropped.
    """

    def __init__(self, frame: pd.DataFrame, recipe: Recipe) -> None:
        if not recipe.features:
            raise LampscopeError("No column is a feature. Give at least one column that role.")
        self._recipe = recipe
        features = self._features(frame)
        gaps = {name: int(absent(column).sum()) for name, column in features.items()}
        rows = self.kept(frame) if any(gaps.values()) else np.ones(len(frame), dtype=np.bool_)
        left = int(rows.sum())
        if left < min(2, len(frame)):
            worst = max(gaps, key=gaps.__getitem__)
            raise LampscopeError(
                f"Dropping rows with missing values would leave {left} of {len(frame):,}; "
                f"{quoted(worst)} alone lacks {gaps[worst]:,}. Fill them in, or ignore that column."
            )
        kept = features if left == len(frame) else features[rows]
        self._coders = {name: _fit(column, recipe) for name, column in kept.items()}
        self.names = unique_names(name for coder in self._coders.values() for name in coder.names)
        limits.check_shape(left, len(self.names))
        self.notes = self._describe(gaps, len(frame) - left)

    def kept(self, frame: pd.DataFrame) -> Bools:
        """Which rows of `frame` stay under the recipe's treatment of missing values."""
        rows = np.ones(len(frame), dtype=np.bool_)
        if self._recipe.missing == "drop":
            for _, column in self._features(frame).items():
                rows &= ~absent(column)
        return rows

    def transform(self, frame: pd.DataFrame) -> Floats:
        """The finite matrix of every row of `frame`, kept or not."""
        features = self._features(frame)
        X = np.empty((len(frame), len(self.names)))
        for lo in range(0, len(frame), _BLOCK):
            block = features.iloc[lo : lo + _BLOCK]
            encoded = (coder.encode(block[name]) for name, coder in self._coders.items())
            for j, values in enumerate(chain.from_iterable(encoded)):
                X[lo : lo + _BLOCK, j] = values
        return X

    def inverse(self, X: Any, clip: bool = False) -> pd.DataFrame:
        """The feature columns that matrix `X` stands for. `clip` holds them in the range seen."""
        matrix = as_matrix(X, "The feature matrix", len(self.names))
        edges = np.cumsum([len(coder.names) for coder in self._coders.values()])[:-1]
        parts = zip(self._coders.items(), np.hsplit(matrix, edges), strict=True)
        return pd.DataFrame({name: coder.decode(part, clip) for (name, coder), part in parts})

    def _features(self, frame: pd.DataFrame) -> pd.DataFrame:
        names = self._recipe.features
        if lacking := [name for name in names if name not in frame.columns]:
            raise LampscopeError(f"The table lacks the feature {listed(lacking)}.")
        return mask_codes(frame[names], self._recipe.missing_codes)

    def _describe(self, gaps: dict[str, int], dropped: int) -> list[str]:
        notes = []
        lacking = [name for name, count in gaps.items() if count]
        if dropped:
            notes.append(
                f"Dropped {counted(dropped, 'row')} with missing values in {listed(lacking)}."
            )
        for kind in (_Number, _Category):
            names = [name for name in lacking if isinstance(self._coders[name], kind)]
            if names and not dropped:
                cells = counted(sum(gaps[name] for name in names), "missing value")
                notes.append(f"Filled in {cells} with {kind.filling}, in {listed(names)}.")
        for name, coder in self._coders.items():
            if (count := len(coder.names)) > _FEW_CATEGORIES:
                notes.append(f"{quoted(name)} is text, so its {count} values are {count} axes.")
        if flat := [name for name, coder in self._coders.items() if coder.constant]:
            notes.append(f"Constant or empty, and so of no effect on a map: {listed(flat)}.")
        return notes


def _floats(column: pd.Series) -> Floats:
    """A column as numbers, with NaN for what is none. Dates and durations count seconds."""
    if column.dtype.kind == "M":
        column = column - _ORIGIN.tz_localize(None if column.dt.tz is None else "UTC").as_unit("s")
    if column.dtype.kind == "m":
        column = column.dt.total_seconds()
    if column.dtype.kind not in "iuf":
        column = pd.to_numeric(column, errors="coerce")
    return column.to_numpy(np.float64, na_value=np.nan)


def _fit(column: pd.Series, recipe: Recipe) -> "_Number | _Category":
    log = column.name in recipe.log
    if log and column.dtype.kind not in "iuf":
        raise LampscopeError(f"{quoted(column.name)} holds no numbers, so it has no logarithm.")
    if column.dtype.kind in "iufmM":
        return _Number(column, recipe.scaling, log)
    return _Category(column)


def _centre_and_spread(values: Floats, scaling: Scaling) -> tuple[float, float]:
    if scaling == "minmax":
        return values.min(), np.ptp(values)
    if scaling == "robust":
        lower, upper = np.quantile(values, [0.25, 0.75])
        # A column that is mostly one value has equal quartiles, yet is not constant.
        return float(np.median(values)), upper - lower if upper - lower > 1e-100 else values.std()
    return values.mean(), values.std()


class _Number:
    """One numeric column: x → (x / unit - centre) / spread, after the logarithm if chosen."""

    filling = "the column's median"

    def __init__(self, column: pd.Series, scaling: Scaling, log: bool) -> None:
        self.names, self.dtype, self.log = [str(column.name)], column.dtype, log
        self._column = column
        seen = self._seen()
        self.low, self.high = float(seen.min()), float(seen.max())
        if log and self.low <= 0:
            raise LampscopeError(
                f"{quoted(column.name)} has {counted(int((seen <= 0).sum()), 'value')} of 0 or "
                "less, so it has no logarithm. Turn its log off, or declare a missing-value code."
            )
        self.whole = all((part == np.rint(part)).all() for part in (seen[:64], seen))
        values = np.log(seen) if log else seen
        ends = np.array([values.min(), values.max()] if log else [self.low, self.high])
        self.constant = not ends[0] < ends[1]
        # Dividing by a power of two is exact, and keeps squares from overflowing or vanishing.
        self.unit = self._size = np.ldexp(1.0, np.frexp(np.abs(ends).max())[1] - 1)
        if scaling == "none" or self.constant:
            self.unit, self.centre, self.spread = 1.0, 0.0, 1.0
        else:
            self.centre, self.spread = _centre_and_spread(values / self.unit, scaling)

    def _seen(self) -> Floats:
        seen = _floats(self._column)
        if not (finite := np.isfinite(seen)).all():
            seen = seen[finite]
        return seen if seen.size else np.full(1, np.nan)

    @cached_property
    def _fill(self) -> float:
        """Found only when a value is missing, since it takes longer than all the rest."""
        values = np.log(self._seen()) if self.log else self._seen()
        return float(np.median(values / self._size) * self._size)

    def encode(self, column: pd.Series) -> list[Floats]:
        if self.constant:
            return [np.zeros(len(column))]
        values = _floats(column)
        gaps = ~np.isfinite(values)
        if self.log:
            values = np.log(np.where(values > 0, values, self.low))
        with np.errstate(over="ignore"):
            values = values / self.unit
            if gaps.any():
                values[gaps] = self._fill / self.unit
            values -= self.centre
            values /= self.spread
        return [np.clip(values, -_LARGEST, _LARGEST, out=values)]

    def decode(self, part: Floats, clip: bool) -> Any:
        with np.errstate(over="ignore"):
            values = (part[:, 0] * self.spread + self.centre) * self.unit
            values = np.exp(values) if self.log else values
        # Dates and durations far outside the range seen may not be representable.
        if clip or self.constant or self.dtype.kind in "mM":
            values = np.clip(values, self.low, self.high)
        values = np.clip(np.rint(values) if self.whole else values, -_LARGEST, _LARGEST)
        if self.dtype.kind in "mM":
            ticks = pd.Series(np.rint(values * 1e6).astype(f"{self.dtype.kind}8[us]"))
            zone = getattr(self.dtype, "tz", None)
            return ticks if zone is None else ticks.dt.tz_localize("UTC").dt.tz_convert(zone)
        if self.dtype.kind in "iu" and (np.abs(values) < 2.0**63).all():
            return values.astype(np.int64)
        return values


class _Category:
    """One text or boolean column: an unscaled 0 or 1 for each category."""

    filling = "a 0 for every category"

    def __init__(self, column: pd.Series) -> None:
        self.categories = pd.Index(column.dropna().unique())
        if len(self.categories) > limits.MAX_CATEGORIES:
            raise LampscopeError(
                f"{quoted(column.name)} has {len(self.categories):,} different texts, and a "
                f"feature may have {limits.MAX_CATEGORIES}. Make it an id, or ignore it."
            )
        self.categories = self.categories.sort_values(key=lambda index: index.astype(str))
        self.constant = len(self.categories) < 2
        self.names = [f"{column.name}={each}" for each in self.categories] or [str(column.name)]

    def encode(self, column: pd.Series) -> Any:
        if self.constant:
            return [np.zeros(len(column))]
        # Compared as text, because a later frame may hold True where this one held "True".
        rows, present = pd.factorize(column)
        places = self.categories.astype(str).get_indexer(present.astype(str))
        codes = np.append(places, -1)[rows]
        return ((codes == k).astype(np.float64) for k in range(len(self.categories)))

    def decode(self, part: Floats, clip: bool) -> Any:
        if self.categories.empty:
            return pd.array([None] * len(part), dtype="str")
        return self.categories.take(part.argmax(axis=1)).array
