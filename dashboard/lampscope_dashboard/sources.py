"""From a file, a sample or an objective to its study, resuming the earlier one on that source."""

import hashlib
import json
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

from lampscope.errors import LampscopeError, quoted
from lampscope.problems.objective import Objective
from lampscope.study import begin
from lampscope.study.runs import loop
from lampscope.study.sources.problem import batches_of
from lampscope.study.study import Study
from lampscope.study.suggest import read_trials
from lampscope.tables import limits
from lampscope.tables.read import read_table
from lampscope.tables.readers import projector
from lampscope.tables.samples.catalog import check_sample, load_sample
from lampscope.tables.table import Table
from lampscope.workspace import home
from lampscope.workspace.file import is_writable
from lampscope.workspace.packing import digest

#: The first generation. A function of the user's own may be slow, so it starts small.
BUILTIN_RUNS, OWN_RUNS = 100, 20


def header_option(text: str) -> bool | int:
    """The `header` option from its text: yes, no, or a line's number."""
    word = text.strip().lower()
    if word.isdecimal() and len(word) < 10:
        return int(word)
    if word not in ("yes", "no", "true", "false"):
        raise LampscopeError(
            f"The option header must be yes, no or a line number, not {quoted(text)}."
        )
    return word in ("yes", "true")


def fingerprint(path: Path) -> str:
    try:
        if path.exists() and not path.is_file():
            raise LampscopeError(f"Cannot open {path.name or path}: it is not a plain file.")
        limits.check_bytes(path.stat().st_size)
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise LampscopeError(f"Cannot open {path.name}: {error.strerror}.") from None


def _stamp(*facts: Any) -> str:
    return digest(json.dumps(facts, sort_keys=True).encode())


def _table(load: Callable[[], Table], path: Path, source: str, seed: int) -> tuple[Study, bool]:
    if not begin.is_taken(path):
        study = begin.from_table(load(), seed=seed)
        study.put({"source": source})
        study.move_to(path)
        return study, False
    study = begin.from_file(path)
    if study.now().source_digest != source:
        raise LampscopeError(
            f"{path.name} holds work on other data, or on data read with other options. "
            "Open it by itself, or give another name."
        )
    return study, True


def of_file(
    file: Path,
    options: dict[str, Any],
    fresh: bool = False,
    path: Path | None = None,
    seed: int = 0,
) -> tuple[Study, bool]:
    """The study of a table's file, and whether it was resumed. An edited file is a new source."""
    content = fingerprint(file)
    metadata = options.get("metadata") or projector.beside(file)
    described = {**options, "metadata": metadata and fingerprint(Path(metadata))}
    source = _stamp(content, file.suffixes, described, seed)
    path = path or home.path_for(file.stem, source, fresh)
    read = read_trials if options.get("value") else read_table
    return _table(lambda: read(file, **options), path, source, seed)


def of_sample(
    key: str, fresh: bool = False, path: Path | None = None, seed: int = 0
) -> tuple[Study, bool]:
    check_sample(key)
    source = _stamp("sample", key, seed)
    return _table(lambda: load_sample(key), path or home.path_for(key, source, fresh), source, seed)


def of_workspace(file: Path) -> Study:
    """A stored study. One that is read-only goes on in a private copy, the same one each time."""
    study = begin.from_file(file.absolute())
    if not is_writable(file.resolve()):
        with closing(study.workspace):
            copy = home.path_for(file.stem, fingerprint(file))
            if not copy.exists():
                study.workspace.save_as(copy)
        study = begin.from_file(copy)
    return study


def problem_path(objective: Objective, code: Any = "", fresh: bool = False, seed: int = 0) -> Path:
    """Where work on a problem is kept. `code` is any JSON that tells it from another."""
    source = _stamp(objective.name, code, objective.space.to_json(), objective.maximize, seed)
    return home.path_for(f"{objective.name} {objective.space.dims}d", source, fresh)


def of_objective(
    objective: Objective,
    code: str = "",
    fresh: bool = False,
    path: Path | None = None,
    seed: int = 0,
) -> tuple[Study, bool]:
    """The study of a problem, and whether it was resumed.

    `code` identifies the objective's source, so that an edited model does not inherit old values.
    """
    study = begin.from_objective(
        objective, path or problem_path(objective, code, fresh, seed), seed
    )
    return study, bool(batches_of(study.now()))


def queue_first(study: Study, objective: Objective, runs: int | None = None) -> None:
    if runs is None:
        runs = BUILTIN_RUNS if objective.builtin else OWN_RUNS
    if runs:
        loop.queue_random(study, runs)
