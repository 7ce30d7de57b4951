"""The report: one HTML file, with Plotly inside it, that works offline."""

import json
from importlib import resources
from typing import Any

import numpy as np
from jinja2 import Environment
from markupsafe import Markup

from lampscope.quality.scores import SCORES
from lampscope.study.analysis import subsample
from lampscope.study.maps import maps
from lampscope.study.selection import contrasts, selection
from lampscope.study.sources import rows
from lampscope.study.state import State
from lampscope.wording import counted
from lampscope_dashboard import theme as themes
from lampscope_dashboard import wording
from lampscope_dashboard.figures import charts, colours
from lampscope_dashboard.views import compare, convergence, differences

_MOST_POINTS = 5_000
_LISTED_ROWS, _LISTED_COLUMNS = 25, 12
_THEME = themes.THEMES["light"]


def _map(state: State, drawn: Any) -> charts.Figure:
    Y, ids, colouring = maps.current(state).Y, rows.active(state).ids, colours.current(state)
    legend, codes, chosen = colouring.legend, colouring.codes[drawn], selection.mask(state)[drawn]
    title = {"text": wording.literal(legend["title"])}

    def trace(at: Any, name: str, **marker: Any) -> dict[str, Any]:
        opacity = np.where(chosen[at] | ~chosen.any(), 0.9, 0.25).tolist()
        return {
            "x": Y[drawn[at], 0].tolist(),
            "y": Y[drawn[at], 1].tolist(),
            "text": [wording.literal(rows.source(state).row_name(row)) for row in ids[drawn[at]]],
            "hoverinfo": "text",
            "mode": "markers",
            "name": wording.literal(name),
            "showlegend": bool(name),
            "marker": {"size": 7 if len(drawn) < 1000 else 4, "opacity": opacity, **marker},
        }

    known = codes < colours.OTHER
    traces = [
        trace(codes == colours.OTHER, "other", color=_THEME["faded"]),
        trace(codes == colours.MISSING, "missing", color=_THEME["missing"]),
    ]
    if "ramp" in legend:
        stops = _THEME["ramps"][legend["ramp"]][:: -1 if legend["flip"] else 1]
        places = codes[known] / colours.STEPS
        marks, texts = zip(*legend["ticks"], strict=True)
        traces.append(
            trace(
                known,
                "",
                color=(1 - places if legend["flip"] else places).tolist(),
                colorscale=[[at / (len(stops) - 1), stop] for at, stop in enumerate(stops)],
                cmin=0,
                cmax=1,
                colorbar={
                    "title": title,
                    "tickvals": marks,
                    "ticktext": texts,
                    "thickness": 12,
                    "len": 0.6,
                },
            )
        )
    else:
        for code, each in enumerate(legend.get("classes", [{"name": "", "slot": 0}])):
            traces.append(
                trace(codes == code, each["name"], color=charts.class_colour(_THEME, each["slot"]))
            )
    if len(best := rows.best_first(state)[:1]):
        star = {"symbol": "star", "size": 16, "color": _THEME["lamp"], "opacity": 1}
        traces.append(
            trace(drawn == best[0], "best", line={"color": _THEME["panel"], "width": 1}, **star)
        )
    return charts.figure(
        _THEME,
        [each for each in traces if each["x"]],
        xaxis={"visible": False},
        yaxis={"visible": False, "scaleanchor": "x"},
        showlegend=True,
        legend={"title": {} if "ramp" in legend else title, "font": {"size": 12}},
        dragmode="zoom",
    )


def _listing(state: State) -> tuple[str, list[list[str]]]:
    chosen, best, recipe = selection.mask(state), rows.best_first(state), rows.recipe(state)
    at = best if len(best) else np.arange(len(chosen))
    if chosen.any():
        at = at[chosen[at]]
    every = [*filter(None, [recipe.value, recipe.label]), *recipe.features]
    names, ids = every[:_LISTED_COLUMNS], rows.active(state).ids[at[:_LISTED_ROWS]]
    cells = rows.cleaned(state).iloc[ids][names].itertuples(index=False, name=None)
    digits = [wording.digits_for(rows.cleaned(state)[name]) for name in names]
    lines = [
        [rows.source(state).row_name(row), *map(wording.cell, line, digits)]
        for row, line in zip(ids, cells, strict=True)
    ]
    cut = f", in {len(names)} of {len(every):,} columns" * (len(names) < len(every))
    what = counted(len(ids), "selected row" if chosen.any() else "row")
    return f"The {'best' if len(best) else 'first'} {what}{cut}", [["Row", *names], *lines]


def _tables(state: State) -> list[tuple[str, list[list[str]]]]:
    tables, chosen = [], selection.mask(state)
    if len(chosen) >= 3:
        names, cells, note = compare.score_rows(state)
        titles = compare.map_titles(state)
        head = ["Map", *(SCORES[name].title for name in names), "Time"]
        tables.append(
            (
                f"Scores. {note}".strip(". "),
                [head, *([titles[key], *line] for key, line in cells.items())],
            )
        )
    if 0 < chosen.sum() < len(chosen):
        lines = [
            [name, differences.typical(state, name), f"{gap:.2f}"]
            for name, gap in contrasts.differences(state)[:10]
        ]
        tables.append(
            (
                f"What sets the {chosen.sum():,} selected rows apart",
                [["Column", "Median, selected vs rest", "Gap, from 0 to 1"], *lines],
            )
        )
    return [*tables, _listing(state)]


def _subtitle(state: State) -> str:
    shown, result, values = rows.active(state), maps.current(state).result, rows.values(state)
    parts = [counted(len(shown), "row"), counted(shown.X.shape[1], "feature")]
    if values is not None and len(best := rows.best_first(state)):
        parts.append(f"best {wording.number(values[best[0]], 6)}")
    if chosen := int(selection.mask(state).sum()):
        parts.append(f"{chosen:,} selected, and the rest drawn faint")
    return " · ".join([*parts, f"map: {result.title if result else maps.steered_title(state)}"])


def _script(value: Any) -> Markup:
    """JSON that no text of the user's can break out of."""
    return Markup(json.dumps(value).replace("<", "\\u003c"))


def page(state: State) -> str:
    shown, about, result = rows.active(state), state.about, maps.current(state).result
    drawn = subsample.first(state, _MOST_POINTS)
    notes = rows.source(state).notes()
    notes += [f"The map draws a sample of {len(drawn):,} rows."] * (len(drawn) < len(shown))
    notes += [
        *(result.about.notes if result else []),
        colours.current(state).legend["note"],
        about.credit,
    ]
    template = (
        resources.files("lampscope_dashboard.assets").joinpath("report.html").read_text("utf-8")
    )
    plotly = resources.files("plotly").joinpath("package_data/plotly.min.js").read_text("utf-8")
    return (
        Environment(autoescape=True)
        .from_string(template)
        .render(
            title=about.title,
            subtitle=_subtitle(state),
            notes=list(filter(None, notes)),
            tables=_tables(state),
            themes=Markup(themes.style_sheet()),
            figures=_script([_map(state, drawn), convergence.figure(state, _THEME)]),
            config=_script(charts.CONFIG | {"responsive": True, "doubleClick": "reset"}),
            plotly=Markup(plotly),
        )
    )
