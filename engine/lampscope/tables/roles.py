"""The role of each column: as the user chose it, as the format declares it, or guessed."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from lampscope.errors import LampscopeError, quoted
from lampscope.tables.cells.numbers import is_number
from lampscope.tables.names import placeholder, words
from lampscope.tables.options import Parsed
from lampscope.tables.table import Role, with_role
from lampscope.tables.trials import trial_roles
from lampscope.wording import listed

# All of these are matched against `words(name)`.
_ID = re.compile(r"(.+ )?(id|uuid|guid)|id .+|unnamed 0.*")
_ID_IF_DISTINCT = re.compile(
    r"index|idx|key|#|no|nr|number|row|rowid|serial|(sample|trial|run|case|record|patient)(id)?"
    r"|(sample|trial|run|case|record|row|serial)( code)? (no|nr|num|number|index|code|#)"
)
_CLOCK = re.compile(r"(.+ )?(time|timestamp|date|datetime|epoch|ts|created|updated)( .+)?")
_DAY = re.compile(r"(.+ )?(date|datum|day|when)( .+)?")
_TIME_TEXT = re.compile(r"\d\d?(:\d\d){1,2}(\.\d+)?( ?[AP]M)?|\d\d?[-/.]\d\d?[-/.]\d{2,4}( .+)?")
_LABEL = re.compile(r"labels?|class(es)?|target|(class|target|true) (label|name|id)s?")
_LIKELY_LABEL = re.compile(
    r"species|variety|cultivar|category|type|kind|group|cluster|diagnosis|outcome|quality|digit"
    r"|survived|.+ (label|class)"
)
_VALUE = re.compile(
    r"value|objective( value)?|target|labels?|class|fitness|(val |validation )?loss"
)
_VALUE_IF_LAST = re.compile(r"score|cost|error|accuracy|result|response|outcome|yield|rmse|f|f x")
_MOST_CLASSES = 50  #: in a column that is guessed to be the label


def as_list(given: Any) -> list[Any]:
    """An option that may be one thing, several or None."""
    if given is None:
        return []
    return list(given) if pd.api.types.is_list_like(given) else [given]


def chosen_roles(frame: pd.DataFrame, options: Mapping[Role, Any]) -> dict[str, Role]:
    """The roles that the user's options give. Each is a column's name or position, or a list."""
    roles: dict[str, Role] = {}
    for role, given in options.items():
        if given is False:
            continue
        if pd.api.types.is_list_like(given) and role in ("label", "value"):
            raise LampscopeError(f"The option {role} takes one column, not a list.")
        for name in (find_column(frame, each) for each in as_list(given)):
            if roles.setdefault(name, role) != role:
                raise LampscopeError(f"{quoted(name)} cannot be both {roles[name]} and {role}.")
            if role == "value" and not _is_numeric(frame[name]):
                raise LampscopeError(_why_no_value(frame[name]))
    return roles


def _why_no_value(column: pd.Series) -> str:
    cause = f"The value column {quoted(column.name)} does not hold numbers"
    texts = column.dropna().unique()[:10_000].tolist() if column.dtype.kind == "O" else []
    strays = [text for text in texts if not is_number(text)]
    if not strays or len(strays) == len(texts):
        return f"{cause}."
    return f"{cause} alone. Correct {listed(strays)}, or list such texts in the option missing."


def find_column(frame: pd.DataFrame, wanted: Any) -> str:
    """The column that `wanted` means: by name, by position, or by name in another case."""
    text, names = str(wanted), frame.columns
    if text in names:
        return text
    if re.fullmatch(r"-?[0-9]{1,9}", text) and -len(names) <= int(text) < len(names):
        return str(names[int(text)])
    alike = [name for name in names if name.strip().casefold() == text.strip().casefold()]
    if len(alike) == 1:
        return str(alike[0])
    raise LampscopeError(f"There is no column {quoted(text)}. The columns are {listed(names, 12)}.")


def assign_roles(parsed: Parsed, options: Mapping[Role, Any], notes: list[str]) -> dict[str, Role]:
    """Every column's role. A role whose option is given is never guessed for another column."""
    frame = parsed.frame
    chosen = chosen_roles(frame, options)
    closed = {role for role, given in options.items() if given is not None and role != "ignored"}
    declared = {**trial_roles(frame, notes), **parsed.roles}
    roles: dict[str, Role] = {n: role for n, role in declared.items() if role not in closed}
    roles |= {n: "ignored" for n, role in declared.items() if role == "value" and role in closed}
    roles |= chosen

    columns = dict(frame.items())

    def free() -> dict[str, pd.Series]:
        return {name: column for name, column in columns.items() if name not in roles}

    if "id" not in closed:
        roles |= dict.fromkeys(_ids(free(), frame.columns[0]), "id")
    if "label" not in closed and not with_role(roles, "label"):
        roles |= dict.fromkeys(_label(free(), parsed.headless)[:1], "label")
    if "value" not in closed and not with_role(roles, "value"):
        targets = _targets(free(), with_role(roles, "label"))
        roles |= {name: "ignored" if k else "value" for k, name in enumerate(targets)}
    for name, column in free().items():
        usable = column.dtype.kind == "b" or _is_numeric(column)
        roles[name] = "feature" if usable and "feature" not in closed else "ignored"
    if "feature" not in closed and not with_role(roles, "feature"):
        # A guess must not take the only numbers that there are.
        guessed = [name for name in roles if name not in chosen and name not in declared]
        roles |= {name: "feature" for name in guessed if _is_numeric(frame[name])}
    roles = {name: roles[name] for name in frame.columns}
    for role, phrase in _PHRASES.items():
        if names := [name for name in with_role(roles, role) if name not in chosen]:
            notes.append(phrase.format(listed(names)))
    return roles


