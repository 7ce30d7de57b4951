"""`lampscope inspect FILE`: how a file is read."""

import json
from pathlib import Path
from typing import Unpack

import click

from lampscope.errors import one_line
from lampscope.wording import counted
from lampscope_dashboard.cli import shared

#: By the letter of a column's `dtype.kind`.
_KINDS = dict.fromkeys("iuf", "number") | {
    "b": "boolean",
    "O": "text",
    "M": "date",
    "m": "duration",
}


@click.command()
@click.argument("file", type=shared.FILE)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@shared.reading_options
def command(file: Path, as_json: bool, **given: Unpack[shared.ReadingFlags]) -> None:
    """Show a table's size, each column's role, and what was guessed or changed in reading it."""
    from lampscope.tables.read import read_table
    from lampscope.tables.table import absent

    table = read_table(file, **shared.reading(file, given))
    count, width = table.frame.shape
    if as_json:
        facts = {"rows": count, "columns": width, "features": table.features}
        facts |= {"label": table.label or table.value, "value": table.value, "roles": table.roles}
        click.echo(json.dumps(facts | {"missing": table.missing, "notes": table.notes}, indent=2))
        return
    size = counted(count, "row"), counted(width, "column"), counted(table.missing, "missing cell")
    click.echo(f"{one_line(table.name)}: {', '.join(size)}\n")
    for name, column in table.frame.items():
        line = f"  {table.roles[name]:<8} {_KINDS[column.dtype.kind]:<9} {one_line(name)}"
        gaps = int(absent(column).sum())
        click.echo(f"{line}  ({gaps:,} missing)" if gaps else line)
    click.echo("".join(f"\n{one_line(note)}" for note in table.notes))
