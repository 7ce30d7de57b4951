"""The page as a whole: the header, the sidebar, the panels of views and the status bar."""

from typing import Any

from dash import set_props

from lampscope import checks
from lampscope_dashboard import commands
from lampscope_dashboard.callbacks import Callbacks
from lampscope_dashboard.panels import (
    columns,
    costs,
    exporting,
    guide,
    header,
    opening,
    seeds,
    sidebar,
    status,
)
from lampscope_dashboard.panels.registry import PANELS, VIEWS
from lampscope_dashboard.views import linking
from lampscope_dashboard.views.base import View
from lampscope_dashboard.widgets import box, icon_button, tab_panel, tabs, tag
from lampscope_dashboard.workspaces import OpenWorkspace


def _panel(name: str, views: list[View]) -> Any:
    """A panel with its first view. Any other is mounted when its tab is first opened."""
    first, others = views[0], views[1:]
    titles = {view.name: view.title for view in views}
    head = box(
        "panel-head",
        tabs(name, titles) if others else tag("H2", first.title),
        box("tools", *first.tools(), id=f"{first.name}-tools", tab=first.name),
        *(box("tools", id=f"{view.name}-tools", tab=view.name, hidden=True) for view in others),
        icon_button(
            "grow", f"Enlarge or restore: {', '.join(titles.values())}", do="enlarge", args=name
        ),
    )
    if others:
        bodies = [tab_panel(first.name, *first.body(), css="view", unready=True)]
        bodies += [tab_panel(view.name, css="view", unready=True, hidden=True) for view in others]
    else:
        foot = seeds.layout() if name == "main" else None
        bodies = [
            box("view", *first.body(), foot, id=f"{first.name}-body", tab=first.name, unready=True)
        ]
    return box("panel", head, *bodies, id=f"{name}-panel")


def _mount(opened: OpenWorkspace, name: Any) -> None:
    views = {view.name: view for view in VIEWS}
    view = views[checks.choice(name, "The view", views)]
    set_props(f"{name}-tools", {"children": view.tools()})
    set_props(f"{name}-body", {"children": view.body()})


def layout() -> Any:
    panels = tag("Main", *(_panel(name, views) for name, views in PANELS.items()))
    return box("app", header.layout(), sidebar.layout(), panels, status.layout(), id="app")


def connect(callbacks: Callbacks) -> None:
    """Declare every callback. Drawings are woken in this order, so the views come first."""
    for view in VIEWS:
        view.connect(callbacks)
    for part in (
        linking,
        status,
        seeds,
        header,
        sidebar,
        costs,
        opening,
        columns,
        exporting,
        guide,
    ):
        part.connect(callbacks)
    callbacks.question("mount")(_mount)
    callbacks.gesture("setting")(commands.set_setting)
