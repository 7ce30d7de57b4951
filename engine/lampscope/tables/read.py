"""`read_table`: any file, DataFrame or array to a typed table with roles."""

import math
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from lampscope.errors import LampscopeError, one_line
from lampscope.tables import limits
from lampscope.tables.cautions import cautions
from lampscope.tables.cells.grid import NO_ROWS
from lampscope.tables.frames import array_table, indexed_table
from lampscope.tables.options import Options, Parsed, bad_option
from lampscope.tables.readers import formats, projector
from lampscope.tables.recipe import mask_codes
from lampscope.tables.roles import as_list, assign_roles
from lampscope.tables.table import Table
from lampscope.wording import counted, listed, reason

Column = str | int
Columns = Column | Iterable[Column]
# Leading zeros and many digits mark a code, which stays text.
_PLAIN_NUMBER = r"-?(0|[1-9][0-9]{0,14})(\.[0-9]+)?([eE][-+]?[0-9]+)?"


def read_table(
    source: Any,
    *,
    label: Column | Literal[False] | None = None,
    value: Column | Literal[False] | None = None,
    ids: Columns | None = None,
    ignore: Columns | None = None,
    features: Columns | None = None,
    sheet: str | int | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    thousands: str | None = None,
    encoding: str | None = None,
    header: bool | int | None = None,
    missing: float | str | Iterable[float | str] | None = None,
    metadata: str | os.PathLike[str] | Literal[False] | None = None,
) -> Table:
    """Read a table. What is left at None is guessed, and the table's `notes` say how.

    Parameters
    ----------
    source : path, DataFrame, array, dict of columns or list of rows
        The table. A file's format is told from its content.
    label, value : str, int or False, optional
        The column of classes, and that of an objective or target, by name or by position from 0.
        False says that there is none.
    ids, ignore, features : str, int or a list of them, optional
        The columns that name rows, those to keep but not use, and those to project.
    sheet : str or int, optional
        A workbook's sheet, or an npz file's array.
    delimiter : str, optional
        The character between cells, or "tab" or "space".
    decimal, thousands : str, optional
        The decimal mark and the thousands mark.
    encoding : str, optional
        The text's encoding, such as "cp1252".
    header : bool or int, optional
        Whether there is a header, or its line counted from 1.
    missing : float, str or a list of them, optional
        Further numbers or texts that stand for a missing value.
    metadata : path or False, optional
        TensorBoard's metadata file, or False to leave out one that stands beside the vectors.

    Returns
    -------
    Table
        The typed columns and their roles.

    Examples
    --------
    >>> with open("plants.csv", "w") as file:
    ...     print("height;width;species", "1,5;2;fern", "-999;3;moss", sep="\\n", file=file)
    >>> table = ls.read_table("plants.csv", label="species", missing=-999)
    >>> table.features, table.frame["height"].tolist()
    (['height', 'width'], [1.5, nan])
    """
    codes, words = _missing_codes(missing)
    options = Options(sheet, delimiter, decimal, thousands, encoding, header, words)
    given = {"sheet": sheet, "delimiter": delimiter, "header": header}
    given |= {"decimal": decimal, "thousands": thousands, "encoding": encoding}
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    notes: list[str] = []
    with _naming(path):
        parsed = formats.read_file(path, options, notes) if path else _in_memory(source, notes)
        limits.check_shape(*parsed.frame.shape)
        if parsed.frame.empty:
            raise LampscopeError(NO_ROWS)
        parsed = _add_metadata(parsed, path, metadata, options, notes)
        if idle := [key for key in given if given[key] is not None and key not in parsed.heeded]:
            notes.append(f"Ignored options that do not apply to this format: {listed(idle)}.")
        parsed.frame = _mask(parsed.frame, codes, words, notes)
        roles = assign_roles(
            parsed,
            {"label": label, "value": value, "id": ids, "ignored": ignore, "feature": features},
            notes,
        )
        name, orders = path.name if path else "table", tuple(parsed.orders.items())
        table = Table(parsed.frame, roles, notes, name, _orders=orders)
        if not table.features:
            if not (path and projector.is_metadata(path)):
                raise LampscopeError(_why_no_features(table))
            notes.append("This is metadata alone. Open the vectors that it goes with.")
        notes += cautions(table)
        return table


