"""Steps that several methods share: gradient descent, principal axes, turning and sampling."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import minimize

from lampscope.arrays import Floats, Floats32, Ints
from lampscope.errors import LampscopeError
from lampscope.kernels.pairs import Pairs

# Gradient steps between two reports.
_STRIDE = 5


def descend(
    cost: Callable[[Floats], tuple[float, Floats]],
    start: Floats,
    watch: Callable[[Floats], None],
    steps: int,
    tolerance: float,
) -> Floats:
    """Lower `cost` (value and gradient) by L-BFGS, showing `watch` every few steps and the last.

    It ends after `steps`, or when a few steps gain less than the share `tolerance` of the value.
    """
    values: list[float] = []

    def step(intermediate_result: Any) -> None:
        values.append(intermediate_result.fun)
        if len(values) > _STRIDE and values[-1 - _STRIDE] - values[-1] <= tolerance * values[-1]:
            raise StopIteration
        if len(values) % _STRIDE == 0:
            watch(intermediate_result.x)

    options = {"maxiter": steps, "maxcor": 6, "maxls": 10, "ftol": 0.0, "gtol": 1e-12}
    end = minimize(cost, start, jac=True, method="L-BFGS-B", callback=step, options=options).x
    watch(end)
    return end


def principal_axes(centred: Floats) -> tuple[Floats, Floats]:
    """The principal axes of centred rows, as rows, and each one's share of the variance."""
    wide = centred.shape[1] > len(centred)
    variances, vectors = leading_first(centred @ centred.T if wide else centred.T @ centred)
    axes = (vectors / np.sqrt(variances)).T @ centred if wide else vectors.T
    return axes, variances / variances.sum()


def leading_first(symmetric: Floats) -> tuple[Floats, Floats]:
    """The eigenvalues that are clearly above 0, largest first, and their vectors as columns."""
    values, vectors = np.linalg.eigh(symmetric)
    kept = np.flatnonzero(values > 1e-13 * values[-1])[::-1]
    return values[kept], vectors[:, kept]


def turn_toward(points: Floats | Floats32, reference: Floats | Floats32) -> Floats:
    """The rotation or reflection T that brings T @ `points` closest to `reference`, both (k, m)."""
    u, _, vt = np.linalg.svd(reference @ points.T)
    return u @ vt


def sampling_note(pairs: Pairs, n: int) -> list[str]:
    """Say so if `pairs` are not all the pairs of `n` rows."""
    if pairs.is_all_of(n):
        return []
    among = f", among {len(pairs.rows):,} of the {n:,} rows" if len(pairs.rows) < n else ""
    return [f"Scores are estimated on {len(pairs):,} sampled pairs{among}."]


def no_distances(seen: int, n: int) -> LampscopeError:
    """The error for a table of `n` rows in which the `seen` rows are all at distance 0."""
    which = "All rows are equal" if seen == n else "All sampled rows are equal"
    return LampscopeError(f"{which}, so there are no distances for a map to keep.")


def mean_of(quantities: Floats, name: str) -> float:
    """The mean of some pairs' distances or products, which must be a usable unit."""
    mean = float(quantities.mean())
    if mean == 0:
        raise LampscopeError(f"The {name} between the rows measured are all 0, or too small.")
    if not np.isfinite(mean):
        raise LampscopeError(f"The {name} between rows overflow; rescale the features.")
    return mean


def some_of(rows: Ints, most: int, rng: np.random.Generator) -> Ints:
    return rows if len(rows) <= most else np.sort(rng.choice(rows, most, replace=False))
