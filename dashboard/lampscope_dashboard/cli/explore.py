"""`lampscope explore`: the autopilot, without a browser."""

import sys
from dataclasses import astuple
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

import click

from lampscope.errors import LampscopeError
from lampscope_dashboard.cli import problem, shared, terminal

if TYPE_CHECKING:
    from lampscope.study.runs.loop import Runner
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
@click.option("--value", metavar="COL", help="The column of values in --import.")
@click.option("--estimate", is_flag=True, help="Only say what the runs would cost.")
@shared.seed_option
@problem.options
def command(out: Path | None, runs: int, **given: Unpack[problem.Flags]) -> None:
    """Search for minima: a quarter of the runs from random starts, and the rest in boxes.

    The same command carries on, and repeats no finished run. Ctrl-C keeps them too. To add runs
    to a finished search, keep it in a --workspace and raise --runs.
    """
    if not given["objective"]:
        raise LampscopeError("Name the problem with --objective, such as --objective bird.")
    if out is not None:
        shared.check_output(out, given["earlier"])
    elif not given["estimate"]:
        raise LampscopeError("Name a file for the minima with --out, such as --out minima.csv.")
    problem.check(given)
    if not given["workspace"]:
        shared.refuse(["same_model"], "without --workspace")
    from lampscope.optimizers.local import RunSettings
    from lampscope.study import begin
    from lampscope.study.runs import loop
    from lampscope_dashboard import sources
    from lampscope_dashboard.jobs.tasks import executor_for

    chosen, path = problem.run_settings(given), problem.workspace(given)
    settings = RunSettings(
        chosen["optimizer"] or "auto", chosen["max_evaluations"], chosen["time_limit"]
    )
    objective, code = problem.load(given)
    earlier = problem.earlier_results(given, objective.space)
    # A command's result does not depend on which other commands were run before it.
    purpose = ["explore", code, runs, astuple(settings), earlier and earlier[1:]]
    path = path or sources.problem_path(objective, purpose, given["fresh"], given["seed"])
    if given["estimate"]:
        study = begin.from_objective(
            objective, path if begin.is_taken(path) else None, given["seed"]
        )
        problem.claim(study, code, given)
        click.echo(_estimate(loop.Runner(study, objective, settings), runs))
        return
    assert out is not None
    with executor_for(given["scheduler"], given["workers"]) as executor:
        study = begin.from_objective(objective, path, given["seed"])
        problem.claim(study, code, given)
        problem.import_once(study, earlier)
        budgets = chosen["evaluation_budget"], chosen["time_budget"]
        outcome = _search(loop.Runner(study, objective, settings, executor, *budgets), runs)
    _write(study.now(), outcome, out)


def _done(state: "State") -> int:
    from lampscope.study.sources.problem import batches_of
    from lampscope.workspace.runs import unmerged

    batches = batches_of(state)
    finished = [*state.minima.runs, *unmerged(state.workspace)]
    return sum(batches[run.batch].origin != "imported" for run in finished)


def _estimate(runner: "Runner", runs: int) -> str:
    from lampscope.study.runs import loop
    from lampscope_dashboard import wording

    state = runner.study.now()
    left = max(0, runs - (done := _done(state)))
    evaluations, seconds = loop.cost(state, runner.objective, runner.settings)
    timed = f" and {wording.duration(left * seconds)} of one worker's time" if seconds else ""
    needed = f"{left:,} runs need about {left * evaluations:,.0f} evaluations{timed}."
    earlier = f"{done:,} runs are done already. " if done else ""
    return earlier + (needed if left else "None is left.")


def _search(runner: "Runner", runs: int) -> str:
    from lampscope.study.runs import autopilot, loop
    from lampscope.study.sources.problem import batches_of
    from lampscope.workspace import home

    study = runner.study
    loop.settle(study)
    before = study.now()
    assert study.workspace.path is not None
    home.remember(study.workspace.path, before.about.title)
    if sys.stderr.isatty() or (_done(before) and len(before.minima)):
        terminal.say([_estimate(runner, runs)])
    if not batches_of(before):
        loop.queue_random(study, min(runs, max(10, runs // 4)))
    with terminal.progress_bar(runner.objective.name, interruptible=True) as bar:
        runner.callback, runner.should_stop = bar, bar.interrupted
        autopilot.fly(runner, max(0, runs - _done(before)))
    return loop.outcome(before, study.now(), runner.halted)


def _write(state: "State", outcome: str, out: Path) -> None:
    from lampscope.study import export
    from lampscope.study.sources import rows
    from lampscope.tables.write import write_table

    minima = state.minima
    if minima.runs and not len(minima):
        raise LampscopeError(
            f"Every run failed (--fresh tries them again). The last: {minima.runs[-1].message}"
        )
    if not len(minima):
        raise LampscopeError(outcome)
    write_table(export.minima_frame(state), out)
    written = f"Wrote {len(minima):,} {rows.ranking(state).noun(len(minima))} to {out}."
    terminal.say([outcome, written, f"Work is kept in {state.workspace.path}"])
