"""`lampscope project FILE`: a table with its map as further columns."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import click

from lampscope.errors import LampscopeError, quoted
from lampscope.wording import listed
from lampscope_dashboard.cli import shared, terminal

if TYPE_CHECKING:
    from lampscope.study.study import Study
    from lampscope.tables.table import Role, Scaling, Table


class _Flags(shared.ReadingFlags):
    options: tuple[str, ...]
    dims: int
    scaling: "Scaling"
    log: tuple[str, ...]
    drop_missing: bool
    weights: str | None
    precomputed: bool
    seed: int


def _list_methods(context: click.Context, _: object, asked: bool) -> None:
    if not asked:
        return
    from lampscope.projections.catalog import METHODS

    for key, method in METHODS.items():
        click.echo(f"{key:<13} {method.title}. {method.summary}")
        for option in method.options:
            values = "|".join(option.choices) or str(option.default).lower()
            click.echo(f"{'':<15} --set {option.name}={values}  {option.title}")
    context.exit()


@click.command()
@click.argument("file", type=shared.FILE)
@click.option("--method", default="lamp", help="lamp, genetic, evolutionary, pdd, pdk, pca…")
@click.option(
    "--list",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_list_methods,
    help="List the methods and their options.",
)
@click.option("--out", type=shared.FILE, required=True, help="A .csv, .parquet or .xlsx file.")
@click.option("--dims", type=click.IntRange(2, 3), default=2, metavar="2|3", help="3 adds map_z.")
@click.option(
    "--set", "options", metavar="NAME=VALUE", multiple=True, help="An option of the method."
)
@click.option(
    "--scaling",
    type=click.Choice(["zscore", "minmax", "robust", "none"]),
    default="zscore",
    help="Of each feature; by default zscore.",
)
@click.option("--log", metavar="COL", multiple=True, help="Take this feature's logarithm.")
@click.option("--drop-missing", is_flag=True, help="Leave incomplete rows off the map.")
@click.option("--weights", metavar="COL", help="A column of row weights.")
@click.option("--precomputed", is_flag=True, help="The file is a matrix of dissimilarities.")
@click.option("--matrix", type=shared.FILE, help="Write a linear method's matrix here too.")
@shared.seed_option
@shared.reading_options
def command(
    file: Path, method: str, out: Path, matrix: Path | None, **given: Unpack[_Flags]
) -> None:
    """Write the table's columns with map_x and map_y. Ctrl-C keeps the best map so far."""
    shared.check_output(out, file)
    if matrix:
        shared.check_output(matrix, file, out)
    if given["precomputed"]:
        shared.refuse(("scaling", "log", "drop_missing", "value"), "to dissimilarities")
    if unnamed := [each for each in given["options"] if "=" not in each]:
        raise LampscopeError(f"--set takes NAME=VALUE, not {quoted(unnamed[0])}.")
    from lampscope.projections.catalog import METHODS, check
    from lampscope.study import export
    from lampscope.study.analysis import fitting
    from lampscope.study.sources import rows, sheets
    from lampscope.study.sources.columns import with_columns
    from lampscope.tables.write import write_table

    # What is wrong with the flags alone shows before a large file is read.
    chosen = METHODS.get(method) or check(method, 0, 0)
    options = dict(each.split("=", 1) for each in given["options"])
    chosen.settings(options)
    if not chosen.linear:
        shared.refuse(["matrix"], f"to {chosen.title}, which is not linear")
    if not chosen.weighted:
        shared.refuse(["weights"], f"to {chosen.title}")
    study, weights = _study(file, given)
    state = study.now()
    fitting.check(state, method)
    with terminal.progress_bar(chosen.title, interruptible=bool(chosen.fitness)) as callback:
        found = fitting.fit(
            state,
            method,
            options={**options},
            callback=callback,
            weights=weights,
            dims=given["dims"],
            precomputed=given["precomputed"],
            seed=given["seed"],
        )
    mapped = with_columns(rows.frame(state), export.map_columns(state, found.embedding))
    write_table(mapped, out)
    if matrix:
        key = fitting.keep(study, state, method, found)
        write_table(export.matrix_frame(study.now(), key), matrix)
    facts = {found.fitness or "Score": found.score} | found.facts
    terminal.say([*state.about.notes, *sheets.encoder(state).notes, *found.notes])
    terminal.say(f"{name}: {value:.6g}" for name, value in facts.items() if value is not None)
    added = listed(mapped.columns[-given["dims"] :])
    terminal.say([f"Wrote {len(mapped):,} rows to {out}, with the map in {added}."])


def _study(file: Path, given: _Flags) -> tuple["Study", str | None]:
    """The file's study, and the name of its column of weights."""
    from lampscope.study import begin
    from lampscope.tables.read import read_table
    from lampscope.tables.recipe import Recipe
    from lampscope.tables.roles import find_column

    options = shared.reading(file, given)
    if given["weights"]:
        options["ignore"] = [*given["ignore"], given["weights"]]
    table = read_table(file, **options)
    if given["precomputed"] and not given["features"]:
        table.roles = _as_matrix(table, given)
    elif not given["features"]:
        _ignore_earlier_map(table)
    log = tuple(find_column(table.frame, each) for each in given["log"])
    if stray := [name for name in log if name not in table.features]:
        raise LampscopeError(f"--log takes a feature, and {quoted(stray[0])} is none.")
    missing: Any = "drop" if given["drop_missing"] else "fill"
    recipe = Recipe(table.roles, given["scaling"], log, missing)
    weights = given["weights"] and find_column(table.frame, given["weights"])
    return begin.from_table(table, seed=given["seed"], recipe=recipe), weights


def _as_matrix(table: "Table", given: _Flags) -> dict[str, "Role"]:
    """Every number of a matrix is a dissimilarity, whatever its column looks like."""
    from lampscope.tables.roles import find_column

    flags = (given["label"], given["weights"], *given["ids"], *given["ignore"])
    named = {find_column(table.frame, each) for each in flags if each is not None}
    numeric = [name for name in table.frame.select_dtypes("number") if name not in named]
    # One column too many holds the rows' numbers.
    numeric = numeric[1:] if len(numeric) == len(table.frame) + 1 else numeric
    return {
        name: "feature" if name in numeric else role if name in named else "id"
        for name, role in table.roles.items()
    }


def _ignore_earlier_map(table: "Table") -> None:
    """A file that has been projected before must not be mapped by its own map."""
    earlier = [name for name in table.features if re.fullmatch(r"map_[xyz]( \(\d+\))?", name)]
    if earlier and len(earlier) < len(table.features):
        table.roles |= dict.fromkeys(earlier, "ignored")
        table.notes.append(f"Kept, but not used as features: {listed(earlier)}.")
