"""The menu of methods, and the one call that runs any of them.

To add a projection, write a module whose `METHODS` holds its `Method`, and name it in `_MODULES`.
Run a library's method through `baselines.libraries.guarded`, which words its warnings and errors.
"""

import time
from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module
from typing import Any

import numpy as np

from lampscope.arrays import as_codes, as_matrix, as_vector
from lampscope.errors import LampscopeError, quoted
from lampscope.progress import Callback
from lampscope.projections.method import Method, Option, Result, Task

__all__ = ["METHODS", "Method", "Option", "Result", "check", "project"]

# In the order of the menu. Importing these loads neither scikit-learn nor numba.
_MODULES = (
    "lampscope.projections.lamp.menu",
    "lampscope.projections.genetic.menu",
    "lampscope.projections.evolutionary.menu",
    "lampscope.projections.perceptual.menu",
    "lampscope.projections.baselines.menu",
)
METHODS: dict[str, Method] = {
    method.key: method for module in _MODULES for method in import_module(module).METHODS
}
_SEED = Option("random_state", "Seed", 0, low=0, high=2**32 - 1)


def check(key: str, n_rows: int, n_features: int, labels: Any = None) -> Method:
    """The method called `key`, if it can map such a table. Otherwise say why it cannot."""
    if not isinstance(key, str) or key not in METHODS:
        raise LampscopeError(f"There is no method {quoted(key)}. Choose from {', '.join(METHODS)}.")
    method = METHODS[key]
    if n_rows < 3 or n_features < 1:
        raise LampscopeError(
            f"A map needs at least 3 rows and one feature; there are {n_rows} and {n_features}."
        )
    fitted, which = n_rows, "rows"
    if method.needs_labels:
        codes = np.empty(0) if labels is None else as_codes(labels, n_rows)
        known = codes[codes >= 0]
        if len(known) == 0:
            raise LampscopeError(f"{method.title} needs classes. Choose a label column first.")
        if known.min() == known.max():
            raise LampscopeError(f"{method.title} needs two classes, but there is only one class.")
        fitted, which = len(known), "labelled rows"
    if method.max_rows is not None and fitted > method.max_rows:
        instead = "PDD or PDK" if method.needs_labels else "LAMP, Genetic or Evolutionary MDS"
        raise LampscopeError(
            f"{method.title} cannot scale past {method.max_rows:,} {which}, and there are "
            f"{fitted:,}. Use fewer rows, or {instead}."
        )
    return method


def project(
    key: str,
    X: Any,
    labels: Any = None,
    *,
    n_components: int = 2,
    options: Mapping[str, Any] | None = None,
    precomputed: bool = False,
    weights: Any = None,
    random_state: int = 0,
    callback: Callback | None = None,
) -> Result:
    """Map every row of `X` by the method `key`.

    `labels` are codes; a supervised method learns from the rows whose code is not -1. The values
    of `options` may be text. With `precomputed`, `X` is a matrix of dissimilarities.
    """
    X = as_matrix(X, "The data")
    method = check(key, len(X), X.shape[1], labels)
    settings = method.settings(options)
    if n_components not in method.dimensions:
        offered = " or ".join(f"{k}-D" for k in method.dimensions)
        raise LampscopeError(f"{method.title} makes {offered} maps, not {quoted(n_components)}-D.")
    if precomputed and not method.precomputed:
        able = ", ".join(other.title for other in METHODS.values() if other.precomputed)
        raise LampscopeError(f"{method.title} needs features. For dissimilarities, use {able}.")
    codes = np.full(len(X), -1) if labels is None else as_codes(labels, len(X))
    if weights is not None:
        weights = as_vector(weights, "The list of weights", len(X))
    seed = int(_SEED.parse(random_state))
    task = Task(X, codes, weights, int(n_components), settings, precomputed, seed, callback)

    start = time.perf_counter()
    result = method.run(task)
    seconds = time.perf_counter() - start

    if not np.isfinite(result.embedding).all():
        raise LampscopeError(f"{method.title} gave NaN or infinite positions on this table.")
    notes = list(result.notes)
    if weights is not None and not method.weighted:
        notes.append(f"{method.title} does not use row weights.")
    if method.needs_labels and (unknown := int((codes < 0).sum())):
        notes.append(f"Rows with no class, which are mapped but not learnt from: {unknown:,}.")
    return replace(result, fitness=result.fitness or method.fitness, seconds=seconds, notes=notes)
