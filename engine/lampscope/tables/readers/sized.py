"""Two formats that state their size first: `rows,columns` text and the DY files of PEx."""

import re
from dataclasses import replace
from itertools import islice

from lampscope.errors import LampscopeError
from lampscope.tables import limits
from lampscope.tables.cells.columns import trimmed, typed_frame
from lampscope.tables.cells.grid import NO_ROWS
from lampscope.tables.options import Options, Parsed
from lampscope.tables.readers.body import read_columns
from lampscope.tables.readers.dialect import LINE
from lampscope.wording import counted

_BREAK = rb"[ \t;]*+(?:\r\n?|\n)"
_SIZE_LINE = re.compile(rb"\s*+(\d{1,12}) *, *(\d{1,12})[ \t]*+[\r\n]\s*+([^\r\n]*+)")
_DY_HEAD = re.compile(rb"\s*+D([YN])%b\s*+(\d{1,12})%b\s*+(\d{1,12})%b" % ((_BREAK,) * 3))


def read_sized(data: bytes, options: Options, notes: list[str]) -> Parsed | None:
    """The matrix under a line `rows,columns`, or None if the text is not of that format."""
    head = _SIZE_LINE.match(data)
    if head is None or options.header is not None or options.delimiter not in (None, ","):
        return None
    rows, width, offset = int(head[1]), int(head[2]), head.start(3)
    if head[3].rstrip(b", \t").count(b",") + 1 != width or not head[3]:
        return None
    # With two columns, only the count of rows tells this line from a row of data.
    if width == 2 and sum(not m[0].isspace() for m in LINE.finditer(data, offset)) != rows:
        return None
    parsed = _read_rows(data, offset, rows, [""] * width, replace(options, delimiter=","), notes)
    notes.append(f"Took the first line as the size, {rows:,} by {width:,}, and not as data.")
    return parsed


def read_pex(data: bytes, options: Options, notes: list[str]) -> Parsed | None:
    """A dense PEx file, or None. Each row is an id, the features and, after DY, a class."""
    head = _DY_HEAD.match(data)
    if head is None:
        return None
    rows, width, has_class = int(head[2]), int(head[3]), head[1] == b"Y"
    limits.check_shape(rows, width)
    line = next(islice(LINE.finditer(data, head.end()), 1), None)
    if line is None:
        raise LampscopeError(NO_ROWS)
    names = [name.strip() for name in line[0].decode().strip().removesuffix(";").split(";")]
    offset, label = line.end(), ["label"] if has_class else []
    if len(names) != width:
        # The line of names may be empty, or left out altogether.
        if names != [""] and len(names) != 1 + width + len(label):
            raise LampscopeError(f"The file announces {width:,} columns but names {len(names):,}.")
        names, offset = [""] * width, line.end() if names == [""] else line.start()
    names = ["id", *names, *label]
    parsed = _read_rows(data, offset, rows, names, replace(options, delimiter=";"), notes)
    columns = parsed.frame.columns
    parsed.roles = {n: "feature" for n in columns[1:] if parsed.frame[n].dtype.kind in "iuf"}
    parsed.roles[columns[0]] = "id"
    if has_class:
        parsed.roles[columns[-1]] = "label"
    return parsed


def _read_rows(
    data: bytes, offset: int, rows: int, names: list[str], options: Options, notes: list[str]
) -> Parsed:
    limits.check_shape(rows, len(names))
    head = [
        m[0].decode().strip().split(options.delimiter)
        for m in islice(LINE.finditer(data, offset), 30)
    ]
    columns = [trimmed(c) for c in read_columns(data, offset, len(names), options, notes, head)]
    if len(columns[0]) != rows:
        raise LampscopeError(
            f"The file announces {counted(rows, 'row')} but holds {len(columns[0]):,}."
        )
    return Parsed(typed_frame(names, columns, options, notes, "."))
