"""Control points: how they are chosen and placed, and the LAMP map that they define."""

import math
from dataclasses import dataclass

import numpy as np

from lampscope.arrays import Bools, Floats, Floats32, Ints
from lampscope.errors import LampscopeError
from lampscope.kernels.distances import distances_to
from lampscope.kernels.procrustes import DRAG_TERMS, drag_terms, forward
from lampscope.kernels.threads import one_blas_thread, over_ranges

MOST_CONTROLS = 100
_CANDIDATES = 5_000
_FEWEST_TO_JUDGE, _MOST_SPREAD = 8, 3.0


@dataclass(frozen=True)
class Controls:
    """Control rows (c, m), their map positions (c, 2), and the nearest share that a row uses."""

    rows: Floats
    positions: Floats
    share: float = 1.0

    def _packed(self) -> tuple[Floats, Floats, int]:
        count = len(self.rows)
        nearest = min(count, max(3, math.ceil(self.share * count)))
        return self.rows.T.copy(), self.positions.T.copy(), nearest

    def project(self, X: Floats) -> Floats:
        """The LAMP map of `X`."""
        Y = np.empty((len(X), 2))
        over_ranges(forward, len(X), X, *self._packed(), Y, grain=512)
        return Y

    def drag_terms(self, X: Floats, moved: Bools) -> Floats32:
        """What a browser needs to redraw `X` for any shift of the `moved` controls."""
        terms = np.empty((len(X), DRAG_TERMS), dtype=np.float32)
        over_ranges(drag_terms, len(X), X, *self._packed(), moved, terms, grain=1024)
        return terms


def usual_count(n_rows: int) -> int:
    """About 3√n control points, capped so that they stay quick and fit on a screen."""
    return min(n_rows, round(3 * math.sqrt(n_rows)), MOST_CONTROLS)


def choose_controls(X: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Up to `count` distinct rows, each drawn in proportion to its distance from those before.

    Uniform draws would leave small, distant clusters without a handle.
    """
    pool = np.sort(rng.choice(len(X), min(len(X), max(_CANDIDATES, 2 * count)), replace=False))
    candidates = X[pool]
    chosen = [int(rng.integers(len(pool)))]
    gaps = distances_to(candidates, candidates[chosen[0]])
    if not np.isfinite(gaps).all():
        raise LampscopeError("The distances between rows overflow; rescale the features.")
    while len(chosen) < count and gaps.any():
        chosen.append(int(rng.choice(len(pool), p=gaps / gaps.sum())))
        gaps = np.minimum(gaps, distances_to(candidates, candidates[chosen[-1]]))
    return np.sort(pool[chosen])


def place_controls(rows: Floats) -> Floats:
    """Positions that keep the rows' distances: classical scaling, then stress majorization."""
    count = len(rows)
    D = np.array([distances_to(rows, row) for row in rows])
    with one_blas_thread():
        P = _principal_plane(rows)
        stress = np.inf
        for _ in range(200):
            d = np.hypot(P[:, :1] - P[:, 0], P[:, 1:] - P[:, 1])
            before, stress = stress, float(((D - d) ** 2).sum())
            if stress >= before * (1 - 1e-4):
                break
            ratio = np.divide(D, d, out=np.zeros_like(D), where=d > 0)
            P = (ratio.sum(axis=1, keepdims=True) * P - ratio @ P) / count
        return _principal_plane(P)


def among_the_rest(rows: Floats, positions: Floats) -> Floats:
    """`positions`, unless LAMP would draw the other rows as a speck in their middle.

    Stress spreads controls by their whole distances, while other rows keep only the part that lies
    in a plane, which is small among very many features. Then each control goes to the place that
    the other controls give it.
    """
    if len(rows) < _FEWEST_TO_JUDGE:
        return positions
    others = ~np.eye(len(rows), dtype=np.bool_)
    images = np.vstack([Controls(rows[o], positions[o]).project(rows[~o]) for o in others])
    own, given = (np.median(np.hypot(*(P - np.median(P, axis=0)).T)) for P in (positions, images))
    return images if own > _MOST_SPREAD * given > 0 else positions


def _principal_plane(rows: Floats) -> Floats:
    left, spread, _ = np.linalg.svd(rows - rows.mean(axis=0), full_matrices=False)
    P = np.zeros((len(rows), 2))
    P[:, : len(spread)] = left[:, :2] * spread[:2]
    # A singular vector's sign is arbitrary; fixing it gives every machine the same picture.
    return P * np.where((P**3).sum(axis=0) < 0, -1.0, 1.0)
