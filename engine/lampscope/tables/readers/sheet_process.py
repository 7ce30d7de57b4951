"""A script that decodes one workbook, so that a damaged one cannot end the program that asks.

The decoder lays a sheet out densely and aborts its process when memory runs out, which one stray
cell in a far corner is enough for. The workbook comes on standard input. The arguments are the
most cells that a sheet may span and, as JSON, the sheet wanted: a name, a position, null for the
first table, or false for none. The output is JSON Lines: a summary, then the rows.
"""

import datetime
import json
import sys
from itertools import islice
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum


def _as_text(cell: Any) -> str:
    if isinstance(cell, datetime.timedelta):
        hours, rest = divmod(cell.seconds, 3600)
        return f"{cell.days} days {hours:02}:{rest // 60:02}:{rest % 60:02}.{cell.microseconds:06}"
    return str(cell)


def _has_table(sheet: Any) -> bool:
    """Whether several rows hold numbers, as those of a cover sheet do not."""
    rows = islice(sheet.iter_rows(), sheet.start[0] + 100)
    return sum(any(type(cell) in (int, float) for cell in row) for row in rows) > 1


def _main(most_cells: int, wanted: Any) -> None:
    book = CalamineWorkbook.from_filelike(sys.stdin.buffer)
    names: list[str] = []
    best: Any = None
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(about.name)
        if sheet.start is None:
            continue
        if wanted is None:
            merit = about.visible == SheetVisibleEnum.Visible, _has_table(sheet)
        else:
            merit = str(wanted) == about.name, str(wanted) == str(len(names))
        names.append(about.name)
        suits = wanted is None or (wanted is not False and any(merit))
        if suits and (best is None or merit > best[0]):
            best = merit, sheet
    summary: dict[str, Any] = {"sheets": names}
    if best:
        sheet = best[1]
        summary |= {"name": sheet.name, "top": sheet.start[0], "shape": [sheet.height, sheet.width]}
    print(json.dumps(summary))
    if best and sheet.height * sheet.width <= most_cells:
        encode = json.JSONEncoder(default=_as_text).encode
        for row in sheet.to_python():
            print(encode([None if cell == "" else cell for cell in row]))


if __name__ == "__main__":
    try:
        _main(int(sys.argv[1]), json.loads(sys.argv[2]))
    except Exception as error:
        sys.exit(ascii(str(error))[1:-1])
