"""Classes for unlabelled rows: by clustering, or from a few rows that the user has named.

Classes are integer codes, and -1 is unknown.
"""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import null_space
from sklearn.cluster import KMeans
from threadpoolctl import threadpool_limits

from lampscope.arrays import Bools, Floats, Ints, as_codes, as_matrix
from lampscope.errors import LampscopeError
from lampscope.kernels.neighbors import nearest
from lampscope.projections.perceptual.landscape import Landscape, sphere
from lampscope.projections.perceptual.search import climb, informed_starts
from lampscope.projections.shared import principal_axes, some_of, turn_toward
from lampscope.quality.sampling import draw
from lampscope.quality.separation import class_means

#: The map is fitted to at most this many named rows, and as many others.
_POOL = 3000
_PROPOSALS = 10
#: However few they are, the named rows carry this share of the fit.
_NAMED_SHARE = 0.1


@dataclass(frozen=True)
class Guess:
    """A map, `(X - mean) @ components.T`, and what it suggests.

    `classes` is the class of each row's nearest centre (-1 while no class is known), `disagrees`
    marks the known rows whose own class is another, and `next_rows` are worth naming next.
    """

    embedding: Floats
    components: Floats
    mean: Floats
    classes: Ints
    disagrees: Bools
    next_rows: Ints


def cluster(X: Any, n_classes: int, random_state: int = 0) -> Ints:
    """The k-means cluster of each row; cluster 0 is the largest."""
    X = as_matrix(X, "The data")
    if not 2 <= n_classes <= len(X):
        raise LampscopeError(f"Ask for 2 to {len(X):,} clusters, not {n_classes}.")
    rng = np.random.default_rng(random_state)
    with threadpool_limits(1):
        # Restarts are cheap on a sample, and all rows then settle the best of them.
        seeds = _k_means(X[some_of(np.arange(len(X)), max(10_000, n_classes), rng)], n_classes, rng)
        codes = _k_means(X, n_classes, rng, seeds.cluster_centers_).labels_
    sizes = np.bincount(codes, minlength=n_classes)
    if not sizes.all():
        raise LampscopeError(f"There are too few different rows for {n_classes} clusters.")
    return np.argsort(np.argsort(-sizes, kind="stable"))[codes]


def guess_labels(X: Any, known: Any, random_state: int = 0) -> Guess:
    """Fit a map to the rows whose class is `known`, and classify all rows on it.

    With fewer than two classes known, the map is PCA's.
    """
    X = as_matrix(X, "The data")
    known = as_codes(known, len(X))
    if len(X) == 0:
        raise LampscopeError("The data has no rows.")
    rng = np.random.default_rng(random_state)
    named, unnamed = np.flatnonzero(known >= 0), np.flatnonzero(known < 0)
    classes, codes = np.unique(known[named], return_inverse=True)
    mean = X.mean(axis=0)
    with threadpool_limits(1):
        others = some_of(unnamed, _POOL, rng)
        sample = draw(codes, _POOL, rng)
        pool = X[np.concatenate([named[sample.rows], others])] - mean
        components = _principal_plane(pool)
        if len(classes) < 2:
            embedding = X @ components.T - components @ mean
            guessed = np.full(len(X), classes[0] if len(classes) else -1)
            doubtful = _remote(X, others, some_of(named, 200, rng))
        else:
            share = max(_NAMED_SHARE, len(named) / len(X))
            rest = np.full(len(others), (1 - share) / max(1, len(others)))
            weights = np.append(sample.stands_for * share / len(named), rest)
            components, centres = _fit(pool, sample.strata, weights, components, rng)
            embedding = X @ components.T - components @ mean
            two = nearest(centres, embedding, 2)
            guessed = classes[two[:, 0]]
            doubtful = _borderline(embedding, centres, two, others)
        next_rows = _spread_out(X, doubtful, rng)
    disagrees = (known >= 0) & (guessed != known)
    return Guess(embedding, components, mean, guessed, disagrees, next_rows)


def _principal_plane(pool: Floats) -> Floats:
    if not np.ptp(pool, axis=0).any():
        raise LampscopeError("All rows are equal, so no map can separate them into classes.")
    axes = principal_axes(pool - pool.mean(axis=0))[0][:2]
    # An eigenvector's sign is arbitrary, and would change with the pool.
    axes = axes * np.sign(axes[np.arange(len(axes)), np.abs(axes).argmax(axis=1)])[:, None]
    return np.pad(axes, ((0, 2 - len(axes)), (0, 0)))


