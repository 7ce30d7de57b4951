"""The dashboard behind nginx on loopback, and inside a Dash app of the user's own."""

import re
import runpy
import socket
import subprocess
import threading
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from werkzeug.serving import make_server

import driver
import lampscope as ls
from cli.test_show import notebook  # noqa: F401
from lampscope_dashboard.server import dash_globals
from workspace import specimens

_NGINX = """
daemon off; master_process off; pid nginx.pid; error_log stderr;
events {{}}
http {{
    access_log off; client_max_body_size 0;
    client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .;
    uwsgi_temp_path .; scgi_temp_path .;
    server {{ listen 127.0.0.1:{port}; location {location} {{ {rules} }} }}
}}
"""


@contextmanager
def nginx(folder, location, rules):
    """A reverse proxy with one location. Gives its port."""
    assert driver.nginx_path(), "No nginx was found. Run `make test`, which fetches one."
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    (folder / "nginx.conf").write_text(_NGINX.format(port=port, location=location, rules=rules))
    command = [driver.nginx_path(), "-p", folder, "-c", "nginx.conf", "-e", "stderr"]
    with subprocess.Popen(command) as process:
        try:
            # It writes this file once it listens.
            while not (folder / "nginx.pid").exists():
                assert process.poll() is None
                time.sleep(0.02)
            yield port
        finally:
            process.terminate()


def assert_kept_under(prefix, tab):
    paths = {urlsplit(each.url).path for each in tab.requests if each.url.startswith("http")}
    assert [path for path in paths if not path.startswith(prefix)] == []


@pytest.mark.parametrize(
    ("name", "rules"),
    [
        # The prefix is passed on, and the Host is rewritten.
        ("127.0.0.1", "proxy_pass {server};"),
        # The prefix is taken off, and the Host is kept. Chromium takes this name for loopback.
        ("lab.localhost", "proxy_pass {server}/; proxy_set_header Host $host;"),
    ],
)
def test_the_whole_loop_works_behind_nginx(visit, tmp_path, name, rules):
    options = ("--base-path", "tools/lamp", "--trusted-host", "lab.localhost")
    specimens.plants().frame.to_csv(tmp_path / "plants.csv", index=False)
    with driver.serving(tmp_path / "home", *options) as server:
        assert server.url.endswith("/tools/lamp/")
        rules = rules.format(server=server.url.removesuffix("/tools/lamp/"))
        with nginx(tmp_path, "/tools/lamp/", rules) as port:
            tab = visit(f"http://{name}:{port}/tools/lamp/")
            control = tab.places()[tab.controls[0]]
            tab.drag("map", control, control + 30)
            assert tab.page.is_enabled("#undo")
            tab.tool("sample-box")
            tab.box("map", 0.4, 0.4, 0.6, 0.6)
            tab.press("Optimize")
            assert "from 150 runs" in tab.text("#counts")
            assert len(tab.export("runs").read_text().splitlines()) == 151
            tab.upload(tmp_path / "plants.csv")
            tab.tab("table")
            assert tab.text("#counts").startswith("24 rows") and tab.text("#table .row-name")
            assert_kept_under("/tools/lamp/", tab)
            tab.page.close()


def test_show_works_through_a_proxy_like_jupyterhubs(notebook, visit, tmp_path, monkeypatch):  # noqa: F811
    monkeypatch.setenv("JUPYTERHUB_SERVICE_PREFIX", "/user/ada%40lab/")
    with ls.show(specimens.plants(), port=0) as page:
        source, inner = re.search('src="(.*?)"', notebook[0])[1], urlsplit(page.url)
        prefix = f"/user/ada%40lab/proxy/{inner.port}/"
        assert source.startswith(f"{prefix}?")
        rules = f"proxy_pass http://{inner.netloc}/; proxy_set_header Host $http_host;"
        with nginx(tmp_path, prefix.replace("%40", "@"), rules) as port:
            tab = visit(f"http://hub.localhost:{port}{source}")
            tab.box("map", 0.99, 0.01, 0.01, 0.9)
            assert len(page.selection) > 20
            assert_kept_under(prefix, tab)
            tab.page.close()


def test_the_example_app_reads_the_selection(window):
    with dash_globals.set_aside():
        example = runpy.run_path(str(Path(__file__).parents[2] / "examples/own_app/app.py"))
        server = make_server("127.0.0.1", 0, example["app"].server, threaded=True)
        threading.Thread(target=server.serve_forever, daemon=True).start()
        page, problems = window.new_page(), []
        page.on("console", lambda said: said.type == "error" and problems.append(said.text))
        try:
            page.goto(f"http://127.0.0.1:{server.port}/")
            page.wait_for_selector("#summary:text-is('Select some wines.')")
            page.frame_locator("iframe").locator("#map .legendtoggle[role=button]").first.click()
            page.wait_for_selector("#summary:has-text('59 wines, with 13.7% alcohol')")
        finally:
            page.close()
            server.shutdown()
    assert problems == []
