"""Numbers and users' text, as they are shown."""

import html
from collections import defaultdict
from collections.abc import Sequence
from os.path import commonprefix
from typing import Any

import numpy as np
import pandas as pd

from lampscope.wording import short

_CELL_DIGITS = 6


def number(value: float, digits: int = 4) -> str:
    if 10**digits <= abs(value) < 1e9:
        return f"{value:,.0f}"
    text = f"{value + 0.0:{',' * int(abs(value) >= 1e5)}.{digits}g}"
    return text.replace("e+0", "e").replace("e-0", "e-").replace("e+", "e")


def distinct(values: Any) -> list[str]:
    """Numbers with the fewest digits, from 4, that tell those apart which differ."""
    for digits in range(4, 17):
        texts = [number(value, digits) for value in values]
        if len(set(texts)) >= len(set(values)):
            break
    return texts


def digits_for(column: pd.Series) -> int:
    """Six digits, or more if a column's first numbers differ only in their later ones."""
    if column.dtype.kind != "f":
        return _CELL_DIGITS
    head = column.to_numpy()[:1000]
    head = head[np.isfinite(head)] / 2
    if not len(head) or not (spread := np.ptp(head)):
        return _CELL_DIGITS
    return int(np.clip(4 + np.log10(np.abs(head).max() / spread), _CELL_DIGITS, 15))


def cell(value: Any, digits: int = _CELL_DIGITS) -> str:
    if pd.isna(value):
        return ""
    return number(float(value), digits) if isinstance(value, float | np.floating) else str(value)


def duration(seconds: float) -> str:
    for unit, size in (("days", 86_400), ("h", 3_600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{seconds:.0f} s" if seconds >= 10 else f"{number(seconds, 2)} s"


def shorten(names: Sequence[str], most: int = 28) -> list[str]:
    """The names cut to `most` letters, such that those which differ still do."""
    cuts = {name: short(name, most) for name in names}
    for alike in _clashes(cuts):
        start = len(commonprefix(alike))  # noqa: RUF071 (these are names, not paths)
        cuts |= {name: _around(name, start, most) for name in alike}
    # Names may differ in more places than there is room for. Those are numbered.
    clashing = [name for alike in _clashes(cuts) for name in alike]
    taken, number = set(cuts.values()), 0
    for name in clashing:
        while cuts[name] in taken:
            number += 1
            cuts[name] = f"{name[: max(1, most - 2 - len(str(number)))]}…#{number}"
        taken.add(cuts[name])
    return [cuts[name] for name in names]


def _clashes(cuts: dict[str, str]) -> list[list[str]]:
    """The groups of names that were cut to the same text."""
    groups = defaultdict(list)
    for name, cut in cuts.items():
        groups[cut].append(name)
    return [group for group in groups.values() if len(group) > 1]


def _around(name: str, start: int, most: int) -> str:
    """The head of a name, and the part of it around the letter at `start`."""
    if len(name) <= most:
        return name
    head = max(1, most // 3)
    room = max(1, most - head - 2)
    # The whole word that differs says more than its last letters.
    word = max(name.rfind(gap, 0, start) for gap in " _-./") + 1
    first = max(word, start - room // 2)
    if first <= head:
        return f"{name[: most - 1]}…"
    if first + room + 1 >= len(name):
        return f"{name[:head]}…{name[-room - 1 :]}"
    return f"{name[:head]}…{name[first : first + room]}…"


def literal(text: str) -> str:
    """`text` for Plotly, which would read tags in it, and %{...} in a template."""
    return html.escape(text, quote=False).replace("%{", "%&#123;")
