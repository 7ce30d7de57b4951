"""Any DataFrame or array to a plain frame: one that survives Parquet exactly."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from lampscope.errors import LampscopeError
from lampscope.tables import limits
from lampscope.tables.names import unique_names
from lampscope.tables.options import Parsed
from lampscope.wording import listed

_PLAIN_TYPES = set(map(pd.api.types.pandas_dtype, ("float64", "float32", "int64", "bool", "str")))
_NUMBERS = {"integer", "floating", "mixed-integer-float", "decimal"}
_DATES = {"datetime", "datetime64", "date"}


def plain_frame(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """The columns of `frame` with unique text names, plain types and a RangeIndex.

    A column that is plain already is shared, not copied. Copy-on-write protects the original.
    """
    given = [_name(label) for label in frame.columns]
    names = unique_names(given)
    if changed := [new for old, new in zip(given, names, strict=True) if old and old != new]:
        notes.append(f"Repeated column names were numbered: {listed(changed)}.")
    plain = frame.reset_index(drop=True).set_axis(pd.Index(names, dtype="str"), axis=1)
    plain.attrs = {}
    for j, dtype in enumerate(frame.dtypes):
        if dtype not in _PLAIN_TYPES:
            plain.isetitem(j, _plain(plain.iloc[:, j]))
    return plain


def indexed_table(frame: pd.DataFrame, notes: list[str]) -> Parsed:
    """`frame` made plain, with an index that says more than position as id columns."""
    limits.check_shape(*frame.shape)
    index = frame.index
    if index.names == [None] and index.equals(pd.RangeIndex(len(frame))):
        return _with_orders(frame, notes)
    ids = index.set_names(range(index.nlevels)).to_frame(index=False)
    ids.columns = ["index" if name is None else name for name in index.names]
    # A level that was also kept as a column is there already.
    ids = ids.loc[:, [name is None or name not in frame.columns for name in index.names]]
    names = [_name(label) for label in frame.columns]
    # The user's own columns keep their names where those clash with the index's.
    ids.columns = unique_names([*names, *map(_name, ids.columns)])[len(names) :]
    body = frame.reset_index(drop=True).set_axis(names, axis=1)
    parsed = _with_orders(pd.concat([ids, body], axis=1), notes)
    parsed.roles = dict.fromkeys(parsed.frame.columns[: ids.shape[1]], "id")
    return parsed


def _with_orders(frame: pd.DataFrame, notes: list[str]) -> Parsed:
    """`frame` made plain, which turns a categorical into text, and the orders that this loses."""
    plain = plain_frame(frame, notes)
    orders = {
        name: tuple(map(_text, dtype.categories))
        for name, dtype in zip(plain.columns, frame.dtypes, strict=True)
        if getattr(dtype, "ordered", False) and len(dtype.categories) <= limits.MAX_CATEGORIES
    }
    return Parsed(plain, orders=orders)


def array_table(array: Any, notes: list[str]) -> Parsed:
    """An array's rows. A bare matrix of numbers is all features, as it is to an estimator."""
    frame = plain_frame(array_frame(array, notes), notes)
    return Parsed(
        frame, dict.fromkeys(frame.columns, "feature") if array.dtype.kind in "iuf" else {}
    )


def array_frame(array: Any, notes: list[str]) -> pd.DataFrame:
    """An array's rows as a frame, whose columns are unnamed unless the array has fields."""
    if array.ndim == 0:
        raise LampscopeError("This is not a table. Give a path, a DataFrame or an array of rows.")
    limits.check_shape(len(array), array.size // max(1, len(array)))
    if array.dtype.names:
        fields = {
            name: part for key in array.dtype.names for name, part in _spread(key, array[key])
        }
        return pd.DataFrame(fields)
    if array.ndim > 2:
        notes.append(f"Each row's block of shape {array.shape[1:]} was laid out flat.")
    rows = _flat_rows(array)
    return pd.DataFrame(rows, columns=[""] * rows.shape[1], copy=True)


def _spread(name: str, array: Any) -> Iterator[tuple[str, Any]]:
    """The named columns of an array that has one entry or one block for each row."""
    flat = _flat_rows(array)
    limits.check_shape(*flat.shape)
    limits.check_prefix(name)
    for k in range(flat.shape[1]):
        yield (name if array.ndim == 1 else f"{name}_{k + 1}"), flat[:, k]


def _flat_rows(array: Any) -> Any:
    """`array` with two axes, its bytes decoded and its numbers in this machine's byte order."""
    array = array.reshape(len(array), array.size // max(1, len(array)))
    if array.dtype.kind == "V":
        raise LampscopeError("The array holds nested records or raw bytes, not numbers or text.")
    if array.dtype.kind == "S":
        return np.char.decode(array, "utf-8", "replace")
    return array.astype(array.dtype.newbyteorder("="), copy=False)


def _name(label: Any) -> str:
    parts = label if isinstance(label, tuple) else (label,)
    return "_".join(text for part in parts if part is not None and (text := _text(part)))


def _text(cell: Any) -> str:
    if isinstance(cell, bytes):
        return cell.decode("utf-8", "backslashreplace")
    # A lone surrogate is valid in a Python string, but not in any file.
    return str(cell).encode("utf-8", "backslashreplace").decode()


def _plain(column: pd.Series) -> pd.Series:
    dtype = column.dtype
    if dtype == "str":
        return column
    if isinstance(dtype, pd.SparseDtype):
        return _plain(column.sparse.to_dense())
    if dtype.kind in "mM":
        return _plain_times(column)
    if dtype.kind in "iufb":
        if isinstance(dtype, np.dtype):
            column = column.astype(dtype.newbyteorder("="))
            if dtype.kind == "f" and dtype.itemsize not in (4, 8):
                return column.astype(np.float64)
            return column
        if not column.hasnans:
            return _plain(column.astype(dtype.numpy_dtype))
        if dtype.kind == "f":
            return column.astype(np.float64)
    if isinstance(dtype, pd.CategoricalDtype) and not column.hasnans:
        return _plain(column.astype(dtype.categories.dtype))
    return _from_objects(column.astype(object))


def _plain_times(column: pd.Series) -> pd.Series:
    if isinstance(column.dtype, pd.ArrowDtype):
        column = column.array.__arrow_array__().to_pandas(date_as_object=False)
    # Parquet has no unit of whole seconds.
    return column if column.dt.unit in ("us", "ns") else column.dt.as_unit("us")


def _from_objects(column: pd.Series) -> pd.Series:
    present = column.dropna()
    kind = pd.api.types.infer_dtype(present) if len(present) else "floating"
    complete = len(present) == len(column)
    try:
        if kind == "boolean" and complete:
            return column.astype(bool)
        if kind == "integer" and complete:
            return column.astype(np.int64)
        # Long whole numbers are codes, whose last digits a float would lose.
        if kind in _NUMBERS and (kind != "integer" or max(map(abs, present)) <= limits.MAX_EXACT):
            return present.astype(np.float64).reindex(column.index)
        if kind in _DATES:
            return _plain_times(pd.to_datetime(column))
        if kind.startswith("timedelta"):
            return _plain_times(pd.to_timedelta(column))
        if kind == "string":
            return column.astype("str")
    except (ValueError, OverflowError, TypeError):
        pass  # Whatever fits no type is kept as text.
    return present.map(_text).astype("str").reindex(column.index)
