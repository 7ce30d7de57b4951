"""Lines to rows of cells, and the guess of the delimiter."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import islice

from lampscope.tables import limits
from lampscope.tables.cells.header import HEAD_ROWS, commonest, is_figure
from lampscope.tables.options import WHITESPACE

SINGLE = "\0"  #: the delimiter of one column; decoding has removed this character
LINE = re.compile(rb"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_WORD = re.compile(r""""((?:[^"]|"")*+)"(?!\S)|'([^'\s][^']*+)'(?!\S)|(\S+)""")
_HEAD_BYTES = 1 << 20


def head_lines(data: bytes, offset: int) -> list[bytes]:
    """The first lines from `offset`: up to `HEAD_ROWS` that hold something, fewer if long."""
    lines: list[bytes] = []
    used = 0
    for line in LINE.finditer(data, offset, offset + 16 * _HEAD_BYTES):
        lines.append(line[0])
        if not line[0].isspace():
            used += 1
        too_long = used >= 12 and line.end() - offset > _HEAD_BYTES
        if used >= HEAD_ROWS or too_long or len(lines) >= 50 * HEAD_ROWS:
            break
    return lines


def split_rows(lines: Iterable[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each row's cells, after the number of lines that have been read by its end."""
    if delimiter == WHITESPACE:
        for number, line in enumerate(lines, start=1):
            if '"' in line or "'" in line:
                yield number, [a.replace('""', '"') or b or c for a, b, c in _WORD.findall(line)]
            else:
                yield number, line.split()
        return
    # The module's own limit on a cell is far below what a table of documents holds.
    csv.field_size_limit(max(csv.field_size_limit(), limits.MAX_BYTES))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    for row in reader:
        yield reader.line_num, row


class _Split:
    """How well one delimiter splits the first lines."""

    def __init__(self, lines: list[str], delimiter: str) -> None:
        self.delimiter = delimiter
        rows = [row for _, row in split_rows(lines, delimiter) if any(map(str.strip, row))]
        # Titles stand at the top, so the lower rows say more.
        rows = rows[len(rows) // 3 :]
        #: The usual number of cells.
        self.width = commonest(len(row) for row in rows if len(row) > 1)
        usual = [row for row in rows if len(row) == self.width]
        #: The share of rows that have that many.
        self.steady = len(usual) / max(1, len(rows))
        cells = [cell.strip() for row in usual[-20:] for cell in islice(filter(None, row), 60)]
        #: The share of their cells that are numbers or dates.
        self.figures = sum(map(is_figure, cells)) / max(1, len(cells))

    def merit(self) -> float:
        """A split that gives any figures is far ahead of one that gives none."""
        return self.steady + self.figures + 1 if self.figures else self.steady


def guess_delimiter(lines: list[str]) -> str:
    """The delimiter that gives rows of steady length, with the most cells that are numbers."""
    lines = [line for line in lines if not line.startswith(("# ", "```"))] or lines
    text = "".join(lines)
    splits = [_Split(lines, mark) for mark in "\t;,|" if mark in text]
    splits = [split for split in splits if split.steady > 0.25]
    spaces = _Split(lines, WHITESPACE)
    by_spaces = spaces.steady > 0.5 and spaces.figures > 0
    if not re.search(r"(?<![0-9]),|,(?![0-9])", text):
        # Every comma stands between digits, so all may be decimal or thousands marks.
        commas = next((split for split in splits if split.delimiter == ","), None)
        rivals = [
            split for split in (*splits, spaces) if split is not commas and split.steady > 0.9
        ]
        if commas and any(rival.figures >= commas.figures for rival in rivals):
            splits.remove(commas)
        elif commas and commas.width == 2 and _is_one_column(lines):
            return SINGLE
    if not splits:
        return WHITESPACE if by_spaces else SINGLE
    best = max(splits, key=_Split.merit)
    if by_spaces and spaces.steady >= best.steady and spaces.figures > best.figures:
        # Tabs that only line columns up leave cells such as "1.5  2.5", or empty ones.
        all_figures = spaces.figures == 1
        if all_figures or (best.figures == 0 and spaces.figures > 0.5):
            return WHITESPACE
    if by_spaces and best.delimiter == "\t" and best.steady < 0.9 < spaces.steady:
        return WHITESPACE
    return best.delimiter


def _is_one_column(lines: list[str]) -> bool:
    """Whether one name stands over numbers that have a comma in them."""
    cells = [line.strip() for line in lines if line.strip()]
    return "," not in cells[0] and all(map(is_figure, cells[1:]))
