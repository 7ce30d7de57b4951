"""The options that describe a problem, for the dashboard and for `explore`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, NotRequired, TypedDict

import click

from lampscope.errors import LampscopeError
from lampscope_dashboard.cli import shared, terminal

if TYPE_CHECKING:
    from lampscope.problems.objective import Objective
    from lampscope.study.study import Study

options = shared.together(
    click.option("--objective", metavar="NAME|FILE.py:FUNC|PROBLEM.toml", help="What to optimize."),
    click.option("--dims", type=int, metavar="N", help="The number of parameters."),
    click.option("--bounds", help="For a bare function: -5:5, or a=0:1,b=1e-4:1:log."),
    click.option("--maximize", is_flag=True, help="Higher values are better."),
    click.option("--limit", "limits", metavar="NAME<=X", multiple=True, help="Limit an output."),
    click.option("--noise", type=float, help="The error of one value. By default it is measured."),
    click.option("--start", type=shared.FILE, help="A table of your own guesses, to run first."),
    click.option("--import", "earlier", type=shared.FILE, help="Earlier results, to start from."),
    click.option("--optimizer", metavar="NAME", help="The local optimizer; none only evaluates."),
    click.option("--max-evaluations", type=int, metavar="N", help="The most evaluations a run."),
    click.option("--time-limit", type=float, metavar="SECONDS", help="The longest a run may take."),
    click.option("--tol", type=float, help="End a run once its steps gain less than this share."),
    click.option("--budget", type=int, metavar="N", help="The most evaluations in all."),
    click.option("--seconds", type=float, help="The longest that all runs may take."),
    click.option("--workers", type=click.IntRange(1, 1024), metavar="N", help="Local processes."),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers."),
    click.option(
        "--worker-wait",
        type=click.FloatRange(0, 1e9),
        default=60,
        metavar="SECONDS",
        help="How long the scheduler may have no worker; by default 60.",
    ),
    click.option("--workspace", type=shared.FILE, help="The workspace file to keep the work in."),
    click.option("--fresh", is_flag=True, help="Do not resume earlier work on this source."),
    click.option("--same-model", is_flag=True, help="Its files changed, but its values did not."),
)
_SETTINGS = {
    "optimizer": "optimizer",
    "max_evaluations": "max_evaluations",
    "time_limit": "time_limit",
    "tol": "tol",
    "budget": "evaluation_budget",
    "seconds": "time_budget",
}
#: The options that mean nothing without a problem.
OWN = (
    *("objective", "dims", "bounds", "limits", "noise", "start", "earlier", "same_model"),
    *("workers", "scheduler", "worker_wait", *_SETTINGS),
)


class Flags(TypedDict):
    """These options, and the others that bear on a problem."""

    objective: str | None
    dims: int | None
    bounds: str | None
    maximize: bool
    limits: tuple[str, ...]
    noise: float | None
    start: Path | None
    earlier: Path | None
    optimizer: str | None
    max_evaluations: int | None
    time_limit: float | None
    tol: float | None
    budget: int | None
    seconds: float | None
    workers: int | None
    scheduler: str | None
    worker_wait: float
    workspace: Path | None
    fresh: bool
    same_model: bool
    value: str | None
    seed: int
    estimate: NotRequired[bool]


def check(given: Flags) -> None:
    """Refuse options that contradict or need one another."""
    if given["scheduler"] is not None:
        shared.refuse(["workers"], "to a cluster, which has its own workers")
    else:
        shared.refuse(["worker_wait"], "without --scheduler")
    if not given["earlier"]:
        shared.refuse(["value"], "to a problem, unless --import names results")


def workspace(given: Flags) -> Path | None:
    from lampscope.study import begin
    from lampscope.workspace.schema import SUFFIX

    if (path := given["workspace"]) is None:
        return None
    if path.suffix != SUFFIX:
        raise LampscopeError(f"The name of a workspace must end in {SUFFIX}, unlike {path}.")
    if given["fresh"] and begin.is_taken(path):
        raise LampscopeError(f"--fresh would lose the work in {path}. Give another name.")
    return path.absolute()


def run_settings(given: Flags) -> dict[str, Any]:
    """The study's settings among a command's options, checked."""
    from lampscope.optimizers.local import RunSettings
    from lampscope.study import settings

    checked = RunSettings(
        given["optimizer"] or "auto", given["max_evaluations"], given["time_limit"], given["tol"]
    )
    if given["optimizer"]:
        given["optimizer"] = checked.method
    return {name: settings.check(name, given.get(flag)) for flag, name in _SETTINGS.items()}


def load(given: Flags) -> tuple["Objective", str]:
    """The objective that the options name, and text that changes when its files do."""
    from lampscope.problems.constraint_forms import parse_limits
    from lampscope.problems.problem_file import load_objective
    from lampscope_dashboard.cli import model_files

    spec = "bird" if given["objective"] is None else given["objective"]
    with model_files.noting_reads() as read:
        found = load_objective(
            spec,
            dims=given["dims"],
            bounds=given["bounds"],
            maximize=given["maximize"],
            limits=parse_limits(given["limits"]) if given["limits"] else None,
            noise=given["noise"],
        )
    return found, "" if found.builtin else model_files.version(spec, read)


def claim(study: "Study", code: str, given: Flags) -> None:
    """Record which code makes this study's runs. Refuse to mix them with another model's."""
    state = study.now()
    name, seed = study.workspace.name, state.about.seed
    if shared.is_given("seed") and given["seed"] != seed:
        raise LampscopeError(f"{name} was begun with --seed {seed}, and goes on with it.")
    has_values = len(state.minima) or (state.log and state.log.calls)
    if state.source_digest not in (None, code) and has_values and not given["same_model"]:
        raise LampscopeError(
            f"The objective's files have changed since the runs in {name} were made. Use another "
            "workspace, or --same-model if the change leaves its values as they were."
        )
    if code and code != state.source_digest and not given.get("estimate"):
        study.put({"source": code})


def earlier_results(given: Flags, space: Any) -> tuple[Any, str, str] | None:
    """The rows of --import, their column of values and the file's fingerprint, all checked."""
    from lampscope.problems.constraints import Constraints
    from lampscope.study.sources import imports
    from lampscope_dashboard.sources import fingerprint

    if not (file := given["earlier"]):
        return None
    table = imports.read(file, space, given["value"])
    value = "value" if "value" in table.frame and not given["value"] else table.value
    if value is None:
        raise LampscopeError(f"{file.name}: Name its column of results with --value.")
    imports.as_runs(Constraints(space), table.frame, value)
    return table.frame, value, fingerprint(file)


def import_once(
    study: "Study", earlier: tuple[Any, str, str] | None, objective: "Objective | None"
) -> None:
    """Take in what `earlier_results` gave, unless the study has that file's results already."""
    from lampscope.study.runs import loop
    from lampscope.study.sources.problem import batches_of

    if earlier is not None:
        frame, value, source = earlier
        if all(about.source != source for about in batches_of(study.now()).values()):
            terminal.say([loop.import_results(study, frame, value, source, objective)])


def own_starts(given: Flags, space: Any) -> Any:
    """The points of --start, checked, or None."""
    from lampscope.study.sources import imports

    return given["start"] and imports.read_starts(space, imports.read(given["start"], space).frame)


def start_once(study: "Study", starts: Any) -> None:
    """Queue what `own_starts` gave, unless the study has had those starts already."""
    from lampscope.study.runs import loop
    from lampscope.study.sources.problem import batches_of
    from lampscope.workspace import runs

    if starts is not None and loop.given_batch(starts) not in batches_of(study.now()).values():
        runs.add_batch(study.workspace, loop.given_batch(starts), starts)
