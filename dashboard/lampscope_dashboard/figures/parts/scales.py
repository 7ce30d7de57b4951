"""A column's values as places from 0 to 1 and back, for an axis or a ramp of colour."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from lampscope.arrays import Floats
from lampscope.study.selection import labels
from lampscope.study.sources import rows
from lampscope.study.sources.columns import as_floats, is_numeric
from lampscope.study.state import State, derived
from lampscope_dashboard import preferences, wording
from lampscope_dashboard.figures.parts import categories

KINDS = {"linear": "Linear", "log": "Logarithmic", "rank": "Rank", "best": "Best share"}
MOST_CATEGORIES = 200
#: Differences below this share of a number's size are taken for rounding.
_ROUNDING = 1e-14


@dataclass(frozen=True)
class Scale:
    """`knots` are values at even steps from 0 to 1, after log(sign * value - origin) if `log`.

    Values past the ends are held there. A scale of `categories` puts each in the middle of a band.
    Values within `noise` of one another share a rank, so that rounding sets no rows apart.
    """

    kind: str
    knots: Floats = field(default_factory=lambda: np.array([0.0, 1.0]))
    log: bool = False
    origin: float = 0.0
    sign: float = 1.0
    categories: tuple[str, ...] = ()
    noise: float = 0.0

    def places(self, values: Any) -> Floats:
        if self.kind == "category":
            codes, names = labels.as_categories(values)
            at = np.append(pd.Index(self.categories).get_indexer(names), -1)[codes]
            return np.where(at >= 0, (at + 0.5) / max(1, len(self.categories)), np.nan)
        x = as_floats(values) if isinstance(values, pd.Series) else np.asarray(values, float)
        if self.kind == "rank":
            x = _snapped(x, self.knots, self.noise)
        if self.log:
            x = self.sign * np.log(np.maximum(self.sign * x - self.origin, 1e-300))
        steps = np.linspace(0, 1, len(self.knots))
        if len(self.knots) == 2:
            return np.interp(x, self.knots, steps)
        # Tied values take the middle of their run of knots.
        return (np.interp(x, self.knots, steps) + np.interp(-x, -self.knots[::-1], steps[::-1])) / 2

    def values(self, places: Any) -> Floats:
        x = np.interp(places, np.linspace(0, 1, len(self.knots)), self.knots)
        return self.sign * (np.exp(self.sign * x) + self.origin) if self.log else x

    @property
    def axis_type(self) -> str | None:
        """The type of Plotly axis that spaces values as this scale does, if there is one."""
        if self.kind == "log":
            return "log" if self.origin == 0 and self.sign > 0 else None
        return "linear" if self.kind in ("linear", "best") else None

    def ticks(self, count: int = 5) -> list[tuple[float, str]]:
        """Places with their labels, at round values."""
        if self.kind == "category":
            total = len(self.categories)
            return [((at + 0.5) / total, name) for at, name in enumerate(self.categories)]
        low, high = self.values([0, 1])
        if self.kind in ("linear", "best"):
            step = _round_step(0.7 * (high - low) / count)
            marks = step * np.arange(np.ceil(low / step - 1e-9), np.floor(high / step + 1e-9) + 1)
        else:
            # Each mark is rounded by a small part of its own stretch of the axis.
            at = np.linspace(0.03, 0.97, count)
            widths = self.values(at + 0.03) - self.values(at - 0.03)
            steps = np.array([_round_step(width / 2) if width > 0 else 0 for width in widths])
            exact = self.values(at)
            marks = np.unique(
                np.where(steps, np.round(exact / np.where(steps, steps, 1)) * steps, exact)
            )
        places = self.places(marks)
        apart = np.diff(places, prepend=-1) > 0.06
        return list(zip(places[apart].tolist(), wording.distinct(marks[apart]), strict=True))

    def held_ends(self, values: Floats) -> list[tuple[float, str]]:
        """A tick for each end at which some of `values` are held from beyond it."""
        low, high = self.values([0, 1])
        slack, ends = max(1e-9 * (high - low), self.noise), []
        if (values < low - slack).any():
            ends.append((0.0, f"≤{wording.number(low, 3)}"))
        if (values > high + slack).any():
            ends.append((1.0, f"≥{wording.number(high, 3)}"))
        return ends


def _snapped(values: Floats, knots: Floats, noise: float) -> Floats:
    """Each value as the lowest knot that lies within `noise` of it, if one does."""
    nearest = knots[np.minimum(np.searchsorted(knots, values - noise), len(knots) - 1)]
    return np.where(np.abs(nearest - values) <= noise, nearest, values)


def _round_step(least: float) -> float:
    power = 10 ** np.floor(np.log10(least))
    return float(next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least))


def numeric(
    values: Floats, kind: str = "linear", sign: float = 1.0, share: float = 0.8, noise: float = 0.0
) -> Scale:
    """A scale over `values`, of which a lower `sign` * value is better.

    "best" spans the best `share` of them. "auto" is that too if a few stand far from the rest.
    No scale magnifies differences that are below `noise`, or in the numbers' last digits.
    """
    known = np.clip(values[np.isfinite(values)], -1e300, 1e300)
    low, high = (known.min(), known.max()) if len(known) else (0.0, 0.0)
    if not high - low > max(noise, 10 * _ROUNDING * max(abs(low), abs(high), 1e-280)):
        reach = abs(low) if abs(low) > 1e3 * noise else max(1.0, 1e3 * noise)
        return Scale("linear", np.array([low - reach, high + reach]))
    if kind == "rank":
        knots = np.quantile(known, np.linspace(0, 1, 257))
        noise = max(noise, _ROUNDING * float(np.median(np.abs(knots))))
        return Scale(kind, _snapped(knots, knots, noise), noise=noise)
    if kind == "log" and low > noise:
        return Scale(kind, np.log([low, high]), log=True)
    if kind == "log":
        # With no positive values to take it of, the logarithm is of the distance from the best.
        gaps = sign * known - (sign * known).min()
        origin = (sign * known).min() - max(np.quantile(gaps, 0.05), 1e-4 * gaps.max(), noise)
        return Scale(kind, sign * np.log(sign * np.array([low, high]) - origin), True, origin, sign)
    if kind in ("best", "auto"):
        best, cut = sign * np.quantile(sign * known, [0, share], method="lower")
        differ = abs(cut - best) > max(noise, 10 * _ROUNDING * abs(best))
        if differ and (kind == "best" or high - low > 10 * abs(cut - best)):
            return Scale("best", np.sort([best, cut]))
    return Scale("linear", np.array([low, high]))


@derived("minima")
def value_noise(state: State) -> float:
    """How far apart local runs may end at equal optima: a tiny share of how far they descend."""
    recent = state.minima.runs[-1_000:]
    values = np.array([run.value for run in recent])
    descents = np.abs(np.array([run.seed_value for run in recent]) - values)
    if not (known := np.isfinite(descents)).any():
        return 0.0
    # Starts may lie many orders of magnitude above the optima, whose differences are then real.
    most = 1e-7 * max(1.0, np.median(np.abs(values[known])))
    return float(min(1e-9 * np.median(descents[known]), most))


def fits_an_axis(column: pd.Series) -> bool:
    return is_numeric(column) or column.iloc[:50_000].nunique() <= MOST_CATEGORIES


SETTINGS = preferences.documents("value_scale", "best_share", "axis_scales")


@derived(rows.active, rows.ranking, *SETTINGS, keep=400)
def of_column(state: State, name: str) -> Scale:
    column, recipe = rows.column(state, name), rows.recipe(state)
    declared = rows.source(state).parameter(name)
    if declared and (choices := declared.choices):
        # Seeds may take a choice that no row has yet.
        column = pd.Series(pd.Categorical.from_codes(range(len(choices)), list(choices)))
    if not is_numeric(column) or (name == recipe.label and column.nunique() <= 30):
        return Scale("category", categories=tuple(categories.of_column(state, name, column)[1]))
    if name == recipe.value:
        kind, share = (preferences.get(state, key) for key in ("value_scale", "best_share"))
        return numeric(as_floats(column), kind, rows.ranking(state).sign, share, value_noise(state))
    kind = preferences.get(state, "axis_scales").get(
        name, "log" if name in recipe.log else "linear"
    )
    values = as_floats(column)
    if declared and kind != "rank":
        values = np.array([declared.low, declared.high])
    return numeric(values, str(kind))
