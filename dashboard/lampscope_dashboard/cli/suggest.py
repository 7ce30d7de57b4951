"""`lampscope suggest FILE`: the next trials for a table of past ones."""

from pathlib import Path
from typing import Unpack

import click

from lampscope.wording import counted
from lampscope_dashboard.cli import shared, terminal


@click.command()
@click.argument("file", type=shared.FILE)
@click.option("--out", type=shared.FILE, required=True, help="A .csv, .parquet or .xlsx file.")
@click.option(
    "-n", "count", type=click.IntRange(min=1), default=10, metavar="N", help="The number of trials."
)
@click.option("--maximize", is_flag=True, help="Higher values are better.")
@shared.seed_option
@shared.reading_options
def command(
    file: Path,
    out: Path,
    count: int,
    maximize: bool,
    seed: int,
    **given: Unpack[shared.ReadingFlags],
) -> None:
    """Suggest trials in the table's own columns and units. Name its results with --value."""
    shared.check_output(out, file)
    from lampscope.study.suggest import read_trials, suggest
    from lampscope.tables.write import write_table

    table = read_trials(file, **shared.reading(file, given))
    trials = suggest(table, count, maximize=maximize, random_state=seed)
    write_table(trials, out)
    terminal.say([*table.notes, f"Wrote {counted(len(trials), 'trial')} to {out}."])
