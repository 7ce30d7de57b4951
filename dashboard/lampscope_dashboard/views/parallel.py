"""Parallel coordinates. The scatter matrix draws from the same axes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lampscope import checks
from lampscope.errors import LampscopeError
from lampscope.study.analysis import subsample
from lampscope.study.runs import pending
from lampscope.study.selection import contrasts, labels, selection
from lampscope.study.sources import rows
from lampscope.study.sources.columns import as_floats, is_numeric
from lampscope.study.state import State, derived, reading
from lampscope_dashboard import preferences
from lampscope_dashboard.desk import Opened
from lampscope_dashboard.figures import colours, scales
from lampscope_dashboard.views import scene
from lampscope_dashboard.views.base import Part, View
from lampscope_dashboard.widgets import box, button, dialog, field, native_input, note, select, tag

MOST_AXES = 120
_MOST_ROWS = 20_000


def axis_tools() -> list[Any]:
    why = "First the axes that best set apart the selection, or else the best rows or the classes"
    return [button("Axes…", do="axes"), button("Order by relevance", act="order_axes", title=why)]


def _tools() -> list[Any]:
    return [button("Copy as query", do="copy_query", when="brushed"), *axis_tools()]


def _body() -> list[Any]:
    label = "Parallel coordinates. The Axes button gives every gesture a form."
    return [
        box("scroller", box("surface", id="parallel", role="img", aria_label=label), tabIndex=0)
    ]


def axes_dialog() -> Any:
    ends = (
        field(title, native_input(id=f"brush-{end}", type="number", step="any"))
        for end, title in (("low", "From"), ("high", "To"))
    )
    return dialog(
        "axes",
        "Axes",
        note("Choose, order, flip and scale the axes here, or drag and click their names."),
        box(
            "row entry",
            native_input(
                id="axis-filter", type="search", placeholder="Filter", aria_label="Filter"
            ),
            button("Show these", do="axes_all", args=True),
            button("Hide these", do="axes_all", args=False),
            button("Reset", act="set", args={"name": "axes", "value": None}),
        ),
        tag("Ul", id="axis-list", css="list tall"),
        tag("H3", "Brush a range exactly"),
        box(
            "row",
            field("Axis", select(id="brush-axis")),
            *ends,
            button("Brush", do="brush_exactly"),
        ),
    )


@derived(colours.usable_columns, "setting.axes")
def axis_names(state: State) -> list[str]:
    usable, recipe = set(colours.usable_columns(state)), rows.recipe(state)
    for names in (preferences.get(state, "axes"), [recipe.value, recipe.label, *recipe.features]):
        if found := [name for name in names if isinstance(name, str) and name in usable]:
            return list(dict.fromkeys(found))[:MOST_AXES]
    return []


def _ticks(scale: scales.Scale, *columns: Any) -> list[tuple[float, str]]:
    """The scale's ticks, after one for each end at which values from beyond it are held."""
    if scale.kind == "category":
        return scale.ticks()
    return scale.held_ends(np.hstack([as_floats(each) for each in columns])) + scale.ticks(4)


def _axes(state: State) -> dict[str, Any]:
    drawn, seeds, axes = subsample.first(state, _MOST_ROWS), pending.points(state).units, []
    for name in axis_names(state):
        column, scale = rows.column(state, name), scales.of_column(state, name)
        gaps = np.isnan(as_floats(column)) if is_numeric(column) else column.isna()
        of_seeds = scale.places(seeds[name]) if name in seeds else np.full(len(seeds), np.nan)
        axes.append(
            {
                "name": name,
                "kind": scale.kind,
                "ticks": _ticks(scale, column, *[seeds[name]] if name in seeds else []),
                "missing": int(gaps.sum() + np.isnan(of_seeds).sum()),
                "places": scale.places(column.iloc[drawn]),
                "seeds": of_seeds,
            }
        )
    usable = colours.usable_columns(state)
    return {
        "rows": drawn,
        "list": axes,
        "usable": usable,
        "most": MOST_AXES,
        "value": rows.recipe(state).value,
    }


