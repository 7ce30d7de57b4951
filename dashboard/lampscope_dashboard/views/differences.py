"""What sets the selected rows apart: the features in order of difference, with histograms."""

from typing import Any

from dash import Output

from lampscope.arrays import Floats
from lampscope.study.selection import selection
from lampscope.study.sources import rows
from lampscope.study.state import State, reading
from lampscope_dashboard import wording
from lampscope_dashboard.callbacks import Callbacks, Request
from lampscope_dashboard.figures import differences, sheets
from lampscope_dashboard.figures.parts import scales
from lampscope_dashboard.views.base import View
from lampscope_dashboard.widgets import box, empty, note, tag


def _layer(css: str, bars: differences.Bars, heights: Floats) -> Any:
    """All bars are cut from one element, since Dash pays for each that it mounts."""
    corners = ["0 100%"]
    for middle, height in zip(bars.middles, heights, strict=True):
        left, right = (f"{middle + side * bars.width / 2:.1%}" for side in (-1, 1))
        top = f"{1 - height:.0%}"
        corners += [f"{left} 100%", f"{left} {top}", f"{right} {top}", f"{right} 100%"]
    return box(css, style={"clipPath": f"polygon({', '.join(corners)})"})


def _histograms(state: State, name: str) -> Any:
    bars = differences.bars(state, name)
    layers = _layer("bars", bars, bars.rest), _layer("bars chosen", bars, bars.chosen)
    return box("histogram", *layers, aria_hidden=True)


def _draw(state: State, request: Request) -> Any:
    sheet = sheets.differences(state)
    if not sheet.lines:
        return empty(sheet.note)
    cuts = wording.shorten([line[0] for line in sheet.lines], 48 if request.enlarged else 24)
    lines = (
        tag(
            "Tr",
            tag("Th", box("name", cut, title=name), note(typical), scope="row"),
            tag("Td", _histograms(state, name)),
            tag("Td", gap),
        )
        for cut, (name, typical, gap) in zip(cuts, sheet.lines, strict=True)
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
    return [table, note(sheet.note)]


def _connect(callbacks: Callbacks) -> None:
    keys = {"all": reading(selection.mask, rows.ranking, *scales.SETTINGS)}
    output = Output("differences", "children")
    callbacks.drawing("differences", output, keys=keys, where="differences-body", sized=True)(_draw)


VIEW = View(
    "differences",
    "Differences",
    body=lambda: [box("sheet", id="differences", tabIndex=0)],
    connect=_connect,
    figure=differences.figure,
)
