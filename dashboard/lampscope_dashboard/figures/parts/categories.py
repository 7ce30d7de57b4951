"""The order of a column's categories: the declared one, that of ordinal words, or the alphabet."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from lampscope.arrays import Ints
from lampscope.study.selection import labels
from lampscope.study.state import State

#: Words that plainly stand in an order. Those between two commas are of one rank.
_LADDERS = (
    "none off zero, lowest, very_low, low lo, medium med mid middle moderate normal average, "
    "high hi, very_high, highest critical extreme",
    "xxs, xs tiny very_small extra_small, s small, m medium mid, l large big, "
    "xl very_large extra_large huge, xxl",
    "worst, very_bad very_poor, bad poor, fair ok average medium, good, very_good, "
    "great excellent, best",
    "none, minor mild light weak, moderate medium, major severe heavy strong, critical",
    "strongly_disagree, disagree, somewhat_disagree, neutral, somewhat_agree, agree, "
    "strongly_agree",
    "never, rarely seldom, sometimes, often, usually, always",
    "freezing, cold, cool, mild, warm, hot",
    "slow short easy coarse thin, medium normal, fast long tall hard fine thick",
    "first, second, third, fourth, fifth, sixth, seventh, eighth, ninth, tenth",
    "mon monday, tue tuesday, wed wednesday, thu thursday, fri friday, sat saturday, sun sunday",
    "jan january, feb february, mar march, apr april, may, jun june, jul july, aug august, "
    "sep september, oct october, nov november, dec december",
)
_RANKS = [
    {word: rank for rank, words in enumerate(ladder.split(",")) for word in words.split()}
    for ladder in _LADDERS
]
_LONGEST_LADDER = 30


def _ranks(names: list[str], declared: Sequence[str]) -> list[int] | None:
    if declared:
        places = {name: rank for rank, name in enumerate(declared)}
        return [places.get(name, len(places)) for name in names]
    if len(names) > _LONGEST_LADDER:
        return None
    words = [re.sub(r"[\s-]+", "_", name.strip().lower()) for name in names]
    ladder = next((ranks for ranks in _RANKS if ranks.keys() >= set(words)), None)
    return None if ladder is None else [ladder[word] for word in words]


def in_order(codes: Ints, names: list[str], declared: Sequence[str] = ()) -> tuple[Ints, list[str]]:
    """The same categories, renumbered in their order. A code of -1 stays."""
    if (ranks := _ranks(names, declared)) is None:
        return codes, names
    order = np.argsort(ranks, kind="stable")
    return np.append(np.argsort(order), -1)[codes], [names[at] for at in order]


def declared_order(state: State, name: str | None) -> Sequence[str]:
    """The order that a column of a table came with, if it was an ordered categorical."""
    return state.about.orders.get(name or "", ())


def of_column(state: State, name: str, column: pd.Series) -> tuple[Ints, list[str]]:
    """Each value's place among the column's categories, or -1, and their names in order."""
    codes, names = labels.as_categories(column)
    if isinstance(column.dtype, pd.CategoricalDtype):
        # A problem's choices, which are in their declared order already.
        return codes, names
    return in_order(codes, names, declared_order(state, name))
