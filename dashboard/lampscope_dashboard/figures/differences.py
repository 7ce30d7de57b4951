"""What sets the selected rows apart: histograms of them and of the rest, column by column."""

from dataclasses import dataclass

import numpy as np

from lampscope.arrays import Floats
from lampscope.study.selection import selection
from lampscope.study.state import State
from lampscope_dashboard import wording
from lampscope_dashboard.figures import sheets
from lampscope_dashboard.figures.parts import charts, histograms
from lampscope_dashboard.figures.parts.charts import Figure, Look


@dataclass(frozen=True)
class Bars:
    """Bars in a box from 0 to 1 both ways. Missing values have one of their own, on the left."""

    middles: Floats
    width: float
    rest: Floats
    chosen: Floats


def bars(state: State, name: str) -> Bars:
    bins, chosen = histograms.of_column(state, name), selection.mask(state)
    shares = np.array([bins.counts(side) / side.sum() for side in (~chosen, chosen)])
    middles = np.append(bins.places[0] - 1.5 * bins.width, bins.places)
    first = 0 if shares[:, 0].any() else 1
    low, high = middles[first] - bins.width / 2, middles[-1] + bins.width / 2
    low, high = min(low, 0), max(high, 1)
    heights = shares[:, first:] / shares.max()
    return Bars((middles[first:] - low) / (high - low), 0.88 * bins.width / (high - low), *heights)


def figure(state: State, look: Look) -> Figure:
    sheet = sheets.differences(state)
    title = charts.title(state, sheet.title)
    if not sheet.lines:
        return charts.message(look, sheet.note, title)
    names, medians, gaps = zip(*sheet.lines, strict=True)
    found = [bars(state, name) for name in names]
    common = {
        "type": "bar",
        "x": np.hstack([each.middles for each in found]),
        "width": np.hstack([np.full(len(each.middles), each.width) for each in found]),
        "base": np.hstack([np.full(len(each.middles), -at - 1.0) for at, each in enumerate(found)]),
        "hoverinfo": "skip",
    }
    sides = [
        ("rest", look.theme.faded, [each.rest for each in found]),
        ("selected", charts.translucent(look.theme.accent, 0.65), [each.chosen for each in found]),
    ]
    traces = [
        common | {"name": name, "y": 0.85 * np.hstack(heights), "marker": {"color": colour}}
        for name, colour, heights in sides
    ]
    texts = [
        f"<b>{wording.literal(name)}</b><br>{wording.literal(median)}, gap {gap}"
        for name, median, gap in zip(wording.shorten(names), medians, gaps, strict=True)
    ]
    ticks = {"tickvals": (-0.6 - np.arange(len(names))).tolist(), "ticktext": texts}
    return charts.figure(
        look,
        traces,
        title=title,
        notes=["Under each name are the medians of the selection and of the rest", sheet.note],
        xaxis=charts.axis(look, "Values, from least to greatest", tickvals=[], range=[0, 1]),
        yaxis=charts.axis(look, "Column", showgrid=False, ticklabelstandoff=10, **ticks),
        barmode="overlay",
        showlegend=True,
    )
