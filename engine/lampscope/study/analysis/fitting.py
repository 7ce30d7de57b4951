"""Run a projection method on a study's rows, and keep what it finds."""

from typing import Any

import numpy as np

from lampscope import checks
from lampscope.arrays import Floats, Ints
from lampscope.errors import LampscopeError
from lampscope.progress import Callback
from lampscope.projections import catalog
from lampscope.study.maps import results
from lampscope.study.selection import labels
from lampscope.study.sources import rows
from lampscope.study.sources.columns import as_floats, is_numeric
from lampscope.study.state import State
from lampscope.study.study import Study


def known_classes(state: State) -> Ints | None:
    known = labels.classes(state).known
    return known if (known >= 0).any() else None


def check(state: State, method: str) -> None:
    """Say now why `method` cannot run on these rows, if it cannot."""
    checks.choice(method, "The method", catalog.METHODS)
    results.check_room(state)
    n_rows, n_features = rows.active(state).X.shape
    catalog.check(method, n_rows, n_features, known_classes(state))


def fit(
    state: State,
    method: str,
    *,
    dims: int = 2,
    options: dict[str, object] | None = None,
    precomputed: bool = False,
    weights: str | None = None,
    seed: int = 0,
    callback: Callback | None = None,
) -> catalog.Result:
    """`precomputed` reads the features as dissimilarities; `weights` names a column of weights."""
    return catalog.project(
        method,
        rows.dissimilarities(state) if precomputed else rows.active(state).X,
        known_classes(state),
        n_components=dims,
        options=options,
        precomputed=precomputed,
        weights=None if weights is None else _weights(state, weights),
        random_state=seed,
        callback=callback,
    )


def keep(study: Study, fitted_to: State, method: str, found: catalog.Result, **about: Any) -> str:
    """Store a result, and return its id."""
    title, marks = catalog.METHODS[method].title, []
    if method == "lamp":
        # The map that is steered has the plain name.
        marks.append("fixed")
    if found.embedding.shape[1] == 3:
        marks.append("3-D")
    if about.get("stopped"):
        marks.append("stopped")
    return results.add(
        study,
        fitted_to,
        f"{title} ({', '.join(marks)})" if marks else title,
        found.embedding,
        found.components,
        optima=found.optima,
        method=method,
        fitness=found.fitness,
        history=results.thinned(found.history),
        score=found.score if found.score is not None and np.isfinite(found.score) else None,
        seconds=found.seconds,
        notes=found.notes,
        facts={name: float(value) for name, value in found.facts.items() if np.isfinite(value)},
        **about,
    )


def _weights(state: State, name: str) -> Floats:
    column = rows.column(state, name)
    if not is_numeric(column) or not (as_floats(column) >= 0).all():
        raise LampscopeError(f"The weights in {name!r} must all be numbers, 0 or more.")
    return as_floats(column)
