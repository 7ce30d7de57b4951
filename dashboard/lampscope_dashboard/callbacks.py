"""How views and panels declare their Dash callbacks.

An edit changes the study and renews the Store "revision", which has the keys of every drawing. The
page (assets/js/core/page.js) then wakes each drawing that is on show and whose keys have changed.
"""

import logging
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import dash
import msgspec
from dash import Input, Output, dcc, set_props
from dash.exceptions import PreventUpdate

from lampscope.errors import LampscopeError
from lampscope.study.state import State
from lampscope_dashboard import commands, widgets
from lampscope_dashboard.commands import Outcome
from lampscope_dashboard.figures.parts.charts import Look
from lampscope_dashboard.revision import Guard, Revision, require_seen, revise
from lampscope_dashboard.theme import THEMES, Theme
from lampscope_dashboard.workspaces import OpenWorkspace, OpenWorkspaces

FAULT = "The server could not do that. Its terminal has details."
Key = Callable[[State], str]
Function = Callable[..., Any]
#: Takes the function that a callback is to run, as a decorator or by a call.
Declare = Callable[[Function], None]
_Pixels = Annotated[int, msgspec.Meta(ge=0, le=16_384)]


def in_words(error: Exception) -> str:
    """What to tell the user. Only a LampscopeError is written for them; any other is logged."""
    if isinstance(error, LampscopeError):
        return str(error)
    logging.getLogger("lampscope").error("A request failed", exc_info=error)
    return FAULT


class _Wish(msgspec.Struct, frozen=True):
    """What a page sends to wake a drawing. `shown` has the keys of what it shows now, if any."""

    workspace: str | None = None
    theme: Literal["light", "dark"] = "light"
    width: _Pixels = 0
    height: _Pixels = 0
    enlarged: bool = False
    shown: dict[str, str] | None = None


@dataclass(frozen=True)
class Request:
    """What a drawing is asked for. `changed` names its keys that differ from what the page shows.

    With `is_first` the page has nothing that a Patch could change.
    """

    opened: OpenWorkspace
    theme: Theme
    width: int
    height: int
    enlarged: bool
    changed: frozenset[str]
    is_first: bool

    @property
    def look(self) -> Look:
        return Look(self.theme, self.width, self.height, alone=False)


@dataclass(frozen=True)
class Drawing:
    name: str
    where: str
    sized: bool
    last: bool
    keys: Mapping[str, Key]

    def keys_of(self, state: State) -> dict[str, str]:
        return {part: key(state) for part, key in self.keys.items()}


