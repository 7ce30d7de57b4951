"""Tables to CSV, Parquet and xlsx files."""

import codecs
import io
import math
import os
import secrets
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from lampscope.errors import LampscopeError, quoted
from lampscope.tables import limits
from lampscope.tables.cells.columns import TEXT
from lampscope.tables.formula_guard import guard
from lampscope.tables.frames import plain_frame
from lampscope.wording import listed, reason

_XLSX_ROWS, _XLSX_COLUMNS, _XLSX_TEXT = 1_048_575, 16_384, 32_767
_CELLS_AT_ONCE = 250_000


def write_table(
    frame: pd.DataFrame, destination: str | os.PathLike[str] | IO[bytes], format: str | None = None
) -> None:
    """Write the columns of `frame` to a path or a binary file, in `format` or as its suffix says.

    A path is written under another name and then renamed, so it never holds half a table.
    """
    if not isinstance(destination, str | os.PathLike):
        path = Path(str(getattr(destination, "name", "the file")))
    else:
        path = Path(destination)
    chosen = (format or path.suffix.lstrip(".")).lower()
    if chosen not in FORMATS:
        raise LampscopeError(
            f"Cannot write {path.name} as {quoted(chosen)}: the formats are {listed(FORMATS)}."
        )
    plain = plain_frame(frame, [])
    try:
        if isinstance(destination, str | os.PathLike):
            _write_by_rename(path, lambda file: FORMATS[chosen](plain, file))
        else:
            FORMATS[chosen](plain, destination)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else reason(error)
        raise LampscopeError(f"Cannot write {path.name}: {cause}.") from None


def _write_by_rename(path: Path, write: Callable[[IO[bytes]], None]) -> None:
    draft = path.parent / f".{secrets.token_hex(8)}.part"
    file = draft.open("xb")
    try:
        with file:
            write(file)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _write_parquet(frame: pd.DataFrame, file: IO[bytes]) -> None:
    from pyarrow import parquet

    # Trying a dictionary on measured numbers takes most of the time and saves nothing.
    repeating = [name for name, dtype in frame.dtypes.items() if dtype.kind != "f"]
    table = pa.Table.from_pandas(frame, preserve_index=False)
    parquet.write_table(table, file, use_dictionary=repeating)


def _write_csv(frame: pd.DataFrame, file: IO[bytes]) -> None:
    names = guard(pa.array(list(frame.columns), TEXT))
    columns = [_csv_column(column) for _, column in frame.items()]
    texts = [each for each in (names, *columns) if each.type == TEXT]
    if any(pc.all(pc.string_is_ascii(each)).as_py() is False for each in texts):
        file.write(codecs.BOM_UTF8)  # Without it, Excel reads UTF-8 as the local code page.
    batch = max(1, _CELLS_AT_ONCE // max(1, len(columns)))
    table = pa.table(columns, names=names.to_pylist())
    csv.write_csv(table, file, csv.WriteOptions(batch_size=batch))


def _csv_column(column: pd.Series) -> Any:
    if column.dtype.kind in "mM":
        column = column.astype("str")
    array = pa.array(column, from_pandas=True)
    return guard(array.cast(TEXT)) if column.dtype.kind == "O" else array


def _write_xlsx(frame: pd.DataFrame, file: IO[bytes]) -> None:
    import xlsxwriter

    _check_xlsx(frame)
    # The archive is made in memory, so that a full disk is one plain error from one write.
    packed = io.BytesIO()
    dates = {"default_date_format": "yyyy-mm-dd hh:mm:ss"}
    book = xlsxwriter.Workbook(packed, {"constant_memory": True, "use_zip64": True, **dates})
    sheet = book.add_worksheet("Data")
    sheet.freeze_panes(1, 0)
    for kind, handler in ((str, _write_text), (float, _write_number), (int, _write_number)):
        sheet.add_write_handler(kind, handler)
    sheet.write_row(0, 0, frame.columns, book.add_format({"bold": True}))
    columns = [
        column if _suits_xlsx(column) else column.astype("str") for _, column in frame.items()
    ]
    for i, row in enumerate(zip(*columns, strict=True), start=1):
        for j, cell in enumerate(row):
            if cell == cell:  # Neither NaN nor NaT.
                sheet.write(i, j, cell)
    try:
        book.close()
    except xlsxwriter.exceptions.FileCreateError as error:
        raise error.args[0] from None
    file.write(packed.getbuffer())


def _check_xlsx(frame: pd.DataFrame) -> None:
    cure = "Export as CSV or Parquet."
    if len(frame) > _XLSX_ROWS or frame.shape[1] > _XLSX_COLUMNS:
        raise LampscopeError(
            f"An xlsx sheet holds {_XLSX_ROWS:,} rows of {_XLSX_COLUMNS:,} columns, and this "
            f"table has {len(frame):,} of {frame.shape[1]:,}. {cure}"
        )
    for name, column in frame.items():
        too_long = column.dtype.kind == "O" and (column.str.len() > _XLSX_TEXT).any()
        if too_long or len(name) > _XLSX_TEXT:
            raise LampscopeError(
                f"An xlsx cell holds {_XLSX_TEXT:,} characters, and {quoted(name)} has a longer "
                f"text. {cure}"
            )


def _write_text(sheet: Any, i: int, j: int, text: str, *style: Any) -> Any:
    """Write `text` as text, where XlsxWriter would make formulas and links of some."""
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own markup and write it unescaped.
        return sheet.write_rich_string(i, j, text[:1], text[1:2], text[2:], *style)
    return sheet.write_string(i, j, text, *style)


def _write_number(sheet: Any, i: int, j: int, number: float) -> Any:
    # A cell holds neither infinity nor all the digits of a long whole number.
    if math.isinf(number) or (isinstance(number, int) and abs(number) > limits.MAX_EXACT):
        return sheet.write_string(i, j, str(number))
    return sheet.write_number(i, j, number)


def _suits_xlsx(column: pd.Series) -> bool:
    """Excel's dates have no time zone, and are wrong before March 1900."""
    if column.dtype.kind == "M":
        return column.dt.tz is None and bool(column.dt.year.dropna().between(1901, 9999).all())
    return column.dtype.kind in "iufb"


FORMATS: dict[str, Callable[[pd.DataFrame, IO[bytes]], None]] = {
    "csv": _write_csv,
    "parquet": _write_parquet,
    "xlsx": _write_xlsx,
}
