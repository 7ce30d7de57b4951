"""The report: one HTML file, with Plotly inside it, that works offline."""

from importlib import resources

from jinja2 import Environment
from markupsafe import Markup
from plotly.io.json import to_json_plotly

from lampscope.study.maps import maps
from lampscope.study.selection import selection
from lampscope.study.sources import diagnosis, rows
from lampscope.study.state import State
from lampscope.wording import counted
from lampscope_dashboard import theme
from lampscope_dashboard.figures import convergence, map, parallel, sheets
from lampscope_dashboard.figures.parts import charts, tooltips

_WIDTH = 1_000
#: The figures, with their heights in pixels.
_FIGURES = ((map.figure, 600), (convergence.figure, 360), (parallel.figure, 400))


def _subtitle(state: State) -> str:
    shown, result = rows.active(state), maps.current(state).result
    parts = [counted(len(shown), "row"), counted(shown.X.shape[1], "feature")]
    if state.minima.runs:
        parts[0] = diagnosis.tally(state.minima, rows.ranking(state))
    parts += filter(None, [tooltips.best(state)])
    if chosen := int(selection.mask(state).sum()):
        parts.append(f"{chosen:,} selected, and the rest drawn faint")
    return " · ".join([*parts, f"map: {result.title if result else maps.steered_title(state)}"])


def _script(value: object) -> Markup:
    """JSON that no text of the user's can break out of."""
    return Markup(to_json_plotly(charts.packed(value)).replace("<", "\\u003c"))


def _text(package: str, name: str) -> str:
    return resources.files(package).joinpath(name).read_text("utf-8")


def page(state: State) -> str:
    result = maps.current(state).result
    notes = [*rows.source(state).notes(), *(result.about.notes if result else [])]
    figures = []
    for draw, height in _FIGURES:
        made = draw(state, charts.Look(theme.THEMES["light"], _WIDTH, height))
        made["layout"]["height"] = height
        figures.append(made)
    tables = [sheets.scores(state), sheets.differences(state), sheets.listing(state)]
    template = _text("lampscope_dashboard.assets", "report.html")
    return (
        Environment(autoescape=True)
        .from_string(template)
        .render(
            title=state.about.title,
            subtitle=_subtitle(state),
            notes=list(filter(None, [*notes, state.about.credit])),
            sheets=[sheet for sheet in tables if sheet.lines],
            themes=Markup(theme.style_sheet()),
            count=len(figures),
            figures=_script(figures),
            config=_script(charts.CONFIG | {"responsive": True, "doubleClick": "reset"}),
            plotly=Markup(_text("plotly", "package_data/plotly.min.js")),
        )
    )
