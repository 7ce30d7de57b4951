"""Columns of cells, as text formats and spreadsheets hold them, to typed columns."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from lampscope.errors import LampscopeError, quoted
from lampscope.tables import limits
from lampscope.tables.cells import numbers
from lampscope.tables.cells.numbers import MISSING_WORDS, Numbers, first, some
from lampscope.tables.cells.times import read_times
from lampscope.tables.formula_guard import unguard
from lampscope.tables.frames import plain_frame
from lampscope.tables.names import unique_names
from lampscope.tables.options import Options
from lampscope.wording import listed

TEXT = pa.large_string()
_MISSING = pa.array(sorted(MISSING_WORDS), TEXT)
_NOTHING = pa.scalar(None, TEXT)
_BOOLEANS = pa.array(["true", "false"], TEXT)
_STRINGS = pd.api.types.pandas_dtype("str")


def text_columns(rows: Iterator[Sequence[str | None]], width: int) -> list[Any]:
    """Rows of `width` texts as Arrow columns, holding few Python objects at any time."""
    chunks: list[list[Any]] = [[] for _ in range(width)]
    count = 0
    while batch := list(islice(rows, max(200, 200_000 // width))):
        count += len(batch)
        limits.check_shape(count, width)
        for column, cells in zip(chunks, zip(*batch, strict=True), strict=True):
            column.append(pa.array(cells, TEXT))
    return [pa.chunked_array(column, TEXT) for column in chunks]


def mixed_column(cells: Sequence[Any]) -> Any:
    """Python numbers, texts, booleans and Nones as one Arrow column.

    Where numbers and texts mix, the column is a struct of both, so that a true number never goes
    through the guess of a decimal mark.
    """
    figures = [
        c if type(c) is float or (type(c) is int and abs(c) <= limits.MAX_EXACT) else None
        for c in cells
    ]
    values = pa.array(figures, pa.float64(), from_pandas=True)
    if figures.count(None) == cells.count(None):
        return values
    texts = pa.array(
        [as_text(c) or None if f is None else None for c, f in zip(cells, figures, strict=True)],
        TEXT,
    )
    if values.null_count == len(values):
        return texts
    empty = pc.and_(texts.is_null(), values.is_null())
    return pa.StructArray.from_arrays([texts, values], ["text", "number"], mask=empty)


def as_text(cell: Any) -> str:
    """A cell as trimmed text; a whole number has no point."""
    if isinstance(cell, dict):
        cell = cell["number"] if cell["text"] is None else cell["text"]
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return "" if cell is None else str(cell).strip().encode("utf-8", "replace").decode()


def usual_form(text: str) -> str:
    """`text` in one spelling: macOS stores é as two characters, and web pages have fixed spaces."""
    # Long texts are no names or classes, and joining accents can take quadratic time.
    return text if len(text) > 1000 else unicodedata.normalize("NFC", text).replace("\xa0", " ")


def trimmed(column: Any) -> Any:
    """A text column without outer spaces and with null for an empty cell; others as they are."""
    return _without(pc.utf8_trim_whitespace(column), [""]) if column.type == TEXT else column


def _without(texts: Any, words: Iterable[str]) -> Any:
    found = pc.is_in(texts, pa.array(list(words), TEXT))
    return pc.if_else(found, _NOTHING, texts) if some(found) else texts


def typed_frame(
    names: list[str], columns: list[Any], options: Options, notes: list[str], usual: str | None
) -> pd.DataFrame:
    """A plain frame of trimmed Arrow `columns`, which are used up to save memory.

    `usual` is the decimal mark to assume when no cell of the file proves one.
    """
    typing = _Typing(options, notes)
    unique = unique_names(names)
    results = {}
    columns.reverse()
    for name in unique:
        results[name] = typing.convert(name, columns.pop())
    for name, (found, given) in typing.open.items():
        results[name] = typing.settle(name, found, given, typing.decimal(name, found, usual))
    notes += [
        remark.format(listed(dict.fromkeys(where))) for remark, where in typing.remarks.items()
    ]
    # pandas is slow on, and warns about, a frame of very many separate arrays.
    frame = pd.DataFrame(results, copy=len(names) > 64)
    return plain_frame(frame.set_axis(names, axis=1), notes)


class _Typing:
    """The typing of one file's columns, which share evidence about the decimal mark."""

    def __init__(self, options: Options, notes: list[str]) -> None:
        self.options, self.notes = options, notes
        self.marks: set[str] = set()
        self.open: dict[str, tuple[Numbers, Any]] = {}
        self.remarks: dict[str, list[str]] = defaultdict(list)

    def convert(self, name: str, column: Any) -> Any:
        """The typed column, or None if it has to wait for the other columns' evidence."""
        if column.type == pa.float64():
            if self.options.delimited:
                self.marks.add(".")
            return self._array(column)
        given = None
        if column.type != TEXT:
            column, given = pc.struct_field(column, "text"), pc.struct_field(column, "number")
        if self.options.missing_words:
            column = _without(column, self.options.missing_words)
        blank = pc.is_in(pc.ascii_lower(column), _MISSING)
        word = first(column, blank)
        rest = column if word is None else pc.if_else(blank, _NOTHING, column)
        # A column of nothing but "None" or "-" may well mean just that.
        if given is None and rest.null_count == len(rest) and word and word.lower() != "nan":
            return self._text(name, column, None)
        found = numbers.find_numbers(rest, self.options.decimal, self.options.thousands)
        if found is None:
            return self._other(name, column, rest, given, word)
        if word is not None:
            shown = quoted(word).replace("{", "{{").replace("}", "}}")
            found.remarks.append(f"Read {shown} and the like as missing in {{}}.")
        self.marks |= found.marks
        if found.doubt is not None:
            self.open[name] = found, given
            return None
        return self.settle(name, found, given, "," if found.marks == {","} else ".")

    def decimal(self, name: str, found: Numbers, usual: str | None) -> str:
        """The decimal mark for a column with a cell such as 1,234."""
        if len(self.marks) == 1:
            return next(iter(self.marks))
        # A point in every fraction is how programs write three decimals, whatever the delimiter.
        has_comma = some(pc.match_substring(found.texts, ","))
        all_points = not has_comma and pc.all(pc.match_substring(found.texts, ".")).as_py()
        if not has_comma and (usual is not None or self.options.delimiter != ";"):
            return "."
        if len(found.marks) < 2 and (usual is not None or all_points):
            remark = 'Took "." as the decimal mark in {}; the option decimal changes that.'
            self.remarks[remark].append(name)
            return "."
        raise LampscopeError(
            f"{quoted(found.doubt)} in column {quoted(name)} can be read with a decimal mark or a "
            'thousands mark. Set the option decimal to "," or ".".'
        )

    def settle(self, name: str, found: Numbers, given: Any, decimal: str) -> Any:
        """The column's numbers, joined with those that the file `given` as numbers."""
        values = found.values(decimal)
        for remark in found.remarks:
            self.remarks[remark].append(name)
        if values.type == TEXT:
            self.remarks["Kept as text, for leading zeros or many digits: {}."].append(name)
        if given is not None:
            kind = TEXT if values.type == TEXT else pa.float64()
            values = pc.coalesce(values.cast(kind, safe=False), given.cast(kind))
        return self._array(values)

    def _array(self, values: Any) -> Any:
        if values.type == TEXT:
            return _STRINGS.__from_arrow__(values)
        if values.type == pa.float64() and not self.options.delimited:
            values = numbers.narrowed(values)
        return np.require(values.to_numpy(zero_copy_only=False), requirements="W")

    def _other(self, name: str, column: Any, rest: Any, given: Any, word: str | None) -> Any:
        """Booleans, times or text. `rest` is `column` without the words for a missing value."""
        column, present = (
            texts if given is None else pc.coalesce(texts, given.cast(TEXT))
            for texts in (column, rest)
        )
        lower = pc.ascii_lower(column)
        if pc.all(pc.is_in(lower, _BOOLEANS)).as_py():
            return np.array(pc.equal(lower, "true"))
        readings = read_times(unguard(present))
        if len(readings) == 1:
            return readings[0]
        if readings:
            self.remarks["Kept as text, since day and month cannot be told apart: {}."].append(name)
        elif not (_is_mostly_numbers(present) and self._note_strays(name, rest)):
            return self._text(name, column, word)
        return self._text(name, column, None)

    def _note_strays(self, name: str, texts: Any) -> bool:
        """Name the texts that keep a column from being one of numbers, if there are any."""
        stray = numbers.strays(texts, self.options.decimal, self.options.thousands)
        if not some(stray):
            return False
        word, *others = pc.unique(texts.filter(stray)).to_pylist()
        more = f", nor {'is' if len(others) == 1 else 'are'} {listed(others, 3)}" if others else ""
        them = "them" if others else "it"
        self.notes.append(
            f"Kept {quoted(name)} as text, because {quoted(word)} in data row "
            f"{pc.index(stray, True).as_py() + 1:,} is not a number{more}. "
            f"Correct {them}, or list {them} in the option missing."
        )
        return True

    def _text(self, name: str, texts: Any, word: str | None) -> Any:
        if word is not None:
            remark = 'Kept texts such as "NA" as values in {}; the option missing changes that.'
            self.remarks[remark].append(name)
        if self.options.delimited:
            texts = unguard(texts)
        if (usual := _in_usual_form(texts)) is not texts:
            self.remarks["Joined accents to letters, and made spaces plain, in {}."].append(name)
        return self._array(usual)


def _in_usual_form(texts: Any) -> Any:
    """`texts` itself, unless some hold a fixed space or an accent that joins its letter."""
    if not some(is_other := pc.invert(pc.string_is_ascii(texts))):
        return texts
    others = pc.unique(texts.filter(is_other))
    old = others.to_numpy(zero_copy_only=False)
    new = list(map(usual_form, old))
    if not any(len(b) < len(a) or ("\xa0" in a and a != b) for a, b in zip(old, new, strict=True)):
        return texts
    return pc.coalesce(pa.array(new, TEXT).take(pc.index_in(texts, others)), texts)


def _is_mostly_numbers(texts: Any) -> bool:
    """Whether most of the first cells are numbers, or most of the different texts among them."""
    head = texts.drop_null()[:1000]
    samples = (part[:100].to_pylist() for part in (head, pc.unique(head)))
    return any(sum(map(numbers.is_number, sample)) > len(sample) / 2 for sample in samples)