def describing_roles(frame: pd.DataFrame) -> dict[str, Role]:
    """Roles for columns that describe rows and hold no features, such as embeddings' metadata."""
    columns = dict(frame.items())
    label = (_label(columns, False) or [name for name in columns if _is_classes(columns[name])])[:1]
    roles: dict[str, Role] = dict.fromkeys(columns, "ignored")
    roles |= dict.fromkeys(_ids(columns, frame.columns[0]), "id")
    return roles | dict.fromkeys(label, "label")


_PHRASES: dict[Role, str] = {
    "label": "Took {} as the label.",
    "value": "Took {} as the objective value.",
    "id": "Took as ids, not features: {}.",
    "ignored": "Kept, but not used as features: {}.",
}


def _is_numeric(column: pd.Series) -> bool:
    return column.dtype.kind in "iuf" and not np.isnan(column.to_numpy()).all()


def _is_whole(column: pd.Series) -> bool:
    if column.dtype.kind != "f":
        return column.dtype.kind in "iu"
    values = column.to_numpy()
    return not any((np.floor(part) < part).any() for part in (values[:64], values))


def _first_texts(texts: pd.Series) -> list[str]:
    return [text for text in np.asarray(texts.array[:200]) if isinstance(text, str)]


def _is_spoilt(sample: list[str]) -> bool:
    """Whether these first texts of a column are measurements, but for a few."""
    numbers = [text for text in sample if re.fullmatch(r"[-+]?(0|[1-9]\d{0,8})([.,]\d+)?", text)]
    return len(numbers) > 0.75 * len(sample) and len(set(numbers)) > min(10, len(sample) / 2)


def _is_classes(column: pd.Series, most: int = _MOST_CLASSES) -> bool:
    """Whether a column holds a few whole numbers or texts, some of them repeated."""
    if column.dtype.kind not in "Ob" and not _is_whole(column):
        return False
    return 2 <= column.nunique() <= min(most, 0.75 * column.count())


def _ids(columns: dict[str, pd.Series], first: str) -> list[str]:
    return [name for name, column in columns.items() if _is_id(name, column, name == first)]


