"""Array types, and the checks that every entry point applies to arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lampscope.errors import LampscopeError

Floats = NDArray[np.float64]
Floats32 = NDArray[np.float32]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def as_matrix(data: Any, name: str, columns: int | None = None) -> Floats:
    """Return `data` as a finite, C-ordered float matrix, or say what is wrong with it."""
    try:
        given = np.asarray(data)
        if given.dtype.kind == "c":
            raise TypeError("Complex data not supported.")
        matrix = np.asarray(given, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise LampscopeError(f"{name} must hold numbers only: {error}") from None
    if matrix.ndim != 2 or matrix.shape[1] == 0:
        raise LampscopeError(f"{name} must have rows and columns; its shape is {matrix.shape}.")
    if columns is not None and matrix.shape[1] != columns:
        raise LampscopeError(f"{name} must have {columns} columns; it has {matrix.shape[1]}.")
    if not np.isfinite(matrix).all():
        row, column = np.argwhere(~np.isfinite(matrix))[0]
        raise LampscopeError(
            f"{name} holds NaN or infinity, first at row {row}, column {column}. "
            "Fill in or drop such values."
        )
    # numba compiles a kernel a second time for a read-only array, which pandas hands out.
    return matrix if matrix.flags.writeable else matrix.copy()


def as_vector(data: Any, name: str, size: int) -> Floats:
    """Return `data` as `size` finite floats, or say what is wrong with it."""
    if (shape := np.shape(np.asarray(data, dtype=object))) != (size,):
        raise LampscopeError(f"{name} must have {size} numbers; its shape is {shape}.")
    return as_matrix([data], name)[0]


def as_codes(labels: Any, n_rows: int) -> Ints:
    """`labels` as one integer a row, with -1 for unknown, or say what is wrong with them."""
    codes = np.asarray(labels)
    if codes.shape != (n_rows,) or codes.dtype.kind not in "iub":
        raise LampscopeError(
            f"Labels must be {n_rows:,} whole numbers, one for each row, with -1 for unknown."
        )
    return codes.astype(np.int64)
