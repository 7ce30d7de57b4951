"""The sidebar: colours, then tabs for exploring, projecting and selecting."""

from typing import Any

from lampscope.projections.catalog import METHODS, Option
from lampscope.study.analysis import pivots
from lampscope.study.selection import labels, selection
from lampscope.study.sources import rows
from lampscope.study.state import State, reading
from lampscope_dashboard import theme as themes
from lampscope_dashboard import wording
from lampscope_dashboard.figures import scales
from lampscope_dashboard.theme import Theme
from lampscope_dashboard.views.base import Rendering
from lampscope_dashboard.widgets import (
    box,
    button,
    entry,
    field,
    folded,
    icon,
    icon_button,
    menu,
    native_input,
    note,
    number,
    section,
    select,
    swatch,
    switch,
    tab_panel,
    tabs,
    tag,
)


def _colour() -> Any:
    return section(
        "Colour",
        select(setting="colour", choices="colour", aria_label="Colour by"),
        menu("Scale", "value_scale", {"auto": "Automatic", **scales.KINDS}, when="by_value"),
        number("Share", "best_share", step=0.05, when="by_value best_share"),
        switch("Outline each class", "hulls", when="by_class"),
        box("", id="neighbours", when="pivot"),
        menu("Shade by", "shade", hint="Shade each place by what iLAMP finds there"),
    )


def _explore() -> list[Any]:
    sample = section(
        "Sample",
        number("Seeds", "count"),
        number("Neighbours (k)", "neighbors", "auto", hint="The rows that each seed is built from"),
        menu(
            "Built from",
            "neighborhood",
            hint="The rows nearest on the map, the best of those, or the nearest in the data",
        ),
        number(
            "Spread",
            "spread",
            step=0.01,
            hint="Noise off the map's plane, as a share of each range",
        ),
        button(icon("bulb"), "Suggest a box", act="suggest", needs="!empty"),
    )
    optimize = section(
        "Optimize",
        select(setting="optimizer", choices="optimizer", aria_label="Optimizer"),
        switch("Optimize at once", "at_once"),
        button("Random starts", act="random_starts", needs="!busy", title="As many as Seeds"),
        folded(
            "Limits and budgets",
            number("Evaluations a run", "max_evaluations", "auto"),
            number("Seconds a run", "time_limit", "none", "any"),
            number("Evaluations a job", "evaluation_budget", "none"),
            number("Seconds a job", "time_budget", "none", "any"),
        ),
        when="runnable",
    )
    autopilot = section(
        "Autopilot",
        number("More runs", "runs"),
        button(icon("play"), "Run", css="primary", act="fly", needs="!busy", id="fly"),
        note(text="cost"),
        when="runnable",
    )
    results = section(
        "Results from elsewhere",
        switch("Higher is better", "maximize", when="trials"),
        button(
            "Upload results", do="upload_results", title="Finished trials, as the next generation"
        ),
        when="valued",
    )
    return [sample, optimize, autopilot, results]


def _option(key: str, option: Option) -> Any:
    name = f"{key}.{option.name}"
    when = option.when and f"{key}.{option.when[0]}={option.when[1]}"
    if option.kind == "bool":
        return switch(option.title, name, when=when)
    if option.kind == "choice":
        return menu(option.title, name, {c: c.capitalize() for c in option.choices}, when=when)
    return number(option.title, name, step=1 if option.kind == "int" else "any", when=when)


def _project() -> list[Any]:
    families: dict[str, list[Any]] = {}
    forms = []
    for key, method in METHODS.items():
        families.setdefault(method.family, []).append(tag("Option", method.title, value=key))
        plain, advanced = (
            [_option(key, o) for o in method.options if o.advanced == wanted]
            for wanted in (False, True)
        )
        more = folded("Advanced", *advanced) if advanced else None
        forms.append(box("stack", note(method.summary), *plain, more, when=f"method:{key}"))
    groups = (tag("Optgroup", *options, label=family) for family, options in families.items())
    on_show = section(
        "Map on show",
        select(setting="map", choices="map", aria_label="Map on show"),
        button(
            "Steer this map", act="steer", when="fitted", title="Give it control points to drag"
        ),
        button("Reset control points", act="reset_map", when="!fitted", needs="!empty"),
    )
    find = section(
        "Find a projection",
        tag("Select", *groups, setting="method", aria_label="Method"),
        *forms,
        menu("Show in", "dims", {"2": "The map", "3": "The 3-D view"}, when="solid"),
        menu("Row weights", "weights", when="weighted"),
        switch("The table holds distances", "precomputed", when="square"),
        button(
            icon("play"),
            "Project",
            css="primary",
            act="project",
            needs="!busy !empty",
            id="project",
        ),
    )
    return [on_show, find]


