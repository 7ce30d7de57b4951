"""The dialog that opens a file, a built-in problem, a sample or a recent workspace."""

import time
from functools import partial
from itertools import islice
from typing import Any

from lampscope import checks
from lampscope.problems import builtin
from lampscope.study.state import State
from lampscope.tables.samples.catalog import SAMPLES
from lampscope_dashboard import sources
from lampscope_dashboard.callbacks import Callbacks, Request
from lampscope_dashboard.widgets import (
    box,
    button,
    choice,
    field,
    folded,
    icon,
    note,
    section,
    select,
    tag,
    text_input,
)
from lampscope_dashboard.workspaces import OpenWorkspace, OpenWorkspaces

MOST_DIMS = 300
_RECENT = 8
_AFRESH = "Start afresh, instead of resuming earlier work"
_FRESH = {"fresh": "fresh"}
_READING = {
    "delimiter": ("Delimiter", "such as ; or tab"),
    "decimal": ("Decimal mark", ". or ,"),
    "thousands": ("Thousands mark", ", or ."),
    "encoding": ("Encoding", "such as cp1252"),
    "header": ("Header", "yes, no or a line"),
    "missing": ("Missing", "such as -200"),
    "features": ("Features", "such as size, colour"),
}


def _file() -> Any:
    options = (
        field(title, text_input(f"reading-{name}", placeholder=example))
        for name, (title, example) in _READING.items()
    )
    return section(
        "Your own file",
        box(
            "drop",
            button(icon("open"), "Choose a file", css="primary", do="choose_file"),
            note("or drop one anywhere: CSV, Excel, Parquet, JSON, NumPy, ARFF, a workspace…"),
        ),
        field("Sheet", select(id="reading-sheet"), id="sheet-field", hidden=True),
        folded("Options for reading", *options, id="reading"),
        button("Read the file", css="primary", do="upload_again", id="upload-again", hidden=True),
    )


def _problem() -> Any:
    problems = (
        tag("Option", each.title, value=key, dims=each.default_dims)
        for key, each in builtin.BUILTIN.items()
    )
    fields = {"name": "problem", "dims": "dims", **_FRESH}
    return section(
        "A test problem",
        box(
            "row",
            tag("Select", *problems, id="problem", aria_label="Problem"),
            field("Dimensions", text_input("dims", "number", 20, min=1, step=1)),
            button("Explore", sends="open-problem", fields=fields, closes=True),
        ),
    )


def _samples() -> Any:
    """Samples that share a credit stand together above it."""
    families: dict[str, dict[str, str]] = {}
    for key, each in SAMPLES.items():
        families.setdefault(each.credit, {})[key] = each.title
    single, shared = [], []
    opens = {"sends": "open-sample", "fields": _FRESH, "closes": True}
    for credit, titles in families.items():
        if len(titles) == 1:
            ((key, title),) = titles.items()
            single.append(choice(title, credit, title=credit, args={"name": key}, **opens))
        else:
            chips = (
                button(tag("Span", title), css="chip", args={"name": key}, **opens)
                for key, title in titles.items()
            )
            shared.append(box("stack family", box("chips", *chips), note(credit)))
    return section("Samples", box("entries", *single), *shared)


def _recent(workspaces: OpenWorkspaces) -> Any:
    entries = []
    for key, (path, title) in islice(workspaces.recent().items(), _RECENT):
        when = time.strftime("%d %b %Y, %H:%M", time.localtime(path.stat().st_mtime))
        entries.append(choice(title, when, sends="open-recent", args={"key": key}, closes=True))
    return section("Recent", box("entries", *entries, id="recent"))


def _body(workspaces: OpenWorkspaces, state: State, request: Request) -> list[Any]:
    afresh = tag("Label", text_input("fresh", "checkbox"), _AFRESH, css="check afresh")
    return [box("two", box("", _file(), _problem(), afresh, _recent(workspaces)), _samples())]


def _open_problem(
    workspaces: OpenWorkspaces, name: Any, dims: Any, fresh: bool = False
) -> OpenWorkspace:
    objective = builtin.objective(name, checks.whole(dims, "The dimensions", 1, MOST_DIMS))
    study, resumed = sources.of_objective(objective, fresh=bool(fresh))
    if not resumed:
        sources.queue_first(study, objective)
    return workspaces.add(study, resumed, objective)


def _open_sample(workspaces: OpenWorkspaces, name: Any, fresh: bool = False) -> OpenWorkspace:
    return workspaces.add(*sources.of_sample(name, bool(fresh)))


def connect(callbacks: Callbacks) -> None:
    callbacks.dialog("open", "Open")(partial(_body, callbacks.workspaces))
    callbacks.opening("open-problem")(_open_problem)
    callbacks.opening("open-sample")(_open_sample)
    callbacks.opening("open-recent")(OpenWorkspaces.get)
