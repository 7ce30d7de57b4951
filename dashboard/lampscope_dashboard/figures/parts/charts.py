"""The frame of every figure. A figure is plain data, because Plotly's classes are slow to check."""

import base64
import textwrap
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np

from lampscope.study.runs import pending
from lampscope.study.sources import rows
from lampscope.study.state import State
from lampscope.wording import short
from lampscope_dashboard import wording
from lampscope_dashboard.theme import FONT, Theme

#: One object of Plotly's schema, such as a trace, an axis or a layout.
Json = dict[str, Any]

CONFIG = {
    "displayModeBar": False,
    "showSendToCloud": False,
    "doubleClick": False,
    "showTips": False,
}
CLEAR = "rgba(0,0,0,0)"
#: The mean width of a letter, as a share of its font's size.
LETTER = 0.58
_TITLE_HEIGHT, _NOTE_HEIGHT = 46, 15


class Figure(TypedDict):
    data: list[Json]
    layout: Json


@dataclass(frozen=True)
class Look:
    """How a figure will be shown: its theme, and its room in pixels.

    A figure that stands `alone` explains itself, with a title, a legend and tooltips. On the page,
    its panel names it, and the views share one legend and one tooltip.
    """

    theme: Theme
    width: int = 960
    height: int = 600
    alone: bool = True

    @property
    def font_size(self) -> int:
        return 12 if self.alone else 10


def figure(
    look: Look, traces: list[Json], *, title: str = "", notes: Iterable[str] = (), **layout: Any
) -> Figure:
    """`title` and `notes` are plain text. Alone, they add to the figure's top margin."""
    theme, said = look.theme, " ".join(_sentence(note) for note in notes if note.strip())
    whole: Json = {
        "paper_bgcolor": theme.panel if look.alone else CLEAR,
        "plot_bgcolor": CLEAR,
        "font": {"family": FONT, "size": look.font_size, "color": theme.muted},
        "margin": {"l": 10, "r": 12, "t": 22, "b": 8},
        "hoverlabel": {
            "bgcolor": theme.panel,
            "bordercolor": theme.line,
            "font": {"color": theme.ink},
            "align": "left",
        },
        "hovermode": "closest",
        "dragmode": "zoom" if look.alone else False,
        "newselection": {"line": {"color": theme.accent, "width": 1.25, "dash": "5px,3px"}},
        "showlegend": False,
        **layout,
    }
    if look.alone:
        lines = textwrap.wrap(said, letters(look.width - 32, 11))
        whole["title"] = _heading(look, title, lines)
        top = whole["margin"]["t"] + _TITLE_HEIGHT + _NOTE_HEIGHT * len(lines)
        whole["margin"] = {**whole["margin"], "t": top}
    elif said:
        whole["annotations"] = [*whole.get("annotations", []), _corner_note(look, said, whole)]
    return {"data": traces, "layout": whole}


def _sentence(note: str) -> str:
    return note.strip().removesuffix(".") + "."


def _heading(look: Look, text: str, notes: list[str]) -> Json:
    return {
        "text": wording.literal(short(text, letters(look.width - 32, 16))),
        "font": {"size": 16, "color": look.theme.ink, "weight": 600},
        "subtitle": {
            "text": "<br>".join(map(wording.literal, notes)),
            "font": {"size": 11, "color": look.theme.muted},
        },
        "x": 0,
        "xanchor": "left",
        "y": 1,
        "yanchor": "top",
        "pad": {"l": 16, "t": 16},
    }


def _corner_note(look: Look, said: str, layout: Json) -> Json:
    lines = textwrap.wrap(said, letters(look.width - 16, 10))
    return caption(
        "<br>".join(map(wording.literal, lines)),
        1,
        0,
        xanchor="right",
        align="right",
        xshift=layout["margin"]["r"] - 6,
        yshift=1 - layout["margin"]["b"],
        font={"shadow": halo(look)},
        name="note",
    )


def title(state: State, view: str) -> str:
    return f"{view}: {state.about.title}"


def sample_note(state: State, drawn: int, seeds: int | None = None) -> str:
    """The words that a figure must show if it draws only so many of the rows, or of the seeds."""
    counts = [(drawn, len(rows.active(state)), "rows")]
    if seeds is not None:
        counts.append((seeds, len(pending.points(state)), "seeds"))
    parts = [f"{some:,} of {total:,} {what}" for some, total, what in counts if some < total]
    return f"A sample of {' and '.join(parts)}" if parts else ""


def axis(look: Look, title: str = "", **more: Any) -> Json:
    """An axis whose `title` is plain text."""
    name = wording.literal(short(title, 60))
    return {
        "title": {"text": name, "standoff": 6, "font": {"size": look.font_size + 1}},
        "gridcolor": look.theme.grid,
        "linecolor": look.theme.line,
        "zeroline": False,
        "automargin": True,
        **more,
    }


def caption(text: str, x: float = 0, y: float = 1, **more: Any) -> Json:
    """An annotation at shares of the plot. `text` is Plotly's markup."""
    place = {"xref": "paper", "yref": "paper", "xanchor": "left", "yanchor": "bottom"}
    return {"text": text, "showarrow": False, "x": x, "y": y, **place, **more}


def labels(x: Any, y: Any, texts: Iterable[str], position: str, **font: Any) -> Json:
    """Plain texts as one trace, which Plotly draws far sooner than as many annotations."""
    return decoration(
        x,
        y,
        mode="text",
        text=[wording.literal(text) for text in texts],
        textposition=position,
        textfont=font,
    )


def decoration(x: Any, y: Any, **style: Any) -> Json:
    """A trace that stands for no rows."""
    return {"x": x, "y": y, "hoverinfo": "skip", "showlegend": False, **style}


def message(look: Look, text: str, title: str = "") -> Figure:
    """A figure that says why there is nothing to draw."""
    words = caption(text, 0.5, 0.5, xanchor="center", font={"size": 12})
    hidden = {"visible": False, "fixedrange": True}
    return figure(look, [], title=title, annotations=[words], xaxis=hidden, yaxis=hidden)


def letters(pixels: float, size: float) -> int:
    """About how many letters of this size fit in a width."""
    return max(3, int(pixels / (LETTER * size)))


def halo(look: Look) -> str:
    """A text shadow that keeps words readable over marks."""
    offsets = ("1px 1px", "-1px 1px", "1px -1px", "-1px -1px", "0 0")
    return ", ".join(f"{offset} 1px {look.theme.panel}" for offset in offsets)


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return f"rgba({red},{green},{blue},{opacity:.2f})"


def packed(value: Any) -> Any:
    """A figure, or any part of one, with its NumPy arrays as Plotly's typed arrays."""
    if isinstance(value, dict):
        return {key: packed(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [packed(each) for each in value]
    if not isinstance(value, np.ndarray):
        return value
    if value.dtype.kind not in "iuf" or not value.size:
        return value.tolist()
    # A browser has no arrays of 64-bit integers that Plotly reads.
    kind = value.dtype.str[1:].replace("i8", "i4").replace("u8", "u4")
    cells = np.ascontiguousarray(value, dtype=f"<{kind}")
    typed = {"dtype": kind, "bdata": base64.b64encode(cells.data).decode()}
    return typed if cells.ndim == 1 else {**typed, "shape": ", ".join(map(str, cells.shape))}
