"""Who may talk to the server, and what a request can make it do. No socket is opened here."""

import io

import pytest

from client import Client
from lampscope.workspace import home
from lampscope_dashboard import sources
from lampscope_dashboard.jobs.manager import Jobs
from lampscope_dashboard.server.app import create_app
from lampscope_dashboard.server.site import Site
from lampscope_dashboard.workspaces import OpenWorkspaces


@pytest.fixture
def workspaces():
    made = OpenWorkspaces(Jobs())
    made.add(*sources.of_sample("iris"))
    yield made
    made.jobs.close()


@pytest.fixture
def app(workspaces):
    return create_app(workspaces, Site())


def routes(app):
    for rule in app.server.url_map.iter_rules():
        path = rule.build(dict.fromkeys(rule.arguments, "x"))[1]
        yield path, "POST" if "POST" in rule.methods else "GET"


def test_every_route_refuses_a_foreign_host_or_origin(app):
    http = app.server.test_client()
    assert ("/_dash-update-component", "POST") in routes(app) and len(list(routes(app))) > 10
    for path, method in routes(app):
        for headers, status in [
            ({"Host": "rebound.example"}, 400),
            ({"Host": "localhost.rebound.example"}, 400),
            ({"Host": "rebound.example", "Sec-Fetch-Site": "same-origin"}, 400),
            ({"Origin": "http://rebound.example"}, 403),
            ({"Origin": "http://localhost:1", "Sec-Fetch-Site": "same-site"}, 403),
            ({"Origin": "null"}, 403),
        ]:
            assert http.open(path, method=method, headers=headers).status_code == status, path
    assert Client(app, headers={"Origin": "http://localhost"}).text("status").startswith("150 rows")


def test_a_trusted_host_is_let_in_and_no_other(workspaces):
    site = Site(trusted_hosts=("lab.example", ".team.example", "localhost"))
    http = create_app(workspaces, site).server.test_client()
    for headers, status in [
        ({"Host": "lab.example:8080"}, 200),
        ({"Host": "a.team.example"}, 200),
        ({"Origin": "https://lab.example"}, 200),
        ({"Host": "a.lab.example"}, 400),
        ({"Host": "steam.example"}, 400),
        ({"Host": "lab.example", "Origin": "https://other.example"}, 403),
        ({"Origin": "http://localhost:1"}, 403),
    ]:
        assert http.get("/_dash-layout", headers=headers).status_code == status, headers


def test_with_a_token_every_route_needs_it(workspaces):
    app = create_app(workspaces, Site(token="secret"))
    http = app.server.test_client()
    for path, method in routes(app):
        for query in ("", "?token=", "?token=secreT", "?token=é"):
            assert http.open(path + query, method=method).status_code == 403, path
    cookie = http.get("/?token=secret").headers["Set-Cookie"]
    assert "HttpOnly" in cookie
    assert Client(app, headers={"Cookie": cookie.split(";")[0]}).revision["title"] == "Iris"


def test_pages_may_load_nothing_from_elsewhere(app):
    http = app.server.test_client()
    for response in (http.get("/"), http.post("/_dash-update-component")):
        policy = response.headers["Content-Security-Policy"].split("; ")
        assert {"default-src 'self'", "frame-ancestors 'none'"} <= set(policy)
        assert "unsafe" not in next(rule for rule in policy if rule.startswith("script-src"))


def test_no_request_can_name_a_path_or_code(app, workspaces, tmp_path):
    private = tmp_path / "private.csv"
    private.write_text("secret\n" + "word\n" * 3)
    code = tmp_path / "model.py"
    code.write_text("open(__file__ + '.ran', 'w')\ndef f(x): return 0")
    path = str(workspaces.get("").study.workspace.path)
    page, http = Client(app), app.server.test_client()
    assert "moved or deleted" in Client(app, wanted=path).revision["trouble"]
    assert page.send("open-recent", key=path)
    assert page.send("open-sample", name=str(private))
    assert page.send("open-problem", name=f"{code}:f", dims=2)
    assert "must be" in http.post("/_lampscope/download", json={"what": str(private)}).text
    upload = {
        "file": (io.BytesIO(b"1,2\n3,5\n4,4\n"), "../../escaped.csv"),
        "metadata": str(private),
    }
    key = http.post("/_lampscope/upload", data=upload).json["workspace"]
    assert workspaces.get(key).study.workspace.path.parent == home.folder("workspaces")
    assert b"secret" not in Client(app, key).post("download", what="rows")
    assert sorted(each.name for each in tmp_path.iterdir()) == ["model.py", "private.csv"]


@pytest.mark.parametrize(
    ("gesture", "data"),
    [
        ("setting", {"name": "count", "value": 10**9}),
        ("setting", {"name": "neighbors", "value": 10**6}),
        ("setting", {"name": "runs", "value": 10**12}),
        ("setting", {"name": "evolutionary.n_replicates", "value": 10**6}),
        ("setting", {"name": "about", "value": {}}),
        ("setting", {"name": "axes", "value": ["x" * 1000] * 5000}),
        ("cluster", {"count": 10**6}),
        ("select-rows", {"rows": [0.5]}),
        ("map-select", {"region": {"shape": "lasso", "points": [[0, 0]] * 10**5}}),
        ("map-sample", {"region": {"shape": "box", "points": [[0, 0], [1e300, 1]]}}),
        ("map-move", {"rows": [0], "shift": [None, 0]}),
    ],
)
def test_sizes_and_counts_are_bounded_and_a_refusal_changes_nothing(app, workspaces, gesture, data):
    page, before = Client(app), workspaces.get("").study.now().documents
    assert page.send(gesture, **data)
    assert page.revision["keys"]
    assert workspaces.get("").study.now().documents == before


def test_oversized_requests_are_refused(app):
    page, http = Client(app), app.server.test_client()
    assert "from 1 to 300" in page.send("open-problem", name="bird", dims=10**4)
    assert page.call("matrix-drawing", {"width": 10**6, "height": 400}) == {}
    assert "error" in str(page.call("table-lines", {"args": {"start": 0, "end": 10**6}}))
    for route in ("/_lampscope/download", "/_dash-update-component"):
        huge = http.post(route, data=b" " * (2**25 + 1), content_type="application/json")
        assert huge.status_code == 413
