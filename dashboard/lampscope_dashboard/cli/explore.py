"""`lampscope explore`: the autopilot, without a browser."""

import sys
from dataclasses import astuple
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

import click

from lampscope.errors import LampscopeError
from lampscope_dashboard.cli import problem, shared, terminal

if TYPE_CHECKING:
    from lampscope.study.runs.runner import Runner
    from lampscope.study.state import State


@click.command()
@click.option("--out", type=shared.FILE, help="The minima, best first: .csv, .parquet or .xlsx.")
@click.option(
    "--runs",
    type=click.IntRange(1, 10**7),
    default=400,
    metavar="N",
    help="Local runs in all, by default 400.",
)
@click.option(
    "--goal",
    type=click.Choice(["best", "all"]),
    help="Spend --budget or --seconds on the best minimum, or on all good ones.",
)
@click.option("--value", metavar="COL", help="The column of values in --import.")
@click.option("--evaluations", type=shared.FILE, help="Write the log of slow calls here too.")
@click.option("--estimate", is_flag=True, help="Only say what the runs would cost.")
@shared.seed_option
@problem.options
def command(
    out: Path | None,
    runs: int,
    goal: str | None,
    evaluations: Path | None,
    **given: Unpack[problem.Flags],
) -> None:
    """Search for minima: toward a --goal within a budget, or else by a number of --runs.

    The same command carries on, and repeats no finished run. Ctrl-C keeps them too. To add to a
    finished search, keep it in a --workspace and raise --runs, or with a --goal, --budget.
    """
    if not given["objective"]:
        raise LampscopeError("Name the problem with --objective, such as --objective bird.")
    if out is not None:
        shared.check_output(out, given["earlier"], given["start"])
    elif not given["estimate"]:
        raise LampscopeError("Name a file for the minima with --out, such as --out minima.csv.")
    if evaluations:
        shared.check_output(evaluations, out, given["earlier"], given["start"])
    problem.check(given)
    if goal:
        shared.refuse(["runs", "estimate"], "with --goal, which spends --budget or --seconds")
        if given["budget"] is None and given["seconds"] is None:
            raise LampscopeError("--goal needs --budget or --seconds, such as --budget 2000.")
    if not given["workspace"]:
        shared.refuse(["same_model"], "without --workspace")
    from lampscope.optimizers.local import RunSettings
    from lampscope.study import begin
    from lampscope.study.runs.runner import Runner
    from lampscope_dashboard import sources
    from lampscope_dashboard.jobs.tasks import executor_for

    chosen, path = problem.run_settings(given), problem.workspace(given)
    settings = RunSettings(
        chosen["optimizer"] or "auto",
        chosen["max_evaluations"],
        chosen["time_limit"],
        chosen["tol"],
    )
    objective, code = problem.load(given)
    earlier = problem.earlier_results(given, objective.space)
    starts = problem.own_starts(given, objective.space)
    budgets = chosen["evaluation_budget"], chosen["time_budget"]
    # A command's result does not depend on which other commands were run before it.
    purpose = ["explore", code, runs, astuple(settings)[:3], earlier and earlier[1:]]
    later_options = [settings.tol, given["noise"], None if starts is None else starts.tolist()]
    if later_options != [None, None, None]:  # Without them, work from release 0.1 is found again.
        purpose.append(later_options)
    if goal:
        purpose.append([goal, *budgets])
    path = path or sources.problem_path(objective, purpose, given["fresh"], given["seed"])
    if given["estimate"]:
        study = begin.from_objective(
            objective, path if begin.is_taken(path) else None, given["seed"]
        )
        problem.claim(study, code, given)
        click.echo(_estimate(Runner(study, objective, settings, None, *budgets), runs))
        return
    assert out is not None
    with executor_for(given["scheduler"], given["workers"], given["worker_wait"]) as executor:
        study = begin.from_objective(objective, path, given["seed"])
        problem.claim(study, code, given)
        problem.import_once(study, earlier, objective)
        problem.start_once(study, starts)
        outcome = _search(Runner(study, objective, settings, executor, *budgets), runs, goal)
    if evaluations:
        _write_log(study.now(), evaluations)
    _write(study.now(), outcome, out)


