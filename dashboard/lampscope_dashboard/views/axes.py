"""Choosing, ordering, flipping and scaling the axes, and the dialog that needs no mouse."""

from collections.abc import Iterable
from typing import Any

from lampscope import checks
from lampscope.errors import LampscopeError, quoted
from lampscope.study.selection import contrasts, selection
from lampscope.study.sources import rows
from lampscope.study.sources.columns import is_numeric
from lampscope.study.state import State, reading
from lampscope_dashboard import preferences, wording
from lampscope_dashboard.callbacks import Callbacks, Request
from lampscope_dashboard.figures.parts import axes, colours, scales
from lampscope_dashboard.widgets import box, button, field, note, select, tag, text_input
from lampscope_dashboard.workspaces import OpenWorkspace

#: The key of a drawing that has these axes.
KEYS = {"axes": reading(axes.names, scales.of_column)}
_SCALES = {"linear": "Linear", "log": "Log", "rank": "Rank"}
# Dash is slow to mount a long list of controls.
_LISTED = 60


def tools() -> list[Any]:
    why = "First the axes that best set apart the selection, or else the best rows or the classes"
    return [
        button("Axes…", do="dialog", args="axes"),
        button("Order by relevance", sends="axes-order", title=why),
    ]


def _matching(state: State) -> list[str]:
    wanted = preferences.get(state, "axis_filter").lower()
    every = dict.fromkeys([*axes.names(state), *colours.usable_columns(state)])
    return [name for name in every if wanted in name.lower()]


def _line(state: State, name: str, cut: str) -> Any:
    is_shown, named = name in axes.names(state), {"name": name}
    tick = button(
        cut,
        css="tick name",
        role="checkbox",
        title=name,
        aria_checked=is_shown,
        aria_label=f"Show {name}",
        sends="axes-show",
        args={**named, "is_shown": not is_shown},
    )
    if not is_shown:
        return tag("Li", tick)

    def chip(text: str, verb: str, **given: Any) -> Any:
        return button(text, css="chip", aria_label=f"{verb} {name}", **given)

    at, kind, scale = axes.names(state).index(name), scales.of_column(state, name).kind, None
    if kind != "category" and name != rows.recipe(state).value:
        scale = select(_SCALES, kind, sends="axes-scale", args=named, aria_label=f"Scale of {name}")
    is_flipped = name in preferences.get(state, "flipped")
    return tag(
        "Li",
        tick,
        scale,
        chip("flip", "Flip", sends="axes-flip", args=named, aria_pressed=is_flipped),
        chip("↑", "Move up", sends="axes-move", args={**named, "to": max(0, at - 1)}),
        chip("↓", "Move down", sends="axes-move", args={**named, "to": at + 1}),
    )


def _dialog(state: State, request: Request) -> list[Any]:
    names, wanted = _matching(state), preferences.get(state, "axis_filter")
    cuts = wording.shorten(names[:_LISTED], 56)
    lines = [_line(state, name, cut) for name, cut in zip(names, cuts, strict=False)]
    if len(names) > _LISTED:
        lines.append(tag("Li", f"{len(names) - _LISTED:,} more. Filter to reach them.", css="note"))
    search = {"placeholder": "Filter", "sends": "setting", "args": {"name": "axis_filter"}}
    numeric = [n for n in axes.names(state) if scales.of_column(state, n).kind != "category"]
    ends = {"low": "From", "high": "To"}
    fields = {"name": "brush-axis", **{end: f"brush-{end}" for end in ends}}
    return [
        note("Choose, order, flip and scale the axes here, or drag and click their names."),
        box(
            "row entry",
            text_input("setting-axis_filter", "search", wanted, "Filter", **search),
            button("Show these", sends="axes-show", args={"is_shown": True}),
            button("Hide these", sends="axes-show", args={"is_shown": False}),
            button("Reset", sends="setting", args={"name": "axes", "value": None}),
        ),
        tag("Ul", *lines, id="axis-list", css="list tall"),
        tag("H3", "Brush a range exactly"),
        box(
            "row",
            field("Axis", select({name: name for name in numeric}, id="brush-axis")),
            *(
                field(title, text_input(fields[end], "number", step="any", persistence=True))
                for end, title in ends.items()
            ),
            button("Brush", sends="axes-brush", fields=fields, selects=True),
        ),
    ]


def _store(opened: OpenWorkspace, names: Iterable[str]) -> str | None:
    listed = list(dict.fromkeys(names))
    if not listed:
        raise LampscopeError("At least one axis must stay.")
    opened.study.put({"setting.axes": listed[: axes.MOST]})
    is_cut = len(listed) > axes.MOST
    return f"The first {axes.MOST} are shown, which is the most." if is_cut else None


def _axis(state: State, name: Any) -> str:
    if name not in colours.usable_columns(state):
        raise LampscopeError(f"There is no axis {quoted(name)}.")
    return str(name)


def _show(opened: OpenWorkspace, is_shown: Any, name: Any = None) -> str | None:
    """Show or hide one axis, or else all that the filter lets through."""
    with opened.study.editing() as state:
        some, shown = _matching(state) if name is None else [_axis(state, name)], axes.names(state)
        return _store(opened, shown + some if is_shown else (n for n in shown if n not in some))


def _move(opened: OpenWorkspace, name: Any, to: Any) -> None:
    with opened.study.editing() as state:
        others = [each for each in axes.names(state) if each != name]
        others.insert(checks.whole(to, "The axis's place", 0, axes.MOST), _axis(state, name))
        _store(opened, others)


def _flip(opened: OpenWorkspace, name: Any) -> None:
    with opened.study.editing() as state:
        flipped = preferences.get(state, "flipped")
        others = [each for each in flipped if each != _axis(state, name)]
        opened.study.put({"setting.flipped": others if name in flipped else [*others, name]})


def _scale(opened: OpenWorkspace, name: Any, value: Any) -> None:
    with opened.study.editing() as state:
        chosen = {_axis(state, name): checks.choice(value, "The scale", _SCALES)}
        opened.study.put({"setting.axis_scales": preferences.get(state, "axis_scales") | chosen})


def _order(opened: OpenWorkspace) -> str:
    state = opened.study.now()
    recipe, (ranked, why) = rows.recipe(state), contrasts.relevance(state)
    _store(opened, [*filter(None, [recipe.value, recipe.label]), *ranked])
    return f"The axes are in order of {why}."


def _brush(opened: OpenWorkspace, name: str, low: Any, high: Any, mode: str = "new") -> None:
    if not is_numeric(rows.column(opened.study.now(), name)):
        raise LampscopeError(
            f"{quoted(name)} holds no numbers. Colour by it, and choose in the legend."
        )
    selection.set_brush(opened.study, name, selection.brush_of([[low, high]]), mode)


def connect(callbacks: Callbacks) -> None:
    listed = reading(*preferences.documents("flipped", "axis_filter"))
    callbacks.dialog("axes", "Axes", KEYS | {"listed": listed})(_dialog)
    callbacks.gesture("axes-show")(_show)
    callbacks.gesture("axes-move")(_move)
    callbacks.gesture("axes-flip")(_flip)
    callbacks.gesture("axes-scale")(_scale)
    callbacks.gesture("axes-order")(_order)
    callbacks.gesture("axes-brush")(_brush)
