"""Next trials for a table of past ones, when there is no objective to call."""

import re
import secrets
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from lampscope import checks
from lampscope.errors import LampscopeError, quoted
from lampscope.study import begin, export, settings
from lampscope.study.runs import evidence
from lampscope.study.sources import past_trials, rows
from lampscope.tables.names import words
from lampscope.tables.read import read_table
from lampscope.tables.roles import chosen_roles
from lampscope.tables.table import Role, Table
from lampscope.tables.trials import trial_roles

_OPTIONS: dict[Role, str] = {"label": "label", "value": "value", "id": "ids", "ignored": "ignore"}
_MOST_CHOICES = 12
# Texts that say how a trial went, and not how to run it.
_REMARK = re.compile(r"(.+ )?(state|status|outcome|result|label|class|note|comment|remark)s?")


def suggest(
    table: Any,
    n: int = 10,
    *,
    value: str | None = None,
    maximize: bool = False,
    random_state: int | None = 0,
) -> pd.DataFrame:
    """Suggest the trials to make next, from a table of past ones.

    Parameters
    ----------
    table : Table, DataFrame or path
        The past trials. Rows without a result count as failures, and are steered clear of.
    n : int, default 10
        The number of trials.
    value : str, optional
        The column of results, if the table does not say.
    maximize : bool, default False
        Whether higher results are better.
    random_state : int or None, default 0
        The seed of every random choice. None draws one.

    Returns
    -------
    DataFrame
        Distinct trials, the most promising first, with an empty column for their results. They have
        the table's own columns and units, and stay within the ranges and categories tried.

    Examples
    --------
    >>> import pandas as pd
    >>> import lampscope as ls
    >>> past = pd.DataFrame({"heat": [1.5, 2.5, 4.5], "time": [3.2, 1.1, 2.3], "loss": [5, 2, 4.5]})
    >>> ls.suggest(past, 2, value="loss").columns.tolist()
    ['heat', 'time', 'loss']
    """
    n = checks.whole(n, "The number of trials", 1, settings.MOST_SEEDS)
    seed = secrets.randbits(32) if random_state is None else random_state
    trials = _with_value(table, value)
    state = (
        begin.from_table(trials, seed=seed).now().supposing({"setting.maximize": bool(maximize)})
    )
    if not len(rows.best_first(state)):
        raise LampscopeError(
            f"The column {quoted(trials.value)} is empty. Fill in some results first."
        )
    _, proposal = evidence.ask(state, "none", n, state.rng())
    found = past_trials.from_cube(state, proposal.seeds)
    if len(found) < n:
        raise LampscopeError(
            f"Only {len(found):,} untried combinations were found within the ranges tried; "
            "ask for fewer."
        )
    return export.with_columns(found, {str(trials.value): np.nan})


def read_trials(source: Any, **options: Any) -> Table:
    """`read_table`, with the guesses that suit trials. Roles that the options give are kept.

    A column with a few texts is a parameter, not a class label. A column that would have been
    taken for the result, had no other been named, is a result still and so no parameter.
    """
    table = read_table(source, **options)
    if options.get("features") is not None or trial_roles(table.frame, []):
        return table
    given = {role: options.get(option) for role, option in _OPTIONS.items()}
    chosen, unprompted = (
        chosen_roles(table.frame, given),
        read_table(table.frame, label=False).roles,
    )

    def is_parameter(name: str) -> bool:
        column, role = table.frame[name], table.roles[name]
        if name in chosen or role in ("id", "value"):
            return False
        if column.dtype.kind in "Ob":
            return 1 < column.nunique() <= _MOST_CHOICES and not _REMARK.fullmatch(words(name))
        return role == "feature" and unprompted.get(name) not in ("value", "ignored")

    features = list(filter(is_parameter, table.roles))
    if features in (table.features, []):
        return table
    label = table.label if table.label in chosen else False
    options |= {"features": features, "label": label, "value": table.value}
    return read_table(source, **options)


def _with_value(source: Any, value: str | None) -> Table:
    table = source if isinstance(source, Table) else read_trials(source, value=value)
    if isinstance(source, Table) and value is not None:
        former: dict[str, Role] = {table.value: "ignored"} if table.value else {}
        chosen = chosen_roles(table.frame, {"value": value})
        table = replace(table, roles=table.roles | former | chosen)
    if table.value is None:
        raise LampscopeError("Name the column that holds the results, with value= or --value.")
    return table
