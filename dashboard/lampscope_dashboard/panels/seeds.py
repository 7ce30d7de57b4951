"""What lies over the foot of the map: the seeds with their buttons, and a hint of what to do."""

from typing import Any

import numpy as np
from dash import Output

from lampscope.study import edits
from lampscope.study.maps import sampling
from lampscope.study.runs import pending
from lampscope.study.selection import labels
from lampscope.study.sources import rows, sheets
from lampscope.study.sources.problem import batches_of
from lampscope.study.state import State
from lampscope.wording import counted
from lampscope.workspace import history, runs
from lampscope_dashboard import commands, wording
from lampscope_dashboard.callbacks import Callbacks, Request
from lampscope_dashboard.jobs import record
from lampscope_dashboard.panels import costs, keys
from lampscope_dashboard.widgets import box, button, empty, icon, tag
from lampscope_dashboard.workspaces import OpenWorkspace

_RECENT_RUNS = 50


def layout() -> Any:
    return box("contents", id="map-foot")


def _words(opened: OpenWorkspace, state: State) -> str:
    draft, count = sampling.draft(state), costs.seed_count(state)
    parts = [counted(count, "seed" if rows.recipe(state).value else "synthetic row")]
    if earlier := pending.count_waiting(state):
        parts[0] += f", {earlier:,} of them from before" if draft else " still waiting"
    # A seed's value alone does not say whether it is feasible.
    if (
        draft
        and np.isfinite(draft.values).any()
        and not (state.problem and state.problem.constraints)
    ):
        parts.append(f"best {wording.number(rows.ranking(state).best(draft.values))}")
    cost, seconds = costs.estimate(opened, state, count)
    if cost and (seconds >= 1 or not opened.is_cheap(1)):
        parts.append(cost)
    return " · ".join(parts)


def _seed_bar(opened: OpenWorkspace, state: State) -> Any:
    draft, job = sampling.draft(state), record.running(state)
    if job and job.kind in ("optimize", "auto", "search") and not draft:
        return None
    parts, busy = [tag("Span", _words(opened, state))], bool(job)
    if opened.objective:
        parts.append(
            button(icon("play"), "Optimize", css="lamp", id="optimize", clicks=True, disabled=busy)
        )
        if draft and np.isnan(draft.values).all():
            parts.append(button("Evaluate", id="evaluate-seeds", clicks=True, disabled=busy))
    if rows.recipe(state).value:
        parts.append(button("Download seeds", do="download", args="seeds"))
    else:
        parts.append(button("Keep as rows", css="lamp", id="keep-seeds", clicks=True))
    parts.append(button("Discard", id="discard-seeds", clicks=True, disabled=busy))
    return box("seed-bar", *parts, id="seed-bar")


def _suspect_bar(code: float) -> Any:
    accept = button("Treat it as missing", css="primary", id="accept-code", clicks=True)
    return box("seed-bar", tag("Span", f"{code:g} looks like a code for missing values."), accept)


def _hint(opened: OpenWorkspace, state: State) -> str:
    draft, job, value = sampling.draft(state), record.running(state), rows.recipe(state).value
    if draft and draft.seeds.reason:
        return draft.seeds.reason
    if job and job.kind == "search" and len(rows.active(state)):
        return "Draw a Sample box, or isolate some rows, to steer the search."
    if job and job.kind == "auto" and (batches := batches_of(state)):
        return batches[max(batches)].reason
    if draft or job or not len(rows.active(state)):
        return ""
    if rows.source(state).optimizes and opened.objective is None:
        return "To run more, start Lampscope on this workspace with its --objective."
    if pending.count_waiting(state):
        return ""
    if any(run.findings.at_wall for run in state.minima.runs[-_RECENT_RUNS:]):
        return "Runs end against a wall of inf. Give it as a constraint or a --limit instead."
    if len(labels.proposed(state)):
        return "Dashed rings mark the rows that are most useful to label next."
    if value and sampling.next_generation(state) < 2:
        return "Choose the Sample box, and draw it around the star to look for better points."
    if not value and not history.next_step(state.workspace, False):
        return "Drag a ringed control point to bend the map, or draw a box to select rows."
    return ""


def _why_empty(state: State) -> str:
    if failed := pending.failures(state):
        return f"Every run so far has failed. The last: {failed[-1].message}"
    noun = rows.ranking(state).noun
    if record.running(state):
        return f"The first runs are under way. Each {noun(1)} appears as it is found."
    return f"No {noun()} yet. Press {'Optimize' if costs.seed_count(state) else 'Random starts'}."


def _draw(state: State, request: Request) -> list[Any]:
    hint = tag("P", _hint(request.opened, state), css="hint", id="hint")
    if costs.seed_count(state):
        foot = box("map-foot", hint, _seed_bar(request.opened, state))
    elif code := sheets.likely_code(state):
        foot = box("map-foot", _suspect_bar(code))
    else:
        foot = box("map-foot", hint)
    return [foot] if len(rows.active(state)) else [foot, empty(_why_empty(state))]


def _discard(opened: OpenWorkspace) -> None:
    with opened.study.editing() as state:
        if sampling.draft(state):
            sampling.set_draft(opened.study, None)
        elif not record.running(state):
            runs.discard_waiting(opened.study.workspace)


def _accept_code(opened: OpenWorkspace) -> None:
    with opened.study.editing() as state:
        codes = [*rows.recipe(state).missing_codes, *filter(None, [sheets.likely_code(state)])]
        edits.change_recipe(opened.study, "declare a missing-value code", missing_codes=codes)


def connect(callbacks: Callbacks) -> None:
    foot = Output("map-foot", "children")
    callbacks.drawing("map-foot", foot, keys=keys.work(), where="map-body")(_draw)
    callbacks.click("evaluate-seeds")(commands.evaluate_seeds)
    callbacks.click("discard-seeds")(_discard)
    callbacks.click("keep-seeds")(
        lambda opened: f"Added {counted(edits.keep_draft(opened.study), 'synthetic row')}."
    )
    callbacks.click("accept-code")(_accept_code)
