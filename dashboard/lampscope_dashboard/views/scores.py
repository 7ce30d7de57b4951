"""The map on show, in figures: its scores, what its method reported, and its other optima."""

from typing import Any

import numpy as np
from msgspec import to_builtins

from lampscope import checks
from lampscope.projections.method import axis_shares
from lampscope.quality.scores import SCORES, Scores
from lampscope.study.analysis import map_quality, subsample
from lampscope.study.maps import maps, results
from lampscope.study.selection import labels
from lampscope.study.sources import rows
from lampscope.study.state import State, reading
from lampscope_dashboard import wording
from lampscope_dashboard.desk import Opened
from lampscope_dashboard.theme import Theme
from lampscope_dashboard.views.base import Part, Rendering, View
from lampscope_dashboard.widgets import box, empty, note, tag

TOO_FEW = "Scores need at least three rows."
_DRIVERS = 5


def score_text(found: Scores, key: str) -> str:
    if key not in found.values:
        return "–"
    error = found.errors.get(key)
    return f"{found.values[key]:.3f}" + (f" ± {max(error, 0.001):.3f}" if error else "")


def _pairs(pairs: list[tuple[str, str, str]]) -> Any:
    """Names, figures and meanings. A meaning is a tooltip until the panel is enlarged."""
    items = (
        box(
            "pair",
            tag("Dt", name),
            tag("Dd", text),
            tag("Dd", meaning, css="note") if meaning else None,
            title=meaning or name,
        )
        for name, text, meaning in pairs
    )
    return tag("Dl", *items, css="pairs")


def _drivers(state: State, components: Any) -> list[Any]:
    X, names = rows.active(state).X[subsample.sample(state)], rows.active(state).feature_names
    lists = []
    for axis, shares in zip(("Across", "Up", "Deep"), axis_shares(components, X).T, strict=False):
        top = np.argsort(-np.abs(shares))[:_DRIVERS]
        largest = abs(shares[top[0]])
        decimals = int(0 < largest < 0.1) + int(0 < largest < 0.01)
        lists.append(
            box(
                "",
                tag("H3", f"{axis}, driven by"),
                _pairs([(names[i], f"{shares[i]:+.{decimals}%}", "") for i in top]),
            )
        )
    return [box("drivers", *lists)]


def _render(state: State, theme: Theme) -> tuple[Any]:
    if len(rows.active(state)) < 3:
        return (empty(TOO_FEW),)
    result = maps.current(state).result
    facts_found, notes = (result.about.facts, result.about.notes) if result else ({}, ())
    found = map_quality.scores(state, maps.current(state).key)
    pairs = [
        (SCORES[key].title, score_text(found, key), SCORES[key].meaning) for key in found.values
    ]
    scored = {title for title, _, _ in pairs}
    facts = [
        (name, wording.number(value), "")
        for name, value in facts_found.items()
        if name not in scored
    ]
    content = _drivers(state, result.components) if result and result.components is not None else []
    content += [
        tag("H3", f"Scores of {result.title if result else maps.steered_title(state)}"),
        _pairs([*pairs, *facts]),
    ]
    return ([*content, *(note(text) for text in [found.note, *notes] if text)],)


def _optima(state: State) -> dict[str, Any]:
    result, drawn = maps.current(state).result, subsample.sample(state)[:1_000]
    if result is None or len(result.about.optima) < 2:
        return {"list": []}
    listed = []
    for optimum in result.about.optima:
        Y = state.load(optimum.positions)
        adopted = optimum.positions == result.about.positions
        at = drawn[drawn < len(Y)]
        listed.append({**to_builtins(optimum), "rows": at, "positions": Y[at], "adopted": adopted})
    return {"list": listed}


def adopt(opened: Opened, index: Any) -> None:
    key = maps.current(opened.study.now()).key or ""
    results.adopt_optimum(opened.study, key, checks.whole(index, "The optimum", 0, 1_000))


_READS = reading(maps.current, labels.classes)
VIEW = View(
    "scores",
    "Scores",
    lambda: [box("sheet", box("gallery", id="gallery"), box("", id="scores"), tabIndex=0)],
    parts={"optima": Part(_READS, _optima)},
    actions={"adopt": adopt},
    renderings={"scores": Rendering(("scores.children",), _READS, _render)},
)
