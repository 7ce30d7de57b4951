"""The data that several views share. Rows are named by their place among the rows on show."""

from typing import Any

import numpy as np
from msgspec import to_builtins

from lampscope import checks
from lampscope.errors import LampscopeError
from lampscope.study.analysis import subsample
from lampscope.study.maps import maps
from lampscope.study.runs import pending
from lampscope.study.selection import labels, selection
from lampscope.study.sources import rows
from lampscope.study.state import State, reading
from lampscope_dashboard import wording
from lampscope_dashboard.desk import Opened
from lampscope_dashboard.figures import colours
from lampscope_dashboard.views.base import Part

SYNTHETIC, GUESSED, DISAGREES, PROPOSED = 1, 2, 4, 8


def _rows(state: State) -> dict[str, Any]:
    shown, classes = rows.active(state), labels.classes(state)
    flags = SYNTHETIC * rows.synthetic(state)[shown.ids] + GUESSED * classes.guessed
    flags += DISAGREES * classes.disagrees
    flags[labels.proposed(state)] += PROPOSED
    best = rows.best_first(state)[:1]
    return {
        "ids": shown.ids,
        "flags": flags.astype(np.uint8),
        "synthetic": bool((flags & SYNTHETIC).any()),
        "best": int(best[0]) if len(best) else -1,
    }


def _selection(state: State) -> dict[str, Any]:
    chosen, outline = selection.mask(state), to_builtins(state.selection.outline)
    count = int(chosen.sum())
    # A row that is proposed for labelling is judged among the colours of the others.
    fades = count > 0 and labels.current_proposal(state) is None
    return {
        "mask": chosen,
        "count": count,
        "outline": outline,
        "fades": fades,
        # New rows change the mask, but not this.
        "gesture": state.revision("selection"),
    }


def _seeds(state: State) -> dict[str, Any]:
    points = pending.points(state)
    return {"count": len(points), "places": points.places, "failed": points.failed}


def _live(state: State) -> dict[str, Any]:
    return to_builtins(state.job_live) or {}


def sampled(*reads: Any) -> Any:
    """A key for data that follows the sample and the seeds, and also these reads."""
    own = reading(pending.points, *reads)
    return lambda state: (
        subsample.revision(state) + (own if len(pending.points(state)) else reading(*reads))(state)
    )


PARTS = {
    "rows": Part(reading(labels.classes, rows.best_first), _rows),
    "sample": Part(subsample.revision, lambda state: {"rows": subsample.sample(state)}),
    "selection": Part(reading(selection.mask, "labels"), _selection),
    "colour": Part(colours.revision, colours.part),
    "seeds": Part(reading(pending.points), _seeds),
    "live": Part(reading("job.live"), _live),
}


def describe(opened: Opened, row: Any) -> dict[str, Any]:
    """A row's name and main facts, for a tooltip. Seeds are counted down from -1."""
    state = opened.study.now()
    shown, points, recipe = rows.active(state), pending.points(state), rows.recipe(state)
    try:
        row = checks.whole(row, "The row", -len(points), len(shown) - 1)
    except LampscopeError:
        # The pointer can rest on a row that another tab or a job has just taken away.
        return {"name": "", "facts": []}
    coloured = colours.chosen(state)[0]
    names = [recipe.value, recipe.label, coloured.removeprefix("column:")]
    if row < 0:
        cells, facts = points.units.iloc[[-row - 1]], []
        name = seed_name(state, points, -row - 1)
        if message := points.messages[-row - 1]:
            facts.append(["Why", message])
    else:
        cells, name = (
            rows.cleaned(state).iloc[[shown.ids[row]]],
            rows.source(state).row_name(shown.ids[row]),
        )
        facts = _findings(state, row, coloured)
        names += rows.source(state).own_columns
    listed = [each for each in dict.fromkeys([*names, *recipe.features[:3]]) if each in cells]
    digits = {each: wording.digits_for(rows.cleaned(state)[each]) for each in listed}
    own = [[each, wording.cell(cells[each].iloc[0], digits[each]) or "missing"] for each in listed]
    return {"name": name, "facts": facts + own}


def seed_name(state: State, points: pending.Pending, index: int) -> str:
    if points.failed[index]:
        return "Failed run"
    return f"{'Seed' if rows.recipe(state).value else 'Synthetic'} {index + 1}"


def _findings(state: State, row: int, coloured: str) -> list[list[str]]:
    facts, classes = [], labels.classes(state)
    if state.labels and classes.shown[row] >= 0:
        doubt = " (guessed)" * int(classes.guessed[row]) + " (map disagrees)" * int(
            classes.disagrees[row]
        )
        facts.append(["Label", classes.names[classes.shown[row]] + doubt])
    if coloured in ("tears", "false"):
        lies = maps.distortions(state)
        facts.append(["Tears", wording.number(lies.sammon[row])])
        facts.append(["False neighbours", wording.number(lies.cca[row])])
    if state.minima.runs:
        run = state.minima.runs[state.minima.best[rows.active(state).ids[row]]]
        facts += [["Not converged", run.message]] * (run.status == "budget")
    return facts