def _fit(
    pool: Floats, codes: Ints, weights: Floats, upright: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """A map (2, d) of `pool`, whose first rows have the classes `codes`, and its centres (C, 2).

    A perception-driven map of a few named rows learns them by heart. So a cautious classifier in
    the full space names the rest of the pool first, and the map is fitted to all of it.
    """
    whiten, root = sphere(pool - pool.mean(axis=0))
    rank = whiten.shape[1]
    codes = np.concatenate([codes, _shrunk_lda(pool, codes)[len(codes) :]])
    two = codes.max() == 1
    white = whiten.T @ pool.T
    landscape = Landscape.of(white, np.eye(rank), codes, weights, "dsc", 0.0 if two else 0.2)
    ends = [climb(landscape, P, 0.5, 20) for P in informed_starts(landscape, 6, rng)]
    P = climb(landscape, max(ends, key=lambda end: end[1])[0], 0.2, 40)[0]
    P = landscape.widened(P, P)
    if two:
        P = _around_border(P, landscape.split(landscape.stack)[1], root)
    components = P @ whiten.T / np.linalg.norm(P, 2)
    # Facing the same way as PCA's map, it does not flip over with each new label.
    components = turn_toward(components @ pool.T, upright @ pool.T) @ components
    return components, np.ascontiguousarray(class_means(components @ pool.T, codes, weights).T)


def _around_border(P: Floats, centres: Floats, root: Floats) -> Floats:
    """A map of whitened rows with the same border between two `centres` (r, 2) as P's.

    One axis decides between two classes, and a search would spend the other on a few outliers.
    Here it shows the most varying direction in which the centres do not differ.
    """
    gap = centres[:, 1] - centres[:, 0]
    across = (P @ gap) @ P
    if len(gap) == 1 or not across.any():
        return P
    free = null_space(gap[None, :])
    along = free @ principal_axes(root @ free)[0][0]
    return np.array([across / np.linalg.norm(across), along / 2])


def _shrunk_lda(pool: Floats, codes: Ints) -> Ints:
    """The class of every row of `pool` by LDA on its first rows, which have the classes `codes`.

    Features are standardised and cut at three deviations, so that one wild row moves no centre.
    The covariance is shrunk as if d more rows had shown the features to be independent.
    """
    spread = pool.std(axis=0)
    Z = np.clip(pool / np.where(spread > 0, spread, np.inf), -3, 3)
    n, d = len(codes), Z.shape[1]
    means = class_means(Z[:n].T, codes)
    residuals = Z[:n] - means.T[codes]
    ridge = max(float((residuals**2).sum()) / n, 1e-6)
    if d <= n:
        slopes = np.linalg.solve(residuals.T @ residuals + ridge * np.eye(d), means)
    else:
        # Woodbury's identity, up to a factor that no comparison sees.
        gram = residuals @ residuals.T + ridge * np.eye(n)
        slopes = means - residuals.T @ np.linalg.solve(gram, residuals @ means)
    return (Z @ slopes - (means * slopes).sum(axis=0) / 2).argmax(axis=1)


def _borderline(embedding: Floats, centres: Floats, two: Ints, rows: Ints) -> Ints:
    """The tenth of `rows` that are most nearly as close to a second centre as to the first."""
    first, second = np.linalg.norm(embedding[rows, None] - centres[two[rows]], axis=2).T
    doubt = np.divide(first, second, out=np.ones(len(rows)), where=second > 0)
    return rows[np.argsort(-doubt, kind="stable")[: max(3 * _PROPOSALS, len(rows) // 10)]]


def _remote(X: Floats, rows: Ints, named: Ints) -> Ints:
    """The half of `rows` farthest from any named row, where another class may be; or all."""
    if len(named) == 0 or len(rows) == 0:
        return rows
    gaps = np.linalg.norm(X[rows] - X[named[nearest(X[named], X[rows], 1)[:, 0]]], axis=1)
    return rows[np.argsort(-gaps, kind="stable")[: max(_PROPOSALS, len(rows) // 2)]]


def _spread_out(X: Floats, rows: Ints, rng: np.random.Generator) -> Ints:
    """A typical row from each of ten clusters of `rows`, the largest cluster's first."""
    if len(rows) <= _PROPOSALS:
        return rows
    groups = _k_means(X[rows], _PROPOSALS, rng)
    order = np.argsort(-np.bincount(groups.labels_, minlength=_PROPOSALS), kind="stable")
    typical = rows[nearest(X[rows], groups.cluster_centers_[order], 1)[:, 0]]
    return np.array(list(dict.fromkeys(typical)))


def _k_means(X: Floats, k: int, rng: np.random.Generator, start: Floats | None = None) -> KMeans:
    init, restarts = ("k-means++", 5) if start is None else (start, 1)
    model = KMeans(k, init=init, n_init=restarts, max_iter=50, random_state=rng.integers(2**31))
    with warnings.catch_warnings():
        # Both callers deal with this themselves.
        warnings.filterwarnings("ignore", "Number of distinct clusters")
        return model.fit(X)
