import errno
import shutil
import signal
import socket
from pathlib import Path

import psutil
import pytest

import driver
from client import Client
from lampscope.study import begin
from lampscope.study.sources import rows
from lampscope.workspace import runs
from workspace import specimens

QUIET = "--no-browser --port 0"


def opened(ended):
    """The state of the workspace that the command says it keeps."""
    return begin.from_file(Path(ended.err.split("kept in ")[1].splitlines()[0])).now()


def test_with_no_arguments_the_bird_is_mapped(run):
    state = opened(run(QUIET))
    assert state.about.title == "Bird, 20-D" and len(state.minima.runs) == 100
    again = run(QUIET)
    assert "Resumed" in again.err and len(opened(again).minima.runs) == 100


def test_the_same_source_resumes_and_a_changed_one_does_not(run):
    Path("vectors.tsv").write_text("0.1\t2.5\n1.5\t0.3\n2.2\t7.1\n")
    Path("metadata.tsv").write_text("a\nb\nc\n")
    said = [run(f"vectors.tsv {QUIET} {flags}") for flags in ("", "", "--fresh", "--seed 1")]
    assert ["Resumed" in each.err for each in said] == [False, True, False, False]
    Path("metadata.tsv").write_text("a\nb\nz\n")
    assert rows.frame(opened(run(f"vectors.tsv {QUIET}")))["metadata"].tolist() == list("abz")


def test_a_named_workspace_belongs_to_its_source(run, refused):
    line = f"plants.csv {QUIET} --value mass --maximize --workspace w.lampscope"
    run(line)
    assert rows.ranking(opened(run(line))).sign == -1
    refused(f"--sample iris {QUIET} --workspace w.lampscope", "other data")
    refused(f"w.lampscope {QUIET} --budget 5", "--budget")
    assert len(rows.frame(opened(run(f"w.lampscope {QUIET}")))) == 24


def test_a_problem_of_ones_own_waits_for_the_page(run, refused):
    Path("model.py").write_text("def loss(height, mass):\n    return height")
    specimens.plants().frame.dropna().to_csv("old.csv", index=False)
    own = f"--objective model.py:loss --bounds height=0:99,mass=0:99 {QUIET}"
    state = opened(run(f"{own} --runs 5 --import old.csv --value leaves --workspace w.lampscope"))
    assert len(state.minima) == 23 and runs.count_waiting(state.workspace) == 5
    assert opened(run(f"w.lampscope {own} --seconds 9")).setting("time_budget") == 9
    refused(f"w.lampscope {own} --maximize", "another problem")
    Path("model.py").write_text("def loss(height, mass):\n    return mass")
    refused(f"w.lampscope {own}", "--same-model")


def test_a_busy_port_gives_way_to_the_next(run):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        url = run(f"plants.csv --no-browser --port {port}").out.split()[-1]
    assert port < int(url.split(":")[2].strip("/")) < port + 100


def test_ctrl_c_leaves_no_process_and_no_stray_file(tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    with driver.serving(tmp_path / "home", "--sample", "cars") as server:
        # A page that has been drawn makes the server start a worker.
        page = Client(server.url)
        assert "406 rows" in page.text("status")
        page.send("pulse")
        children = psutil.Process(server.pid).children(recursive=True)
        server.send_signal(signal.SIGINT)
        assert server.wait(60) == 0
    assert children and not psutil.wait_procs(children, 10)[1]
    assert not list(scratch.iterdir())
    assert not any(path.stat().st_mode & 0o077 for path in (tmp_path / "home").rglob("*"))


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("absent.csv", "absent.csv"),
        ("absent.lampscope", "absent.lampscope"),
        ("inspct plants.csv", "plants.csv"),
        ("--colour red", "--colour"),
        ("--port 70000", "--port"),
        ("--base-path /a/../b", "--base-path"),
        ("--sample swans", "choose from"),
        ("--sample cars --label Origin", "--label"),
        ("--label kind", "--label"),
        ("--value y", "--value"),
        ("plants.csv --objective bird", "--import"),
        ("plants.csv --sample cars", "--sample"),
        ("plants.csv --dims 3", "--dims"),
        ("plants.csv --runs 3", "--runs"),
        ("plants.csv --label absent", "absent"),
        ("problem.lampscope --fresh", "--fresh"),
        ("problem.lampscope --seed 1", "--seed"),
        ("problem.lampscope --dims 3", "--dims"),
        ("problem.lampscope --objective bird", "another problem"),
    ],
)
def test_bad_input(refused, line, cause):
    shutil.copy(specimens.V2 / "limited.lampscope", "problem.lampscope")
    refused(f"{QUIET} {line}", cause)


def test_an_address_that_cannot_be_used_is_refused_before_any_work(refused, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.EADDRNOTAVAIL, "")

    monkeypatch.setattr("socket.create_server", refuse)
    refused("plants.csv --no-browser", "Cannot listen on 127.0.0.1")
