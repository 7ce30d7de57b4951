"""Small tables of text: the best rows, the maps' scores, and what sets the selection apart.

The page and the report set them in HTML, and their pictures are Plotly's tables.
"""

from dataclasses import dataclass

import numpy as np

from lampscope.projections.method import axis_shares
from lampscope.quality.scores import SCORES, Scores
from lampscope.study.analysis import map_quality, subsample
from lampscope.study.maps import maps, results
from lampscope.study.selection import contrasts, selection
from lampscope.study.sources import rows
from lampscope.study.sources.columns import is_numeric
from lampscope.study.state import State
from lampscope.wording import counted
from lampscope_dashboard import wording
from lampscope_dashboard.figures import compare
from lampscope_dashboard.figures.parts import charts
from lampscope_dashboard.figures.parts.charts import Figure, Look

_LISTED_ROWS, _LISTED_COLUMNS = 25, 12
_LISTED_DIFFERENCES, _DRIVERS = 12, 5
_LINE_HEIGHT = 26


@dataclass(frozen=True)
class Sheet:
    """Plain texts. With no `lines`, the `note` says why."""

    title: str
    heads: list[str]
    lines: list[list[str]]
    note: str = ""


def listing(state: State) -> Sheet:
    """The best or first rows, among the selected ones if there are any."""
    chosen, best, recipe = selection.mask(state), rows.best_first(state), rows.recipe(state)
    at = best if len(best) else np.arange(len(chosen))
    if chosen.any():
        at = at[chosen[at]]
    every = [*filter(None, [recipe.value, recipe.label]), *recipe.features]
    names, ids = every[:_LISTED_COLUMNS], rows.active(state).ids[at[:_LISTED_ROWS]]
    cells = rows.cleaned(state).iloc[ids][names].itertuples(index=False, name=None)
    digits = [wording.digits_for(rows.cleaned(state)[name]) for name in names]
    lines = [
        [rows.source(state).row_name(row), *map(wording.cell, line, digits)]
        for row, line in zip(ids, cells, strict=True)
    ]
    cut = f", in {len(names)} of {len(every):,} columns" if len(names) < len(every) else ""
    what = counted(len(ids), "selected row" if chosen.any() else "row")
    title = f"The {'best' if len(best) else 'first'} {what}{cut}"
    return Sheet(title, ["Row", *names], lines, "" if lines else "There are no rows yet.")


def score_text(found: Scores, key: str) -> str:
    if key not in found.values:
        return "–"
    error = found.errors.get(key)
    return f"{found.values[key]:.3f}" + (f" ± {max(error, 0.001):.3f}" if error else "")


def score_names(state: State) -> list[str]:
    """The scores that any of the maps has."""
    found = [map_quality.scores(state, key).values for key in compare.map_titles(state)]
    return [name for name in SCORES if any(name in values for values in found)]


def scores(state: State) -> Sheet:
    """A line for each map, in the order of `compare.map_titles`."""
    if len(rows.active(state)) < 3:
        return Sheet("Scores", [], [], compare.TOO_FEW)
    names, lines = score_names(state), []
    for key, title in compare.map_titles(state).items():
        texts = [score_text(map_quality.scores(state, key), name) for name in names]
        seconds = results.available(state)[key].about.seconds if key else 0
        lines.append([title, *texts, wording.duration(seconds) if seconds else "–"])
    heads = ["Map", *(SCORES[name].title for name in names), "Time"]
    return Sheet("Scores", heads, lines, map_quality.scores(state, None).note)


