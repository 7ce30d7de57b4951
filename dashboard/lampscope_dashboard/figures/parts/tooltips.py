"""What is said of the row under the pointer. Seeds are counted down from -1."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from msgspec.structs import replace

from lampscope.arrays import Ints
from lampscope.optimizers import findings
from lampscope.study.minima import KINDS
from lampscope.study.runs import pending
from lampscope.study.selection import labels
from lampscope.study.sources import rows
from lampscope.study.state import State, derived
from lampscope.wording import short
from lampscope_dashboard import wording
from lampscope_dashboard.figures.parts import colours
from lampscope_dashboard.figures.parts.charts import Json, Look

_MOST_FEATURES = 24
#: A figure that stands alone carries all its tooltips, so with many marks each lists less.
_MOST_FACTS = 100_000

Fact = tuple[str, str]


@dataclass(frozen=True)
class Tooltip:
    name: str
    facts: list[Fact]

    def markup(self) -> str:
        """The tooltip as Plotly's hover text."""
        lines = (wording.literal(f"{name}: {text}" if name else text) for name, text in self.facts)
        return "<br>".join([f"<b>{wording.literal(short(self.name, 60))}</b>", *lines])


def describe(state: State, row: int) -> Tooltip:
    """A row's name and facts. It has neither if another tab or a job has just taken it away."""
    if not -len(pending.points(state)) <= row < len(rows.active(state)):
        return Tooltip("", [])
    return _describe_all(state, np.array([row]), _MOST_FEATURES)[0]


def hover(state: State, look: Look, at: Ints) -> Json:
    """The attributes by which a trace's points name the rows `at`."""
    if not look.alone:
        return {"customdata": at, "hoverinfo": "none"}
    distinct, back = np.unique(at, return_inverse=True)
    most = min(_MOST_FEATURES, _MOST_FACTS // max(1, len(at)))
    texts = np.array([each.markup() for each in _describe_all(state, distinct, most)], dtype=object)
    return {"customdata": at, "hovertext": texts[back], "hoverinfo": "text"}


def best(state: State) -> str:
    """The best value on show in a few words, with its error if it is noisy, or else nothing."""
    values, order = rows.values(state), rows.best_first(state)
    if values is None or not len(order):
        return ""
    words = f"best {wording.number(values[order[0]], 6)}"
    if not state.minima.runs:
        return words
    run = state.minima.runs[state.minima.best[rows.active(state).ids[order[0]]]]
    if run.violation:
        return "none feasible"
    return f"{words} ± {wording.number(run.findings.error, 2)}" if run.findings.error else words


def name(state: State, row: int) -> str:
    if row < 0:
        return seed_name(state, pending.points(state), -row - 1)
    return rows.source(state).row_name(rows.active(state).ids[row])


def seed_name(state: State, points: pending.Pending, index: int) -> str:
    if points.failed[index]:
        return "Failed run"
    return f"{'Seed' if rows.recipe(state).value else 'Synthetic'} {index + 1}"


def _describe_all(state: State, at: Ints, most_features: int) -> list[Tooltip]:
    """The tooltips of the rows `at`, which ascend."""
    recipe, coloured, points = rows.recipe(state), colours.chosen(state)[0], pending.points(state)
    first = [recipe.value, recipe.label, coloured.removeprefix("column:")]
    first += rows.source(state).own_columns
    names = list(dict.fromkeys([*filter(None, first), *recipe.features[:most_features]]))
    left_out = len(set(recipe.features) - set(names))
    more = [("", f"and {left_out:,} more")] if left_out else []
    seeds, real = -at[at < 0] - 1, at[at >= 0]
    remarks = [[("Why", why)] if (why := points.messages[seed]) else [] for seed in seeds]
    remarks += [_findings(state, row, coloured) for row in real]
    cells = _cells(state, points.units.iloc[seeds], names)
    cells += _cells(state, rows.cleaned(state).iloc[rows.active(state).ids[real]], names)
    return [
        Tooltip(name(state, row), [*found, *own, *more])
        for row, found, own in zip(at, remarks, cells, strict=True)
    ]


@derived(rows.cleaned, keep=64)
def _digits(state: State, name: str) -> int:
    return wording.digits_for(rows.cleaned(state)[name])


def _cells(state: State, frame: pd.DataFrame, names: list[str]) -> list[list[Fact]]:
    names = [name for name in names if name in frame]
    facts: list[list[Fact]] = [[] for _ in range(len(frame))]
    for name, label in zip(names, wording.shorten(names, 40), strict=True):
        digits = _digits(state, name)
        for own, value in zip(facts, frame[name].tolist(), strict=True):
            own.append((label, short(wording.cell(value, digits), 80) or "missing"))
    return facts


def _findings(state: State, row: int, coloured: str) -> list[Fact]:
    facts = []
    if state.labels and (classes := labels.classes(state)).shown[row] >= 0:
        label = classes.names[classes.shown[row]]
        if classes.known[row] < 0:
            label += " (guessed)"
        if classes.disagrees[row]:
            label += " (map disagrees)"
        facts.append(("Label", label))
    if coloured in colours.LIES:
        sammon, cca = colours.distortions(state)
        facts.append(("Tears", wording.number(sammon[row])))
        facts.append(("False neighbours", wording.number(cca[row])))
    if state.minima.runs:
        at = rows.active(state).ids[row]
        run = state.minima.runs[state.minima.best[at]]
        if KINDS[state.minima.kind[at]] == "budget":
            facts.append(("Not converged", run.message))
        facts += [("Held by", short(name, 80)) for name in run.findings.active[:_MOST_FEATURES]]
        if found := findings.describe(
            replace(run.findings, active=run.findings.active[_MOST_FEATURES:])
        ):
            facts.append(("", found))
    return facts
