"""The dialog that opens a file, a built-in problem, a sample or a recent workspace."""

import time
from itertools import islice
from typing import Any

from lampscope.problems.builtin import BUILTIN
from lampscope.study.state import State
from lampscope.tables.limits import MAX_BYTES
from lampscope.tables.samples.catalog import SAMPLES
from lampscope.workspace import home
from lampscope_dashboard.theme import Theme
from lampscope_dashboard.views.base import Rendering
from lampscope_dashboard.widgets import (
    box,
    button,
    choice,
    dialog,
    field,
    folded,
    icon,
    native_input,
    note,
    section,
    select,
    tag,
)

_RECENT = 8
_READING = {
    "delimiter": ("Delimiter", "such as ; or tab"),
    "decimal": ("Decimal mark", ". or ,"),
    "thousands": ("Thousands mark", ", or ."),
    "encoding": ("Encoding", "such as cp1252"),
    "header": ("Header", "yes, no or a line"),
    "missing": ("Missing", "such as -200"),
    "features": ("Features", "such as size, colour"),
}


def layout() -> Any:
    options = (
        field(title, native_input(type="text", data_reading=name, placeholder=example))
        for name, (title, example) in _READING.items()
    )
    file = section(
        "Your own file",
        box(
            "drop",
            button(icon("open"), "Choose a file", css="primary", do="choose_file"),
            note("or drop one anywhere: CSV, Excel, Parquet, JSON, NumPy, ARFF, a workspace…"),
            native_input(id="file", type="file", multiple=True, hidden=True, data_most=MAX_BYTES),
        ),
        field("Sheet", select(id="sheet", reading="sheet"), id="sheet-field", hidden=True),
        folded("Options for reading", *options, id="reading"),
        button("Read the file", css="primary", do="upload_again", id="upload-again", hidden=True),
    )
    problems = (
        tag("Option", each.title, value=key, dims=each.default_dims)
        for key, each in BUILTIN.items()
    )
    problem = section(
        "A test problem",
        box(
            "row",
            tag("Select", *problems, id="problem", aria_label="Problem"),
            field("Dimensions", native_input(id="dims", type="number", min=1, value=20)),
            button("Explore", do="open_problem"),
        ),
    )
    afresh = tag(
        "Label",
        native_input(id="fresh", type="checkbox"),
        "Start afresh, instead of resuming earlier work",
        css="check",
    )
    left = box("", file, problem, afresh, section("Recent", box("entries", id="recent")))
    return dialog("open", "Open", box("two", left, section("Samples", *_samples())))


def _samples() -> list[Any]:
    """Samples that share a credit stand together above it."""
    families: dict[str, list[tuple[str, dict[str, str]]]] = {}
    for key, each in SAMPLES.items():
        families.setdefault(each.credit, []).append((each.title, {"kind": "sample", "name": key}))
    single, shared = [], []
    for credit, members in families.items():
        if len(members) == 1:
            single += [_entry(title, credit, source) for title, source in members]
        else:
            chips = (button(tag("Span", t), css="chip", do="open", args=s) for t, s in members)
            shared.append(box("stack family", box("chips", *chips), note(credit)))
    return [box("entries", *single), *shared]


def _entry(title: str, detail: str, source: dict[str, str]) -> Any:
    return choice(title, detail, do="open", args=source, title=detail)


def _recent(state: State, theme: Theme) -> tuple[Any]:
    return (
        [
            _entry(
                title,
                time.strftime("%d %b %Y, %H:%M", time.localtime(path.stat().st_mtime)),
                {"kind": "recent", "name": key},
            )
            for key, (path, title) in islice(home.recent().items(), _RECENT)
        ],
    )


RENDERINGS = {"recent": Rendering(("recent.children",), lambda _: ",".join(home.recent()), _recent)}
