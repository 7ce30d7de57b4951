"""Notes on values that were read as they stand, but that the user may not mean."""

import re
import unicodedata
from collections.abc import Iterator

import numpy as np
import pandas as pd

from lampscope.errors import quoted
from lampscope.tables.table import Table
from lampscope.wording import counted, listed

CODE_ADVICE = "If it stands for a missing value, list it in the option missing."


def cautions(table: Table) -> list[str]:
    """Notes on infinities, on a likely missing-value code, and on classes that look alike."""
    floats = _of_kinds(table.frame, "f")
    infinite = {name: n for name, column in floats if (n := np.isinf(column.to_numpy()).sum())}
    notes = []
    if infinite:
        cells = counted(int(sum(infinite.values())), "infinite value")
        notes.append(f"Counted {cells} as missing, in {listed(infinite)}.")
    for code, names in list(likely_codes(table.frame).items())[:3]:
        notes.append(
            f"{code:g} recurs far below the other values of {listed(names)}. {CODE_ADVICE}"
        )
    if table.label is not None and (alike := _alike(table.frame[table.label])):
        notes.append(f"{quoted(table.label)} has the classes {listed(alike)}, which may be one.")
    return notes


def likely_codes(frame: pd.DataFrame) -> dict[float, list[str]]:
    """The numbers that look like codes for a missing value, each with its columns."""
    suspects: dict[float, list[str]] = {}
    for name, column in _of_kinds(frame.iloc[:20_000], "if"):
        if code := _likely_code(np.asarray(column, float)):
            suspects.setdefault(code, []).append(name)
    return suspects


def _of_kinds(frame: pd.DataFrame, kinds: str) -> Iterator[tuple[str, pd.Series]]:
    """Only the columns that are wanted, since taking one out of a frame is slow."""
    return ((name, frame[name]) for name, dtype in frame.dtypes.items() if dtype.kind in kinds)


def _likely_code(values: np.ndarray) -> float | None:
    """A negative whole number such as -999 that recurs, far below all the other values."""
    low = float(np.fmin.reduce(values))
    if not (low <= -99 and low.is_integer()):
        return None
    others = values[values > low]
    recurs = (values == low).sum() > 1
    return low if recurs and len(np.unique(others)) > 2 and others.min() > low / 4 else None


def _alike(classes: pd.Series) -> list[str]:
    """Two classes that differ only in case, width, spacing or a final full stop."""
    seen: dict[str, str] = {}
    for text in classes.dropna().unique()[:1000] if classes.dtype.kind == "O" else ():
        key = re.sub(r"\s|\.$", "", unicodedata.normalize("NFKC", text).casefold())
        if len(key) > 1 and seen.setdefault(key, text) != text:
            return [seen[key], text]
    return []
