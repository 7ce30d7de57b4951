"""`lampscope.dash_app`: the dashboard as a Dash app, in the caller's own process."""

import atexit
from typing import Any

from dash import Dash
from flask import Flask

from lampscope.errors import LampscopeError
from lampscope_dashboard.jobs.manager import Jobs
from lampscope_dashboard.server.app import create_app
from lampscope_dashboard.server.site import Site, base_path
from lampscope_dashboard.show import Handle, study_of
from lampscope_dashboard.workspaces import OpenWorkspaces


class App(Handle, Dash):
    """A `dash.Dash` that shows a workspace, whose selection and map it gives to Python.

    Attributes
    ----------
    path : Path
        The workspace file in which it saves its work.

    Examples
    --------
    >>> app = ls.dash_app(np.random.default_rng(0).normal(size=(30, 4)))
    >>> app.selection = [2, 5]
    >>> app.selection.tolist()
    [2, 5]
    """


def dash_app(
    source: Any,
    server: Flask | None = None,
    url_base_pathname: str = "/",
    *,
    requests_pathname_prefix: str | None = None,
) -> App:
    """Make the dashboard as a Dash app, to serve by itself or to mount on a Flask server.

    It answers to loopback and to the names in the server's `TRUSTED_HOSTS`. Who may come in is
    for the server to check. Serve it from one process, which may have many threads.

    Parameters
    ----------
    source : DataFrame, array, Table, Exploration, page or path
        What to show. A page is what `show` returns, and a path names a table or a workspace.
    server : flask.Flask, optional
        The server to mount it on, before that has served a request. By default it has its own.
    url_base_pathname : str, default "/"
        The prefix of its routes. Apps with different prefixes can share a server.
    requests_pathname_prefix : str, optional
        The prefix that browsers use, if a proxy or a dispatcher takes part of it off.

    Returns
    -------
    dash.Dash
        It also has the `selection`, the `map` and the `path` of the source's workspace.

    Examples
    --------
    >>> import flask
    >>> server = flask.Flask(__name__)
    >>> rows = np.random.default_rng(0).normal(size=(30, 4))
    >>> app = ls.dash_app(rows, server=server, url_base_pathname="/rows/")
    >>> server.test_client().get("/rows/").status_code
    200
    """
    if server is not None and not isinstance(server, Flask):
        raise LampscopeError("server must be a Flask app. That of a Dash app is app.server.")
    routes = prefix = base_path(url_base_pathname, "url_base_pathname")
    if requests_pathname_prefix is not None:
        prefix = base_path(requests_pathname_prefix, "requests_pathname_prefix")
    study, objective = study_of(source, None, {})
    assert study.workspace.path is not None
    jobs = Jobs()
    atexit.register(jobs.close)
    # Whoever may see this app has no right to the other work of the server's user.
    workspaces = OpenWorkspaces(jobs, private=True)
    workspaces.add(study, objective=objective)
    app: App = create_app(workspaces, Site(prefix, routes, framed_by="self"), server, App)
    app.path, app._study, app._objective = study.workspace.path, study, objective
    return app
