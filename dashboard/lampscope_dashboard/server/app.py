"""The Dash app: the page, its callbacks, and the routes and guards around them."""

import html
import mimetypes
from dataclasses import asdict
from importlib import resources

from dash import Dash, Input, Output, dcc
from flask import Flask

from lampscope.errors import LampscopeError
from lampscope.tables.limits import MAX_BYTES
from lampscope_dashboard import theme
from lampscope_dashboard.callbacks import Callbacks
from lampscope_dashboard.jobs import tasks
from lampscope_dashboard.panels import frame
from lampscope_dashboard.panels.registry import VIEWS
from lampscope_dashboard.server import dash_globals, guards, routes
from lampscope_dashboard.server.site import Site
from lampscope_dashboard.widgets import box
from lampscope_dashboard.workspaces import OpenWorkspaces

_ASSETS = resources.files("lampscope_dashboard.assets")
_SHARED_STYLES = ("base.css", "icons.css", "controls.css", "layout.css", "views.css")
#: How often a page asks whether its job has ended. Its progress comes with the revision.
_POLL_MILLISECONDS = 80
_RENDERER = "new DashRenderer({callback_resolved: (...ended) => lampscope.resolved(...ended)});"


def create_app(
    workspaces: OpenWorkspaces, site: Site, server: Flask | None = None, kind: type[Dash] = Dash
) -> Dash:
    """The dashboard, on a server of its own or beside whatever else `server` serves."""
    server = server or Flask(__name__, static_folder=None)
    others = set(server.view_functions)
    if f"{site.routes_prefix}_dash-layout" in others:
        raise LampscopeError(
            f"The server has a Dash app at {site.routes_prefix} already. "
            "Give another url_base_pathname."
        )
    with dash_globals.set_aside():
        app = _empty_app(kind, server, site, workspaces)
        callbacks = Callbacks(app, workspaces)
        frame.connect(callbacks)
        _connect_jobs(callbacks)
        parts = frame.layout(), *callbacks.components
        app.layout = box("", *parts, id="root", config=_config(callbacks, site))
        routes.add(server, site.routes_prefix, callbacks)
        endpoints = set(server.view_functions) - others
        guards.guard(server, endpoints, site, app.csp_hashes())
        dash_globals.finish(app, endpoints)
    return app


def _empty_app(kind: type[Dash], server: Flask, site: Site, workspaces: OpenWorkspaces) -> Dash:
    # Windows may register another type, and browsers refuse a module that has the wrong one.
    mimetypes.add_type("text/javascript", ".js")
    assets = f"{site.prefix}assets"
    index = (_ASSETS / "index.html").read_text("utf-8").replace("/*themes*/", theme.style_sheet())
    styles = sorted(each.name for each in (_ASSETS / "css").iterdir() if each.name.endswith(".css"))
    app = kind(
        __name__,
        server=server,
        title="Lampscope",
        update_title=None,
        index_string=index.replace("{assets}", html.escape(assets)),
        assets_folder=str(_ASSETS),
        include_assets_files=False,
        external_stylesheets=[
            f"{assets}/css/{name}" for name in dict.fromkeys([*_SHARED_STYLES, *styles])
        ],
        external_scripts=[{"src": f"{assets}/js/main.js", "type": "module"}],
        routes_pathname_prefix=site.routes_prefix,
        requests_pathname_prefix=site.prefix,
        background_callback_manager=workspaces.jobs,
        prevent_initial_callbacks=True,
        # Dialogs, tabs and views are mounted only when they are opened.
        suppress_callback_exceptions=True,
        add_log_handler=False,
        # The environment could otherwise turn these on.
        enable_mcp=False,
        shared_storage=None,
    )
    app.renderer = _RENDERER
    return app


def _connect_jobs(callbacks: Callbacks) -> None:
    """No drawing reads a job's Outputs, since Dash would hold it for as long as the job runs."""
    callbacks.components.append(dcc.Store(id="job-end"))
    job = Output("job-end", "data"), Input("job-start", "data")
    callbacks.app.callback(*job, background=True, interval=_POLL_MILLISECONDS)(tasks.work)


def _config(callbacks: Callbacks, site: Site) -> dict[str, object]:
    """What the scripts need to know: `config` in assets/js/core/shared.js."""
    return {
        "prefix": site.prefix,
        "themes": {name: asdict(each) for name, each in theme.THEMES.items()},
        "scripts": {view.name: view.script for view in VIEWS},
        "drawings": [
            {"name": each.name, "where": each.where, "sized": each.sized, "last": each.last}
            for each in sorted(callbacks.drawings, key=lambda each: each.last)
        ],
        "mostBytes": MAX_BYTES,
    }
