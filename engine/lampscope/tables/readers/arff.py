"""Weka's ARFF, dense and sparse."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import pandas as pd

from lampscope.errors import LampscopeError, quoted
from lampscope.tables import limits
from lampscope.tables.cells.columns import text_columns, trimmed, typed_frame
from lampscope.tables.cells.grid import NO_ROWS
from lampscope.tables.options import Options, Parsed
from lampscope.wording import counted

_START = re.compile(rb"(?:\s++|%[^\r\n]*+)*+@(?:relation|attribute)\s", re.IGNORECASE)
_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s{{]+)\s*(.+)", re.IGNORECASE)
_TOKEN = re.compile(rf"{_QUOTED}|%.*|[,{{}}]|[^\s,{{}}%]+")
_NEEDS_TOKENS = re.compile(r"""['"%{]""")
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r"}
_NUMERIC = ("numeric", "real", "integer")
_KINDS = (*_NUMERIC, "string", "date")


@dataclass(frozen=True)
class _Attribute:
    name: str
    kind: str  #: one of `_KINDS`, or "nominal"
    default: str | None  #: the value that a sparse row leaves out


def read_arff(data: bytes, options: Options, notes: list[str]) -> Parsed | None:
    """The table in ARFF text, or None if the text is not of that format."""
    if not _START.match(data):
        return None
    stripped = (line.strip() for line in io.TextIOWrapper(io.BytesIO(data), "utf-8"))
    lines = ((at, line) for at, line in enumerate(stripped, start=1) if line and line[0] != "%")
    attributes = _read_attributes(lines)
    columns = text_columns(_rows(lines, attributes, len(data)), len(attributes))
    if len(columns[0]) == 0:
        raise LampscopeError(NO_ROWS)
    # A nominal value is a category, even when it is written as a number.
    declared = {j: c for j, c in enumerate(columns) if attributes[j].kind in ("nominal", "string")}
    names = [attribute.name for attribute in attributes]
    columns = [
        c.is_null().cast("double") if j in declared else trimmed(c) for j, c in enumerate(columns)
    ]
    parsed = Parsed(typed_frame(names, columns, replace(options, delimiter=","), notes, "."))
    for j, texts in declared.items():
        column = pd.Series(pd.array(texts, dtype="str"))
        parsed.frame.isetitem(j, column.mask(column.isin(options.missing_words)))
    nominal = [j for j in declared if attributes[j].kind == "nominal"]
    called = [j for j in nominal if names[j].lower() in ("class", "label", "target")]
    if label := called or [j for j in nominal if j == len(names) - 1]:
        few = [j for j in nominal if parsed.frame.iloc[:, j].nunique() <= limits.MAX_CATEGORIES]
        parsed.roles = {parsed.frame.columns[j]: "feature" for j in few}
        parsed.roles[parsed.frame.columns[label[-1]]] = "label"
    return parsed


def _unquote(token: str) -> str:
    if len(token) < 2 or token[0] not in "'\"" or token[-1] != token[0]:
        return token
    return re.sub(r"\\(.)", lambda escape: _ESCAPES.get(escape[1], escape[1]), token[1:-1])


def _read_attributes(lines: Iterator[tuple[int, str]]) -> list[_Attribute]:
    attributes: list[_Attribute] = []
    for at, line in lines:
        if line.lower().startswith("@data") and attributes:
            return attributes
        # Other lines are the relation's name, or the rest of a long list of nominal values.
        if not line.lower().startswith("@attribute"):
            continue
        found = _ATTRIBUTE.match(line)
        if found and found[2].startswith("{"):
            values = _TOKEN.findall(found[2][:1000])[1:2]
            attributes.append(_Attribute(_unquote(found[1]), "nominal", _unquote("".join(values))))
        elif found and (kind := re.split(r"\W", found[2].lower())[0]) in _KINDS:
            default = "0" if kind in _NUMERIC else None
            attributes.append(_Attribute(_unquote(found[1]), kind, default))
        else:
            raise LampscopeError(
                f"Line {at:,} declares an attribute that cannot be read: {quoted(line)}."
            )
        limits.check_shape(1, len(attributes))
    raise LampscopeError("The ARFF file lacks its @attribute lines or its @data line.")


def _rows(
    lines: Iterator[tuple[int, str]], attributes: list[_Attribute], size: int
) -> Iterator[list[str | None]]:
    defaults = [attribute.default for attribute in attributes]
    for count, (at, line) in enumerate(lines, start=1):
        if line[0] == "{":
            limits.check_sparse(count * len(defaults), size)
            yield _sparse_row(at, line, defaults)
            continue
        cells = [cell.strip() for cell in line.split(",")]
        if len(cells) != len(defaults) or _NEEDS_TOKENS.search(line):
            cells = _tokens(line)
            # A row's weight follows it in braces.
            cells = cells[:-3] if cells[-3:-2] == ["{"] else cells
        if len(cells) != len(defaults):
            raise LampscopeError(
                f"Line {at:,} has {counted(len(cells), 'value')} for {len(defaults):,} attributes."
            )
        yield [_value(cell) for cell in cells]


def _tokens(line: str) -> list[str]:
    return [token for token in _TOKEN.findall(line) if token != "," and token[0] != "%"]


def _value(token: str) -> str | None:
    return None if token in ("?", "") else _unquote(token)


def _sparse_row(at: int, line: str, defaults: list[str | None]) -> list[str | None]:
    row, tokens = list(defaults), _tokens(line)
    pairs = tokens[1 : tokens.index("}")] if "}" in tokens else ["unclosed"]
    places = [int(p) if re.fullmatch("[0-9]{1,9}", p) else len(row) for p in pairs[::2]]
    if len(pairs) % 2 or any(place >= len(row) for place in places):
        raise LampscopeError(f"Line {at:,} is not a valid sparse row: {quoted(line)}.")
    for place, token in zip(places, pairs[1::2], strict=True):
        row[place] = _value(token)
    return row
