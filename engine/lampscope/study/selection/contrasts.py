"""Which columns set the selection, the best rows or the classes apart."""

from collections import Counter

import numpy as np
import pandas as pd

from lampscope.arrays import Bools
from lampscope.errors import LampscopeError
from lampscope.quality.contrast import contrast
from lampscope.study.selection import labels, selection
from lampscope.study.sources import rows
from lampscope.study.sources.columns import as_floats, is_numeric
from lampscope.study.state import State, derived


@derived(selection.mask)
def differences(state: State) -> list[tuple[str, float]]:
    """The features and the objective, by how much the selection differs from the rest in each."""
    recipe = rows.recipe(state)
    return _ranked(state, [*recipe.features, *filter(None, [recipe.value])], selection.mask(state))


def relevance(state: State) -> tuple[list[str], str]:
    """The features in order of what they say of the selection, the objective or the classes."""
    chosen, classes, best = selection.mask(state), labels.classes(state), rows.best_first(state)
    if 0 < chosen.sum() < len(chosen):
        splits, why = [chosen], "how well they set the selection apart"
    elif len(best) > 1:
        splits = [np.isin(np.arange(len(chosen)), best[: len(best) // 4 + 1])]
        why = "how well they set the best quarter apart"
    elif len(classes.names) > 1:
        largest = np.argsort(-np.bincount(classes.shown + 1)[1:])[:12]
        splits = [classes.shown == code for code in largest]
        why = "how well they separate the classes"
    else:
        raise LampscopeError("Relevance to what? Select some rows, or choose a label column.")
    totals: Counter[str] = Counter()
    for split in splits:
        totals.update(dict(_ranked(state, rows.recipe(state).features, split)))
    return [name for name, _ in totals.most_common()], why


def _ranked(state: State, names: list[str], chosen: Bools) -> list[tuple[str, float]]:
    found = []
    for name in names:
        column = rows.column(state, name)
        if is_numeric(column):
            values = as_floats(column)
            if resolution := rows.source(state).resolution:
                values = np.round(values / (resolution * np.ptp(values) or 1))
            found.append((name, contrast(values, chosen)))
            continue
        # Ordered by their share of selected rows, categories give their total variation distance.
        codes = pd.factorize(column, use_na_sentinel=False)[0]
        shares = np.bincount(codes, chosen) / np.bincount(codes)
        found.append((name, contrast(shares[codes], chosen)))
    return sorted(found, key=lambda pair: -pair[1])
