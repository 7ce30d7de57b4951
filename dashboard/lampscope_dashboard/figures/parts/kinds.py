"""The kinds of rows and of other marks, and the one look that each has in every view."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lampscope.arrays import Bools, Floats, Ints
from lampscope.study.selection import labels
from lampscope.study.sources import rows
from lampscope.study.sources.diagnosis import NOT_OPTIMA
from lampscope.study.state import State, derived
from lampscope_dashboard.figures.parts.charts import Json, Look

#: More seeds than this would bury the rows, so they go beneath them. Some views draw no more.
MANY_SEEDS = 300


@dataclass(frozen=True)
class Kind:
    """A mark's entry in legends, its Plotly symbol in 2-D and in 3-D, and the dash of its line.

    `colour` and `outline` name colours of the theme. A kind of row has no colour of its own.
    In 3-D Plotly draws symbols as text, and many fonts lack its "x".
    """

    name: str
    symbol: str = "circle"
    symbol3d: str = "circle"
    dash: str = "solid"
    outline: str | None = None
    colour: str | None = None


PLAIN = Kind("")
SYNTHETIC = Kind("synthetic", "square", "square", "6px,3px", outline="lamp")
GUESSED = Kind("guessed label", "circle-open", "circle-open", "2px,2px")
DOUBTED = Kind("label in doubt", "circle-x", "cross", "8px,2px,2px,2px", outline="ink")
#: Where runs ended, in the order of `minima.KINDS`. Only a plain dot is a minimum.
ENDS = (
    PLAIN,
    Kind(NOT_OPTIMA["evaluated"], "square-open", "square-open", "1px,3px"),
    Kind(NOT_OPTIMA["budget"], "triangle-down", "square", "9px,4px"),
    Kind(NOT_OPTIMA["stalled"], "triangle-up-open", "diamond-open", "4px,4px"),
    Kind(NOT_OPTIMA["infeasible"], "x", "cross", "9px,3px,1px,3px,1px,3px"),
)
#: The kinds that a row can have.
ROWS = (*ENDS, SYNTHETIC, GUESSED, DOUBTED)

SEED = Kind("seed", "diamond", "diamond", outline="panel", colour="lamp")
FAILED = Kind("failed", "x-thin", "cross", outline="danger", colour="danger")
BEST = Kind("best", "star", "cross", outline="panel", colour="lamp")
CONTROL = Kind("control", "circle-open", "circle-open", colour="ink")


@derived(labels.classes)
def of_rows(state: State) -> NDArray[np.uint8]:
    """The kind of each row on show, as a place in ROWS. The first that applies is taken."""
    classes = labels.classes(state)
    ids = rows.active(state).ids
    ends = state.minima.kind[ids] if len(state.minima) else np.zeros(len(ids), dtype=int)
    applies = {kind: ends == place for place, kind in enumerate(ENDS) if kind != PLAIN} | {
        SYNTHETIC: rows.synthetic(state)[ids],
        DOUBTED: classes.disagrees,
        GUESSED: classes.guessed,
    }
    places = [ROWS.index(kind) for kind in applies]
    return np.select(list(applies.values()), places, ROWS.index(PLAIN)).astype(np.uint8)


def split(state: State, at: Ints) -> list[tuple[Kind, Bools]]:
    """The kinds among the rows `at`, each with which of those rows have it."""
    places = of_rows(state)[at]
    return [(ROWS[place], places == place) for place in np.unique(places)]


@derived(of_rows)
def present(state: State) -> list[Kind]:
    """The kinds of the rows on show that a legend must explain."""
    places = np.flatnonzero(np.bincount(of_rows(state)))
    return [ROWS[place] for place in places if ROWS[place].name]


def colour_of(kind: Kind, look: Look) -> str:
    return str(getattr(look.theme, kind.colour or "muted"))


def marker(
    kind: Kind, look: Look, size: float | Floats, colour: object = None, solid: bool = False
) -> Json:
    """Plotly's marker for a kind, in its own colour unless one is given. `solid` is for 3-D."""
    style: Json = {
        "symbol": kind.symbol3d if solid else kind.symbol,
        "size": size,
        "color": colour_of(kind, look) if colour is None else colour,
    }
    if kind.outline:
        width = 0.75 if kind.outline == "panel" else 1.25
        style["line"] = {"color": getattr(look.theme, kind.outline), "width": width}
    return style
