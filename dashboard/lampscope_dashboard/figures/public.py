"""Every view of the dashboard as a Plotly figure, for notebooks, papers and other apps.

Each function draws what the dashboard would show of its source, with the selection, the colouring
and the axes that were chosen there. None changes the source.
"""

import os
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import plotly.graph_objects as go

from lampscope import checks
from lampscope.errors import LampscopeError, quoted
from lampscope.problems.objective import Objective
from lampscope.study import begin
from lampscope.study.sources import rows
from lampscope.study.state import State
from lampscope.study.study import Study
from lampscope.tables.read import read_table
from lampscope.tables.table import Table
from lampscope.wording import listed
from lampscope.workspace.schema import SUFFIX
from lampscope_dashboard.figures.andrews import figure as _andrews
from lampscope_dashboard.figures.compare import figure as _compare
from lampscope_dashboard.figures.compare import shepard as _shepard
from lampscope_dashboard.figures.convergence import figure as _convergence
from lampscope_dashboard.figures.map import figure as _map
from lampscope_dashboard.figures.matrix import figure as _matrix
from lampscope_dashboard.figures.parallel import figure as _parallel
from lampscope_dashboard.figures.parts import colours, scales
from lampscope_dashboard.figures.parts.charts import Figure, Look
from lampscope_dashboard.figures.radar import figure as _radar
from lampscope_dashboard.figures.scatter3d import figure as _scatter3d
from lampscope_dashboard.theme import THEMES

__all__ = [
    "andrews",
    "compare",
    "convergence",
    "map",
    "matrix",
    "parallel",
    "radar",
    "scatter3d",
    "shepard",
]
_DISTORTIONS = {"sammon": "tears", "cca": "false"}

_PARAMETERS = {
    "source": """source : Exploration, DataFrame, Table, page or path
        What to draw. A page is what `show` returns, and a path is a workspace's or a table's.""",
    "color": """color : str, optional
        A column, "sammon" for tears, or "cca" for false neighbours. By default, the colouring
        that the dashboard would show.""",
    "pivot": """pivot : int, optional
        A row's position, from 0. Rows are then coloured by their distance to it in the data.""",
    "theme": """theme : {"light", "dark"}, default "light"
        The dashboard's theme whose colours the figure takes.""",
    "figure": """plotly.graph_objects.Figure
        It has a title, axis names and a legend, and says so if it shows a sample.""",
}


def __dir__() -> list[str]:
    return list(__all__)


def map(
    source: Any, color: str | None = None, *, pivot: int | None = None, theme: str = "light"
) -> go.Figure:
    """The 2-D map, with its control points, its seeds and its best row.

    Parameters
    ----------
    {source}
    {color}
    {pivot}
    {theme}

    Returns
    -------
    {figure}

    Examples
    --------
    >>> ex = ls.Exploration(ls.objective("bird", 4)).start(20)
    >>> ls.figures.map(ex, color="sammon").write_html("tears.html")
    >>> figure = ls.figures.map(ex, pivot=3)
    """
    return _draw(_map, source, theme, color, pivot)


def scatter3d(source: Any, color: str | None = None, *, theme: str = "light") -> go.Figure:
    """The 3-D scatter, as it was last turned.

    Parameters
    ----------
    {source}
    {color}
    {theme}

    Returns
    -------
    {figure}

    Examples
    --------
    >>> frame = pd.DataFrame(np.random.default_rng(0).random((30, 4)), columns=list("abcd"))
    >>> ls.figures.scatter3d(frame, color="a").data[0].type
    'scatter3d'
    """
    return _draw(_scatter3d, source, theme, color)


def parallel(source: Any, color: str | None = None, *, theme: str = "light") -> go.Figure:
    """Parallel coordinates: each row as a line across the axes, with any brushes on them.

    Parameters
    ----------
    {source}
    {color}
    {theme}

    Returns
    -------
    {figure}

    Examples
    --------
    >>> frame = pd.DataFrame(np.random.default_rng(0).random((30, 4)), columns=list("abcd"))
    >>> ls.figures.parallel(frame).layout.xaxis.ticktext
    ('a', 'b', 'c', 'd')
    """
    return _draw(_parallel, source, theme, color, height=480)


def convergence(source: Any, *, waterfall: bool = False, theme: str = "light") -> go.Figure:
    """The results in their order and the best so far; with no objective, how the map was found.

    Parameters
    ----------
    {source}
    waterfall : bool, default False
        Whether to draw an exploration's runs by their end values, best first.
    {theme}

    Returns
    -------
    {figure}

    Examples
    --------
    >>> ex = ls.Exploration(ls.objective("bird", 4)).start(20)
    >>> ls.figures.convergence(ex).layout.xaxis.title.text
    'Evaluations'
    """

    def drawn(state: State, look: Look) -> Figure:
        return _convergence(state.supposing({"setting.waterfall": bool(waterfall)}), look)

    return _draw(drawn, source, theme, height=480)


