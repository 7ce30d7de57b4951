"""`dash_app` on other people's servers. tests/browser/test_hosting.py has it in a browser."""

import dash
import flask
import pytest

import lampscope as ls
from client import Client
from lampscope_dashboard.server import dash_globals
from workspace import specimens


def bird():
    return ls.Exploration(ls.objective("bird", 4), executor="inline", random_state=0).start(12)


def test_two_share_a_server_and_each_keeps_to_its_own_work():
    server, exploration = flask.Flask(__name__), bird()
    first = ls.dash_app(specimens.plants(), server=server, url_base_pathname="/plants/")
    second = ls.dash_app(exploration, server, "deep/er")
    plants, birds = Client(first), Client(second)
    assert isinstance(first, dash.Dash) and second.server is server
    plants.send("select-rows", rows=[1, 2])
    second.selection = [0]
    assert first.selection.tolist() == [1, 2] and first.map.shape == (24, 2)
    assert plants.text("status").startswith("24 rows") and "1 selected" in birds.text("status")
    assert "moved or deleted" in plants.send("open-recent", key=birds.revision["workspace"])
    assert "Bird, 4-D" in birds.text("open-dialog")
    assert birds.revision["workspace"] not in str(plants.draw("open-dialog"))

    assert birds.click("random-starts") is None
    while birds.revision["busy"]:
        birds.send("pulse")
    assert len(exploration.runs) == 62


def test_the_guards_cover_our_routes_and_no_others():
    server = flask.Flask(__name__)
    server.add_url_rule("/own", "own", lambda: str(len(flask.request.data)), methods=["POST"])
    ls.dash_app(specimens.plants(), server)
    http, foreign = server.test_client(), {"Host": "lab.example", "Origin": "http://lab.example"}
    own = http.post("/own", headers=foreign, data=b" " * (2**25 + 1))
    assert own.text == str(2**25 + 1) and "Content-Security-Policy" not in own.headers
    refused = http.get("/", headers=foreign)
    assert refused.status_code == 400 and "TRUSTED_HOSTS" in refused.text
    server.config["TRUSTED_HOSTS"] = ["lab.example"]
    assert (
        "frame-ancestors 'self'"
        in http.get("/", headers=foreign).headers["Content-Security-Policy"]
    )
    assert http.get("/", headers=foreign | {"Origin": "http://other.example"}).status_code == 403


@pytest.mark.parametrize("ours_first", [False, True])
def test_another_dash_app_keeps_its_callbacks(ours_first):
    server = flask.Flask(__name__)
    with dash_globals.set_aside():
        dash.callback(dash.Output("a", "children"), dash.Input("b", "id"))(str)
        if ours_first:
            ls.dash_app(specimens.plants(), server, "/lampscope/")
        theirs = dash.Dash(__name__, server=server)
        theirs.layout = [dash.html.P(id="a"), dash.html.P(id="b")]
        if not ours_first:
            ls.dash_app(specimens.plants(), server, "/lampscope/")
        assert dash.get_asset_url("a.png") == "/assets/a.png"
        http = server.test_client()
        assert "a.children" not in http.get("/lampscope/_dash-dependencies").text
        assert [each["output"] for each in http.get("/_dash-dependencies").json] == ["a.children"]


def test_a_page_and_a_workspace_can_be_sources_and_a_dispatcher_can_add_a_prefix():
    first = ls.dash_app(bird())
    for source in (first, first.path):
        app = ls.dash_app(source, requests_pathname_prefix="/lab/")
        assert app.path == first.path and "Autopilot" in Client(app).text("explore-body")
        assert 'src="/lab/assets/js/main.js"' in app.server.test_client().get("/").text


def test_bad_input():
    taken = ls.dash_app(specimens.plants())
    for arguments, cause in [
        ((taken.server, "/"), "another url_base_pathname"),
        ((taken, "/b/"), "app.server"),
        ((None, "/<a>/"), "plain path"),
        ((None, None), "plain path"),
    ]:
        with pytest.raises(ls.LampscopeError, match=cause):
            ls.dash_app(specimens.plants(), *arguments)
