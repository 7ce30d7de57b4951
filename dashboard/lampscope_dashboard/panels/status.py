"""The status bar: the counts, the notes on the data, and the running job."""

import time
from typing import Any

from dash import Output, no_update

from lampscope.study.analysis import subsample
from lampscope.study.runs import pending
from lampscope.study.selection import selection
from lampscope.study.sources import diagnosis, rows, sheets
from lampscope.study.sources.problem import batches_of
from lampscope.study.state import State, reading
from lampscope.wording import counted
from lampscope.workspace.records import Job
from lampscope_dashboard import wording
from lampscope_dashboard.callbacks import Callbacks, Request
from lampscope_dashboard.figures.parts import tooltips
from lampscope_dashboard.jobs import record
from lampscope_dashboard.widgets import box, button, tag


def layout() -> Any:
    return tag(
        "Footer",
        box("contents", tag("Span", id="counts"), id="facts"),
        box("spacer"),
        tag("Span", css="died", id="trouble", role="alert"),
        box("contents", id="work"),
        id="status",
    )


def counts(state: State) -> str:
    shown = rows.active(state)
    size = f"{len(shown):,} of {shown.total:,}" if len(shown) < shown.total else f"{len(shown):,}"
    if rows.source(state).optimizes:
        runs = counted(len(state.minima.runs), "run")
        found = f"{diagnosis.tally(state.minima, rows.ranking(state))} from {runs}"
        parts = [f"{len(shown):,} of {found}" if len(shown) < shown.total else found]
    else:
        parts = [f"{size} rows", counted(len(rows.recipe(state).features), "feature")]
    if failed := pending.failures(state):
        parts.append(f"{len(failed):,} failed")
    if made_up := int(rows.synthetic(state).sum()):
        parts.append(f"{made_up:,} synthetic")
    parts += filter(None, [tooltips.best(state)])
    if (chosen := int(selection.mask(state).sum())) or state.selection.brushes:
        parts.append(f"{chosen:,} selected")
    return " · ".join(parts)


def notes(state: State) -> list[str]:
    """What a problem's runs found out, or in short what the Columns dialog says of a table."""
    if not state.sheets:
        return rows.source(state).notes() if len(state.minima) else []
    return [*subsample.repeats(state), *sheets.encoder(state).notes]


def _facts(state: State) -> list[Any]:
    facts = [tag("Span", counts(state), id="counts")]
    if words := " ".join(notes(state)):
        dialog = "columns" if state.sheets else "findings"
        facts.append(button(words, css="link notes", title=words, do="dialog", args=dialog))
    return facts


def _progress(state: State, job: Job) -> str:
    if state.job_stop:
        return "Stopping…"
    if job.kind == "project":
        return f"{job.title}: {job.stage or 'step'} {job.done}" if job.done else f"{job.title}…"
    if not job.total:
        return job.title
    words = f"{job.title} {job.done:,}/{job.total:,}"
    left = (time.time() - job.began) * (job.total - job.done) / job.done if job.done else 0
    return f"{words}, about {wording.duration(left)} left" if left > 10 else words


def _work(state: State) -> Any:
    job = state.job
    if job is None or job.state == "done":
        return None
    if job.state == "failed":
        return tag("Span", job.message, css="died", id="died", role="alert", title=job.message)
    if job.total and job.done:
        fill = box("progress-fill", style={"width": f"{job.done / job.total:.1%}"})
    else:
        fill = box("progress-fill unknown")
    batches = batches_of(state) if job.kind == "search" else {}
    doing = next((batch.reason for batch in reversed(batches.values()) if batch.search), "")
    return box(
        "job",
        tag("Span", doing, css="notes", id="doing", title=doing) if doing else None,
        tag("Span", _progress(state, job), id="job"),
        box("progress", fill, aria_hidden=True),
        button("Stop", id="stop", clicks=True),
    )


def _draw(state: State, request: Request) -> tuple[Any, Any]:
    return (
        _facts(state) if "facts" in request.changed else no_update,
        _work(state) if "job" in request.changed else no_update,
    )


def connect(callbacks: Callbacks) -> None:
    keys = {
        "facts": reading(selection.mask, rows.best_first, pending.points),
        "job": reading("job", "job.stop", "seeds"),
    }
    outputs = Output("facts", "children"), Output("work", "children")
    callbacks.drawing("status", *outputs, keys=keys)(_draw)
    callbacks.dialog("findings", "What the runs found", {"notes": reading("minima")})(
        lambda state, _: [tag("Ul", *(tag("Li", text) for text in notes(state)), css="notes")]
    )
    callbacks.click("stop")(lambda opened: record.ask_to_stop(opened.study))
