"""How large a table may be."""

from lampscope.errors import LampscopeError

MAX_BYTES = 2_000_000_000  #: of a file, and of what it unpacks to
MAX_ROWS = 10_000_000
MAX_COLUMNS = 20_000
MAX_CELLS = 500_000_000
MAX_NAME = 1000  #: characters, in a name that stands before those of many nested columns
MAX_CATEGORIES = 200  #: of a text feature, which takes one matrix column for each
MAX_EXACT = 2**53  #: beyond which a float loses the last digits of a whole number


def check_bytes(size: int) -> None:
    """Refuse a file that is, or unpacks to, `size` bytes if that is past the limit."""
    if size > MAX_BYTES:
        raise LampscopeError(
            f"The data take more than the limit of {MAX_BYTES / 1e9:g} GB, counted unpacked."
        )


def check_prefix(name: str) -> None:
    """Refuse a name so long that repeating it for each nested column would fill memory."""
    if len(name) > MAX_NAME:
        raise LampscopeError(f"A nested column's name is longer than {MAX_NAME:,} characters.")


def most_cells(size: int) -> int:
    """The most cells that `size` bytes may spread over, in a format that leaves empty ones out."""
    return 5_000_000 + 100 * size


def check_sparse(cells: int, size: int) -> None:
    """Refuse a small file that would fill memory with empty cells."""
    if cells > most_cells(size):
        raise LampscopeError(
            f"The table spans {cells:,} cells or more, almost all of them empty. "
            "Remove the columns that few rows use."
        )


def check_shape(rows: int, columns: int) -> None:
    """Refuse a table of at least this shape if that is past a limit."""
    for count, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise LampscopeError(f"The table has {count:,} {what} or more; the limit is {limit:,}.")
