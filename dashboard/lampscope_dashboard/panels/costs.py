"""What runs will cost, and the question that comes before a long job."""

import os
from collections.abc import Callable
from functools import partial

from dash import set_props

from lampscope.optimizers.local import RunSettings
from lampscope.study import settings
from lampscope.study.maps import sampling
from lampscope.study.runs import pending, reports
from lampscope.study.state import State
from lampscope_dashboard import commands, wording
from lampscope_dashboard.callbacks import Callbacks
from lampscope_dashboard.commands import Outcome
from lampscope_dashboard.widgets import box, button, dialog_parts, tag
from lampscope_dashboard.workspaces import OpenWorkspace

_LONG_SECONDS = 300
_TITLE = "A long job"


def seed_count(state: State) -> int:
    draft = sampling.draft(state)
    return pending.count_waiting(state) + (len(draft.units) if draft else 0)


def estimate(
    opened: OpenWorkspace, state: State, count: int, run: RunSettings | None = None
) -> tuple[str, float]:
    """The cost of so many runs in words, and its seconds if they are known."""
    if opened.objective is None or not count:
        return "", 0.0
    each = reports.cost(state, opened.objective, run or settings.run_settings(state))
    budgets = settings.get(state, "evaluation_budget"), settings.get(state, "time_budget")
    workers = 1 if opened.jobs.scheduler else opened.jobs.workers or os.cpu_count() or 1
    evaluations, seconds, _ = reports.estimate(each, count, budgets, workers)
    words = f"about {float(f'{evaluations:.2g}'):,.0f} evaluations"
    if seconds is None:
        return words, 0.0
    if seconds >= 1:
        words += f", at least {wording.duration(seconds)}"
        if opened.jobs.scheduler:
            words += " shared among the cluster"
    return words, seconds


def of_autopilot(opened: OpenWorkspace, state: State) -> tuple[str, float]:
    if settings.get(state, "goal") == "runs":
        return estimate(opened, state, settings.get(state, "runs"))
    return estimate(opened, state, commands.search_budget(opened, state), RunSettings("none"))


_Cost = Callable[[OpenWorkspace, State], tuple[str, float]]
#: By its button's id: what starts a job, and what that will cost.
_JOBS: dict[str, tuple[Callable[[OpenWorkspace], Outcome], _Cost]] = {
    "optimize": (commands.optimize, lambda opened, s: estimate(opened, s, seed_count(s))),
    "random-starts": (
        commands.random_starts,
        lambda opened, s: estimate(opened, s, settings.get(s, "count")),
    ),
    "fly": (commands.fly, of_autopilot),
}


def _start_unless_long(name: str, opened: OpenWorkspace) -> Outcome:
    start, cost = _JOBS[name]
    words, seconds = cost(opened, opened.study.now())
    if seconds <= _LONG_SECONDS:
        return start(opened)
    go_on = button("Go on", css="primary", id=f"{name}-anyway", clicks=True, closes=True)
    answers = box("row answers", button("Cancel", do="close"), go_on)
    question = dialog_parts(_TITLE, tag("P", f"This needs {words}. Go on?"), answers)
    set_props("confirm-dialog", {"children": question})
    return commands.ShowDialog("confirm")


def connect(callbacks: Callbacks) -> None:
    callbacks.components.append(tag("Dialog", id="confirm-dialog", aria_label=_TITLE))
    for name, (start, _) in _JOBS.items():
        callbacks.click(name)(partial(_start_unless_long, name))
        callbacks.click(f"{name}-anyway")(start)
