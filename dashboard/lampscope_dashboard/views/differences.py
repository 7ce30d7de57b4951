"""What sets the selected rows apart: the features in order of difference, with histograms."""

from typing import Any

import numpy as np

from lampscope.study.selection import contrasts, selection
from lampscope.study.sources import rows
from lampscope.study.sources.columns import is_numeric
from lampscope.study.state import State, reading
from lampscope_dashboard import wording
from lampscope_dashboard.figures import scales
from lampscope_dashboard.theme import Theme
from lampscope_dashboard.views.base import Rendering, View
from lampscope_dashboard.widgets import box, empty, note, tag

_LISTED = 12
_BINS = 20


def _histograms(state: State, name: str) -> Any:
    scale, chosen = scales.of_column(state, name), selection.mask(state)
    bins = min(len(scale.categories), 40) or _BINS
    places = scale.places(rows.column(state, name))
    gaps = np.isnan(places)
    # Missing values have a bar of their own, on the left.
    slots = np.minimum(np.nan_to_num(places * bins, nan=-1), bins - 1).astype(int) + gaps.any()
    shares = [
        np.bincount(slots[s], minlength=bins + gaps.any()) / s.sum() for s in (~chosen, chosen)
    ]
    tallest = np.max(shares)
    layers = (
        box(css, *(tag("Span", style={"height": f"{share / tallest:.0%}"}) for share in heights))
        for css, heights in zip(("bars rest", "bars chosen"), shares, strict=True)
    )
    return box("histogram", *layers, aria_hidden=True)


def typical(state: State, name: str) -> str:
    column, chosen = rows.column(state, name), selection.mask(state)
    sides = [column[side].dropna() for side in (chosen, ~chosen)]
    if is_numeric(column):
        medians = iter(wording.distinct([side.median() for side in sides if len(side)]))
        texts = [next(medians) if len(side) else "missing" for side in sides]
    else:
        texts = [
            wording.short(str(side.mode()[0]), 14) if len(side) else "missing" for side in sides
        ]
    return " vs ".join(texts)


def _render(state: State, theme: Theme) -> tuple[Any]:
    chosen = selection.mask(state)
    if not chosen.any():
        return (empty("Select some rows in any view to see what sets them apart."),)
    if chosen.all():
        return (empty("Every row is selected, so there are no others to compare with."),)
    ranked = contrasts.differences(state)
    lines = (
        tag(
            "Tr",
            tag("Th", box("name", name, title=name), note(typical(state, name)), scope="row"),
            tag("Td", _histograms(state, name)),
            tag("Td", f"{score:.2f}"),
        )
        for name, score in ranked[:_LISTED]
    )
    heads = (
        tag(
            "Th",
            "What sets these rows apart?",
            title="Under each name: the medians of the selection and the rest",
        ),
        tag("Th", tag("Span", "selected", css="accent"), " vs rest"),
        tag("Th", "Gap", title="Kolmogorov-Smirnov statistic: 0 is alike, 1 is no overlap"),
    )
    table = tag("Table", tag("Thead", tag("Tr", *heads)), tag("Tbody", *lines), css="facts")
    cut = f"The first {_LISTED} of {len(ranked):,} columns." * (len(ranked) > _LISTED)
    return ([table, note(cut)],)


VIEW = View(
    "differences",
    "Differences",
    lambda: [box("sheet", id="differences", tabIndex=0)],
    renderings={
        "differences": Rendering(
            ("differences.children",), reading(selection.mask, *scales.SETTINGS), _render
        )
    },
)
