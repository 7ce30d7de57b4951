"""Rows as lines across a figure, as parallel coordinates and Andrews curves draw them.

The lines of one colour and dash make one trace, with a gap after each line.
"""

from dataclasses import dataclass

import numpy as np

from lampscope.arrays import Floats, Ints
from lampscope.study.analysis import subsample
from lampscope.study.runs import pending
from lampscope.study.selection import selection
from lampscope.study.state import State
from lampscope.wording import short
from lampscope_dashboard import wording
from lampscope_dashboard.figures.parts import charts, colours, dots, kinds, tooltips
from lampscope_dashboard.figures.parts.charts import Json, Look

_MOST_SEGMENTS = 40_000
# Each line is an element that Plotly draws again at every brush.
_LEAST_LINES, _MOST_LINES = 300, 1_000
_RAMP_STEPS = 16
_MOST_TRACES = 18


def sample(state: State, most: int) -> Ints:
    """The rows that matter most, and further selected ones until as many are among them."""
    head, rest = np.split(subsample.first(state, most), [most])
    return np.append(head, rest[: most - int(selection.mask(state)[head].sum())])


def drawn(state: State, stations: int) -> tuple[Ints, Ints]:
    """The rows and the seeds to draw, as lines through so many points each."""
    most = int(np.clip(_MOST_SEGMENTS // max(1, stations), _LEAST_LINES, _MOST_LINES))
    return sample(state, most), np.arange(min(len(pending.points(state)), kinds.MANY_SEEDS))


@dataclass(frozen=True)
class Lines:
    """Lines through the stations `x`, with a row of `heights` for each of `rows`.

    Seeds are among the rows, counted down from -1. `remarks` go in each point's tooltip.
    """

    x: Floats
    rows: Ints
    heights: Floats
    remarks: list[list[str]] | None = None

    def traces(self, state: State, look: Look) -> list[Json]:
        every = np.arange(len(self.rows))
        real, seeds = every[self.rows >= 0], every[self.rows < 0]
        grey = dots.faded(state)[self.rows[real]]
        is_crowded = len(pending.points(state)) > kinds.MANY_SEEDS
        faded, bright = [], []
        for kind, own in kinds.split(state, self.rows[real]):
            style = _style(look.theme.faded, kind, int(grey.sum()), 0.8)
            faded.append((real[own & grey], style, "faded"))
            for members, colour, group in self._by_colour(state, look, real[own & ~grey]):
                strength = 0.5 if len(seeds) and not is_crowded else 1
                bright.append((members, _style(colour, kind, int((~grey).sum()), strength), group))
        failed, waiting = pending.points(state).failed[-1 - self.rows[seeds]], []
        for kind, own in ((kinds.SEED, ~failed), (kinds.FAILED, failed)):
            style = _style(
                kinds.colour_of(kind, look), kind, len(seeds), 0.2 if is_crowded else 0.6
            )
            waiting.append((seeds[own], style, kind.name))
        layers = faded + waiting + bright if is_crowded else faded + bright + waiting
        return [self._trace(state, look, *layer) for layer in layers if len(layer[0])]

    def _by_colour(self, state: State, look: Look, lines: Ints) -> list[tuple[Ints, str, str]]:
        """The lines of each colour, with their group in the legend."""
        colouring = colours.current(state)
        codes, palette = colouring.codes[self.rows[lines]], colours.palette(colouring, look.theme)
        if colouring.ramp:
            step = colours.STEPS / (_RAMP_STEPS - 1)
            rounded = np.rint(step * np.rint(codes / step)).astype(int)
            codes = np.where(codes > colours.STEPS, codes, rounded)
        present = colours.in_layers(colouring, codes)
        # Classes take turns, or in a crowd the last one would hide the others.
        turns = 1
        if len(present) > 1 and not colouring.ramp:
            turns = max(1, min(len(lines) // 100, _MOST_TRACES // len(present)))
        return [
            (lines[codes == code][turn::turns], palette[code], str(code))
            for turn in range(turns)
            for code in present
        ]

    def _trace(self, state: State, look: Look, lines: Ints, style: Json, group: str) -> Json:
        gaps = np.full((len(lines), 1), np.nan)
        trace = charts.decoration(
            np.tile(np.append(self.x, np.nan), len(lines)).astype(np.float32),
            np.hstack([self.heights[lines], gaps]).ravel().astype(np.float32),
            mode="lines",
            line=style,
            legendgroup=group,
            meta={"rows": self.rows[lines].tolist()},
        )
        if not look.alone:
            return trace
        texts = []
        for line in lines:
            name = wording.literal(short(tooltips.name(state, self.rows[line]), 60))
            remarks = self.remarks[line] if self.remarks else [""] * len(self.x)
            texts += [f"{name}<br>{wording.literal(text)}" if text else name for text in remarks]
            texts.append("")
        return trace | {"hovertext": np.array(texts, dtype=object), "hoverinfo": "text"}


def _style(colour: str, kind: kinds.Kind, count: int, strength: float) -> Json:
    # Each line is a path of its own, so lines in a translucent colour darken where they cross.
    opacity = strength * np.clip(6 / np.sqrt(max(count, 1)), 0.16, 0.9)
    width = 1 if count > 40 else 1.5
    return {"color": charts.translucent(colour, opacity), "width": width, "dash": kind.dash}
