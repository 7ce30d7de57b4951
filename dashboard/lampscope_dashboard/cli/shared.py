"""Options that several commands share."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypedDict

import click
from click.core import ParameterSource

from lampscope.errors import LampscopeError

FILE = click.Path(path_type=Path)
Decorator = Callable[[Any], Any]


def together(*options: Decorator) -> Decorator:
    def decorate(function: Any) -> Any:
        for option in reversed(options):
            function = option(function)
        return function

    return decorate


reading_options = together(
    click.option("--label", metavar="COL", help="The column of classes."),
    click.option("--value", metavar="COL", help="The column of objective values."),
    click.option("--features", metavar="COL", multiple=True, help="Only these; repeat for each."),
    click.option("--ids", metavar="COL", multiple=True, help="A column that names rows."),
    click.option("--ignore", metavar="COL", multiple=True, help="A column to leave out."),
    click.option("--missing", metavar="CODE", multiple=True, help="A missing-value code: -200."),
    click.option("--sheet", help="A workbook's sheet, or an npz file's array."),
    click.option("--delimiter", metavar="CHAR", help="The mark between cells."),
    click.option("--decimal", metavar="CHAR", help="The decimal mark."),
    click.option("--thousands", metavar="CHAR", help="The thousands mark."),
    click.option("--encoding", metavar="NAME", help="The text encoding, such as cp1252."),
    click.option("--header", metavar="yes|no|LINE", help="Whether, or where, there is a header."),
    click.option("--metadata", metavar="FILE", help="TensorBoard's metadata for these vectors."),
)
seed_option = click.option(
    "--seed", type=click.IntRange(0, 2**32 - 1), default=0, metavar="N", help="The random seed."
)


class ReadingFlags(TypedDict):
    label: str | None
    value: str | None
    features: tuple[str, ...]
    ids: tuple[str, ...]
    ignore: tuple[str, ...]
    missing: tuple[str, ...]
    sheet: str | None
    delimiter: str | None
    decimal: str | None
    thousands: str | None
    encoding: str | None
    header: str | None
    metadata: str | None


READING = tuple(ReadingFlags.__annotations__)
#: The kinds of file that these options apply to. On any other, they point to the wrong file.
_FORMATS = {"sheet": ("workbook", "npz"), "delimiter": ("text",), "header": ("text", "workbook")}


def reading(file: Path, given: ReadingFlags) -> dict[str, Any]:
    """The arguments for `read_table` among a command's options."""
    from lampscope.tables.readers.source import load
    from lampscope_dashboard.sources import header_option

    options = {k: v for k, v in given.items() if k in READING and v not in (None, ())}
    if options.keys() & _FORMATS and file.is_file():
        kind = load(file)[0]
        refuse([name for name in _FORMATS if kind not in _FORMATS[name]], f"to {file.name}")
    if given["header"] is not None:
        options["header"] = header_option(given["header"])
    return options


def is_given(name: str) -> bool:
    """Whether the running command's option `name` was typed, rather than left at its default."""
    return click.get_current_context().get_parameter_source(name) is ParameterSource.COMMANDLINE


def refuse(names: Iterable[str], where: str) -> None:
    """Refuse any of these options, which would have no effect `where`."""
    unwanted = set(names)
    for option in click.get_current_context().command.params:
        if option.name in unwanted and is_given(option.name):
            raise LampscopeError(f"{option.opts[0]} does not apply {where}.")


def check_output(out: Path, *others: Path | None) -> None:
    """Refuse a file that cannot be written, or is one of the `others`, before the work is done."""
    if out.suffix.lower() not in (".csv", ".parquet", ".xlsx"):
        raise LampscopeError(f"Cannot write {out}: its name must end in .csv, .parquet or .xlsx.")
    if not out.absolute().parent.is_dir():
        raise LampscopeError(f"Cannot write {out.name}: there is no folder {out.parent}.")
    if out.is_dir() or not os.access(out.absolute().parent, os.W_OK):
        cause = "it is a folder" if out.is_dir() else "its folder is read-only"
        raise LampscopeError(f"Cannot write {out}: {cause}.")
    if any(other and os.path.realpath(other) == os.path.realpath(out) for other in others):
        raise LampscopeError(f"{out} is named twice, and would be overwritten. Give another name.")
