"""Distances from a few rows to all rows: what a score needs in place of an n x n matrix."""

import math

import numpy as np

from lampscope.arrays import Floats, Ints
from lampscope.kernels.threads import kernel

#: Rows swept together, so that each tile of the table is read from memory once for all of them.
BLOCK = 8
_TILE = 512


def by_column(X: Floats) -> Floats:
    """`X` (n, d) as `squared_distances` takes it: transposed, and padded to fours with zeros.

    It is scaled by a power of two, which changes no score, so that no square overflows.
    """
    columns = np.zeros((4 * math.ceil(X.shape[1] / 4), len(X)))
    exponent = np.frexp(max(X.max(), -X.min()))[1]
    for lo in range(0, len(X), 4096):
        np.ldexp(X[lo : lo + 4096].T, -exponent, out=columns[: X.shape[1], lo : lo + 4096])
    return columns


def squared_distances(columns: Floats, rows: Ints) -> Floats:
    """The squared distances (len(rows), n) from `rows` to every row of `by_column(X)`."""
    out = np.empty((len(rows), columns.shape[1]))
    _fill(columns, rows, out)
    return out


@kernel
def _fill(columns: Floats, rows: Ints, out: Floats) -> None:
    """out[r, j] = Σ_f (columns[f, j] - columns[f, rows[r]])², four features to a store."""
    for lo in range(0, columns.shape[1], _TILE):
        hi = lo + _TILE
        for f in range(0, columns.shape[0], 4):
            a, b = columns[f, lo:hi], columns[f + 1, lo:hi]
            c, d = columns[f + 2, lo:hi], columns[f + 3, lo:hi]
            for r in range(len(rows)):
                i = rows[r]
                p, q, s, t = columns[f, i], columns[f + 1, i], columns[f + 2, i], columns[f + 3, i]
                total = out[r, lo:hi]
                for j in range(len(total)):
                    four = (a[j] - p) ** 2 + (b[j] - q) ** 2 + (c[j] - s) ** 2 + (d[j] - t) ** 2
                    total[j] = total[j] + four if f else four
