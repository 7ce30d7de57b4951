"""The edits that can start a job: making seeds, running them, and finding a projection."""

from dataclasses import dataclass
from typing import Any

from lampscope.errors import LampscopeError
from lampscope.execution.batch import evaluate
from lampscope.projections.catalog import METHODS
from lampscope.projections.lamp.regions import Region
from lampscope.study import settings
from lampscope.study.analysis import fitting
from lampscope.study.maps import sampling
from lampscope.study.runs import autopilot, loop, pending, search
from lampscope.study.sources import sheets
from lampscope.study.sources.problem import space_of
from lampscope.study.state import State
from lampscope_dashboard import preferences
from lampscope_dashboard.jobs import record
from lampscope_dashboard.workspaces import OpenWorkspace

_PREVIEW_SECONDS = 10.0
# Evaluations a parameter.
_CHEAP_SEARCH, _DEAR_SEARCH = 1_000, 100
_SAMPLING = ("count", "neighbors", "neighborhood", "spread")


@dataclass(frozen=True)
class Started:
    """Tells the page to start the background callback of this job."""

    job: str


@dataclass(frozen=True)
class ShowDialog:
    name: str


#: What an edit returns. A text is a message for the user.
Outcome = str | Started | ShowDialog | None


def _start(
    opened: OpenWorkspace, kind: str, title: str, total: int | None = None, **given: Any
) -> Started:
    return Started(opened.jobs.assign(opened.study, opened.objective, kind, title, total, **given))


def _require_objective(opened: OpenWorkspace) -> None:
    if opened.objective is None:
        raise LampscopeError(
            "A workspace holds no code. To run more, open it with its objective: "
            "lampscope WORKSPACE --objective FILE."
        )


def greet(opened: OpenWorkspace) -> Outcome:
    """For the first page on a workspace: start its first runs, or say that it was resumed."""
    greeting, opened.greeting = opened.greeting, ""
    autostart, opened.autostart = opened.autostart, False
    state = opened.study.now()
    if autostart and pending.count_waiting(state) and not record.running(state):
        return optimize(opened)
    return greeting


def set_setting(opened: OpenWorkspace, name: Any, value: Any) -> Outcome:
    opened.study.put({f"setting.{name}": preferences.check(name, value)})
    if name in _SAMPLING and sampling.draft(opened.study.now()):
        sampling.sample(opened.study)
        return _preview(opened)
    return None


def sample(opened: OpenWorkspace, region: Any, add: bool = False) -> Outcome:
    sampling.sample(opened.study, Region.of(region["shape"], region["points"]), add)
    state = opened.study.now()
    job = record.running(state)
    if job and job.kind == "search":
        search.steer(opened.study)
        return "The search will run these seeds next, and then keep near them for a while."
    if job and job.kind == "auto":
        # Whoever draws on the map is taking over.
        record.ask_to_stop(opened.study)
    if settings.get(state, "at_once") and opened.objective and not job:
        return optimize(opened)
    return _preview(opened)


def suggest(opened: OpenWorkspace) -> Outcome:
    state = opened.study.now()
    sampling.set_draft(opened.study, autopilot.propose(state, settings.get(state, "count")))
    return _preview(opened)


def _preview(opened: OpenWorkspace) -> Started | None:
    """Give the draft its values: now if that is instant, in a job if it is quick, or else not."""
    state, objective = opened.study.now(), opened.objective
    if objective is None or (draft := sampling.draft(state)) is None:
        return None
    if objective.builtin:
        sampling.set_values(opened.study, state, evaluate(objective, draft.units))
        return None
    seconds = opened.seconds_for(len(draft.units))
    if seconds is None or seconds > _PREVIEW_SECONDS or record.running(state):
        return None
    return evaluate_seeds(opened)


def evaluate_seeds(opened: OpenWorkspace) -> Started:
    _require_objective(opened)
    return _start(opened, "evaluate", "Evaluating the seeds")


def optimize(opened: OpenWorkspace) -> Started:
    _require_objective(opened)
    with opened.study.editing():
        loop.queue_draft(opened.study)
        if not (count := pending.count_waiting(opened.study.now())):
            raise LampscopeError("No seeds are waiting. Draw a region with a sampling tool first.")
        return _start(opened, "optimize", "Optimizing", count)


def random_starts(opened: OpenWorkspace) -> Started:
    _require_objective(opened)
    with opened.study.editing() as state:
        loop.queue_random(opened.study, settings.get(state, "count"))
        return _start(opened, "optimize", "Optimizing", pending.count_waiting(opened.study.now()))


def fly(opened: OpenWorkspace) -> Started:
    _require_objective(opened)
    with opened.study.editing() as state:
        if (goal := settings.get(state, "goal")) == "runs":
            count = settings.get(state, "runs")
            return _start(opened, "auto", "Autopilot", count, count=count)
        search.steer(opened.study)
        budget = search_budget(opened, state)
        return _start(opened, "search", "Search", budget, goal=goal, budget=budget)


def search_budget(opened: OpenWorkspace, state: State) -> int:
    """The evaluations that Run spends. Unless told, it spends more where they are cheap."""
    usual = space_of(state).dims * (_CHEAP_SEARCH if opened.is_cheap(1_000) else _DEAR_SEARCH)
    wanted = settings.get(state, "search_budget") or usual
    return min(wanted, settings.get(state, "evaluation_budget") or wanted)


def project(opened: OpenWorkspace, key: str | None = None) -> Started:
    """Run the method `key`, or by default the one that is chosen in the sidebar."""
    state = opened.study.now()
    chosen, dims, weights, square = (
        preferences.get(state, name) for name in ("method", "dims", "weights", "precomputed")
    )
    key = key or chosen
    fitting.check(state, key)
    method = METHODS[key]
    return _start(
        opened,
        "project",
        method.title,
        method=key,
        dims=3 if dims == "3" and 3 in method.dimensions else 2,
        options={o.name: preferences.get(state, f"{key}.{o.name}") for o in method.options},
        weights=weights if weights and method.weighted else None,
        precomputed=square and method.precomputed and sheets.is_square(state),
    )
