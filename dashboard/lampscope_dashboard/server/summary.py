"""The page's words and flags: what the status bar says, and which controls apply."""

import os
import time
from typing import Any

import numpy as np

from lampscope.optimizers.catalog import OPTIMIZERS, optimizers_for
from lampscope.projections.catalog import METHODS
from lampscope.study import settings
from lampscope.study.analysis import subsample
from lampscope.study.analysis.terrain import SIDE
from lampscope.study.maps import maps, results, sampling
from lampscope.study.runs import loop, pending
from lampscope.study.selection import labels, selection
from lampscope.study.sources import rows, sheets
from lampscope.study.sources.columns import is_numeric
from lampscope.study.sources.problem import batches_of
from lampscope.study.state import State, reading
from lampscope.wording import counted
from lampscope.workspace import history
from lampscope_dashboard import preferences, wording
from lampscope_dashboard.desk import Opened
from lampscope_dashboard.figures import colours
from lampscope_dashboard.jobs import record
from lampscope_dashboard.views.base import Part

_LONG_SECONDS = 300


def seen(state: State) -> dict[str, Any]:
    """What a page must have up to date for its edits of the map, and its undo, to be safe."""
    steps = [history.next_step(state.workspace, redo) for redo in (False, True)]
    return {"map": maps.current(state).stamp, "history": [step and list(step) for step in steps]}


def _seed_count(state: State) -> int:
    draft = sampling.draft(state)
    return pending.count_waiting(state) + (len(draft.units) if draft else 0)


def _notes(state: State) -> list[str]:
    return (
        [] if rows.is_problem(state) else [*subsample.repeats(state), *sheets.encoder(state).notes]
    )


def _flags(opened: Opened, state: State, steps: list[Any]) -> list[str]:
    job, result, draft = record.running(state), maps.current(state).result, sampling.draft(state)
    problem, valued = rows.is_problem(state), rows.recipe(state).value is not None
    key = preferences.get(state, "method")
    method, colour = METHODS[key], colours.chosen(state)[0]
    flags = {
        "problem": problem,
        "valued": valued,
        "suspect": sheets.likely_code(state),
        "notes": _notes(state),
        "trials": valued and not problem,
        "runnable": opened.objective is not None,
        "empty": not len(rows.active(state)),
        "busy": job,
        "optimizing": job and job.kind in ("optimize", "auto") and not draft,
        "died": state.job and state.job.state == "failed",
        "seeds": _seed_count(state),
        "unevaluated": draft and opened.objective and np.isnan(draft.values).all(),
        "selection": selection.mask(state).any(),
        "brushed": selection.brushes(state),
        "isolated": state.focus,
        "fitted": result,
        "results": results.available(state),
        "linear": linear_result(state),
        "labelled": state.labels,
        "undo": steps[0],
        "redo": steps[1],
        "pivot": colour == "pivot",
        "by_value": valued and colour == f"column:{rows.recipe(state).value}",
        "by_class": colours.is_by_class(state),
        "best_share": preferences.get(state, "value_scale") == "best",
        "solid": 3 in method.dimensions,
        "weighted": method.weighted,
        "square": method.precomputed and sheets.is_square(state),
        f"method:{key}": True,
    }
    for option in method.options:
        flags[f"{key}.{option.name}={preferences.get(state, f'{key}.{option.name}')}"] = True
    return [name for name, holds in flags.items() if holds]


def linear_result(state: State) -> str | None:
    """The linear projection on the map, or else the one in the 3-D view."""
    solid = results.available(state).get(preferences.get(state, "space_result"))
    shown = (each for each in (maps.current(state).result, solid) if each)
    return next((each.about.id for each in shown if each.about.components), None)


def _counts(state: State) -> str:
    shown, problem = rows.active(state), rows.is_problem(state)
    noun = rows.ranking(state).noun(shown.total) if problem else "rows"
    parts = [f"{len(shown):,}{f' of {shown.total:,}' * (len(shown) < shown.total)} {noun}"]
    if problem:
        parts[0] += f" from {counted(len(state.minima.runs), 'run')}"
        parts += [f"{len(pending.failures(state)):,} failed"] * bool(pending.failures(state))
    else:
        parts.append(counted(len(rows.recipe(state).features), "feature"))
        made_up = int(rows.synthetic(state).sum())
        parts += [f"{made_up:,} synthetic"] * bool(made_up)
    values = rows.values(state)
    if values is not None and len(best := rows.best_first(state)):
        parts.append(f"best {wording.number(values[best[0]], 6)}")
    chosen = int(selection.mask(state).sum())
    parts += [f"{chosen:,} selected"] * bool(chosen or selection.brushes(state))
    return " · ".join(parts)


def _seeds(state: State, cost: str) -> str:
    draft, count = sampling.draft(state), _seed_count(state)
    parts = [counted(count, "seed" if rows.recipe(state).value else "synthetic row")]
    if draft and np.isfinite(draft.values).any():
        parts.append(f"best {wording.number(rows.ranking(state).best(draft.values))}")
    if earlier := pending.count_waiting(state):
        parts[0] += f", {earlier:,} of them from before" if draft else " still waiting"
    return " · ".join(parts + [cost] * bool(cost))


