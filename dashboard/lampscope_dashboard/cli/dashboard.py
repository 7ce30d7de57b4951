"""`lampscope [FILE]`: open the dashboard."""

import gc
import signal
import threading
import time
import webbrowser
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import click

from lampscope import __version__
from lampscope_dashboard.cli import problem, shared, terminal
from lampscope_dashboard.server.listening import listen
from lampscope_dashboard.server.site import Site, base_path

if TYPE_CHECKING:
    from lampscope.problems.objective import Objective
    from lampscope.study.study import Study

#: A study, whether it was resumed, and its objective if the command line gave one.
Source = tuple["Study", bool, "Objective | None"]

_OTHERS = """\b
Other commands, each with its own --help:
  lampscope inspect FILE    how a file is read
  lampscope project FILE    a map as columns, without a browser
  lampscope explore         the autopilot, without a browser
  lampscope suggest FILE    the next trials for a table of past ones"""


class _Flags(shared.ReadingFlags, problem.Flags):
    file: Path | None
    sample: str | None
    runs: int | None
    base_path: str
    trusted_host: tuple[str, ...]


@click.command(epilog=_OTHERS)
@click.argument("file", required=False, type=shared.FILE)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8050,
    metavar="N",
    help="By default 8050. If it is busy, the next that is free.",
)
@click.option("--host", default="127.0.0.1", help="Any other than loopback needs a token.")
@click.option("--base-path", default="/", metavar="PATH", help="Where a reverse proxy shows it.")
@click.option(
    "--trusted-host",
    multiple=True,
    metavar="NAME",
    help="A proxy's name, which then needs no token.",
)
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@click.option("--sample", metavar="NAME", help="Open a sample, such as cars or sphere-5d.")
@click.option("--runs", type=click.IntRange(0, 10**6), metavar="N", help="The first random starts.")
@shared.seed_option
@problem.options
@shared.reading_options
@click.version_option(__version__, message="lampscope %(version)s")
def command(host: str, port: int, no_browser: bool, **given: Unpack[_Flags]) -> None:
    """Open the dashboard on a table, a workspace or an objective; with none, on the bird function.

    The same source resumes its earlier work.
    """
    title = "Starting (the first start compiles, and takes longer)"
    site = Site(base_path(given["base_path"], "--base-path"), trusted_hosts=given["trusted_host"])
    listener = listen(host, port)
    with _without_collecting(), terminal.progress_bar(title) as progress:
        try:
            study, resumed, objective = _source(given, progress)
        except BaseException:
            listener.socket.close()
            raise
        from lampscope_dashboard.jobs.manager import Jobs
        from lampscope_dashboard.server.serve import serve
        from lampscope_dashboard.workspaces import OpenWorkspaces

    with (
        terminal.handling(signal.SIGTERM, signal.default_int_handler),
        suppress(KeyboardInterrupt),
        closing(Jobs(given["scheduler"], given["workers"], given["worker_wait"])) as jobs,
    ):
        workspaces = OpenWorkspaces(jobs)
        workspaces.add(study, resumed, objective)
        url = serve(workspaces, listener, site)
        click.echo(f"Lampscope is at {url}")
        again = "Resumed; --fresh starts over. " if resumed and not given["workspace"] else ""
        terminal.say([f"{again}Work is kept in {study.workspace.path}", "Press Ctrl-C to end."])
        if not no_browser:
            # Some browsers do not return until they are closed.
            threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
        _wait()


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Imports make many objects and little garbage, so looking for it only delays the start."""
    gc.disable()
    try:
        yield
    finally:
        # Later collections then pass over these objects, which last as long as the server.
        gc.freeze()
        gc.enable()


def _wait() -> None:
    while True:
        # Short naps, since a signal that another thread took does not end one.
        time.sleep(0.2)


def _source(given: _Flags, progress: Any) -> Source:
    from lampscope.study import settings
    from lampscope.study.runs.runner import Runner
    from lampscope.study.sources import rows
    from lampscope.workspace.schema import SUFFIX

    file = given["file"]
    chosen = problem.run_settings(given)
    if file is not None and file.suffix == SUFFIX:
        study, resumed, objective = _stored(file, given)
    elif file is not None or given["sample"] is not None:
        study, resumed, objective = _table(file, given)
    else:
        study, resumed, objective = _problem(given)
    if given["maximize"] and not rows.is_problem(study.now()):
        chosen["maximize"] = True
    study.put({f"setting.{name}": value for name, value in chosen.items() if value is not None})
    # Any other first runs are a job, which the page starts and can stop.
    for_a_job = any(given.get(name) for name in ("scheduler", "workers", "budget", "seconds"))
    if objective and objective.builtin and not (resumed or file or for_a_job):
        Runner(study, objective, settings.run_settings(study.now()), callback=progress).run()
    return study, resumed, objective


def _table(file: Path | None, given: _Flags) -> Source:
    from lampscope_dashboard import sources

    shared.refuse(["objective"], "to a table. To start a problem from its rows, use --import")
    shared.refuse(["runs", *problem.OWN], "to a table")
    where = given["fresh"], problem.workspace(given), given["seed"]
    if file is None:
        shared.refuse(shared.READING, "to a sample")
        return *sources.of_sample(given["sample"] or "", *where), None
    shared.refuse(["sample"], "beside a file")
    return *sources.of_file(file, shared.reading(file, given), *where), None


def _problem(given: _Flags) -> Source:
    from lampscope_dashboard import sources

    shared.refuse(set(shared.READING) - {"value"}, "without a table")
    if not given["workspace"]:
        shared.refuse(["same_model"], "without a workspace")
    problem.check(given)
    path, (objective, code) = problem.workspace(given), problem.load(given)
    earlier = problem.earlier_results(given, objective.space)
    starts = problem.own_starts(given, objective.space)
    study, resumed = sources.of_objective(objective, code, given["fresh"], path, given["seed"])
    problem.claim(study, code, given)
    problem.import_once(study, earlier, objective)
    problem.start_once(study, starts)
    if not resumed:
        has_begun = earlier or given["start"]
        sources.queue_first(study, objective, given["runs"] or 0 if has_begun else given["runs"])
    elif given["runs"] is not None:
        terminal.say(["The first runs were begun earlier, so --runs adds none."])
    return study, resumed, objective


def _stored(file: Path, given: _Flags) -> Source:
    from lampscope.study import begin
    from lampscope.study.sources import rows
    from lampscope.study.sources.problem import space_of
    from lampscope_dashboard import sources

    fixed = {"sample", "runs", "seed", "workspace", "fresh", *shared.READING} - {"value"}
    shared.refuse(fixed, "to a workspace")
    study, objective = sources.of_workspace(file), None
    if not rows.is_problem(study.now()):
        shared.refuse(["value", *problem.OWN], "to the workspace of a table")
        return study, False, None
    problem.check(given)
    earlier = problem.earlier_results(given, space_of(study.now()))
    starts = problem.own_starts(given, space_of(study.now()))
    if given["objective"] is None:
        shared.refuse(
            ["dims", "bounds", "maximize", "limits", "noise", "same_model"], "without --objective"
        )
    else:
        objective, code = problem.load(given)
        begin.require_same_problem(study.now(), objective)
        problem.claim(study, code, given)
    problem.import_once(study, earlier, objective)
    problem.start_once(study, starts)
    return study, False, objective
