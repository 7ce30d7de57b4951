"""The axis brushes as a pandas query."""

import unicodedata
from collections.abc import Iterable

import numpy as np
import pandas as pd

from lampscope.errors import LampscopeError
from lampscope.study.selection import selection
from lampscope.study.sources import rows
from lampscope.study.sources.columns import is_numeric
from lampscope.study.state import State
from lampscope.workspace.records import Brush

# A query takes these for its own values, even in backticks.
_PANDAS_WORDS = ("Timestamp", "datetime", "list", "tuple", "inf", "Inf", "__debug__")


def query(state: State) -> str:
    """The axis brushes as an expression for `DataFrame.query`."""
    if not (brushes := selection.brushes(state)):
        raise LampscopeError("No axis is brushed. Drag along one in the parallel coordinates.")
    frame, codes = rows.frame(state), list(rows.recipe(state).missing_codes)
    clauses = (
        _clause(_reference(name, frame.columns), frame[name], brush, codes)
        for name, brush in brushes.items()
    )
    return " and ".join(f"({clause})" for clause in clauses)


def _literal(text: str) -> str:
    """A Python string with nothing inside at which pandas' own scanner could stumble."""
    return f"'{''.join(map(_escaped, text))}'"


def _escaped(letter: str) -> str:
    if letter.isprintable() and letter not in "`'\"\\":
        return letter
    return f"\\x{ord(letter):02x}" if letter.isascii() else ascii(letter)[1:-1]


def _reference(name: str, names: Iterable[str]) -> str:
    """A column in backticks, or as `@df[...]` where pandas would misread or confuse its name."""
    alike = sum(other.replace(" ", "_") == name.replace(" ", "_") for other in names)
    plain = name.isprintable() and unicodedata.is_normalized("NFKC", name) and alike == 1
    if plain and name not in _PANDAS_WORDS and not set(name) & set("`\\"):
        return f"`{name}`"
    return f"@df[{_literal(name)}]"


def _clause(name: str, column: pd.Series, brush: Brush, codes: list[float]) -> str:
    options = []
    if not is_numeric(column):
        text = name if column.dtype == "str" else f"{name}.astype('str')"
        values = ", ".join(map(_literal, brush.values))
        if values:
            options.append(f"{text}.isin([{values}])")
        if brush.missing:
            options.append(f"{name}.isna()")
        return " or ".join(options) or f"{name}.isin([])"
    if column.dtype == np.float32:
        with np.errstate(over="ignore"):
            codes = [code for code in np.array(codes, np.float32).tolist() if np.isfinite(code)]
    if column.dtype != np.float64 and (column.dtype == np.float32 or column.hasnans):
        name += ".astype('float64')"
    for low, high in brush.ranges:
        options.append(f"{low!r} <= {name} <= {high!r}")
        if inside := [code for code in codes if low <= code <= high]:
            options[-1] += f" and not {name}.isin({inside})"
    if brush.missing:
        # Infinity counts as missing, and times 0 it is NaN.
        blank = ".mul(0).isna()" if (column.abs() == np.inf).any() else ".isna()"
        options.append(name + blank)
        if codes:
            options.append(f"{name}.isin({codes})")
    return " or ".join(options) or f"{name}.isin([])"
