"""The sidebar: colours, then tabs for exploring, projecting and selecting."""

from typing import Any

from lampscope_dashboard.callbacks import Callbacks
from lampscope_dashboard.panels.sidebar import colour, explore, project, select
from lampscope_dashboard.widgets import box, tab_panel, tabs, tag

_TABS = {"explore": "Explore", "project": "Project", "select": "Select"}


def layout() -> Any:
    pages = (tab_panel(name, hidden=True) for name in _TABS)
    top = box("section", id="colouring")
    return tag("Aside", top, tabs("sidebar", _TABS), *pages, aria_label="Controls")


def connect(callbacks: Callbacks) -> None:
    for part in (colour, explore, project, select):
        part.connect(callbacks)
