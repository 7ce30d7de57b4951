"""A grid of cells to a table: names, and the rows and columns that hold no data."""

import re
from functools import reduce
from typing import Any

import numpy as np
import pyarrow.compute as pc

from lampscope.errors import LampscopeError, quoted
from lampscope.tables.cells.columns import TEXT, as_text, trimmed, typed_frame, usual_form
from lampscope.tables.cells.header import Start, is_blank, is_figure, span
from lampscope.tables.cells.numbers import head_and_whole, matches, some
from lampscope.tables.formula_guard import unguard
from lampscope.tables.options import Options, Parsed
from lampscope.wording import counted, listed

NO_ROWS = "There are no data rows."
_TOTAL = re.compile(
    r"((?i:(grand )?totals?|summe|gesamt|totaal|totale|итого)|Sum|Average|合计|合計):?"
)
_FOOTNOTE = re.compile(r"[#*©(`].*|(generated|exported|end of)\b.*|.*: .*")


def header_names(rows: list[list[str]], start: Start, told: bool, notes: list[str]) -> list[str]:
    """The header's cells, or none, with a note of the rows around it that are left out."""
    top = start.data if start.header is None else start.header
    for where, part in (
        ("above the table", rows[:top]),
        ("under the header", rows[top + 1 : start.data]),
    ):
        if skipped := [" ".join(filter(None, row[:20])) for row in part if span(row)]:
            notes.append(f"Left out {counted(len(skipped), 'row')} {where}: {listed(skipped, 2)}.")
    if start.header is None:
        if not told:
            notes.append("Found no header, so the columns are named by position.")
        return []
    names = ["" if is_blank(cell) else usual_form(cell) for cell in rows[top]]
    if not told and sum(map(is_figure, names[:20])) >= len(names[:20]) / 2:
        notes.append(
            "Took the first row as the header; if it is data, set the option header to false."
        )
    return names


def grid_table(
    names: list[str], columns: list[Any], options: Options, notes: list[str], usual: str | None
) -> Parsed:
    """The table in Arrow `columns`, which are used up. `names` is empty if there is no header."""
    headless = not names
    names = names + [""] * (len(columns) - len(names))
    for j, column in enumerate(columns):
        columns[j] = trimmed(column)
    if not columns or len(columns[0]) == 0:
        raise LampscopeError(NO_ROWS)
    used = [j for j, column in enumerate(columns) if names[j] or not _is_empty(column)]
    if len(used) < len(columns):
        notes.append(f"Left out {counted(len(columns) - len(used), 'empty column')} with no name.")
    names, columns[:] = [names[j] for j in used], [columns[j] for j in used]
    if not columns or not (keep := _data_rows(names, columns, notes)).any():
        raise LampscopeError(NO_ROWS)
    if not keep.all():
        for j, column in enumerate(columns):
            columns[j] = column.filter(keep)
    if options.delimited:
        names = unguard(pc.cast(names, TEXT)).to_pylist()
    frame = typed_frame(names, columns, options, notes, usual)
    parsed = Parsed(frame, headless=headless, heeded=frozenset({"header", "decimal", "thousands"}))
    if headless or all(names):
        return parsed
    blank = [new for old, new in zip(names, frame.columns, strict=True) if not old]
    notes.append(f"Columns with no name are called by position: {listed(blank)}.")
    # R and pandas write row names under a blank name.
    row_names = frame.iloc[:, 0]
    if not names[0] and row_names.dtype.kind != "f" and row_names.is_unique:
        parsed.roles[frame.columns[0]] = "id"
    return parsed


def _is_empty(column: Any) -> bool:
    if column.type != TEXT:
        return column.null_count == len(column)
    return not any(some(matches(part, "[^,;]")) for part in head_and_whole(column, 10))


def _data_rows(names: list[str], columns: list[Any], notes: list[str]) -> Any:
    """Which rows are neither empty, nor the header again, nor totals and remarks at the end."""
    keep = np.ones(len(columns[0]), dtype=np.bool_)
    if all(column.null_count for column in columns):
        keep = np.array(reduce(pc.or_, (column.is_valid() for column in columns)))
        if not keep.all():
            notes.append(f"Left out {counted(int((~keep).sum()), 'empty row')}.")
    named = [(name, column) for name, column in zip(names, columns, strict=True) if name]
    if len(named) > 1 and all(c.type == TEXT and some(pc.equal(c, n)) for n, c in named):
        same = reduce(pc.and_, (pc.equal(column, name) for name, column in named))
        if (again := np.array(same.fill_null(False))).any():
            notes.append(f"Left out {counted(int(again.sum()), 'repeat')} of the header.")
            keep &= ~again
    last = [int(i) for i in np.flatnonzero(keep)[:0:-1][:10]]
    footers = [_footer(columns, i) for i in last]
    for at, i in enumerate(last):
        cells = _cells(columns, i)
        # Under a row of totals, a row with one cell of many is a remark, whatever it says.
        is_under_totals = any(_TOTAL.fullmatch(text or "") for text in footers[at + 1 :])
        is_lone = len(cells) == 1 < len(columns) and not is_figure(cells[0][1])
        if footers[at] is None and not (is_under_totals and is_lone):
            break
        notes.append(f"Left out the row {quoted(cells[0][1])} below the data.")
        keep[i] = False
    return keep


def _cells(columns: list[Any], i: int) -> list[tuple[int, str]]:
    return [(j, text) for j, column in enumerate(columns) if (text := as_text(column[i].as_py()))]


def _footer(columns: list[Any], i: int) -> str | None:
    """The text of row `i` if it is a row of totals or a remark."""
    if not (cells := _cells(columns, i)):
        return None
    j, text = cells[0]
    others = [cell for cell in map(as_text, columns[j][max(0, i - 1000) : i].to_pylist()) if cell]
    if is_figure(text) or text in others:
        return None
    if _TOTAL.fullmatch(text) and all(is_figure(cell) for _, cell in cells[1:]):
        return text
    if len(cells) > 1 or j > 0 or len(columns) == 1:
        return None
    among_figures = " " in text and bool(others) and all(map(is_figure, others[:10]))
    return text if among_figures or _FOOTNOTE.match(text.lower()[:200]) else None