def _select() -> list[Any]:
    modes = {
        "new": "Replaces",
        "add": "Adds (Shift)",
        "subtract": "Subtracts (Alt)",
        "intersect": "Intersects (both)",
    }
    chosen = {"needs": "selection"}
    choosing = section(
        "Selection",
        field("Each gesture", select(modes, id="mode")),
        entry("find", "Find by name", "Find", "find"),
        box(
            "row",
            button("Invert", act="invert"),
            button("Clear", act="clear", **chosen),
            button("Isolate", act="isolate", title="Project these rows alone", **chosen),
        ),
        button("Select the ten best", act="select_best", when="valued"),
        box(
            "row",
            button(
                "Add controls",
                title="Make the selected rows control points",
                act="add_controls",
                **chosen,
            ),
            button(
                "Remove controls",
                act="remove_controls",
                title="Remove the selected control points",
                **chosen,
            ),
            when="!fitted",
        ),
    )
    groups = section(
        "Groups",
        entry("group-name", "Group name", "Save", "save_group", **chosen),
        box("", id="groups"),
    )
    clusters = native_input(
        id="clusters", type="number", min=2, value=3, aria_label="Clusters", title="Clusters"
    )
    labelling = section(
        "Labels",
        box("stack", id="labels"),
        entry("label-name", "Label name", "Label", "label", **chosen),
        button("Propose a row to label", act="propose", focus="label-name"),
        box("row entry", button("Label by clustering", do="cluster"), clusters),
        box(
            "row",
            button("Unlabel", act="label", args={"text": None}, **chosen),
            button("Clear labels", act="clear_labels"),
            when="labelled",
        ),
    )
    return [choosing, groups, labelling]


def layout() -> Any:
    pages = {"explore": _explore(), "project": _project(), "select": _select()}
    return tag(
        "Aside",
        _colour(),
        tabs("sidebar", {name: name.capitalize() for name in pages}),
        *(tab_panel(name, *sections) for name, sections in pages.items()),
        aria_label="Controls",
    )


def _line(*children: Any) -> Any:
    return tag("Li", *children)


def _neighbours(state: State, theme: Theme) -> tuple[Any]:
    if (pivot := pivots.pivot(state)) is None:
        return (note("Click a row with the pivot tool."),)
    ids, (at, distances, near) = rows.active(state).ids, pivot
    lines = (
        _line(
            button(
                rows.source(state).row_name(ids[row]),
                css="link name",
                act="pivot",
                args={"row": int(ids[row])},
            ),
            tag("Span", wording.number(distances[row], 3), css="count"),
        )
        for row in near
    )
    listing = tag("Ol", *lines, css="list")
    return (folded(f"Nearest to {rows.source(state).row_name(ids[at])}", listing, open=True),)


def _groups(state: State, theme: Theme) -> tuple[Any]:
    lines = (
        _line(
            swatch(themes.class_variable(group.colour)),
            button(group.name, css="link name", act="select_group", args={"name": group.name}),
            tag("Span", f"{rows.active(state).unpack(group.rows).sum():,}", css="count"),
            icon_button(
                "close", f"Remove {group.name}", act="remove_group", args={"name": group.name}
            ),
        )
        for group in state.groups
    )
    return (tag("Ul", *lines, css="list"),)


def _labels(state: State, theme: Theme) -> tuple[Any]:
    if not state.labels:
        return (note("Name a few rows of each class, and the rest are guessed."),)
    now, ids = labels.classes(state), rows.active(state).ids
    chips = (
        button(
            swatch(themes.class_variable(code)),
            name,
            css="chip",
            act="label",
            args={"text": name},
            needs="selection",
            title="Give the selection this label",
        )
        for code, name in enumerate(now.names[:50])
    )
    kinds = {
        "labelled": now.known >= 0,
        "guessed (hollow)": now.guessed,
        "in doubt (crossed)": now.disagrees,
    }
    counts = ", ".join(f"{which.sum():,} {kind}" for kind, which in kinds.items() if which.any())
    waiting = (
        button(
            wording.short(rows.source(state).row_name(ids[at]), 16),
            css="chip",
            act="select_ids",
            args={"wanted": [int(ids[at])]},
            focus="label-name",
            aria_pressed=bool(at == labels.current_proposal(state)),
        )
        for at in labels.proposed(state)[:5]
    )
    proposals = (
        box("chips", tag("Span", "To label:", css="count"), *waiting)
        if len(labels.proposed(state))
        else None
    )
    return ([box("chips", *chips), note(counts), proposals],)


RENDERINGS = {
    "neighbours": Rendering(("neighbours.children",), reading(pivots.pivot), _neighbours),
    "groups": Rendering(("groups.children",), reading(selection.group_codes), _groups),
    "labels": Rendering(("labels.children",), reading(labels.classes, selection.mask), _labels),
}
