"""What a page can ask the server to do. Each takes the open workspace, and may return a message."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from lampscope import checks
from lampscope.errors import LampscopeError
from lampscope.execution.batch import evaluate
from lampscope.problems.builtin import objective as builtin_objective
from lampscope.projections.catalog import METHODS
from lampscope.projections.lamp.regions import Region
from lampscope.study import edits, settings
from lampscope.study.analysis import fitting
from lampscope.study.maps import maps, results, sampling
from lampscope.study.runs import autopilot, loop, pending
from lampscope.study.selection import labels, selection
from lampscope.study.sources import rows, sheets
from lampscope.wording import counted
from lampscope.workspace import runs
from lampscope_dashboard import preferences, sources
from lampscope_dashboard.desk import Desk, Opened
from lampscope_dashboard.figures import colours
from lampscope_dashboard.jobs import record

MOST_DIMS = 300
_PREVIEW_SECONDS = 10.0
_SAMPLING = ("count", "neighbors", "neighborhood", "spread")


@dataclass(frozen=True)
class Start:
    """Tells the page to start the background callback of this job."""

    job: str


def _start(opened: Opened, kind: str, title: str, total: int | None = None, **given: Any) -> Start:
    return Start(opened.jobs.assign(opened.study, opened.objective, kind, title, total, **given))


def _require_objective(opened: Opened) -> None:
    if opened.objective is None:
        raise LampscopeError(
            "A workspace holds no code. To run more, open it with its objective: "
            "lampscope WORKSPACE --objective FILE."
        )


def set_setting(opened: Opened, name: Any, value: Any) -> Start | None:
    if name == "map":
        maps.show(opened.study, value or None)
        return None
    opened.study.put({f"setting.{name}": preferences.check(name, value)})
    if name in _SAMPLING and sampling.draft(opened.study.now()):
        sampling.sample(opened.study)
        return _preview(opened)
    return None


def sample(opened: Opened, region: Any, add: bool = False) -> Start | None:
    sampling.sample(opened.study, Region.of(region["shape"], region["points"]), add)
    state = opened.study.now()
    job = record.running(state)
    if job and job.kind == "auto":
        # Whoever draws on the map is taking over.
        record.ask_to_stop(opened.study)
    if settings.get(state, "at_once") and opened.objective and not job:
        return optimize(opened)
    return _preview(opened)


def suggest(opened: Opened) -> Start | None:
    state = opened.study.now()
    sampling.set_draft(opened.study, autopilot.propose(state, settings.get(state, "count")))
    return _preview(opened)


def _preview(opened: Opened) -> Start | None:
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


def evaluate_seeds(opened: Opened) -> Start:
    _require_objective(opened)
    return _start(opened, "evaluate", "Evaluating the seeds")


def optimize(opened: Opened) -> Start:
    _require_objective(opened)
    with opened.study.editing():
        loop.queue_draft(opened.study)
        if not (count := pending.count_waiting(opened.study.now())):
            raise LampscopeError("No seeds are waiting. Draw a region with a sampling tool first.")
        return _start(opened, "optimize", "Optimizing", count)


def random_starts(opened: Opened) -> Start:
    _require_objective(opened)
    with opened.study.editing() as state:
        loop.queue_random(opened.study, settings.get(state, "count"))
        return _start(opened, "optimize", "Optimizing", pending.count_waiting(opened.study.now()))


def fly(opened: Opened) -> Start:
    _require_objective(opened)
    count = settings.get(opened.study.now(), "runs")
    return _start(opened, "auto", "Autopilot", count, count=count)


def discard_seeds(opened: Opened) -> None:
    with opened.study.editing() as state:
        if sampling.draft(state):
            sampling.set_draft(opened.study, None)
        elif not record.running(state):
            runs.discard_waiting(opened.study.workspace)


def project(opened: Opened) -> Start:
    state = opened.study.now()
    key, dims, weights, square = (
        preferences.get(state, name) for name in ("method", "dims", "weights", "precomputed")
    )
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


def set_pivot(opened: Opened, row: Any) -> None:
    opened.study.put({"setting.pivot": settings.check("pivot", row), "setting.colour": "pivot"})


def select_class(opened: Opened, code: Any, mode: str = "new") -> None:
    """Select the rows of one entry of the legend."""
    with opened.study.editing() as state:
        code = checks.whole(code, "The class", 0, 255)
        selection.choose(opened.study, colours.current(state).codes == code, mode)


def select_group(opened: Opened, name: Any, mode: str = "new") -> None:
    with opened.study.editing() as state:
        members = next((g.rows for g in state.groups if g.name == name), None)
        selection.choose(opened.study, rows.active(state).unpack(members), mode)


def select_best(opened: Opened, mode: str = "new") -> None:
    with opened.study.editing() as state:
        selection.choose_ids(
            opened.study, rows.active(state).ids[rows.best_first(state)[:10]], mode
        )


def _then_colour(edit: Callable[..., Any], colour: str) -> Callable[..., None]:
    def action(opened: Opened, **arguments: Any) -> None:
        edit(opened.study, **arguments)
        opened.study.put({"setting.colour": colour})

    return action


def _of_selection(edit: Callable[..., None]) -> Callable[..., None]:
    """An edit of the rows with the given ids, or else of the selected rows."""

    def action(opened: Opened, ids: Any = None) -> None:
        edit(opened.study, selection.ids(opened.study.now()) if ids is None else ids)

    return action


def _plain(edit: Callable[..., Any]) -> Callable[..., None]:
    def action(opened: Opened, **arguments: Any) -> None:
        edit(opened.study, **arguments)

    return action


ACTIONS: dict[str, Callable[..., str | Start | None]] = {
    "set": set_setting,
    "undo": lambda opened: f"Undid: {edits.travel(opened.study, redo=False)}.",
    "redo": lambda opened: f"Redid: {edits.travel(opened.study, redo=True)}.",
    "move": _plain(maps.move),
    "add_controls": _of_selection(maps.add),
    "remove_controls": _of_selection(maps.remove),
    "reset_map": _plain(maps.reset),
    "steer": _plain(maps.steer),
    "remove_map": _plain(results.remove),
    "project": project,
    "pivot": set_pivot,
    "sample": sample,
    "suggest": suggest,
    "evaluate_seeds": evaluate_seeds,
    "discard_seeds": discard_seeds,
    "keep_seeds": lambda opened: (
        f"Added {counted(edits.keep_draft(opened.study), 'synthetic row')}."
    ),
    "optimize": optimize,
    "random_starts": random_starts,
    "fly": fly,
    "stop": _plain(record.ask_to_stop),
    "select_ids": _plain(selection.choose_ids),
    "select_class": select_class,
    "select_group": select_group,
    "select_best": select_best,
    "find": lambda opened, text, mode="new": (
        f"Found {counted(selection.find(opened.study, text, mode), 'row')}."
    ),
    "invert": _plain(selection.invert),
    "clear": lambda opened: opened.study.put({"selection": None}),
    "isolate": _plain(selection.isolate),
    "leave_isolation": _plain(selection.leave_isolation),
    "save_group": _then_colour(lambda study, text: selection.save_group(study, text), "groups"),
    "remove_group": _plain(selection.remove_group),
    "label": _then_colour(lambda study, text: labels.name_selection(study, text), "classes"),
    "cluster": _then_colour(labels.cluster, "classes"),
    "propose": _plain(labels.propose),
    "clear_labels": _plain(labels.clear),
}

#: Actions whose meaning depends on the map, or on the history, that the page was showing.
ON_THE_MAP = {"move", "add_controls", "remove_controls", "reset_map", "sample", "select_region"}
IN_THE_HISTORY = {"undo", "redo"}


def open_source(desk: Desk, kind: Any, name: Any, dims: Any = None, fresh: bool = False) -> Opened:
    """Open a built-in problem, a sample or a recent workspace."""
    checks.choice(kind, "The kind of source", ("problem", "sample", "recent"))
    if kind == "recent":
        return desk.get(name)
    if kind == "sample":
        return desk.add(*sources.of_sample(name, bool(fresh)))
    objective = builtin_objective(name, checks.whole(dims, "The dimensions", 1, MOST_DIMS))
    study, resumed = sources.of_objective(objective, fresh=bool(fresh))
    if not resumed:
        sources.queue_first(study, objective)
    return desk.add(study, resumed, objective)
