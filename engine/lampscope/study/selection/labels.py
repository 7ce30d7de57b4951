"""Classes: the label column, overlaid by the user's own labels and filled in by guesses."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from msgspec.structs import replace

from lampscope import checks
from lampscope.arrays import Bools, Ints
from lampscope.errors import LampscopeError
from lampscope.study.maps import results
from lampscope.study.selection import selection
from lampscope.study.sources import rows
from lampscope.study.state import State, derived
from lampscope.study.study import Study
from lampscope.workspace.packing import pack_rows, unpack_rows
from lampscope.workspace.records import Labels

_MOST_LABELS = 50  #: that a user gives by hand or by clustering
_MAP_KEY = "labels"


@dataclass(frozen=True)
class Classes:
    """`known` and `shown` are places in `names`, or -1; `shown` has the guesses too."""

    names: list[str]
    known: Ints
    shown: Ints
    disagrees: Bools

    @property
    def guessed(self) -> Bools:
        return (self.known < 0) & (self.shown >= 0)


def as_categories(column: pd.Series) -> tuple[Ints, list[str]]:
    """A column's distinct values in order, as text, and each row's place among them or -1."""
    codes, distinct = pd.factorize(column, sort=True)
    texts = distinct.astype(str)
    return codes, list(texts.str.removesuffix(".0") if column.dtype.kind == "f" else texts)


def _stored(state: State) -> Labels:
    return state.labels or Labels({})


@derived(rows.active, "labels")
def classes(state: State) -> Classes:
    shown, stored, column = rows.active(state), _stored(state), rows.recipe(state).label
    known, names = np.full(len(shown), -1), list[str]()
    if column is not None:
        known, names = as_categories(rows.cleaned(state)[column])
        known = known[shown.ids]
    guesses = np.full(len(shown), -1)
    for into, part in ((known, stored.given), (guesses, stored.guessed)):
        for name, members in part.items():
            if name not in names:
                names.append(name)
            into[shown.unpack(members)] = names.index(name)
    return Classes(
        names, known, np.where(known >= 0, known, guesses), shown.unpack(stored.disagrees)
    )


def proposed(state: State) -> Ints:
    """The rows that would be most useful to label next."""
    at = rows.active(state).find(_stored(state).next)
    return at[at >= 0]


def name_selection(study: Study, name: str | None) -> None:
    """Label the selected rows, or with None take their labels away, and guess the rest again."""
    with study.editing() as state:
        shown = rows.active(state)
        chosen = shown.spread(selection.require(state), False)
        earlier = _stored(state).given
        members = {key: unpack_rows(text, shown.total) & ~chosen for key, text in earlier.items()}
        if name is not None:
            name = checks.name(name, "A label")
            members[name] = members.get(name, False) | chosen
        checks.whole(len(members), "The number of labels", 0, _MOST_LABELS)
        given = {key: pack_rows(flags) for key, flags in members.items() if flags.any()}
        _refit(study, given, f"label rows as {name}" if name else "remove labels")
        if name is not None and current_proposal(state) is not None:
            _select_next(study)


def current_proposal(state: State) -> int | None:
    """The proposed row that is selected alone, and so is being labelled."""
    chosen = np.flatnonzero(selection.mask(state))
    return int(chosen[0]) if len(chosen) == 1 and chosen[0] in proposed(state) else None


def _select_next(study: Study) -> None:
    state = study.now()
    selection.choose_ids(study, rows.active(state).ids[proposed(state)[:1]])


def cluster(study: Study, count: int) -> None:
    """Replace the user's labels by clusters."""
    from lampscope.projections import labelling

    checks.whole(count, "The number of clusters", 2, _MOST_LABELS)
    fitted_to = study.now()
    codes = labelling.cluster(rows.active(fitted_to).X, count, fitted_to.about.seed)
    given = {f"Cluster {k + 1}": selection.packed(fitted_to, codes == k) for k in np.unique(codes)}
    with study.editing():
        _refit(study, given, f"label {count} clusters")


def propose(study: Study) -> None:
    """Guess from the labels so far, and select the row to label next."""
    with study.editing() as state:
        _refit(study, _stored(state).given, "propose rows to label")
        if not len(proposed(study.now())):
            raise LampscopeError("Every row has a label already.")
        _select_next(study)


def _refit(study: Study, given: dict[str, str], label: str) -> None:
    state = study.now().supposing({"labels": Labels(given)})
    shown, now = rows.active(state), classes(state)
    guess = _guess(state)
    stored, changes = Labels(given, next=tuple(shown.ids[guess.next_rows].tolist())), {}
    if len(np.unique(now.known[now.known >= 0])) > 1:
        guessed = {
            now.names[k]: selection.packed(state, guess.classes == k)
            for k in np.unique(guess.classes)
        }
        stored = Labels(given, guessed, selection.packed(state, guess.disagrees), stored.next)
        _keep_map(study, state, guess)
        changes["map"] = replace(state.map, result=_MAP_KEY)
    study.put({"labels": stored, **changes}, label)


def restore_map(study: Study) -> None:
    """After an undo or a redo of labels, fit their map to the labels as they now are."""
    state = study.now()
    if _stored(state).guessed:
        _keep_map(study, state, _guess(state))


def _guess(state: State) -> Any:
    from lampscope.projections import labelling

    return labelling.guess_labels(rows.active(state).X, classes(state).known, state.about.seed)


def _keep_map(study: Study, state: State, guess: Any) -> None:
    results.add(study, state, "Your labels", guess.embedding, guess.components, key=_MAP_KEY)


def clear(study: Study) -> None:
    study.put({"labels": None}, "remove all labels")
