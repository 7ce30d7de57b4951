"""Keeps the dashboard from taking what belongs to another Dash app in the same process.

Dash gives whatever `dash.callback` has declared to the first app that serves a request, and points
`dash.get_app` and `dash.get_asset_url` at the last one made. These are Dash's private names.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from dash import Dash, _callback, _get_app, _get_paths, _pages

_DECLARED = ("GLOBAL_CALLBACK_LIST", "GLOBAL_CALLBACK_MAP", "GLOBAL_INLINE_SCRIPTS")
_LATEST = ((_get_app, "APP"), (_get_paths, "CONFIG"), (_pages, "CONFIG"))


@contextmanager
def set_aside() -> Iterator[None]:
    """Hide those from an app that is made inside the block."""
    declared = [(_callback, name) for name in _DECLARED]
    kept = [(module, name, getattr(module, name)) for module, name in (*declared, *_LATEST)]
    for name in _DECLARED:
        setattr(_callback, name, type(getattr(_callback, name))())
    try:
        yield
    finally:
        for module, name, value in kept:
            setattr(module, name, value)


def finish(app: Dash, endpoints: Iterable[str]) -> None:
    """Make `app` the current one in its own requests, and do now what Dash would at the first."""
    views = app.server.view_functions
    for endpoint in endpoints:
        views[endpoint] = _get_app.with_app_context_factory(views[endpoint], app)
    app._setup_server()
