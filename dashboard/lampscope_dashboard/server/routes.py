"""The routes beside Dash's: uploads, downloads and binary arrays. They are internal.

A refusal is plain text. One that is meant for the user has the status 200, to keep it out of the
browser's console.
"""

import io
from collections.abc import Callable
from functools import partial

from flask import Flask, Response, jsonify, request, send_file
from werkzeug.exceptions import HTTPException

from lampscope.errors import LampscopeError
from lampscope_dashboard.callbacks import Callbacks, in_words
from lampscope_dashboard.server import downloads, uploads
from lampscope_dashboard.workspaces import OpenWorkspaces

_Route = Callable[[OpenWorkspaces], Response]
_MALFORMED = (AttributeError, LookupError, OverflowError, TypeError, ValueError)


def _upload(workspaces: OpenWorkspaces) -> Response:
    return jsonify(uploads.receive(workspaces, request))


def _download(workspaces: OpenWorkspaces) -> Response:
    name, data = downloads.make(workspaces.get(request.args.get("w")), **request.get_json())
    return send_file(io.BytesIO(data), "application/x-download", True, name)


def _arrays(make: Callable[..., bytes], workspaces: OpenWorkspaces) -> Response:
    data = make(workspaces.get(request.args.get("w")), **request.get_json())
    return Response(data, mimetype="application/octet-stream")


def _answer(route: _Route, workspaces: OpenWorkspaces) -> Response:
    try:
        return route(workspaces)
    except HTTPException as error:
        return Response(error.description, error.code, mimetype="text/plain")
    except LampscopeError as error:
        return Response(str(error), mimetype="text/plain")
    except Exception as error:
        status = 400 if isinstance(error, _MALFORMED) else 500
        return Response(in_words(error), status, mimetype="text/plain")


def add(server: Flask, prefix: str, callbacks: Callbacks) -> None:
    routes: dict[str, _Route] = {"upload": _upload, "download": _download}
    routes |= {name: partial(_arrays, make) for name, make in callbacks.routes.items()}
    for name, route in routes.items():
        path = f"{prefix}_lampscope/{name}"
        server.add_url_rule(
            path, path, partial(_answer, route, callbacks.workspaces), methods=["POST"]
        )