def _done(state: "State") -> int:
    from lampscope.study.sources.problem import batches_of
    from lampscope.workspace.runs import unmerged

    batches = batches_of(state)
    finished = [*state.minima.runs, *unmerged(state.workspace)]
    return sum(batches[run.batch].origin != "imported" for run in finished)


def _estimate(runner: "Runner", runs: int) -> str:
    from lampscope.study.runs import reports
    from lampscope_dashboard import wording

    state = runner.study.now()
    left = max(0, runs - (done := _done(state)))
    each = reports.cost(state, runner.objective, runner.settings)
    budgets = runner.evaluation_budget, runner.time_budget
    evaluations, seconds, is_cut = reports.estimate(each, left, budgets)
    timed = f" and {wording.duration(seconds)} of one worker's time" if seconds else ""
    subject = f"The budget ends the {left:,} runs after" if is_cut else f"{left:,} runs need"
    needed = f"{subject} about {evaluations:,.0f} evaluations{timed}."
    earlier = f"{done:,} runs are done already. " if done else ""
    return earlier + (needed if left else "None is left.")


def _search(runner: "Runner", runs: int, goal: str | None) -> str:
    from lampscope.study.runs import autopilot, loop, reports, search
    from lampscope.workspace import home

    study = runner.study
    loop.settle(study)
    before = study.now()
    assert study.workspace.path is not None
    home.remember(study.workspace.path, before.about.title)
    if not goal:
        _queue_first_runs(runner, runs)
    with terminal.progress_bar(runner.objective.name, interruptible=True) as bar:
        runner.callback, runner.should_stop = bar, bar.interrupted
        if goal:
            search.search(runner, goal, in_all=True)
        else:
            autopilot.fly(runner, max(0, runs - _done(before)))
    return reports.outcome(before, study.now(), runner.halted)


def _queue_first_runs(runner: "Runner", runs: int) -> None:
    """A quarter of the runs start at random, and the autopilot chooses the rest."""
    from lampscope.study.runs import loop
    from lampscope.study.sources.problem import batches_of

    state = runner.study.now()
    if sys.stderr.isatty() or (_done(state) and len(state.minima)):
        terminal.say([_estimate(runner, runs)])
    batches = batches_of(state).values()
    if all(batch.origin == "given" for batch in batches):
        if (room := runs - sum(batch.size for batch in batches)) < 0:
            raise LampscopeError(f"--start has {runs - room:,} rows, so give --runs at least that.")
        if room:
            loop.queue_random(runner.study, min(room, max(10, runs // 4)))


def _write(state: "State", outcome: str, out: Path) -> None:
    from lampscope.study import export
    from lampscope.study.sources import diagnosis, rows
    from lampscope.tables.write import write_table

    minima = state.minima
    if minima.runs and not len(minima):
        raise LampscopeError(
            f"Every run failed (--fresh tries them again). The last: {minima.runs[-1].message}"
        )
    if not len(minima):
        raise LampscopeError(outcome)
    write_table(export.minima_frame(state), out)
    written = f"Wrote {diagnosis.tally(minima, rows.ranking(state))} to {out}."
    kept = f"Work is kept in {state.workspace.path}"
    terminal.say([outcome, *rows.source(state).notes(), written, kept])


def _write_log(state: "State", out: Path) -> None:
    from lampscope.study.runs import evaluations
    from lampscope.tables.write import write_table

    write_table(log := evaluations.frame(state), out)
    terminal.say(
        filter(None, [f"Wrote {len(log):,} evaluations to {out}.", evaluations.gap(state)])
    )
