"""Results from elsewhere, as finished runs of a problem."""

import re
from collections.abc import Iterator
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from lampscope.errors import LampscopeError, quoted
from lampscope.optimizers.run import Run
from lampscope.problems.function import Extras
from lampscope.problems.parameter import RESERVED
from lampscope.problems.space import Space
from lampscope.study.sources.columns import as_floats
from lampscope.tables.frames import plain_frame
from lampscope.tables.read import read_table
from lampscope.tables.table import Table
from lampscope.wording import counted, listed

# What an export adds beside map_x and map_y describes a map that the results have now left.
_OF_A_MAP = re.compile(r"row|map_z|(tears|false_neighbours)(_estimate)?|class_(is_guess|disagrees)")


def read(source: Any, space: Space, value: str | None = None) -> Table:
    """A table of results. Its parameters need not look like features."""
    return read_table(source, features=space.names, value=value)


def as_runs(space: Space, frame: pd.DataFrame, value: str) -> tuple[list[Run], str]:
    """A run for each row, with the other columns as its outputs, and words on what was done."""
    X, frame = space.coordinates(frame), plain_frame(frame, [])
    if value not in frame.columns:
        raise LampscopeError(f"The results have no column {value!r} to take as their values.")
    values = as_floats(pd.to_numeric(frame[value], errors="coerce"))
    if np.isnan(values).all():
        raise LampscopeError(f"The column {value!r} holds no numbers. Fill in the results first.")
    others = [name for name in frame if name != value and name not in space.names]
    left = [n for n in others if n in RESERVED or ("map_x" in frame and _OF_A_MAP.fullmatch(n))]
    outputs = {name: _cells(frame[name]) for name in others if name not in left}
    results = [
        _run(x, its, {name: cells[row] for name, cells in outputs.items()})
        for row, (x, its) in enumerate(zip(X, values.tolist(), strict=True))
    ]
    words = [f"Imported {counted(len(X), 'result')}."]
    if failed := int(np.isnan(values).sum()):
        words.append(f"Counted as failed, for lack of a value: {failed:,}.")
    if left:
        words.append(f"Left out, as they are worked out afresh: {listed(left)}.")
    return results, " ".join(words)


def news(
    sheet: pd.DataFrame, known: pd.DataFrame, parameters: list[str], value: str
) -> tuple[pd.DataFrame, str]:
    """The rows of a sheet that is filled in bit by bit which are finished and not yet `known`.

    A blank result is a trial still to be run, and the word "failed" one that gave no value.
    """
    if lacking := [name for name in (*parameters, value) if name not in sheet.columns]:
        raise LampscopeError(f"The new rows lack the column {listed(lacking)}.")
    blank = sheet[value].isna()
    failed = sheet[value].astype(str).str.lower() == "failed"
    values = pd.to_numeric(sheet[value].mask(failed), errors="coerce")
    if (unread := values.isna() & ~blank & ~failed).any():
        text = sheet[value][unread].iloc[0]
        raise LampscopeError(f'A result must be a number, blank or "failed", not {quoted(text)}.')
    sheet = sheet.assign(**{value: values})
    earlier = set(row_keys(known[[*parameters, value]]))
    keys = row_keys(sheet[[*parameters, value]])
    repeated = ~blank & np.array([key in earlier for key in keys], dtype=bool)
    counts = {"with no result yet": blank.sum(), "known already": repeated.sum()}
    left = " and ".join(f"{count:,} {why}" for why, count in counts.items() if count)
    if (blank | repeated).all():
        raise LampscopeError(f"Nothing is new: the file has {left}.")
    return sheet[~blank & ~repeated], f" Left out: {left}." if left else ""


def row_keys(frame: pd.DataFrame) -> Iterator[tuple[str, ...]]:
    """Each row as text, to the digits that survive a spreadsheet."""
    for row in frame.itertuples(index=False, name=None):
        yield tuple(
            "" if pd.isna(cell) else f"{cell:.12g}" if isinstance(cell, Real) else str(cell)
            for cell in row
        )


def _cells(column: pd.Series) -> list[Any]:
    return (column if column.dtype.kind in "iufb" else column.astype("str")).tolist()


def _run(x: Any, value: float, extras: Extras) -> Run:
    if np.isnan(value):
        return Run(x, value, value, 0, 0.0, "failed", "Imported without a value.", extras)
    return Run(x, value, value, 0, 0.0, "evaluated", "", extras)
