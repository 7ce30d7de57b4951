"""Roles in the trial exports of Optuna and Weights & Biases."""

import re

import pandas as pd

from lampscope.tables import limits
from lampscope.tables.names import words
from lampscope.tables.table import Role

_WANDB_IDS = {"Name", "name", "ID", "id", "Created", "Updated", "End Time", "_timestamp"}
_WANDB_RECORDS = {
    *("State", "Notes", "User", "Tags", "Runtime", "Sweep", "Group", "Job Type", "Hostname"),
    *("Description", "Commit", "GitHub", "GPU Count", "GPU Type", "Agent"),
}
# The runs table lists settings and results alike, so only a result's name tells it apart.
_RESULT = re.compile(
    r"\b(loss|acc|accuracy|error|score|auc|f1|mse|rmse|mae|r2|reward|perplexity|objective|metric)\b"
)
_SETTING = re.compile(r"\b(weight|coef|scale|fn|function|type|lambda|threshold|factor)\b")
_PROGRESS = re.compile(r"(trainer )?(global )?(epoch|step)|(train|val|test|eval|system)/.*")


def trial_roles(frame: pd.DataFrame, notes: list[str]) -> dict[str, Role]:
    """Every column's role if `frame` is a trial export; otherwise nothing."""
    names = set(frame.columns)
    if (names & {"number", "state", "value"} and any(n.startswith("params_") for n in names)) or (
        {"Number", "State"} <= names and any(n.startswith("Param ") for n in names)
    ):
        tool, roles = "Optuna", _optuna(frame)
    elif _is_wandb(names):
        tool, roles = "Weights & Biases", _wandb(frame)
    else:
        return {}
    notes.append(f"Read as trials from {tool}: the searched parameters are the features.")
    return roles


def _is_wandb(names: set[str]) -> bool:
    by_api = {"config", "summary"} <= {name.split(".")[0] for name in names if "." in name}
    by_page = "Name" in names and len(names & {"State", "Created", "Runtime", "Sweep"}) >= 2
    return by_api or (by_page and bool(names & {"Runtime", "Sweep"})) or "_wandb" in names


def _parameter(column: pd.Series) -> Role:
    most = limits.MAX_CATEGORIES if column.dtype.kind == "O" else len(column)
    return "feature" if 0 < column.nunique() <= most else "ignored"


def _optuna(frame: pd.DataFrame) -> dict[str, Role]:
    roles: dict[str, Role] = {}
    for position, (name, column) in enumerate(frame.items()):
        is_value = re.fullmatch(r"values?(_.+)?|Value|Objective .+", name)
        if name.startswith(("params_", "Param ")):
            roles[name] = _parameter(column)
        elif is_value and column.dtype.kind in "iuf" and "value" not in roles.values():
            roles[name] = "value"
        elif name.lower() == "number" or (position == 0 and column.is_unique and not is_value):
            roles[name] = "id"
        else:
            roles[name] = "ignored"
    return roles


def _wandb(frame: pd.DataFrame) -> dict[str, Role]:
    prefixed = any(name.startswith("summary.") for name in frame.columns)
    roles: dict[str, Role] = {}
    results = []
    for name, column in frame.items():
        key, numeric = words(name), column.dtype.kind in "iuf"
        is_result = numeric and _RESULT.search(key) and not _SETTING.search(key)
        is_record = name in _WANDB_RECORDS or name.startswith("_")
        if prefixed:
            is_setting = name.startswith("config.")
        else:
            is_setting = not (is_result or is_record or _PROGRESS.fullmatch(name.lower()))
        if name in _WANDB_IDS or column.dtype.kind == "M" or name == frame.columns[0] == "column_1":
            roles[name] = "id"
        elif is_setting:
            # A setting that never varies was not searched, nor was a text unique to each run.
            distinct = column.nunique(dropna=False)
            searched = distinct > 1 and (column.dtype.kind != "O" or distinct < max(len(column), 4))
            roles[name] = _parameter(column) if searched else "ignored"
        else:
            roles[name] = "ignored"
            if is_result and column.count():
                results.append(name)
    if results:
        roles[min(results, key=_rank)] = "value"
    return roles


def _rank(name: str) -> tuple[bool, bool]:
    """Results on held-out data come first, and among them losses, which are minimized."""
    key = words(name)
    return not re.search(r"\b(val|valid|validation|eval|test)\b", key), "loss" not in key
