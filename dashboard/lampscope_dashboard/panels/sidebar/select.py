"""The Select tab: the selection, the groups that are saved from it, and labels."""

from typing import Any

from dash import Output

from lampscope.study.maps import maps
from lampscope.study.selection import labels, selection
from lampscope.study.sources import rows
from lampscope.study.state import State
from lampscope.wording import counted
from lampscope_dashboard import theme, wording
from lampscope_dashboard.callbacks import Callbacks, Request
from lampscope_dashboard.panels import keys
from lampscope_dashboard.widgets import (
    box,
    button,
    entry,
    field,
    icon_button,
    note,
    section,
    select,
    swatch,
    tag,
    text_input,
)
from lampscope_dashboard.workspaces import OpenWorkspace

_MODES = {
    "new": "Replaces",
    "add": "Adds (Shift)",
    "subtract": "Subtracts (Alt)",
    "intersect": "Intersects (both)",
}
_MOST_CHIPS, _MOST_PROPOSALS = 50, 5


def _choosing(state: State, no_rows: bool) -> Any:
    def of_rows(title: str, id: str, hint: str) -> Any:
        return button(title, id=id, clicks=True, title=hint, disabled=no_rows)

    parts = [
        field("Each gesture", select(_MODES, id="mode")),
        entry("find", "Find by name", "Find", sends="find-rows", selects=True),
        box(
            "row",
            button("Invert", id="invert", clicks=True),
            button("Clear", sends="clear-selection", disabled=no_rows),
            of_rows("Isolate", "isolate", "Project these rows alone"),
        ),
    ]
    if rows.recipe(state).value is not None:
        parts.append(button("Select the ten best", sends="select-best", selects=True))
    if not maps.current(state).result:
        add = of_rows("Add controls", "add-controls", "Make the selected rows control points")
        remove = of_rows("Remove controls", "remove-controls", "Remove the selected control points")
        parts.append(box("row", add, remove))
    return section("Selection", *parts)


def _groups(state: State, no_rows: bool) -> Any:
    lines = []
    for group in state.groups:
        named = {"name": group.name}
        line = (
            swatch(theme.class_variable(group.colour)),
            button(group.name, css="link name", sends="select-group", args=named, selects=True),
            tag("Span", f"{rows.active(state).unpack(group.rows).sum():,}", css="count"),
            icon_button("close", f"Remove {group.name}", sends="remove-group", args=named),
        )
        lines.append(tag("Li", *line))
    name = entry("group-name", "Group name", "Save", sends="save-group", disabled=no_rows)
    return section("Groups", name, tag("Ul", *lines, css="list", id="groups"))


def _proposals(state: State) -> Any:
    ids, name_of = rows.active(state).ids, rows.source(state).row_name
    proposed = labels.proposed(state)[:_MOST_PROPOSALS].tolist()
    names = wording.shorten([name_of(ids[at]) for at in proposed], 16)
    chips = [
        button(
            name,
            css="chip",
            sends="select-rows",
            args={"rows": [at]},
            selects=True,
            focus="label-name",
            aria_pressed=bool(at == labels.current_proposal(state)),
        )
        for at, name in zip(proposed, names, strict=True)
    ]
    return box("chips", tag("Span", "To label:", css="count"), *chips) if chips else None


def _given(state: State, no_rows: bool) -> list[Any]:
    if not state.labels:
        return [note("Name a few rows of each class, and the rest are guessed.")]
    now = labels.classes(state)
    chips = (
        button(
            swatch(theme.class_variable(code)),
            name,
            css="chip",
            sends="label",
            args={"text": name},
            disabled=no_rows,
            title="Give the selection this label",
        )
        for code, name in enumerate(now.names[:_MOST_CHIPS])
    )
    kinds = {
        "labelled": now.known >= 0,
        "guessed (hollow)": now.guessed,
        "in doubt (crossed)": now.disagrees,
    }
    counts = ", ".join(f"{which.sum():,} {kind}" for kind, which in kinds.items() if which.any())
    return [box("chips", *chips), note(counts), _proposals(state)]


def _labelling(state: State, no_rows: bool) -> Any:
    count = text_input("clusters", "number", 3, "Clusters", min=2, step=1, persistence=True)
    cluster = button("Label by clustering", sends="cluster", fields={"count": "clusters"})
    parts = [
        box("stack", *_given(state, no_rows), id="labels"),
        entry("label-name", "Label name", "Label", sends="label", disabled=no_rows),
        button("Propose a row to label", id="propose", clicks=True, focus="label-name"),
        box("row entry", cluster, count),
    ]
    if state.labels:
        unlabel = button("Unlabel", sends="label", args={"text": None}, disabled=no_rows)
        parts.append(box("row", unlabel, button("Clear labels", id="clear-labels", clicks=True)))
    return section("Labels", *parts)


def _draw(state: State, request: Request) -> list[Any]:
    no_rows = not selection.mask(state).any()
    return [_choosing(state, no_rows), _groups(state, no_rows), _labelling(state, no_rows)]


def _selection_key(state: State) -> str:
    """The tab shows only whether rows are selected, and which proposed row."""
    return f"{selection.mask(state).any()} {labels.current_proposal(state)}"


def _find(opened: OpenWorkspace, text: Any, mode: str = "new") -> str:
    return f"Found {counted(selection.find(opened.study, text, mode), 'row')}."


def _select_best(opened: OpenWorkspace, mode: str = "new") -> None:
    with opened.study.editing() as state:
        selection.choose_ids(
            opened.study, rows.active(state).ids[rows.best_first(state)[:10]], mode
        )


def _select_group(opened: OpenWorkspace, name: Any, mode: str = "new") -> None:
    with opened.study.editing() as state:
        members = next((group.rows for group in state.groups if group.name == name), None)
        selection.choose(opened.study, rows.active(state).unpack(members), mode)


def _save_group(opened: OpenWorkspace, text: Any) -> None:
    selection.save_group(opened.study, text)
    opened.study.put({"setting.colour": "groups"})


def _label(opened: OpenWorkspace, text: Any) -> None:
    labels.name_selection(opened.study, text)
    opened.study.put({"setting.colour": "classes"})


def _cluster(opened: OpenWorkspace, count: Any) -> None:
    labels.cluster(opened.study, count)
    opened.study.put({"setting.colour": "classes"})


def connect(callbacks: Callbacks) -> None:
    reads = keys.work("draft", "seeds") | {"selection": _selection_key}
    callbacks.drawing("select-body", Output("select-body", "children"), keys=reads)(_draw)
    callbacks.gesture("find-rows")(_find)
    callbacks.gesture("select-best")(_select_best)
    callbacks.click("invert")(lambda opened: selection.invert(opened.study))
    callbacks.click("isolate")(lambda opened: selection.isolate(opened.study))
    callbacks.click("add-controls", guard="map")(
        lambda opened: maps.add(opened.study, selection.ids(opened.study.now()))
    )
    callbacks.click("remove-controls", guard="map")(
        lambda opened: maps.remove(opened.study, selection.ids(opened.study.now()))
    )
    callbacks.gesture("save-group")(_save_group)
    callbacks.gesture("select-group")(_select_group)
    callbacks.gesture("remove-group")(
        lambda opened, name: selection.remove_group(opened.study, name)
    )
    callbacks.gesture("label")(_label)
    callbacks.gesture("cluster")(_cluster)
    callbacks.click("propose")(lambda opened: labels.propose(opened.study))
    callbacks.click("clear-labels")(lambda opened: labels.clear(opened.study))