def drivers(state: State) -> list[Sheet]:
    """For each axis of a linear map on show, the features that weigh most in it."""
    result, shown = maps.current(state).result, rows.active(state)
    if result is None or result.components is None:
        return []
    found, weights = [], axis_shares(result.components, shown.X[subsample.sample(state)])
    for axis, shares in zip(("Across", "Up"), weights.T, strict=True):
        top = np.argsort(-np.abs(shares))[:_DRIVERS]
        largest = abs(shares[top[0]])
        decimals = 0 if largest >= 0.1 or not largest else 1 if largest >= 0.01 else 2
        lines = [[shown.feature_names[i], f"{shares[i]:+.{decimals}%}"] for i in top]
        found.append(Sheet(f"{axis}, driven by", ["Feature", "Share"], lines))
    return found


def of_map(state: State) -> Sheet:
    """The scores of the map on show, and what its method reported."""
    now = maps.current(state)
    title, heads = f"Scores of {compare.map_titles(state)[now.key]}", ["Measure", "Value"]
    if len(rows.active(state)) < 3:
        return Sheet(title, heads, [], compare.TOO_FEW)
    found = map_quality.scores(state, now.key)
    facts, notes = (now.result.about.facts, now.result.about.notes) if now.result else ({}, ())
    texts = {SCORES[key].title: score_text(found, key) for key in found.values}
    texts |= {name: wording.number(value) for name, value in facts.items() if name not in texts}
    return Sheet(title, heads, list(map(list, texts.items())), " ".join([found.note, *notes]))


def typical(state: State, name: str) -> str:
    """A column's median or commonest value, among the selected rows and among the rest."""
    column, chosen = rows.column(state, name), selection.mask(state)
    sides = [column[side].dropna() for side in (chosen, ~chosen)]
    known = [side for side in sides if len(side)]
    if is_numeric(column):
        texts = iter(wording.distinct([side.median() for side in known]))
    else:
        texts = iter(wording.shorten([str(side.mode()[0]) for side in known], 14))
    return " vs ".join(next(texts) if len(side) else "missing" for side in sides)


def differences(state: State) -> Sheet:
    chosen, heads = (
        selection.mask(state),
        ["Column", "Median, selected vs rest", "Gap, from 0 to 1"],
    )
    if not chosen.any():
        why = "Select some rows in any view to see what sets them apart."
        return Sheet("Differences", heads, [], why)
    if chosen.all():
        why = "Every row is selected, so there are no others to compare with."
        return Sheet("Differences", heads, [], why)
    ranked = contrasts.differences(state)
    lines = [
        [name, typical(state, name), f"{gap:.2f}"] for name, gap in ranked[:_LISTED_DIFFERENCES]
    ]
    cut = f"The first {len(lines)} of {len(ranked):,} columns." if len(lines) < len(ranked) else ""
    return Sheet(f"What sets the {counted(chosen.sum(), 'selected row')} apart", heads, lines, cut)


def figure(state: State, look: Look, sheet: Sheet) -> Figure:
    theme, title = look.theme, charts.title(state, sheet.title)
    if not sheet.lines:
        return charts.message(look, sheet.note, title)
    heads = wording.shorten(sheet.heads, 26)
    columns = [wording.shorten(column, 48) for column in zip(*sheet.lines, strict=True)]
    widths = [
        24 + charts.LETTER * 12 * max(map(len, [head, *column]))
        for head, column in zip(heads, columns, strict=True)
    ]
    style = {"align": ["left", "right"], "height": _LINE_HEIGHT, "line": {"color": theme.grid}}
    table = {
        "type": "table",
        "columnwidth": widths,
        "header": {
            **style,
            "values": list(map(wording.literal, heads)),
            "fill": {"color": theme.raised},
        },
        "cells": {
            **style,
            "values": [list(map(wording.literal, column)) for column in columns],
            "fill": {"color": theme.panel},
            "font": {"color": theme.ink},
        },
    }
    return charts.figure(
        look,
        [table],
        title=title,
        notes=[sheet.note],
        margin={"l": 16, "r": 16, "t": 4, "b": 8},
        width=max(look.width, sum(widths) + 32),
        height=110 + (_LINE_HEIGHT + 4) * (len(sheet.lines) + 1),
    )
