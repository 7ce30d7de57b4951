"""The rows of delimited text as columns: by Arrow if tidy, and row by row if not."""

import io
import re
from collections.abc import Iterator
from itertools import chain
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from lampscope.errors import LampscopeError, quoted
from lampscope.tables import limits
from lampscope.tables.cells.columns import TEXT, text_columns
from lampscope.tables.cells.header import span
from lampscope.tables.cells.numbers import some
from lampscope.tables.options import WHITESPACE, Options
from lampscope.tables.readers.dialect import SINGLE, split_rows
from lampscope.wording import counted

# A fraction that no one would read as a number with a thousands mark.
SURE_FRACTION = re.compile(r"-?(0\.\d+|\d+\.(\d\d?|\d{4,}))(e[-+]?\d+)?")
_PLAIN = re.compile(r"(-?\d+\.?\d*(e[-+]?\d+)?)?", re.ASCII)
_END = "\ufffe"  # Not a character, so it can mark the end of the text.


def read_columns(
    data: bytes, offset: int, width: int, options: Options, notes: list[str], head: list[list[str]]
) -> list[Any]:
    """The rows from `offset` on, as `width` Arrow columns. `head` holds some of the first."""
    delimiter = options.delimiter or SINGLE
    has_quotes = data.find(b'"', offset) >= 0
    if not has_quotes and len(data) > limits.MAX_ROWS:
        limits.check_shape(data.count(b"\n", offset) - 1000, width)
    if _suits_arrow(data, offset, delimiter, has_quotes):
        floats = [] if options.decimal == "," or options.missing_words else _floats(head, width)
        for types in [floats, []] if floats else [[]]:
            try:
                return _read_by_arrow(data, offset, width, delimiter, has_quotes, types)
            except (pa.ArrowInvalid, pa.ArrowCapacityError):
                continue  # A later cell is no plain number, or a row has another length.
    return text_columns(_even_rows(data, offset, width, delimiter, notes), width)


def swallows_rows(column: Any, delimiter: str, width: int) -> bool:
    """Whether a cell holds line breaks and the delimiters of two rows or more."""
    if column.type != TEXT or width < 2 or not some(pc.match_substring(column, "\n")):
        return False
    broken = column.filter(pc.match_substring(column, "\n"))
    return some(pc.greater_equal(pc.count_substring(broken, delimiter), 2 * (width - 1)))


def _floats(head: list[list[str]], width: int) -> list[int]:
    """The columns that begin with plain fractions, which Arrow can convert as it splits."""
    columns = zip(*(row for row in head[:30] if len(row) == width), strict=True)
    return [
        j
        for j, cells in enumerate(columns)
        if any(map(SURE_FRACTION.fullmatch, cells)) and all(map(_PLAIN.fullmatch, cells))
    ]


def _suits_arrow(data: bytes, offset: int, delimiter: str, has_quotes: bool) -> bool:
    if delimiter == WHITESPACE:
        uneven = (b"  ", b"\t", b"'", b"\n ", b"\r ", b" \n", b" \r")
        return not has_quotes and all(data.find(mark, offset) < 0 for mark in uneven)
    if delimiter == SINGLE:
        return False
    if not has_quotes:
        return True
    # Arrow reads a quote after a space as a plain character, and one left open without a word.
    spaced = data.find(b" ", offset) >= 0 and data.find(delimiter.encode() + b' "', offset) >= 0
    return not spaced and data.count(b'"', offset) % 2 == 0


def _read_by_arrow(
    data: bytes, offset: int, width: int, delimiter: str, has_quotes: bool, floats: list[int]
) -> list[Any]:
    names = [str(j) for j in range(width)]
    types = dict.fromkeys(names, TEXT) | {names[j]: pa.float64() for j in floats}
    table = csv.read_csv(
        pa.BufferReader(pa.py_buffer(data)[offset:]),
        # A block should hold many rows, since each one costs something for every column.
        csv.ReadOptions(column_names=names, block_size=max(1 << 22, width << 13)),
        csv.ParseOptions(delimiter=delimiter, newlines_in_values=has_quotes),
        csv.ConvertOptions(column_types=types, null_values=[""], check_utf8=False),
    )
    limits.check_shape(*table.shape)
    return table.columns


def _even_rows(
    data: bytes, offset: int, width: int, delimiter: str, notes: list[str]
) -> Iterator[list[str]]:
    """The rows of an untidy file, each brought to `width` cells."""
    stream = io.BytesIO(data)
    stream.seek(offset)
    lines = chain(io.TextIOWrapper(stream, "utf-8", "replace", newline=""), [_END])
    line = before = len(data[:offset].splitlines())
    short: list[int] = []
    comments = 0
    for count, (end, row) in enumerate(split_rows(lines, delimiter), start=1):
        at, line = line + 1, before + end
        if row and row[-1].endswith(_END) and row != [_END]:
            raise LampscopeError(f"The quotation mark opened on line {at:,} is never closed.")
        if row == [_END] or (len(row) < 2 and not "".join(row).strip()):
            continue
        if len(row) == width and row[0][:2] != "# " and row[0] not in ("#", "```"):
            yield row
        elif row[0].startswith(("#", "```")) and (len(row) != width or delimiter in " \0"):
            comments += 1
        elif span([cell.strip() for cell in row]) > width or delimiter == WHITESPACE:
            raise LampscopeError(
                f"Line {at:,} has {counted(len(row), 'cell')} where {width:,} are expected: "
                f"{quoted(delimiter.join(row[:30]))}. Mend it, or set the option delimiter."
            )
        else:
            if len(row) < width and span(row):
                short.append(at)
            limits.check_sparse(count * width, len(data))
            yield (row + [""] * width)[:width]
    if comments:
        notes.append(f"Left out {counted(comments, 'comment line')}.")
    if short:
        notes.append(
            f"{counted(len(short), 'row')} ended early, the first on line {short[0]:,}; "
            "the cells that are lacking count as missing."
        )