def _is_id(name: str, column: pd.Series, first: bool) -> bool:
    key, kind = words(name), column.dtype.kind
    if kind == "M":
        return True
    if _LABEL.fullmatch(key) or (kind != "O" and not _is_whole(column) and "time" not in key):
        return False
    if _ID.fullmatch(key):
        return True
    if kind == "O":
        sample = _first_texts(column)
        if sample and all(map(_TIME_TEXT.fullmatch, sample)):
            return True
        if _is_spoilt(sample):
            return False
        # Where most texts differ, they name rows rather than classes.
        distinct = column.nunique()
        return distinct > max(0.75 * column.count(), 1) or distinct > max(len(column) / 4, 200)
    if key == "timestamp" or (_CLOCK.fullmatch(key) and column.min() >= 1e7):
        return True
    if not _is_whole(column):
        return False
    # Spreadsheets count days from 1900, which puts the dates of our time in this range.
    if _DAY.fullmatch(key) and 25_000 < column.min() <= column.max() < 60_000:
        return True
    values, unnamed = column.to_numpy(), first and name == placeholder(0)
    named = _ID_IF_DISTINCT.fullmatch(key)
    if named or (unnamed and len(values) >= 20 and column.min() >= 1e4):
        return bool(column.nunique() >= 0.8 * len(values))
    # A short run such as 1, 2, 3 may well be a measurement.
    long_enough = len(values) >= (5 if unnamed else 10)
    counts_up = long_enough and np.array_equal(values[1:], values[:-1] + 1)
    return bool(counts_up and (first or values[0] in (0, 1)))


def _label(columns: dict[str, pd.Series], headless: bool) -> list[str]:
    """The candidates for the label, best first."""
    found = []
    for pattern in (_LABEL, _LIKELY_LABEL):
        for name, column in reversed(columns.items()):
            if not pattern.fullmatch(words(name)):
                continue
            sure = pattern is _LABEL and (
                column.dtype.kind in "Ob"
                or (_is_whole(column) and 0 < column.nunique() <= _MOST_CLASSES)
                or (words(name) != "target" and _is_classes(column, len(column)))
            )
            if sure or _is_classes(column):
                found.append(name)
    found += [name for name in _outputs(columns) if _is_classes(columns[name], 20)]
    texts = [name for name, column in columns.items() if column.dtype.kind == "O"]
    last = [name for name in list(columns)[-1:] if columns[name].dtype.kind == "b"]
    for name in (*reversed(texts), *last):
        if not found and _is_classes(columns[name]) and not _is_spoilt(_first_texts(columns[name])):
            found.append(name)
    if headless and not found and len(columns) > 2:
        found += _coded_ends(columns)
    return found


def _coded_ends(columns: dict[str, pd.Series]) -> list[str]:
    """Of the last and first columns, those with far fewer whole values than is usual here."""
    names = list(columns)
    usual = np.median([columns[name].head(1000).nunique() for name in names[:50]])
    most = int(min(30, usual / 3))
    return [name for name in (names[-1], names[0]) if _is_classes(columns[name], most)]


def _outputs(columns: dict[str, pd.Series]) -> list[str]:
    """The columns called y, or y1, y2 and so on, unless they pair with x's as coordinates."""
    xs, ys = (
        [name for name in columns if re.fullmatch(rf"{letter} ?\d*", words(name))]
        for letter in "xy"
    )
    return ys if len(xs) > len(ys) or (not xs and ys == list(columns)[-1:]) else []


def _targets(columns: dict[str, pd.Series], labels: list[str]) -> list[str]:
    """The numeric columns whose names call them results, best first."""
    numeric = [name for name, column in columns.items() if _is_numeric(column)]
    named = [name for name in reversed(numeric) if _VALUE.fullmatch(words(name))][:1]
    if named or labels:
        return named
    outputs = [name for name in _outputs(columns) if name in numeric]
    last = [name for name in numeric[-1:] if _VALUE_IF_LAST.fullmatch(words(name))]
    # After a, b, c, d and e, an f is just the next column.
    return outputs or [name for name in last if not (name in "fF" and {"e", "E"} & set(columns))]
