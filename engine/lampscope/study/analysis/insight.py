"""What can be said of the pivot, of the selection, and of each map."""

from collections import Counter

import numpy as np
import pandas as pd

from lampscope.arrays import Bools, Floats, Ints
from lampscope.errors import LampscopeError
from lampscope.kernels.distances import distances_to
from lampscope.quality.contrast import contrast
from lampscope.quality.diagrams import pca_spectrum
from lampscope.quality.scores import Scores, score_map
from lampscope.study import settings
from lampscope.study.analysis import fitting
from lampscope.study.maps import maps, results
from lampscope.study.selection import labels, selection
from lampscope.study.sources import rows
from lampscope.study.state import State, derived

_NEIGHBOURS = 10


@derived(maps.current, "setting.pivot")
def pivot(state: State) -> tuple[int, Floats, Ints] | None:
    """The pivot row, each row's distance to it in the data, and its nearest rows there."""
    shown, chosen = rows.active(state), settings.get(state, "pivot")
    if chosen is None or (at := int(shown.find(chosen))) < 0:
        return None
    if maps.current(state).is_of_dissimilarities and rows.is_square(state):
        distances = rows.dissimilarities(state)[at]
    else:
        distances = distances_to(shown.X, shown.X[at])
    near = np.argpartition(distances, min(_NEIGHBOURS, len(shown) - 1))[: _NEIGHBOURS + 1]
    near = near[np.argsort(distances[near], kind="stable")]
    return at, distances, near[near != at][:_NEIGHBOURS]


@derived(selection.mask)
def differences(state: State) -> list[tuple[str, float]]:
    """The features and the objective, by how much the selection differs from the rest in each."""
    recipe = rows.recipe(state)
    return _ranked(state, [*recipe.features, *filter(None, [recipe.value])], selection.mask(state))


def relevance(state: State) -> tuple[list[str], str]:
    """The features in order of what they say of the selection, the objective or the classes."""
    chosen, classes, best = selection.mask(state), labels.classes(state), rows.ranking(state)
    if 0 < chosen.sum() < len(chosen):
        splits, why = [chosen], "how well they set the selection apart"
    elif len(best) > 1:
        splits = [np.isin(np.arange(len(chosen)), best[: len(best) // 4 + 1])]
        why = "how well they set the best quarter apart"
    elif len(classes.names) > 1:
        largest = np.argsort(-np.bincount(classes.shown + 1)[1:])[:12]
        splits, why = (
            [classes.shown == code for code in largest],
            "how well they separate the classes",
        )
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
        if selection.is_numeric(column):
            values = rows.numbers(column)
            if rows.is_problem(state):
                # Runs that end at one value differ in their last digits, which sets nothing apart.
                values = np.round(values / (1e-4 * np.ptp(values) or 1))
            found.append((name, contrast(values, chosen)))
            continue
        # Ordered by their share of selected rows, categories give their total variation distance.
        codes = pd.factorize(column, use_na_sentinel=False)[0]
        shares = np.bincount(codes, chosen) / np.bincount(codes)
        found.append((name, contrast(shares[codes], chosen)))
    return sorted(found, key=lambda pair: -pair[1])


@derived(rows.active)
def spectrum(state: State) -> Floats:
    return pca_spectrum(rows.active(state).X)


def positions(state: State, key: str | None) -> Floats:
    """A stored result's map, or with None the LAMP map."""
    return maps.steered(state).Y if key is None else results.available(state)[key].Y


def distances_for(state: State, key: str | None) -> tuple[Floats, bool]:
    """What a map is judged against: the features, or the dissimilarities that it was made from."""
    about = {} if key is None else results.available(state)[key].about
    if about.get("precomputed") and rows.is_square(state):
        return rows.dissimilarities(state), True
    return rows.active(state).X, False


def scores(state: State, key: str | None) -> Scores:
    made_from = (
        maps.layout(state)["stamp"] if key is None else results.available(state)[key].revision
    )
    return _scores(state, key, made_from)


@derived(labels.classes, keep=32)
def _scores(state: State, key: str | None, revision: str) -> Scores:
    X, precomputed = distances_for(state, key)
    return score_map(
        X, positions(state, key), fitting.known_classes(state), precomputed=precomputed
    )