class Callbacks:
    """One app's callbacks, with the `components` that they need in its layout, and its routes."""

    def __init__(self, app: dash.Dash, workspaces: OpenWorkspaces) -> None:
        self.app, self.workspaces = app, workspaces
        self.components: list[Any] = [dcc.Store(id="revision"), dcc.Store(id="job-start")]
        self.drawings: list[Drawing] = []
        self.routes: dict[str, Callable[..., Any]] = {}
        app.callback(self._store("pulse"), _REVISION)(self._pulse)

    def _store(self, name: str) -> Input:
        self.components.append(dcc.Store(id=name))
        return Input(name, "data")

    def edit(self, *dependencies: Any, guard: Guard | None = None) -> Declare:
        """An edit that is given the open workspace, and then the values of the dependencies.

        With a `guard` it is refused if that part of the study has changed since the page saw it.
        """

        def declare(function: Function) -> None:
            # With no Output, Dash neither holds it for another nor calls it when a button appears.
            @self.app.callback(*dependencies, _REVISION)
            def run(*values: Any) -> None:
                before = Revision.sent(values[-1])

                def change(opened: OpenWorkspace) -> Outcome:
                    with opened.study.editing() if guard else nullcontext():
                        if guard:
                            require_seen(opened.study.now(), before, guard)
                        return function(opened, *values[:-1])

                self._answer(self._attempt(before, before.workspace, change))

        return declare

    def click(self, button: str, guard: Guard | None = None) -> Declare:
        """An edit that a button makes."""

        def declare(function: Function) -> None:
            pressed = Input(button, "n_clicks", allow_optional=True)
            self.edit(pressed, guard=guard)(lambda opened, _: function(opened))

        return declare

    def gesture(self, name: str, guard: Guard | None = None) -> Declare:
        """An edit whose keyword arguments a script or a control puts in the Store `name`."""

        def declare(function: Function) -> None:
            self.edit(self._store(name), guard=guard)(lambda opened, data: function(opened, **data))

        return declare

    def opening(self, name: str) -> Declare:
        """A gesture that is given all the workspaces, and returns the one to show from now on."""

        def declare(function: Function) -> None:
            @self.app.callback(self._store(name), _REVISION)
            def run(data: Any, sent: Any) -> None:
                before = Revision.sent(sent)
                try:
                    key = function(self.workspaces, **data).key
                except Exception as error:
                    self._answer(before.refusing(in_words(error)))
                else:
                    self._answer(self._attempt(before, key, commands.greet))

        return declare

    def question(self, name: str) -> Declare:
        """A callback that changes nothing, and whose answer goes to the script that asked."""

        def declare(function: Function) -> None:
            @self.app.callback(Output(name, "data"), self._store(name))
            def run(data: Any) -> Mapping[str, Any]:
                try:
                    opened = self.workspaces.get(data.get("workspace"))
                    return {"answer": function(opened, **data["args"])}
                except Exception as error:
                    return {"error": in_words(error)}

        return declare

    def route(self, name: str) -> Declare:
        """A route for what JSON would carry too slowly. Its function returns bytes."""

        def declare(function: Function) -> None:
            self.routes[name] = function

        return declare

    def drawing(
        self,
        name: str,
        *outputs: Output,
        keys: Mapping[str, Key],
        where: str | None = None,
        sized: bool = False,
        last: bool = False,
    ) -> Declare:
        """A function of a state and a `Request`, which fills `outputs` whenever a key changes.

        It is called only while the element `where`, by default `name`, is on show. If `sized` it is
        called again when that element's size changes, and if `last` it waits for the others.
        """
        drawing = Drawing(name, where or name, sized, last, keys)
        self.drawings.append(drawing)

        def declare(function: Function) -> None:
            store = f"{name}-drawing"

            @self.app.callback(*outputs, Output(store, "data"), self._store(store))
            def run(data: Any) -> tuple[Any, ...]:
                try:
                    wish = msgspec.convert(data, _Wish)
                    opened = self.workspaces.get(wish.workspace)
                except (LampscopeError, msgspec.ValidationError):
                    # The next pulse says so if the workspace is gone.
                    raise PreventUpdate from None
                state = opened.study.now()
                now, shown = drawing.keys_of(state), wish.shown or {}
                changed = frozenset(part for part in now if now[part] != shown.get(part))
                size = (wish.width, wish.height, wish.enlarged)
                request = Request(opened, THEMES[wish.theme], *size, changed, wish.shown is None)
                drawn = function(state, request)
                return *(drawn if len(outputs) > 1 else [drawn]), {"shown": now}

        return declare

    def dialog(self, name: str, title: str, keys: Mapping[str, Key] | None = None) -> Declare:
        """A drawing that gives the contents of a dialog, which has none while it is closed."""
        element = f"{name}-dialog"
        self.components.append(widgets.tag("Dialog", id=element, aria_label=title))

        def declare(function: Function) -> None:
            self.drawing(element, Output(element, "children"), keys=keys or {})(
                lambda state, request: widgets.dialog_parts(title, *function(state, request))
            )

        return declare

    def _pulse(self, data: Any, sent: Any) -> None:
        """Tell a page what other tabs, scripts and jobs have changed."""
        before = Revision.sent(sent)

        def look(opened: OpenWorkspace) -> Outcome:
            if before.workspace is None:
                return commands.greet(opened)
            # Not before the first page is drawn, which should have the cores to itself.
            opened.jobs.warm_up(opened.study, opened.objective)
            return None

        now = self._attempt(before, before.workspace or data.get("wanted"), look)
        if now == before.quiet() and not before.started:
            raise PreventUpdate
        self._answer(now)

    def _attempt(
        self, before: Revision, key: str | None, change: Callable[[OpenWorkspace], Outcome]
    ) -> Revision:
        try:
            opened = self.workspaces.get(key)
            opened.jobs.watch(opened.study)
        except LampscopeError as error:
            return msgspec.structs.replace(before.refusing(""), trouble=str(error))
        try:
            outcome, refusal = change(opened), None
        except Exception as error:
            outcome, refusal = None, in_words(error)
        if isinstance(outcome, commands.Started):
            set_props("job-start", {"data": outcome.job})
        state = opened.study.now()
        keys = {drawing.name: drawing.keys_of(state) for drawing in self.drawings}
        now = revise(before, opened.key, state, keys, outcome)
        return now if refusal is None else now.refusing(refusal)

    @staticmethod
    def _answer(revision: Revision) -> None:
        set_props("revision", {"data": msgspec.to_builtins(revision)})


_REVISION = dash.State("revision", "data")
