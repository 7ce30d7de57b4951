"""Compare: maps side by side under the one selection, their scores, and a Shepard diagram."""

from functools import partial
from typing import Any

import numpy as np

from lampscope.quality.diagrams import shepard
from lampscope.quality.scores import SCORES
from lampscope.study.analysis import map_quality, subsample
from lampscope.study.maps import maps, results
from lampscope.study.selection import labels
from lampscope.study.sources import rows
from lampscope.study.state import State, reading
from lampscope_dashboard import wording
from lampscope_dashboard.figures import charts
from lampscope_dashboard.theme import Theme
from lampscope_dashboard.views.base import Part, Rendering, View
from lampscope_dashboard.views.scores import TOO_FEW, score_text
from lampscope_dashboard.widgets import box, button, icon_button, note, tag

_SIDE_BY_SIDE = 5
_PAIRS = 1_500


def map_titles(state: State) -> dict[str | None, str]:
    return {
        None: maps.steered_title(state),
        **{key: each.title for key, each in results.available(state).items()},
    }


def _maps(state: State) -> dict[str, Any]:
    titles, drawn = map_titles(state), subsample.sample(state)
    # The LAMP map, the one on show, and the latest.
    keys = list(dict.fromkeys([None, maps.current(state).key, *reversed(titles)]))[:_SIDE_BY_SIDE]
    listed = [
        {"key": key, "title": title, "positions": map_quality.positions(state, key)[drawn, :2]}
        for key, title in titles.items()
        if key in keys
    ]
    return {"list": listed, "rows": drawn, "shown": maps.current(state).key, "count": len(titles)}


def score_rows(state: State) -> tuple[list[str], dict[str | None, list[str]], str]:
    """The score table's headings, each map's cells, and the note on estimates."""
    found = {key: map_quality.scores(state, key) for key in map_titles(state)}
    names = [name for name in SCORES if any(name in each.values for each in found.values())]
    cells = {}
    for key, each in found.items():
        seconds = key and results.available(state)[key].about.seconds
        cells[key] = [
            *(score_text(each, name) for name in names),
            wording.duration(seconds) if seconds else "–",
        ]
    return names, cells, found[None].note


def _table(state: State) -> list[Any]:
    titles, (names, cells, words) = map_titles(state), score_rows(state)
    # A third axis always helps, so only flat maps compete.
    flat = [key for key in cells if key is None or results.available(state)[key].dims == 2]
    winners = [max(flat, key=partial(_merit, state, name)) for name in names]
    lines = []
    for key, texts in cells.items():
        choose = button(
            titles[key], css="link", act="set", args={"name": "map", "value": key or ""}
        )
        remove = icon_button("close", f"Remove {titles[key]}", act="remove_map", args={"key": key})
        figures = (
            tag("Td", text, css="best" if len(flat) > 1 and [*winners, 0][at] == key else None)
            for at, text in enumerate(texts)
        )
        head = tag("Th", choose if key in flat else titles[key], scope="row")
        lines.append(
            tag(
                "Tr",
                head,
                *figures,
                tag("Td", remove if key else None),
                css="current" * (key == maps.current(state).key),
            )
        )
    heads = [tag("Th", SCORES[name].title, title=SCORES[name].meaning) for name in names]
    head = tag("Tr", tag("Th", "Map"), *heads, tag("Th", "Time"), tag("Td"))
    hidden = len(state.results) - len(results.available(state))
    words += f" Maps of other rows or features, kept but not listed: {hidden}." * bool(hidden)
    return [tag("Table", tag("Thead", head), tag("Tbody", *lines), css="facts"), note(words)]


def _merit(state: State, name: str, key: str | None) -> float:
    value = map_quality.scores(state, key).values.get(name)
    return -np.inf if value is None else value if SCORES[name].higher_is_better else -value


def shepard_figure(state: State, theme: Theme) -> charts.Figure:
    key = maps.current(state).key
    X, precomputed = map_quality.distances_for(state, key)
    _, _, D, d = shepard(X, maps.current(state).Y, _PAIRS, precomputed=precomputed)
    d = d * (D @ d / (d @ d) if key and d.any() else 1)
    dots = {"color": theme["accent"], "size": 3, "opacity": 0.4}
    diagonal = {"color": theme["muted"], "width": 1, "dash": "dot"}
    traces: list[dict[str, Any]] = [
        {"x": D.tolist(), "y": d.tolist(), "mode": "markers", "marker": dots, "hoverinfo": "skip"},
        {
            "x": [0, D.max()],
            "y": [0, D.max()],
            "mode": "lines",
            "line": diagonal,
            "hoverinfo": "skip",
        },
    ]
    return charts.figure(
        theme,
        traces,
        xaxis=charts.axis(theme, "Distance in the data"),
        yaxis=charts.axis(theme, "On the map"),
        annotations=[charts.caption(f"Shepard diagram of {len(D):,} pairs", 1, xanchor="right")],
    )


def _render(state: State, theme: Theme) -> tuple[Any, Any]:
    if len(rows.active(state)) < 3:
        return note(TOO_FEW), None
    return _table(state), charts.graph(shepard_figure(state, theme))


def _body() -> list[Any]:
    side_by_side = box("surface", id="compare", role="img", aria_label="Maps side by side")
    return [
        box(
            "compare",
            side_by_side,
            charts.place("shepard"),
            box("sheet", id="score-table", tabIndex=0),
        )
    ]


_READS = reading(maps.current, labels.classes)
VIEW = View(
    "compare",
    "Compare",
    _body,
    parts={"maps": Part(lambda state: _READS(state) + subsample.revision(state), _maps)},
    renderings={
        "compare": Rendering(("score-table.children", "shepard.children"), _READS, _render)
    },
)
