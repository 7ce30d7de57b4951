"""Small scatter plots side by side, as the scatter matrix and Compare draw them."""

import numpy as np

from lampscope.arrays import Floats, Ints
from lampscope.study.state import State
from lampscope_dashboard.figures.parts import charts, dots
from lampscope_dashboard.figures.parts.charts import Json, Look

#: On the page, more dots than this are left to the canvas, since Plotly would lag behind a brush.
MOST_DOTS = 1_500


def ground(look: Look) -> str:
    """The colour of a cell. It is translucent, because the canvas lies beneath it."""
    return charts.translucent(look.theme.faded, 0.2)


def traces(
    state: State, look: Look, at: Ints, places: Floats, size: float, total: int
) -> list[Json]:
    """The dots of the rows `at`, of which seeds count down from -1, in a figure of `total` dots.

    A trace that is left to the canvas is hidden, and has the dots' size in its `meta`.
    """
    # The rows that matter most come first, and are drawn last.
    at, places = at[::-1], places[::-1]
    x, y, real = places[:, 0], places[:, 1], at >= 0
    if look.alone or total <= MOST_DOTS:
        return [
            *dots.rows(state, look, at[real], {"x": x[real], "y": y[real]}, size),
            *dots.seeds(state, look, -1 - at[~real], {"x": x[~real], "y": y[~real]}, size),
        ]
    hidden = {"mode": "none", "customdata": at, "meta": {"canvas": size}}
    return [charts.decoration(x.astype(np.float32), y.astype(np.float32), **hidden)]
