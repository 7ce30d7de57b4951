"""The order in which rows matter to a picture, so that any first part of it is a fair sample."""

import numpy as np

from lampscope.arrays import Ints
from lampscope.kernels.distances import distances_to
from lampscope.study.selection import labels, selection
from lampscope.study.sources import rows
from lampscope.study.state import State, derived
from lampscope.wording import counted

MOST_ROWS = 100_000
_MOST_DOTS = 4_000
_MOST_CELLS = 4_000_000
_KEPT = 100
_SELECTED = 2_000


@derived(labels.classes, rows.best_first)
def _by_priority(state: State) -> Ints:
    X, codes = rows.active(state).X, labels.classes(state).shown
    shuffled = state.rng().permutation(len(X))
    if len(X) <= _KEPT:
        return shuffled
    outliers = np.argpartition(-distances_to(X, X.mean(axis=0)), _KEPT)[:_KEPT]
    classes = np.argsort(np.bincount(codes + 1))[:_KEPT] - 1
    each, in_turn = max(5, 3 * _KEPT // len(classes)), codes[shuffled]
    rare = [shuffled[in_turn == code][:each] for code in classes]
    first = state.rng().permutation(
        np.unique(np.hstack([rows.best_first(state)[:_KEPT], outliers, *rare]))
    )
    size = min(MOST_ROWS, max(2 * _SELECTED, _MOST_CELLS // X.shape[1]))
    return np.append(first, shuffled[~np.isin(shuffled, first, kind="table")])[:size]


@derived(_by_priority, selection.mask)
def sample(state: State) -> Ints:
    """The best rows, outliers and some of every class, then a seeded shuffle of the rest.

    Where that is cut short, selected rows are added until all of them, or 2,000, are in it.
    """
    order, chosen = _by_priority(state), selection.mask(state).copy()
    room = _SELECTED - int(chosen[order].sum())
    chosen[order] = False
    if room <= 0 or not chosen.any():
        return order
    return np.append(order, state.rng().permutation(np.flatnonzero(chosen))[:room])


def first(state: State, count: int) -> Ints:
    """The sample's first `count` rows, and as many selected ones (up to 2,000) from the rest."""
    head, rest = np.split(sample(state), [count])
    return np.append(head, rest[selection.mask(state)[rest]][: min(count, _SELECTED)])


def revision(state: State) -> str:
    """Text that changes when the sample does, which a new selection seldom makes it do."""
    extended = len(sample(state)) > len(_by_priority(state))
    return (sample if extended else _by_priority).revision(state)


@derived(rows.active)
def repeats(state: State) -> list[str]:
    """A note if many rows hide beneath equal ones. A larger table is drawn as density."""
    X = rows.active(state).X
    if len(X) > _MOST_DOTS or (count := len({(row + 0.0).tobytes() for row in X})) >= 0.9 * len(X):
        return []
    return [f"Equal rows share a dot: {len(X):,} rows stand at {counted(count, 'point')}."]
