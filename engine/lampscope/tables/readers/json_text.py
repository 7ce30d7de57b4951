"""JSON and JSON Lines."""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import Any

from lampscope.errors import LampscopeError, quoted
from lampscope.tables import limits
from lampscope.tables.cells.columns import as_text, mixed_column, typed_frame
from lampscope.tables.cells.grid import NO_ROWS
from lampscope.tables.options import Options, Parsed
from lampscope.tables.readers.sheets import rows_table
from lampscope.wording import counted, listed

_GAP = r"(?:[\s,\x1e]++|(?://|```)[^\r\n]*+)*+"  # Between values: comments and code fences too.
# A CSV header may begin with a bracket too, as in "[mm],[kg]".
_START = re.compile(
    _GAP.replace(",", "").encode()
    + rb"""(\{\s*+["}]|\[\s*+([\[{"\]]|-?[0-9.]+\s*+[,e]|null|NaN))"""
)
_BETWEEN = re.compile(_GAP)
_NO_TABLE = "The JSON holds no table: no list of rows, and no object of columns."


def read_json(data: bytes, options: Options, notes: list[str]) -> Parsed | None:
    """The table in JSON text, or None if the text is not of that format."""
    if not _START.match(data):
        return None
    options = replace(options, delimiter=None)
    values = _values(data.decode())
    try:
        head = list(islice(values, 2))
        if len(head) == 1:
            return _document(head[0], options, notes, len(data))
        return _rows(chain(head, values), options, notes, len(data))
    except RecursionError:
        raise LampscopeError("The JSON is nested too deeply to be a table.") from None


def _values(text: str) -> Iterator[Any]:
    """The one value of a JSON document, or each value of JSON Lines."""
    decoder, at = json.JSONDecoder(strict=False), 0
    while (gap := _BETWEEN.match(text, at)) and gap.end() < len(text):
        try:
            value, at = decoder.raw_decode(text, gap.end())
        except json.JSONDecodeError as error:
            raise LampscopeError(
                f"The JSON is not valid at line {error.lineno:,}, column {error.colno:,}: "
                f"{error.msg.removesuffix(' at').removesuffix(' starting')}."
            ) from None
        except ValueError:
            raise LampscopeError("The JSON holds a number with thousands of digits.") from None
        yield value


def _document(value: Any, options: Options, notes: list[str], size: int) -> Parsed:
    """One of pandas' layouts, or a list of rows somewhere inside an object."""
    if isinstance(value, list):
        return _rows(iter(value), options, notes, size)
    parts = list(value.values())
    names, rows = value.get("columns"), value.get("data", value.get("rows"))
    if isinstance(names, list) and _is_list_of(rows, list):
        if any(len(row) != len(names) for row in rows):
            raise LampscopeError(
                f"Not every row has a value for each of the {len(names):,} columns."
            )
        columns = [(_name(name), [row[j] for row in rows]) for j, name in enumerate(names)]
        return _table(columns, value.get("index"), options, notes)
    is_even = _is_list_of(parts, list) and len({len(part) for part in parts}) == 1
    if is_even and not any(_is_list_of(part, dict) for part in parts):
        records = (dict(zip(value, row, strict=True)) for row in zip(*parts, strict=True))
        return _rows(records, options, notes, size)
    tables = {key: part for key, part in value.items() if _is_list_of(part, (dict, list))}
    if tables:
        key = max(tables, key=lambda key: len(tables[key]))
        if len(value) > 1:
            others = listed(other for other in value if other != key)
            notes.append(f"Read the rows under {quoted(key)}, and left out {others}.")
        return _rows(iter(tables[key]), options, notes, size)
    if len(parts) == 1 and isinstance(parts[0], dict) and not _is_positions(parts[0]):
        return _document(parts[0], options, notes, size)
    if not _is_list_of(parts, dict):
        raise LampscopeError(_NO_TABLE)
    # An object of objects holds rows by key, or columns by name. A table is most often tall.
    if _is_positions(value) or (not _is_positions(parts[0]) and len(parts) >= len(parts[0])):
        return _table(_gather(parts, size), list(value), options, notes)
    keys = list(dict.fromkeys(key for part in parts for key in part))
    limits.check_sparse(len(keys) * len(parts), size)
    columns = [(name, [part.get(key) for key in keys]) for name, part in value.items()]
    return _table(columns, keys, options, notes)


def _is_list_of(value: Any, kinds: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(v, kinds) for v in value)


def _is_positions(keys: Iterable[Any]) -> bool:
    return all(str(key) == str(position) for position, key in enumerate(keys))


def _name(name: Any) -> str:
    return as_text(
        name.get("name", "") if isinstance(name, dict) and "text" not in name else _cell(name)
    )


def _cell(value: Any) -> Any:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value


def _rows(rows: Iterator[Any], options: Options, notes: list[str], size: int) -> Parsed:
    head = list(islice(rows, 1))
    if head and not isinstance(head[0], dict):
        lists = (row if isinstance(row, list) else [row] for row in chain(head, rows))
        return rows_table([[_cell(cell) for cell in row] for row in lists], options, notes, size)
    return _table(_gather(chain(head, rows), size), None, options, notes)


def _gather(records: Iterable[Any], size: int) -> list[tuple[str, list[Any]]]:
    """Records as columns, in which a key that a record lacks gives a missing value."""
    columns: dict[str, list[Any]] = {}
    for count, record in enumerate(records):
        if not isinstance(record, dict):
            raise LampscopeError(f"Row {count + 1:,} is not an object like the rows before it.")
        flat: dict[str, Any] = {}
        _flatten(record, "", flat)
        if flat.keys() != columns.keys() or count % 10_000 == 0:
            width = len(flat.keys() | columns.keys())
            limits.check_shape(count, width)
            limits.check_sparse(count * width, size)
            columns |= {key: [None] * count for key in flat if key not in columns}
        for key, column in columns.items():
            column.append(flat.get(key))
    return list(columns.items())


def _flatten(record: dict[str, Any], prefix: str, into: dict[str, Any]) -> None:
    """Nested keys become "a.b", and a list of numbers "a_1", "a_2" and so on."""
    limits.check_prefix(prefix)
    for key, value in record.items():
        name = prefix + key
        while name in into:
            name += "'"
        if type(value) is dict:
            _flatten(value, f"{name}.", into)
        elif type(value) is not list:
            into[name] = value
        elif all(type(each) in (int, float) or each is None for each in value):
            _flatten({f"_{k}": each for k, each in enumerate(value, start=1)}, name, into)
        else:
            into[name] = _cell(value)


def _table(
    columns: list[tuple[str, list[Any]]], index: Any, options: Options, notes: list[str]
) -> Parsed:
    if not columns or not columns[0][1]:
        raise LampscopeError(NO_ROWS)
    count = len(columns[0][1])
    keyed = isinstance(index, list) and not _is_positions(index)
    if keyed and len(index) != count:
        raise LampscopeError(f"The index names {counted(len(index), 'row')} of {count:,}.")
    columns = [("index", index), *columns] if keyed else columns
    limits.check_shape(count, len(columns))
    arrays = []
    for _, cells in columns:
        nested = not {list, dict}.isdisjoint(map(type, cells))
        arrays.append(mixed_column([_cell(cell) for cell in cells] if nested else cells))
    frame = typed_frame([as_text(name) for name, _ in columns], arrays, options, notes, ".")
    return Parsed(frame, {frame.columns[0]: "id"} if keyed else {})
