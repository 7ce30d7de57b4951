"""What the views share whose figures draw rows as dots or lines."""

from typing import Any

from lampscope.study.analysis import subsample
from lampscope.study.selection import selection
from lampscope.study.state import reading
from lampscope_dashboard.figures.parts import colours
from lampscope_dashboard.views import motion
from lampscope_dashboard.widgets import box, graph

#: The keys of a drawing of a sample of the rows and seeds.
KEYS = {
    "sample": subsample.revision,
    "seeds": motion.seeds_key,
    "colour": colours.revision,
    "selection": reading(selection.mask, "labels"),
}


def plot(name: str, label: str) -> Any:
    """The graph `name`-graph, in the element `name` that takes the pointer."""
    return box("plot", graph(f"{name}-graph"), id=name, role="img", aria_label=label)
