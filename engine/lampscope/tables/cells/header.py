"""Where a table starts among its first rows, and which row names its columns."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from statistics import median_low

from lampscope.tables.cells.numbers import MISSING_WORDS, is_number
from lampscope.tables.cells.times import is_time
from lampscope.tables.options import Options

HEAD_ROWS = 200
_COLUMNS_SEEN = 60


@dataclass(frozen=True)
class Start:
    """The positions of the header, if there is one, and of the first data row."""

    header: int | None
    data: int


def is_blank(cell: str) -> bool:
    """Whether a trimmed cell is empty, but for separators left by saving a file twice."""
    return not cell.strip(",;")


def is_figure(cell: str) -> bool:
    """Whether a trimmed cell is a number, a date or a duration."""
    return is_number(cell) or is_time(cell)


def span(row: list[str]) -> int:
    """The length of `row` without its blank end."""
    return next((j + 1 for j in reversed(range(len(row))) if not is_blank(row[j])), 0)


def commonest(counts: Iterable[int]) -> int:
    """The most frequent of `counts`, and the largest of those."""
    return max(((times, count) for count, times in Counter(counts).items()), default=(0, 0))[1]


def _shape(row: list[str], missing: tuple[str, ...]) -> str:
    """One letter for each cell: n for a figure, t for text, m for missing, a space for blank."""

    def letter(cell: str) -> str:
        if is_blank(cell):
            return " "
        if cell.lower() in MISSING_WORDS or cell in missing:
            return "m"
        return "n" if is_figure(cell) else "t"

    return "".join(map(letter, row[:_COLUMNS_SEEN])).ljust(_COLUMNS_SEEN)


def find_start(rows: list[list[str]], options: Options) -> Start:
    """Find the header as the fullest row of text that stands above the columns of figures."""
    if options.header_line and rows:
        return Start(0, 1)  # The reader has left out the lines above that one.
    used = [i for i, row in enumerate(rows) if span(row)]
    if not used:
        return Start(None, len(rows))
    if options.header is False:
        return Start(None, used[0])
    shapes = {i: _shape(rows[i], options.missing_words) for i in used}
    filled = {i: _COLUMNS_SEEN - shapes[i].count(" ") for i in used}
    body = used[len(used) // 2 :]
    usual = median_low(filled[i] for i in body)
    width = max(len(rows[i]) for i in body)
    down = ["".join(shapes[i][j] for i in body) for j in range(_COLUMNS_SEEN)]
    numeric = [j for j, column in enumerate(down) if column.count("n") > column.count("t")]
    over = {i: "".join(shapes[i][j] for j in numeric) for i in used}

    def is_data(i: int) -> bool:
        # Lines such as "Exported, 2024-01-31" above a table hold figures too, but few cells.
        full = filled[i] >= max(usual / 2, min(usual, 3))
        return full and over[i].count("n") > over[i].count("t") and rows[i][0][:2] != "# "

    def is_names(i: int) -> bool:
        wordy = 2 * over[i].count("t") >= len(over[i].strip()) > 0 and "t" in over[i]
        return wordy and 2 * filled[i] > min(usual, len(numeric) + 1)

    solid = next((i for i in used if is_data(i)), None)
    if solid is None:
        top = max(used[:20], key=lambda i: min(filled[i], max(usual, 2)))
        return Start(top, top + 1)
    if usual <= 2:
        # Here such lines look like data, and only the empty row below them tells them apart.
        after_gap = [i for i in used[1:12] if i - 1 not in shapes and "n" not in shapes[i]]
        below = next((i for i in after_gap if is_names(i) and i < used[-1]), -1)
        solid = next((i for i in used if i > below and is_data(i)), solid)
    above = [i for i in used if i < solid]
    candidates = [i for i in above if is_names(i)]
    if not candidates:
        # Sparse rows of figures are data, and a lone text is a title.
        top = next(i for i in used if i == solid or _is_sparse_data(shapes[i], over[i]))
        if _figures_are_names(rows, top, body):
            return Start(top, top + 1)
        # One text among whole numbers names a column. Among fractions it is a faulty cell.
        fractions = any(re.fullmatch(r"-?\d+[.,]\d+", cell) for cell in rows[solid][:_COLUMNS_SEEN])
        if options.header or ("t" in over[solid] and not fractions):
            return Start(solid, solid + 1)
        return Start(None, top)

    def merit(i: int) -> tuple[bool, int, bool]:
        fits = span(rows[i][1:] if rows[i][0] == "#" else rows[i]) <= width
        no_gap_below = all(k in shapes for k in range(i, solid))
        return fits, min(len(set(rows[i][:_COLUMNS_SEEN]) - {""}), width), no_gap_below

    top = max(candidates, key=merit)
    data = top + 1
    while data < solid and _is_units(rows[data], shapes.get(data, ""), over.get(data, "")):
        data += 1
    return Start(top, data)


def _is_sparse_data(shape: str, over: str) -> bool:
    return "t" not in over and ("n" in over or "m" in over) and not shape.startswith("tn ")


def _is_units(row: list[str], shape: str, over: str) -> bool:
    """Whether a row under the header is one of units or a rule, rather than a row with a typo."""
    marked = any(re.fullmatch(r"\[.*\]|\(.*\)|:?[-=]{3,}:?", cell) for cell in row)
    dashes = {"-"} == set(row) - {""}
    bounded = any(re.match(r"[<>~≤≥] ?[-\d.]", cell) for cell in row)
    return "n" not in shape and not bounded and (over.count("t") >= 2 or marked or dashes)


def _figures_are_names(rows: list[list[str]], top: int, body: list[int]) -> bool:
    """Whether the first row is a header of years, wavelengths or pandas' 0, 1, 2."""

    def steps(row: list[str]) -> list[float]:
        figures = [
            float(cell) for cell in row[:_COLUMNS_SEEN] if re.fullmatch(r"[0-9]+(\.[0-9]+)?", cell)
        ]
        gaps = {round(b - a, 6) for a, b in pairwise(figures)}
        return figures if len(gaps) == 1 and min(gaps) > 0 else []

    figures = steps(rows[top])
    if (
        not figures
        or top == body[-1]
        or len(figures) < sum(map(is_number, rows[top][:_COLUMNS_SEEN]))
    ):
        return False
    if len(figures) > 2 and steps(rows[body[-1]]):
        return False
    if len(figures) >= 6 or not rows[top][0]:
        return True
    others = [cell for i in body if i != top for cell in rows[i][:_COLUMNS_SEEN] if is_number(cell)]
    if 1900 <= figures[0] <= 2100:
        return not any(re.fullmatch(r"(19|20)\d\d", cell) for cell in others)
    fractions = sum("." in cell or "," in cell for cell in others)
    return rows[top][:2] == ["0", "1"] and len(body) > 2 and fractions > 0.6 * len(others)