def sheet_names(path: str | os.PathLike[str]) -> list[str]:
    """A workbook's sheets that hold data, or an npz file's arrays; none for other formats."""
    with _naming(Path(path)):
        return formats.part_names(Path(path))


@contextmanager
def _naming(path: Path | None) -> Iterator[None]:
    """Begin each message with the file's base name."""
    prefix = f"{one_line(path.name or str(path))}: " if path else ""
    try:
        yield
    except LampscopeError as error:
        raise LampscopeError(f"{prefix}{error}") from None
    except MemoryError:
        raise LampscopeError(f"{prefix}There is not enough memory for this table.") from None
    except OSError as error:
        raise LampscopeError(f"{prefix}Cannot read the file: {error.strerror}.") from None


def _missing_codes(missing: Any) -> tuple[list[float], tuple[str, ...]]:
    """The option missing as numbers and as words. A command line gives -200 as text."""
    codes, words = [], []
    for code in as_list(missing):
        try:
            number = float(str(code))
        except ValueError:
            number = math.nan
        if math.isnan(number):
            words.append(one_line(str(code).strip()))
        else:
            codes.append(number)
    return codes, tuple(words)


def _in_memory(source: Any, notes: list[str]) -> Parsed:
    if isinstance(source, pd.Series):
        source = source.to_frame()
    try:
        if hasattr(source, "to_pandas"):  # Arrow, Polars and others.
            source = source.to_pandas()
        elif isinstance(source, dict) or _is_records(source):
            source = pd.DataFrame(source)
        elif hasattr(source, "toarray"):  # A sparse matrix.
            limits.check_shape(*source.shape)
            source = source.toarray()
        if not isinstance(source, pd.DataFrame):
            rows = np.asanyarray(source, dtype=object if isinstance(source, list) else None)
            if rows.ndim == 1 and rows.size and isinstance(rows[0], list | tuple):
                raise LampscopeError("The rows differ in length.")
            return array_table(rows, notes)
    except LampscopeError:
        raise
    except (ValueError, TypeError) as error:
        raise LampscopeError(f"This cannot be read as a table: {reason(error)}.") from None
    return indexed_table(source, notes)


def _is_records(source: Any) -> bool:
    return isinstance(source, list) and all(isinstance(row, dict) for row in source)


def _add_metadata(
    parsed: Parsed, path: Path | None, metadata: Any, options: Options, notes: list[str]
) -> Parsed:
    if metadata and not isinstance(metadata, str | os.PathLike):
        raise bad_option("metadata", "a path or false", metadata)
    if metadata:
        return projector.with_metadata(parsed, Path(metadata), options, notes)
    if metadata is None and path and parsed.headless and (found := projector.beside(path)):
        try:
            return projector.with_metadata(parsed, found, options, notes)
        except LampscopeError as error:
            notes.append(str(error))
    return parsed


def _mask(
    frame: pd.DataFrame, codes: list[float], words: tuple[str, ...], notes: list[str]
) -> pd.DataFrame:
    """`frame` without the declared codes. Text formats have lost the words before typing."""
    if not codes and not words:
        return frame
    masked, freed = frame.copy(deep=False), []
    texts = [*words, *(repr(code).removesuffix(".0") for code in codes)]
    for name, column in frame.items():
        if column.dtype.kind == "O" and (found := column.isin(texts)).any():
            masked[name] = rest = column.mask(found)
            if column.isin(words).any() and _are_plain_numbers(rest.dropna()):
                masked[name] = rest.astype(np.float64)
                freed.append(name)
    masked = mask_codes(masked, codes)
    count = int(frame.count().sum() - masked.count().sum())
    if codes or count:
        notes.append(f"Read {counted(count, 'cell')} holding {listed(texts)} as missing.")
    if freed:
        notes.append(f"Read the other texts as numbers in {listed(freed)}.")
    return masked


def _are_plain_numbers(texts: pd.Series) -> bool:
    return not texts.empty and bool(texts.str.fullmatch(_PLAIN_NUMBER).all())


def _why_no_features(table: Table) -> str:
    if any(column.dtype.kind in "iuf" and column.count() for _, column in table.frame.items()):
        return "No column of numbers is left to be a feature. Name some in the option features."
    usual = "Check the options delimiter and decimal, or name categories in the option features."
    hint = next((note for note in table.notes if " as text" in note), usual)
    return f"No column holds numbers; the columns are {listed(table.frame.columns, 4)}. {hint}"
