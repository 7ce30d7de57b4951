"""What all views share: selecting rows or a class, and the tooltip of the row under the pointer."""

from typing import Any

import numpy as np

from lampscope import checks
from lampscope.errors import LampscopeError
from lampscope.study.selection import selection
from lampscope.study.sources import rows
from lampscope_dashboard.callbacks import Callbacks
from lampscope_dashboard.figures.parts import colours, tooltips
from lampscope_dashboard.workspaces import OpenWorkspace


def select_rows(opened: OpenWorkspace, places: Any, mode: str = "new") -> None:
    """Select rows by their places among the rows on show. Seeds, which are negative, cannot be."""
    with opened.study.editing() as state:
        wanted = np.asarray(places)
        if wanted.ndim != 1 or (wanted.size and wanted.dtype.kind != "i"):
            raise LampscopeError("Rows must be given as a list of whole numbers.")
        selection.choose(opened.study, np.isin(np.arange(len(rows.active(state))), wanted), mode)


def _select_class(opened: OpenWorkspace, code: Any, mode: str = "new") -> None:
    """Select the rows of one entry of the legend."""
    with opened.study.editing() as state:
        code = checks.whole(code, "The class", 0, 255)
        selection.choose(opened.study, colours.current(state).codes == code, mode)


def _describe(opened: OpenWorkspace, row: Any) -> tuple[str, list[tuple[str, str]]]:
    tooltip = tooltips.describe(opened.study.now(), row)
    return tooltip.name, tooltip.facts


def connect(callbacks: Callbacks) -> None:
    callbacks.gesture("select-rows", guard="rows")(
        lambda opened, rows, mode="new": select_rows(opened, rows, mode)
    )
    callbacks.gesture("select-class")(_select_class)
    callbacks.gesture("clear-selection")(lambda opened: opened.study.put({"selection": None}))
    callbacks.question("describe")(_describe)
