"""CSV, TSV and whitespace tables."""

import re
from dataclasses import replace
from itertools import islice

from lampscope.errors import LampscopeError
from lampscope.tables import limits
from lampscope.tables.cells.grid import NO_ROWS, grid_table, header_names
from lampscope.tables.cells.header import Start, commonest, find_start, is_figure, span
from lampscope.tables.options import WHITESPACE, Options, Parsed
from lampscope.tables.readers.body import SURE_FRACTION, read_columns, swallows_rows
from lampscope.tables.readers.dialect import LINE, SINGLE, guess_delimiter, head_lines, split_rows
from lampscope.wording import counted

_SEP_LINE = re.compile(rb'"?sep=([\t -!#-~])"?[,;\t]*(?:\r\n?|\n)', re.IGNORECASE)
_BLANKS = re.compile(rb"(?:[ \t]*+[\r\n])*+")
# All but the last of a run of comment lines, since the last may name the columns.
_COMMENTS = re.compile(rb"(?:#[ #\r\n][^\r\n]*+[\r\n]*+(?=#[ #]))*+")
_WRAPPED = re.compile(rb'(?<![^\r\n])"((?:[^"\r\n]|"")*+)"(?![^\r\n])')


def read_delimited(data: bytes, options: Options, notes: list[str]) -> Parsed:
    """The table in UTF-8 text."""
    offset, delimiter = _skip_preface(data, options, notes)
    lines = head_lines(data, offset)
    texts = [line.decode(errors="ignore") for line in lines]
    delimiter = delimiter or guess_delimiter(texts)
    if options.delimiter is None and delimiter == SINGLE and _is_wrapped(texts):
        notes.append("Removed the quotation marks around each whole line.")
        bare = _WRAPPED.sub(lambda line: line[1].replace(b'""', b'"'), data)
        return read_delimited(
            bare, replace(options, delimiter=guess_delimiter(_inside(texts))), notes
        )
    ends, rows = [0], []
    for end, row in split_rows(texts, delimiter):
        limits.check_shape(1, len(row))
        ends.append(end)
        rows.append([cell.strip() for cell in row])
    start = _find_start(rows, [texts[end] for end in ends[:-1]], delimiter, options)
    names = header_names(rows, start, options.header is not None, notes)
    body = [row for row in rows[start.data :] if span(row)]
    offset += sum(map(len, lines[: ends[start.data]]))
    if not body and not re.compile(rb"[^\s,;]").search(data, offset):
        raise LampscopeError(NO_ROWS)
    names, width = _fit_names(names, body, delimiter, options.header is not None)
    if delimiter == SINGLE and any("," in row[0] for row in body) and options.delimiter is None:
        notes.append("Read the file as one column; the option delimiter changes that.")
    options = replace(options)
    options.delimiter = delimiter
    columns = read_columns(data, offset, width, options, notes, body)
    if data.find(b'"', offset) >= 0 and any(swallows_rows(c, delimiter, width) for c in columns):
        notes.append("A quoted cell holds what look like rows. Check for stray quotation marks.")
    parsed = grid_table(names, columns, options, notes, "." if delimiter == "," else None)
    parsed.heeded |= {"delimiter"}
    return parsed


def _skip_preface(data: bytes, options: Options, notes: list[str]) -> tuple[int, str | None]:
    """The offset at which to look for the table, and the delimiter if it is told."""
    offset, delimiter = 0, options.delimiter
    if told := _SEP_LINE.match(data):
        offset, delimiter = told.end(), delimiter or told[1].decode()
    if line := options.header_line:
        found = next(islice(LINE.finditer(data), min(line - 1, len(data)), None), None)
        if found is None:
            raise LampscopeError(f"The option header names line {line:,}, past the file's end.")
        return found.start(), delimiter
    for pattern in (_BLANKS, _COMMENTS):
        skipped = pattern.match(data, offset)
        offset = skipped.end() if skipped else offset
    if skipped and skipped[0]:
        notes.append(f"Left out {counted(len(skipped[0].splitlines()), 'comment line')}.")
    return offset, delimiter


def _inside(lines: list[str]) -> list[str]:
    return [line.strip()[1:-1].replace('""', '"') + "\n" for line in lines if line.strip()]


def _is_wrapped(lines: list[str]) -> bool:
    """Whether a spreadsheet took each line for one cell, and saved it in quotation marks."""
    whole = all(_WRAPPED.match(line.encode()) for line in lines if line.strip())
    return (
        whole
        and re.search("[,;\t]", lines[0]) is not None
        and not is_figure(_inside(lines)[0][:-1])
    )


def _find_start(rows: list[list[str]], lines: list[str], delimiter: str, options: Options) -> Start:
    """Where the table starts. A header whose names hold spaces is split again, in `rows`."""
    start = find_start(rows, options)
    if options.header is not None or start.data >= len(rows):
        return start
    if delimiter == WHITESPACE and start.header is not None:
        names, width = rows[start.header], commonest(len(row) for row in rows[start.data :] if row)
        if len(names[1:] if names[0] == "#" else names) > width:
            apart = re.split(r"\s{2,}|\t", lines[start.header].strip().lstrip("# "))
            if len(apart) != width:
                return Start(None, start.data)  # A sentence, not names.
            rows[start.header] = apart
    above = rows[start.data - 1] if start.data and start.header is None else []
    if (
        delimiter != WHITESPACE
        and span(above) > 1
        and above[0][:1] != "#"
        and not any(map(is_figure, above))
    ):
        return Start(start.data - 1, start.data)  # Too few names, which `_fit_names` reports.
    if start.header is None and len(rows) > start.data + 1:
        # Programs that quote text quote a header of numbers too, but not the numbers below it.
        quotes = [line.count('"') for line in lines[start.data : start.data + 2]]
        if quotes[0] == 2 * len(rows[start.data]) and quotes[1] < len(rows[start.data]):
            return Start(start.data, start.data + 1)
    return start


def _fit_names(
    names: list[str], body: list[list[str]], delimiter: str, told: bool
) -> tuple[list[str], int]:
    """The names as they stand over the cells, and the number of cells in a row."""
    width = max(1, commonest(map(len, body)))
    if not names:
        return names, max([width, *map(len, body)]) if told else width
    # NumPy and gnuplot write the header as a comment.
    if delimiter == WHITESPACE and names[0] == "#" and len(names) == width + 1:
        names = names[1:]
    elif re.fullmatch(r"# \S+", names[0]):
        names = [names[0][2:], *names[1:]]
    extra = commonest(map(span, body)) - len(names)
    firsts = {row[0] for row in body}
    if extra == 1 and len(firsts) == len(body) and not any(map(SURE_FRACTION.fullmatch, firsts)):
        names = ["", *names]  # R writes no name over its row names.
    elif extra > 0 and not told:
        raise LampscopeError(
            f"The header has {counted(len(names), 'name')}, but the rows have "
            f"{len(names) + extra:,} cells. Set the option delimiter or header."
        )
    return names, max(width, len(names))