def matrix(source: Any, color: str | None = None, *, theme: str = "light") -> go.Figure:
    """The scatter matrix of the first ten axes, with their histograms on its diagonal.

    Parameters
    ----------
    {source}
    {color}
    {theme}

    Returns
    -------
    {figure}

    Examples
    --------
    >>> frame = pd.DataFrame(np.random.default_rng(0).random((30, 3)), columns=list("abc"))
    >>> ls.figures.matrix(frame, color="c").layout.yaxis.ticktext
    ('a', 'b', 'c')
    """
    return _draw(_matrix, source, theme, color, height=760)


def andrews(source: Any, color: str | None = None, *, theme: str = "light") -> go.Figure:
    """Andrews curves: each row as a sum of waves, so that near rows have near curves.

    Parameters
    ----------
    {source}
    {color}
    {theme}

    Returns
    -------
    {figure}

    Examples
    --------
    >>> frame = pd.DataFrame(np.random.default_rng(0).random((30, 4)), columns=list("abcd"))
    >>> ls.figures.andrews(frame, theme="dark").layout.title.text
    'Andrews curves: table'
    """
    return _draw(_andrews, source, theme, color, height=480)


def radar(source: Any, *, theme: str = "light") -> go.Figure:
    """Radar glyphs of the groups and the selected rows, or else of the classes or the best rows.

    Parameters
    ----------
    {source}
    {theme}

    Returns
    -------
    {figure}

    Examples
    --------
    >>> ex = ls.Exploration(ls.objective("bird", 4)).start(20)
    >>> ls.figures.radar(ex).data[0].type
    'scatterpolar'
    """
    return _draw(_radar, source, theme)


def shepard(source: Any, *, theme: str = "light") -> go.Figure:
    """Shepard's diagram: distances between pairs of rows on the map, against those in the data.

    Parameters
    ----------
    {source}
    {theme}

    Returns
    -------
    {figure}

    Examples
    --------
    >>> frame = pd.DataFrame(np.random.default_rng(0).random((30, 4)), columns=list("abcd"))
    >>> len(ls.figures.shepard(frame).data[0].x)
    435
    """
    return _draw(_shepard, source, theme)


def compare(source: Any, color: str | None = None, *, theme: str = "light") -> go.Figure:
    """Up to five of a workspace's maps side by side: LAMP, the one on show, and the latest.

    Parameters
    ----------
    {source}
    {color}
    {theme}

    Returns
    -------
    {figure}

    Examples
    --------
    >>> frame = pd.DataFrame(np.random.default_rng(0).random((30, 4)), columns=list("abcd"))
    >>> [caption.text for caption in ls.figures.compare(frame).layout.annotations]
    ['LAMP']
    """
    return _draw(_compare, source, theme, color)


for _function in (globals()[name] for name in __all__):
    _function.__doc__ = (_function.__doc__ or "").format(**_PARAMETERS)


def _draw(
    figure: Callable[[State, Look], Figure],
    source: Any,
    theme: str,
    color: str | None = None,
    pivot: int | None = None,
    height: int = 600,
) -> go.Figure:
    look = Look(THEMES[checks.choice(theme, "theme", THEMES)], height=height)
    with ExitStack() as closing:
        # An exploration and a page keep their study. Any other is opened for this figure alone.
        if not isinstance(study := getattr(source, "_study", None), Study):
            study = _open(source)
            closing.callback(study.workspace.close)
        made = figure(_coloured(study.now(), color, pivot), look)
    # Plotly's default template would paint its own colours under ours.
    return go.Figure(made["data"], {"height": height, **made["layout"], "template": {}})


def _open(source: Any) -> Study:
    if isinstance(source, Objective):
        raise LampscopeError("To draw an objective, explore it first: Exploration(f).start(100).")
    if isinstance(source, str | os.PathLike) and Path(source).suffix == SUFFIX:
        return begin.from_file(Path(source).absolute(), only_to_read=True)
    return begin.from_table(source if isinstance(source, Table) else read_table(source))


def _coloured(state: State, color: Any, pivot: Any) -> State:
    if pivot is not None:
        if color is not None:
            raise LampscopeError("Give color or pivot, not both: a pivot sets the colours.")
        shown = rows.active(state)
        if not shown.total:
            raise LampscopeError("There are no rows yet, so none can be the pivot.")
        row = checks.whole(pivot, "pivot", 0, shown.total - 1)
        if shown.find(row) < 0:
            raise LampscopeError(f"Row {row} is not on show, so it cannot be the pivot.")
        return state.supposing({"setting.colour": "pivot", "setting.pivot": row})
    if color is None:
        return state
    columns, usable = rows.frame(state).columns, colours.usable_columns(state)
    if (name := str(color)) in usable:
        return state.supposing({"setting.colour": f"column:{name}"})
    if name in columns:
        raise LampscopeError(
            f"{quoted(name)} has over {scales.MOST_CATEGORIES} different texts, too many to colour."
        )
    if name not in _DISTORTIONS:
        raise LampscopeError(
            f'color must be "sammon", "cca" or a column ({listed(usable)}), not {quoted(name)}.'
        )
    return state.supposing({"setting.colour": _DISTORTIONS[name]})
