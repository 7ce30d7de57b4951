"""The page's own routes. They are internal: the page and the server change together.

A gesture costs one request. It carries the action and the keys of the data that the page has, and
the answer brings whatever data has changed.
"""

import io
import logging
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

from flask import Blueprint, Response, request, send_file
from werkzeug.exceptions import HTTPException

from lampscope.errors import LampscopeError
from lampscope.study.runs import pending
from lampscope.study.selection.query import query
from lampscope_dashboard.desk import Desk, Opened
from lampscope_dashboard.jobs import record
from lampscope_dashboard.panels import columns
from lampscope_dashboard.panels.registry import RENDERINGS
from lampscope_dashboard.server import actions, downloads, summary, uploads
from lampscope_dashboard.server.packet import pack
from lampscope_dashboard.views import scene
from lampscope_dashboard.views.registry import VIEWS

PARTS = scene.PARTS | summary.PARTS | {k: v for view in VIEWS for k, v in view.parts.items()}
ACTIONS = (
    actions.ACTIONS | columns.ACTIONS | {k: v for view in VIEWS for k, v in view.actions.items()}
)
QUERIES: dict[str, Callable[..., dict[str, Any]]] = {
    "describe": scene.describe,
    "query": lambda opened: {"text": query(opened.study.now())},
    **{name: ask for view in VIEWS for name, ask in view.queries.items()},
}
_MALFORMED = (AttributeError, LookupError, OverflowError, TypeError, ValueError)


def _answer(value: Any, status: int = 200) -> Response:
    return Response(pack(value), status, mimetype="application/octet-stream")


def _act(opened: Opened, name: str, arguments: dict[str, Any], seen: Any) -> dict[str, Any]:
    part = (
        "map" if name in actions.ON_THE_MAP else "history" if name in actions.IN_THE_HISTORY else ""
    )
    try:
        with opened.study.editing() if part else nullcontext():
            if part and summary.seen(opened.study.now())[part] != seen[part]:
                raise LampscopeError(
                    f"The {part} changed meanwhile, in another tab or by a job, so nothing was "
                    "done. This tab is up to date now: try again."
                )
            outcome = ACTIONS[name](opened, **arguments)
    except LampscopeError as error:
        return {"error": str(error)}
    return {"start": outcome.job} if isinstance(outcome, actions.Start) else {"message": outcome}


def _greet(opened: Opened) -> dict[str, Any]:
    greeting, opened.greeting = opened.greeting, ""
    autostart, opened.autostart = opened.autostart, False
    state = opened.study.now()
    if (
        autostart
        and opened.objective
        and pending.count_waiting(state)
        and not record.running(state)
    ):
        return _act(opened, "optimize", {}, None)
    return {"message": greeting}


def _sync(desk: Desk, body: dict[str, Any]) -> dict[str, Any]:
    opened = desk.get(body.get("workspace"))
    desk.jobs.watch(opened.study)
    if action := body.get("action"):
        answer = _act(opened, action["name"], action["args"], body.get("seen"))
    else:
        answer = _greet(opened)
    if body["have"]:
        # Not before the first page is drawn, which should have the cores to itself.
        desk.jobs.warm_up(opened.study, opened.objective)
    state, parts = opened.study.now(), {}
    for name in set(body["want"]):
        if (key := PARTS[name].key(state)) != body["have"].get(name):
            parts[name] = {**PARTS[name].build(state), "key": key}
    renderings = {name: RENDERINGS[name].key(state) for name in set(body.get("renderings", ()))}
    return {
        **answer,
        "summary": summary.summary(opened, state),
        "parts": parts,
        "renderings": renderings,
    }


def blueprint(desk: Desk) -> Blueprint:
    routes = Blueprint("lampscope", __name__, url_prefix="/_lampscope")

    @routes.post("/sync")
    def sync() -> Response:
        return _answer(_sync(desk, request.get_json()))

    @routes.post("/ask")
    def ask() -> Response:
        body = request.get_json()
        return _answer(QUERIES[body["name"]](desk.get(body.get("workspace")), **body["args"]))

    @routes.post("/open")
    def open_source() -> Response:
        return _answer({"workspace": actions.open_source(desk, **request.get_json()).key})

    @routes.post("/upload")
    def upload() -> Response:
        return _answer(uploads.receive(desk, request))

    @routes.post("/download")
    def download() -> Response:
        body = request.get_json()
        name, data = downloads.make(desk.get(body.get("workspace")), **body["args"])
        return send_file(io.BytesIO(data), "application/x-download", True, name)

    @routes.errorhandler(Exception)
    def refuse(error: Exception) -> Response:
        if isinstance(error, LampscopeError):
            return _answer({"error": str(error)})
        if isinstance(error, HTTPException):
            return _answer({"error": error.description}, error.code or 400)
        logging.getLogger("lampscope").error("%s failed", request.path, exc_info=error)
        status = 400 if isinstance(error, _MALFORMED) else 500
        words = "The server could not do that. Its terminal has details."
        return _answer({"error": words}, status)

    return routes
