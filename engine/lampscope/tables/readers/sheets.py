"""Workbooks: xlsx, xlsb, xls and ods."""

import json
import subprocess
import sys
import tempfile
from contextlib import suppress
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from typing import Any

from lampscope.errors import LampscopeError, quoted
from lampscope.tables import limits
from lampscope.tables.cells.columns import as_text, mixed_column
from lampscope.tables.cells.grid import NO_ROWS, grid_table, header_names
from lampscope.tables.cells.header import HEAD_ROWS, find_start
from lampscope.tables.options import Options, Parsed
from lampscope.tables.readers.source import unpacked_size
from lampscope.wording import listed, reason

_STRAY = "It is damaged, or has a stray cell far from its table. Save the table alone, or as CSV."


def workbook_sheets(data: bytes) -> list[str]:
    """The names of the sheets that hold anything."""
    return _decode(data, False)[0]["sheets"]


def read_workbook(data: bytes, options: Options, notes: list[str]) -> Parsed:
    """The table on the chosen sheet, or on the first visible one that has rows of numbers."""
    summary, *rows = _decode(data, None if options.sheet is None else str(options.sheet))
    names = summary["sheets"]
    if not names:
        raise LampscopeError("Every sheet is empty.")
    if "name" not in summary:
        raise LampscopeError(
            f"There is no sheet {quoted(options.sheet)} with data. "
            f"Set the option sheet to one of {listed(names, 12)}."
        )
    limits.check_shape(*summary["shape"])
    if not rows:
        raise LampscopeError(f"The sheet is almost all empty cells. {_STRAY}")
    if options.sheet is None and len(names) > 1:
        others = listed(name for name in names if name != summary["name"])
        notes.append(
            f"Read the sheet {quoted(summary['name'])}; the option sheet chooses {others}."
        )
    if options.header_line:
        rows[:0] = [[]] * summary["top"]
    return rows_table(rows, replace(options, delimiter=None), notes, unpacked_size(data))


def rows_table(rows: list[list[Any]], options: Options, notes: list[str], size: int) -> Parsed:
    """The table in rows of Python values, which came from `size` bytes and are used up."""
    width = max(map(len, rows))
    limits.check_shape(len(rows), width)
    limits.check_sparse(len(rows) * width, size)
    if line := options.header_line:
        del rows[: line - 1]
    head = [[as_text(cell) for cell in row] for row in rows[:HEAD_ROWS]]
    if not head:
        raise LampscopeError(NO_ROWS)
    start = find_start(head, options)
    names = header_names(head, start, options.header is not None, notes)
    del rows[: start.data]
    columns = [mixed_column(cells) for cells in zip_longest(*rows)]
    columns += [mixed_column([None] * len(rows))] * (len(names) - len(columns))
    rows.clear()
    return grid_table(names, columns, options, notes, None)


def _decode(data: bytes, wanted: str | bool | None) -> list[Any]:
    """The summary and the rows that `sheet_process` prints."""
    size = unpacked_size(data)
    most_cells = min(limits.MAX_CELLS, limits.most_cells(size))
    script = str(Path(__file__).with_name("sheet_process.py"))
    # -P keeps the script's folder, whose modules have common names, off the import path.
    command = [sys.executable, "-P", script, str(most_cells), json.dumps(wanted)]
    with (
        tempfile.TemporaryFile() as book,
        tempfile.TemporaryFile() as out,
        tempfile.TemporaryFile() as errors,
    ):
        book.write(data)
        book.seek(0)
        with subprocess.Popen(command, stdin=book, stdout=out, stderr=errors) as process:
            try:
                _watch(process, out, size)
            finally:
                process.kill()
        if process.returncode != 0:
            errors.seek(0)
            said = errors.read(10_000).decode(errors="replace").strip().splitlines()
            if process.returncode != 1 or len(said) != 1 or "limit" in said[0]:
                raise LampscopeError(f"The workbook cannot be decoded. {_STRAY}")
            raise LampscopeError(
                f"The workbook is damaged or locked ({reason(Exception(said[0]))})."
            )
        out.seek(0)
        return [json.loads(line) for line in out]


def _watch(process: "subprocess.Popen[bytes]", out: Any, size: int) -> None:
    """Wait for the decoder, unless it takes far more than a sound workbook of `size` bytes."""
    import psutil

    while True:
        with suppress(subprocess.TimeoutExpired):
            process.wait(0.03)
            return
        limits.check_bytes(out.tell())
        with suppress(psutil.Error):
            # On Windows, a virtual environment's Python starts the real one as its child.
            first = psutil.Process(process.pid)
            for each in (first, *(first.children() if sys.platform == "win32" else ())):
                memory, seconds = each.memory_info().rss, sum(each.cpu_times()[:2])
                if memory > 5e8 + 50 * size or seconds > 10 + size / 1e6:
                    raise LampscopeError(f"The workbook takes too much memory or time. {_STRAY}")
