import os
import pty
import re
import signal
import subprocess
import sys
import urllib.error
import urllib.request
from types import SimpleNamespace
from urllib.parse import urlsplit

import numpy as np
import psutil
import pytest
from jupyter_client.manager import start_new_kernel

import lampscope as ls
from client import Client
from lampscope.study.selection import selection
from lampscope.study.sources import rows
from lampscope_dashboard import show
from workspace import specimens


def test_the_handle_and_the_page_share_an_exploration():
    f = ls.Objective(lambda x: np.cos(9 * x).sum(), [(0, 2)] * 2)
    ex = ls.Exploration(f, executor="inline", method="none").start(12)
    with ls.show(ex, port=0, browser=False) as page:
        page.selection = ex.minima["value"] <= ex.minima["value"].median()
        ex.start(3)
        tab = Client(page.url)
        assert "Autopilot" in tab.text("explore-body")
        assert re.match("0 minima, 15 only evaluated.*6 selected", tab.text("status"))
        tab.send("select-rows", rows=[1, 14])
        for wrong in ([15], [-1], [0.5], [True], "a"):
            with pytest.raises(ls.LampscopeError, match="row positions from 0 to 14"):
                page.selection = wrong
    assert page.selection.tolist() == [1, 14]
    np.testing.assert_array_equal(page.map, ex.map)
    selection.isolate(ex._study)
    with pytest.warns(UserWarning, match="1 of those rows"):
        page.selection = [0, 1]
    page.selection = None
    assert not len(page.selection)


def test_what_can_be_shown(tmp_path):
    table = specimens.plants()
    table.frame.to_csv(file := tmp_path / "plants.csv", index=False)
    for data in (table, table.frame, np.random.default_rng(0).random((24, 3)), file, str(file)):
        study, _ = show.study_of(data, None, {})
        assert len(rows.active(study.now())) == 24
    assert len(rows.frame(show.study_of(study.workspace.path, None, {})[0].now())) == 24
    named, _ = show.study_of(file, tmp_path / "w.lampscope", {"label": "soil"})
    assert rows.recipe(named.now()).label == "soil" and (tmp_path / "w.lampscope").exists()
    for data, options, cause in [
        (table, {"label": "soil"}, "yet to be read"),
        (table, {"path": file}, "exists already"),
        (table, {"port": "any"}, "port must be"),
        (ls.objective("bird"), {}, "show its minima"),
        (
            ls.Exploration(ls.objective("bird"), path=tmp_path / "a"),
            {"path": tmp_path / "b"},
            "kept in",
        ),
        (3, {}, "not a table"),
    ]:
        with pytest.raises(ls.LampscopeError, match=cause):
            ls.show(data, browser=False, **options)


SCRIPT = """
import numpy as np, psutil, lampscope as ls
page = ls.show(np.random.default_rng(0).random((30, 4)), port=0, browser=False)
page.selection = [3, 5]
assert page.selection.tolist() == [3, 5] and page.map.shape == (30, 2)
print(page.url, *(child.pid for child in psutil.Process().children(recursive=True)), flush=True)
"""


@pytest.mark.parametrize("at_a_terminal", [False, True])
def test_a_script_waits_at_its_end_only_for_someone_at_a_terminal(tmp_path, at_a_terminal):
    (tmp_path / "script.py").write_text(SCRIPT)
    ours, theirs = pty.openpty() if at_a_terminal else os.pipe()
    environment = {k: v for k, v in os.environ.items() if k != "PYTEST_CURRENT_TEST"}
    command = [sys.executable, tmp_path / "script.py"]
    with (
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=theirs, env=environment) as script,
        os.fdopen(ours) as said,
    ):
        os.close(theirs)
        url, *children = script.stdout.readline().decode().split()
        assert url in said.readline()
        assert ("Ctrl-C" if at_a_terminal else ".wait()") in said.readline()
        if at_a_terminal:
            assert "2 selected" in Client(url).text("status")
            script.send_signal(signal.SIGINT)
        assert script.wait(60) == 0
    assert children and not any(psutil.pid_exists(int(pid)) for pid in children)


def test_inline_in_a_notebook(tmp_path, monkeypatch):
    for name in ("JUPYTER_RUNTIME_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR"):
        monkeypatch.setenv(name, str(tmp_path))
    manager, client = start_new_kernel(startup_timeout=120)
    shown = []
    try:
        reply = client.execute_interactive(SCRIPT, output_hook=shown.append, timeout=180)
        assert reply["content"]["status"] == "ok", reply["content"]
        (frame,) = (m["content"]["data"] for m in shown if m["msg_type"] == "display_data")
        url = re.search(r'<iframe .*src="(.*?)"', frame["text/html"])[1]
        manager.interrupt_kernel()
        assert (
            "frame-ancestors" not in urllib.request.urlopen(url).headers["Content-Security-Policy"]
        )
        assert "2 selected" in Client(url).text("status")
        children = psutil.Process(manager.provisioner.pid).children(recursive=True)
    finally:
        client.stop_channels()
        manager.shutdown_kernel()
    assert children
    alive = psutil.wait_procs(children, 30)[1]
    assert all(child.status() == psutil.STATUS_ZOMBIE for child in alive)


@pytest.fixture
def notebook(monkeypatch):
    """Makes `show` take this process for a kernel. Gives the markup that it has displayed."""
    import IPython.display

    shown = []
    monkeypatch.setattr(IPython, "get_ipython", lambda: SimpleNamespace(kernel=object()))
    monkeypatch.setattr(IPython.display, "display", lambda markup: shown.append(markup.data))
    return shown


def status_of(url, **headers):
    try:
        return urllib.request.urlopen(urllib.request.Request(url, headers=headers)).status
    except urllib.error.HTTPError as error:
        return error.code


def test_in_colab_the_frame_is_colabs_own(notebook, monkeypatch):
    served = []
    output = SimpleNamespace(serve_kernel_port_as_iframe=lambda *a, **k: served.append((a, k)))
    monkeypatch.setitem(sys.modules, "google", SimpleNamespace())
    monkeypatch.setitem(sys.modules, "google.colab", SimpleNamespace(output=output))
    with ls.show(specimens.plants(), port=0, height=500) as page:
        assert served == [((urlsplit(page.url).port,), {"width": "100%", "height": 500})]
        proxied = {"Host": "runtime.example", "Origin": "https://8050-colab.example"}
        assert Client(page.url, headers=proxied | {"Sec-Fetch-Site": "same-origin"}).revision[
            "keys"
        ]
        assert status_of(page.url, **proxied) == 403
    assert not notebook


def test_the_proxy_that_dash_has_inferred_is_used(notebook, monkeypatch):
    inferred = {"base_subpath": "/user/ada/", "server_url": "https://hub.example/"}
    monkeypatch.setattr("dash._jupyter._jupyter_config", inferred)
    with ls.show(specimens.plants(), port=0) as page:
        address = urlsplit(page.url)
        path = f"/user/ada/proxy/{address.port}/"
        assert f'src="https://hub.example{path}?{address.query}"' in notebook[0]
        stripped = f"http://{address.netloc}/"
        assert status_of(f"{stripped}?{address.query}", Host="hub.example") == 200
        assert status_of(stripped) == 403