def _brushes(state: State) -> dict[str, Any]:
    """Each brush as stretches of its axis. The place for missing values is from -2 to -1."""
    found = []
    for name, brush in selection.brushes(state).items():
        scale, column = scales.of_column(state, name), rows.column(state, name)
        if scale.kind == "category":
            step, chosen = 1 / max(1, len(scale.categories)), set(brush.values)
            if is_numeric(column):
                chosen = {text for text in scale.categories if _within(float(text), brush.ranges)}
            at = [k for k, text in enumerate(scale.categories) if text in chosen]
            spans = [[(k + 0.2) * step, (k + 0.8) * step] for k in at]
        else:
            spans = [scale.places(ends).tolist() for ends in brush.ranges]
        found.append([name, spans + [[-2, -1]] * brush.missing])
    return {"list": found}


def _within(value: float, ranges: Sequence[Sequence[float]]) -> bool:
    return any(low <= value <= high for low, high in ranges)


def brush(opened: Opened, name: str, kept: Any, span: Any = None, mode: str = "new") -> None:
    """Change an axis's brush to its stretches numbered in `kept`, and a new `span` of the axis."""
    with opened.study.editing() as state:
        column, scale = rows.column(state, name), scales.of_column(state, name)
        drawn = dict(_brushes(state)["list"]).get(name, [])
        kept = [checks.whole(index, "The range", 0, len(drawn) - 1) for index in kept]
        new = [] if span is None else [sorted(checks.number(end, "An end", -2, 2) for end in span)]
        spans = [drawn[index] for index in kept] + new
        made: dict[str, Any] = {"missing": any(low <= -1 for low, _ in spans)}
        if scale.kind == "category":
            inside = [text for place, text in scale.ticks() if _within(place, spans)]
            numeric = is_numeric(column)
            made |= (
                {"ranges": [[float(text)] * 2 for text in inside]}
                if numeric
                else {"values": inside}
            )
        else:
            # Ranges that stay keep their exact ends, and only the new one is read off the axis.
            old = selection.brushes(state).get(name, selection.brush_of()).ranges
            made["ranges"] = [old[index] for index in kept if index < len(old)]
            made["ranges"] += [_range(scale, column, *ends) for ends in new if ends[1] >= 0]
        selection.set_brush(
            opened.study, name, selection.brush_of(**made) if any(made.values()) else None, mode
        )


def _range(scale: scales.Scale, column: Any, start: float, end: float) -> list[float]:
    """Round ends for a stretch of an axis. One that reaches an end takes in all that is beyond."""
    low, high = scale.values([start, end]).tolist()
    ends = []
    for value, place in ((low, start), (high, end)):
        pixel = float(np.ptp(scale.values([place - 0.001, place + 0.001])))
        ends.append(round(value, 1 - int(np.floor(np.log10(pixel)))) if pixel > 0 else value)
    values = as_floats(column)
    if start <= 0:
        ends[0] = float(np.fmin.reduce(values, initial=low))
    if end >= 1:
        ends[1] = float(np.fmax.reduce(values, initial=high))
    return ends


def brush_exactly(opened: Opened, name: str, low: Any, high: Any, mode: str = "new") -> None:
    if not is_numeric(rows.column(opened.study.now(), name)):
        raise LampscopeError(f"{name!r} holds no numbers. Colour by it, and choose in the legend.")
    selection.set_brush(opened.study, name, selection.brush_of([[low, high]]), mode)


def order_axes(opened: Opened) -> str:
    state = opened.study.now()
    recipe, (ranked, why) = rows.recipe(state), contrasts.relevance(state)
    names = [*filter(None, [recipe.value, recipe.label]), *ranked]
    opened.study.put({"setting.axes": names[:MOST_AXES]})
    return f"The axes are in order of {why}."


_sampled = scene.sampled(axis_names, rows.ranking, *scales.SETTINGS)


def _axes_key(state: State) -> str:
    cut = len(subsample.sample(state)) > _MOST_ROWS
    return _sampled(state) + (selection.mask.revision(state) if cut else "")


VIEW = View(
    "parallel",
    "Parallel coordinates",
    _body,
    _tools,
    parts={
        "axes": Part(_axes_key, _axes),
        "brushes": Part(
            reading(selection.mask, labels.classes, rows.ranking, *scales.SETTINGS), _brushes
        ),
    },
    actions={"brush": brush, "brush_exactly": brush_exactly, "order_axes": order_axes},
)