def _cost(opened: Opened, state: State, count: int) -> tuple[str, float]:
    """An estimate for so many runs in words, and its seconds if they are known."""
    if opened.objective is None or not count:
        return "", 0.0
    evaluations, seconds = loop.cost(state, opened.objective, settings.run_settings(state))
    evaluations = min(count * evaluations, settings.get(state, "evaluation_budget") or np.inf)
    words = f"about {float(f'{evaluations:.2g}'):,.0f} evaluations"
    if seconds is None:
        return words, 0.0
    workers = 1 if opened.jobs.scheduler else opened.jobs.workers or os.cpu_count() or 1
    seconds = min(
        seconds * count / min(count, workers), settings.get(state, "time_budget") or np.inf
    )
    shared = " shared among the cluster" * bool(opened.jobs.scheduler)
    return words + f", at least {wording.duration(seconds)}{shared}" * (seconds >= 1), seconds


def _hint(opened: Opened, state: State) -> str:
    draft = sampling.draft(state)
    if draft and draft.seeds.reason:
        return draft.seeds.reason
    if (job := record.running(state)) and job.kind == "auto" and batches_of(state):
        return batches_of(state)[max(batches_of(state))].reason
    if draft or not len(rows.active(state)) or job:
        return ""
    if rows.is_problem(state) and opened.objective is None:
        return "To run more, start Lampscope on this workspace with its --objective."
    if pending.count_waiting(state):
        return ""
    if len(labels.proposed(state)):
        return "Dashed rings mark the rows that are most useful to label next."
    if rows.recipe(state).value and sampling.next_generation(state) < 2:
        return "Choose the Sample box, and draw it around the star to look for better points."
    if not rows.recipe(state).value and not history.next_step(state.workspace, False):
        return "Drag a ringed control point to bend the map, or draw a box to select rows."
    return ""


def _empty(state: State) -> str:
    if failed := pending.failures(state):
        return f"Every run so far has failed. The last: {failed[-1].message}"
    if record.running(state):
        noun = rows.ranking(state).noun(1)
        return f"The first runs are under way. Each {noun} appears as it is found."
    button = "Optimize" if _seed_count(state) else "Random starts"
    return f"No {rows.ranking(state).noun()} yet. Press {button}."


def _job(state: State) -> dict[str, Any] | None:
    if not (job := state.job):
        return None
    done, total, words = job.done, job.total, job.title
    if state.job_stop:
        words = "Stopping…"
    elif job.kind == "project":
        words += f": {job.stage or 'step'} {done}" if done else "…"
    elif total:
        words += f" {done:,}/{total:,}"
        left = (time.time() - job.began) * (total - done) / done if done else 0
        words += f", about {wording.duration(left)} left" * (left > 10)
    share = done / total if total and done else None
    return {
        "id": job.id,
        "state": job.state,
        "message": job.message,
        "words": words,
        "share": share,
    }


def summary(opened: Opened, state: State) -> dict[str, Any]:
    shown, job = seen(state), _job(state)
    counts = {
        "optimize": _seed_count(state),
        "fly": settings.get(state, "runs"),
        "random_starts": settings.get(state, "count"),
    }
    costs = {action: _cost(opened, state, count) for action, count in counts.items()}
    texts = {
        "title": state.about.title,
        "counts": _counts(state),
        "seeds": _seeds(
            state, costs["optimize"][0] * (costs["optimize"][1] >= 1 or not opened.is_cheap(1))
        ),
        "cost": costs["fly"][0].capitalize(),
        "hint": _hint(opened, state),
        "empty": _empty(state),
        "job": job["words"] if job else "",
        "died": job["message"] if job else "",
        "notes": " ".join(_notes(state)),
        "suspect": f"{sheets.likely_code(state) or 0:g} looks like a code for missing values.",
    }
    shades = [["none", "Nothing", ""], ["gap", "Gap to rows", ""]]
    shades += [["value", "Objective value", ""]] * opened.is_cheap(SIDE**2)
    offered = optimizers_for(opened.objective) if opened.objective else OPTIMIZERS
    return {
        "workspace": opened.key,
        "seen": shown,
        "flags": _flags(opened, state, shown["history"]),
        "texts": texts,
        "job": job,
        "confirm": {
            name: f"This needs {words}. Go on?"
            for name, (words, seconds) in costs.items()
            if seconds > _LONG_SECONDS
        },
        "choices": {
            "shade": shades,
            "optimizer": [[key, each.title, ""] for key, each in offered.items()],
        },
    }


def _settings(state: State) -> dict[str, Any]:
    values = {name: preferences.get(state, name) for name in preferences.NAMES}
    return {
        "values": values
        | {"colour": colours.chosen(state)[0], "map": maps.current(state).key or ""}
    }


def _choices(state: State) -> dict[str, Any]:
    flat = [
        [key, each.title, ""] for key, each in results.available(state).items() if each.dims == 2
    ]
    best = [["best", "Best nearby"]] * (rows.recipe(state).value is not None)
    numeric = [name for name, column in rows.frame(state).items() if is_numeric(column)]
    return {
        "colour": colours.choices(state),
        "neighborhood": [["map", "Map nearest"], ["data", "Data nearest"], *best],
        "map": [["", maps.steered_title(state), ""], *flat],
        "weights": [["", "Equal", ""], *([name, name, ""] for name in numeric)],
    }


_MENUS = (labels.classes, "groups", "results", "map")
PARTS = {
    "settings": Part(reading(*_MENUS, *preferences.documents(*preferences.NAMES)), _settings),
    "choices": Part(reading(*_MENUS), _choices),
}
