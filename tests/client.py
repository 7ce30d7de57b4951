"""A page without a browser. It calls the dashboard's callbacks as Dash's renderer would."""

import json
import urllib.request
from functools import lru_cache

from lampscope_dashboard.callbacks import FAULT
from lampscope_dashboard.server.app import create_app
from lampscope_dashboard.server.site import Site
from lampscope_dashboard.workspaces import OpenWorkspaces


def over_http(url, headers):
    def request(path, body=None):
        data = None if body is None else json.dumps(body).encode()
        asked = urllib.request.Request(
            url + path, data, {"Content-Type": "application/json"} | headers
        )
        with urllib.request.urlopen(asked, timeout=60) as response:
            return response.read()

    return request


def in_process(app, headers):
    http = app.server.test_client(use_cookies=False)

    def request(path, body=None):
        method = "GET" if body is None else "POST"
        response = http.open(
            app.config.routes_pathname_prefix + path, method=method, json=body, headers=headers
        )
        assert response.status_code in (200, 204), response.text
        assert response.mimetype != "text/plain", response.text
        return response.data

    return request


class Client:
    """`where` is a Dash app or an address. A fault of the server's fails the test."""

    def __init__(self, where, wanted=None, headers=None):
        self.request = (over_http if isinstance(where, str) else in_process)(where, headers or {})
        declared = json.loads(self.request("_dash-dependencies"))
        self.callbacks = {each["inputs"][0]["id"]: each for each in declared}
        self.revision, self.shown = {}, {}
        self.send("pulse", wanted=wanted)

    def call(self, name, value):
        """Wake the callback whose Input is `name`, and give Dash's answer."""
        callback = self.callbacks[name]
        targets = [] if callback["no_output"] else callback["output"].strip(".").split("...")
        outputs = [dict(zip(("id", "property"), each.split("."), strict=True)) for each in targets]
        is_single = len(outputs) == 1 and not callback["output"].startswith("..")
        body = {
            "output": callback["output"],
            "outputs": outputs[0] if is_single else outputs,
            "inputs": [callback["inputs"][0] | {"value": value}],
            "state": [each | {"value": self.revision} for each in callback["state"]],
        }
        return json.loads(self.request("_dash-update-component", body) or "{}")

    def _edit(self, name, value):
        updates = self.call(name, value).get("sideUpdate", {})
        self.revision = updates.get("revision", {}).get("data", self.revision)
        assert self.revision["notice"] != FAULT, (name, value)
        if "job-start" in updates:
            self.call("job-start", updates["job-start"]["data"])
        return self.revision["notice"] if updates and self.revision["refused"] else None

    def send(self, gesture, /, **data):
        """Make a gesture. Gives the words of its refusal, or None."""
        return self._edit(gesture, data)

    def click(self, button):
        return self._edit(button, 1)

    def ask(self, question, /, **args):
        data = {"workspace": self.revision["workspace"], "args": args}
        answer = self.call(question, data)["response"][question]["data"]
        assert "error" not in answer, answer
        return answer["answer"]

    def post(self, route, /, **args):
        return self.request(f"_lampscope/{route}?w={self.revision['workspace']}", args)

    def draw(self, drawing, whole=True, **look):
        """A drawing's outputs, as {id: {property: value}}. Unless `whole`, they may be patches."""
        store, shown = f"{drawing}-drawing", None if whole else self.shown.get(drawing)
        wish = {"workspace": self.revision["workspace"], "width": 800, "height": 400, **look}
        outputs = self.call(store, wish | {"shown": shown})["response"]
        self.shown[drawing] = outputs.pop(store)["data"]["shown"]
        return outputs

    def draw_all(self, **look):
        """Every view, panel and dialog, by name."""
        return {name: self.draw(name, **look) for name in self.revision["keys"]}

    def outdated(self):
        """The drawings whose keys differ from those last drawn."""
        keys = self.revision["keys"]
        return [name for name in keys if keys[name] != self.shown.get(name)]

    def text(self, drawing):
        """The words of a drawing as they stand now."""
        return " ".join(_words(list(self.draw(drawing).values())))


def on_study(study, jobs):
    """A page on a study that is in a file. Apps are slow to make, so those of `jobs` share one."""
    app, workspaces = _app_of(jobs)
    return Client(app, workspaces.add(study).key)


@lru_cache(maxsize=1)
def _app_of(jobs):
    workspaces = OpenWorkspaces(jobs)
    return create_app(workspaces, Site()), workspaces


def _words(node):
    if isinstance(node, str):
        yield node
    elif isinstance(node, list):
        for child in node:
            yield from _words(child)
    elif isinstance(node, dict):
        yield from _words(node.get("props", node).get("children"))
