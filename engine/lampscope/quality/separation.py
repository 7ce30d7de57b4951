"""Each row's separation degree under DSC, KNNG and their density-aware forms.

From Wang et al., "A Perception-Driven Approach to Supervised Dimensionality Reduction for
Visualization". A map here is `axes`, of shape (2 or 3, n), and classes are codes 0, 1, ...
"""

from functools import lru_cache
from math import isqrt

import numpy as np

from lampscope.arrays import Floats, Ints
from lampscope.kernels.threads import kernel, over_ranges

BY_CENTRES = ("ddsc", "dsc")
_TILE = 512


def class_means(columns: Floats, codes: Ints, weights: Floats | None = None) -> Floats:
    """The mean (d, classes) of `columns` (d, n) in each class."""
    weighted = columns if weights is None else (column * weights for column in columns)
    return np.array([np.bincount(codes, row) for row in weighted]) / np.bincount(codes, weights)


def degrees(measure: str, axes: Floats, codes: Ints, centres: Floats) -> Floats:
    """Each row's separation degree under "ddsc", "dsc", "dknng" or "knng"."""
    if measure in BY_CENTRES:
        contrast = centre_contrast(axes, codes, centres)[0]
        return contrast if measure == "ddsc" else (contrast > 0).astype(np.float64)
    return neighbour_degrees(axes, codes, dense=measure == "dknng")


def neighbour_degrees(axes: Floats, codes: Ints, dense: bool) -> Floats:
    """Each row's KNNG degree, or if `dense` its dKNNG degree."""
    neighbours, squared = two_nearest(axes)
    first, second = same = codes[neighbours] == codes
    if not dense:
        return same.mean(axis=0)
    # With one neighbour of each kind, (b - a) / max(a, b) is ±(1 - nearer / farther).
    ratio = np.divide(squared[0], squared[1], out=np.ones(len(codes)), where=squared[1] > 0)
    return np.where(first, 1.0, -1.0) * np.where(first == second, 1.0, 1.0 - np.sqrt(ratio))


def centre_contrast(axes: Floats, codes: Ints, centres: Floats) -> tuple[Floats, Ints]:
    """Each row's dDSC degree, and the nearest class other than its own."""
    n = len(codes)
    contrast, rivals = np.empty(n), np.zeros(n, np.int64)
    inputs = axes[0], axes[1], axes[-1], codes, np.ascontiguousarray(centres)
    over_ranges(_contrast, n, *inputs, contrast, rivals, grain=32 * _TILE)
    return contrast, rivals


@kernel
def _contrast(
    lo: int,
    hi: int,
    x: Floats,
    y: Floats,
    z: Floats,
    codes: Ints,
    centres: Floats,
    contrast: Floats,
    rivals: Ints,
) -> None:
    """contrast = (b - a) / max(a, b): a to the row's own centre, b to the nearest other."""
    depth = len(centres) - 2.0  # 0 on a flat map, where z repeats y
    own, other = np.empty(_TILE), np.empty(_TILE)
    for start in range(lo, hi, _TILE):
        stop = min(start + _TILE, hi)
        xs, ys, zs, classes = x[start:stop], y[start:stop], z[start:stop], codes[start:stop]
        rival, out = rivals[start:stop], contrast[start:stop]
        for i in range(len(xs)):
            other[i] = np.inf
        for c in range(centres.shape[1]):
            cx, cy, cz = centres[0, c], centres[1, c], centres[-1, c]
            for i in range(len(xs)):
                d2 = (xs[i] - cx) ** 2 + (ys[i] - cy) ** 2 + depth * (zs[i] - cz) ** 2
                mine = classes[i] == c
                nearer = (d2 < other[i]) & ~mine
                own[i] = d2 if mine else own[i]
                other[i] = d2 if nearer else other[i]
                rival[i] = c if nearer else rival[i]
        for i in range(len(xs)):
            a2, b2 = own[i], other[i]
            gap = 1.0 - np.sqrt(min(a2, b2) / max(a2, b2))
            out[i] = gap if a2 < b2 else (-gap if b2 < a2 else 0.0)


@lru_cache(maxsize=2)
def _shuffle(n: int) -> Ints:
    return np.random.default_rng(0).permutation(n)


def two_nearest(axes: Floats) -> tuple[Ints, Floats]:
    """Each of n >= 3 rows' two nearest other rows (2, n), and their squared distances (2, n).

    A search needs these for thousands of maps, so the index is only two sorts: upright strips
    with equal numbers of rows, each in order of height.
    """
    n = axes.shape[1]
    width = 2 * isqrt(n)
    # Tables are often sorted by class; unshuffled, rows on one spot would all pick their own.
    order = _shuffle(n)
    order = order[np.argsort(axes[0][order])]
    starts = np.arange(0, n, width)
    left, right = axes[0][order[starts]], axes[0][order[np.minimum(starts + width, n) - 1]]
    heights = np.full((len(starts), width), np.inf)
    heights.ravel()[:n] = axes[1][order]
    order = order[(np.argsort(heights, axis=1) + starts[:, None]).ravel()[:n]]
    points = np.zeros((3, n))
    points[: len(axes)] = axes.take(order, axis=1)
    neighbours, squared = np.empty((2, n), np.int64), np.empty((2, n))
    index = points, order, width, left, right
    over_ranges(_search_strips, n, *index, neighbours, squared, grain=4096)
    return neighbours, squared


@kernel
def _search_strips(
    lo: int,
    hi: int,
    points: Floats,
    order: Ints,
    width: int,
    left: Floats,
    right: Floats,
    neighbours: Ints,
    squared: Floats,
) -> None:
    """Search outward from each point, strip by strip, while anything nearer could remain."""
    x, y, z = points[0], points[1], points[2]
    # Where the last point's height fell in each strip: the next one's is close by.
    cursors = np.empty(len(left), np.int64)
    for strip in range(len(left)):
        cursors[strip] = strip * width
    for i in range(lo, hi):
        home = i // width
        best = second = np.inf
        best_at = second_at = i
        for side in (1, -1):
            strip = home if side == 1 else home - 1
            while 0 <= strip < len(left):
                gap = max(left[strip] - x[i], x[i] - right[strip], 0.0) ** 2
                if gap >= second:
                    break
                start, stop = strip * width, min((strip + 1) * width, len(x))
                level = cursors[strip]
                while level < stop and y[level] < y[i]:
                    level += 1
                while level > start and y[level - 1] >= y[i]:
                    level -= 1
                cursors[strip] = level
                for step in (1, -1):
                    j = level if step == 1 else level - 1
                    while start <= j < stop and gap + (y[j] - y[i]) ** 2 < second:
                        d2 = (x[j] - x[i]) ** 2 + (y[j] - y[i]) ** 2 + (z[j] - z[i]) ** 2
                        if j != i and d2 < second:
                            second, second_at = d2, j
                            if d2 < best:
                                best, best_at, second, second_at = d2, j, best, best_at
                        j += step
                strip += side
        row = order[i]
        neighbours[0, row], neighbours[1, row] = order[best_at], order[second_at]
        squared[0, row], squared[1, row] = best, second
