"""Dates and durations in text."""

import re
from typing import Any

import pandas as pd
import pyarrow as pa

from lampscope.tables.cells.numbers import all_match

_CLOCK = r"[ T]\d\d?:\d\d(:\d\d(\.\d+)?)?"
_ISO = rf"^\d{{4}}-\d\d-\d\d({_CLOCK}(Z|[-+]\d\d(:?\d\d)?)?)?$"
_DURATION = r"^-?\d+ days?( \+?\d\d:\d\d:\d\d(\.\d+)?)?$"
_DATE = r"\d\d?([-/.]\d\d?[-/.]|[ -][A-Za-z]{3,9}[ -])\d{4}|\d{4}[-/.]\d\d?[-/.]\d\d?"
_DATE += r"|[A-Za-z]{3,9} \d\d?, \d{4}"
_DAY_FORMATS = (
    *("%Y/%m/%d", "%Y.%m.%d", "%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y"),
    *("%m-%d-%Y", "%d %b %Y", "%d-%b-%Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y"),
)
_CLOCK_FORMATS = ("", " %H:%M", " %H:%M:%S", " %I:%M %p", " %I:%M:%S %p")
_ANY_DATE = re.compile(rf"^({_DATE})({_CLOCK}( [AP]M|Z|[-+][\d:]+)?)?$")


def _marks(text: str) -> str:
    """The punctuation of a date, which only a format with the same can read."""
    return re.sub(r"[^-/.,:]", "", text)


_FORMATS = {day + clock: _marks(day + clock) for day in _DAY_FORMATS for clock in _CLOCK_FORMATS}


def is_time(text: str) -> bool:
    """Whether one trimmed cell has the shape of a date or a duration."""
    return bool(_ANY_DATE.match(text) or re.match(_DURATION, text))


def read_times(texts: Any) -> list[pd.Series]:
    """The different readings of an Arrow text array as times: two if 01/02/2024 leaves a doubt."""
    present = texts.drop_null()
    if len(present) == 0 or not is_time(example := present[0].as_py()):
        return []
    if all_match(present, _ISO):
        for unit, zone in (("us", None), ("us", "UTC"), ("ns", None), ("ns", "UTC")):
            try:
                texts[:100].cast(pa.timestamp(unit, zone))
                return [texts.cast(pa.timestamp(unit, zone)).to_pandas()]
            except pa.ArrowInvalid:
                continue
    column = texts.to_pandas()
    if all_match(present, _DURATION):
        return _attempt(pd.to_timedelta, column)
    readings: list[pd.Series] = []
    marks = _marks(example)
    for format, its_marks in _FORMATS.items():
        if its_marks == marks and _attempt(pd.to_datetime, example, format=format):
            found = _attempt(pd.to_datetime, column, format=format)
            readings += [new for new in found if not any(new.equals(old) for old in readings)]
    return readings


def _attempt(convert: Any, texts: Any, **how: str) -> list[Any]:
    try:
        return [convert(texts, **how)]
    except (ValueError, OverflowError):
        return []
