"""Studies to draw, and what their figures show."""

import html
import re

import numpy as np
import pandas as pd

import lampscope as ls
from lampscope.study import begin
from lampscope_dashboard.figures.parts.charts import Look
from lampscope_dashboard.theme import THEMES

ALONE = Look(THEMES["light"])
ON_THE_PAGE = Look(THEMES["dark"], 1186, 320, alone=False)
_TEXT_KEYS = ("text", "hovertext", "hovertemplate", "name", "ticktext", "values")


def noise(count=40, names="abcd"):
    cells = np.random.default_rng(0).random((count, len(names)))
    return pd.DataFrame(cells, columns=list(names))


def study_of(data, **options):
    return begin.from_table(ls.read_table(data, **options))


def explored(function, bounds, runs=12, **options):
    return ls.Exploration(ls.Objective(function, bounds, **options), executor="inline").start(runs)


def markup(node, is_text=False):
    """Every string of a figure that Plotly reads as markup."""
    if isinstance(node, dict):
        return [
            text
            for key, value in node.items()
            if key != "meta"
            for text in markup(value, key in _TEXT_KEYS)
        ]
    if isinstance(node, list | tuple) or (isinstance(node, np.ndarray) and node.dtype == object):
        return [text for each in node for text in markup(each, is_text)]
    return [node] if is_text and isinstance(node, str) else []


def plain(text):
    """Plotly's markup as it is read."""
    return html.unescape(re.sub("<[^>]*>", "", text.replace("<br>", " "))).strip()


def words(figure):
    return " | ".join(map(plain, markup(figure)))


def legend(figure):
    """The legend's entries, without their counts."""
    entries = [plain(each["name"]) for each in figure["data"] if each.get("showlegend")]
    return [re.sub(r"  [\d,]+$", "", entry) for entry in entries]


def dots(figure):
    """A line for each dot of a row: its place among the rows, x, y, colour and symbol."""
    parts = [
        pd.DataFrame(
            {"row": trace["customdata"], "x": trace["x"], "y": trace["y"]}
            | {key: trace["marker"][key] for key in ("color", "symbol")}
        )
        for trace in figure["data"]
        if len(trace.get("customdata", ())) and "marker" in trace
    ]
    return pd.concat(parts).query("row >= 0").set_index("row").sort_index(kind="stable")


def lines(figure):
    """For each row or seed that is drawn as a line, its heights and its style."""
    return {
        row: (heights[:-1], trace["line"])
        for trace in figure["data"]
        if (rows := trace.get("meta", {}).get("rows"))
        for row, heights in zip(rows, np.reshape(trace["y"], (len(rows), -1)), strict=True)
    }
