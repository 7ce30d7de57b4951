import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

import lampscope as ls
from execution.test_cluster import cluster as started_cluster
from lampscope.execution import cluster
from lampscope.study import begin

EXAMPLES = Path(__file__).parents[2] / "examples"
BIRD = "explore --objective bird --dims 4 --out o.csv"
OWN = "explore --objective model.py:loss --bounds a=0:1 --optimizer none --runs 12 --out o.csv"
MODEL = """
import pathlib, helper
SHIFT = float(pathlib.Path(__file__).with_name("shift.txt").read_text())
def loss(a):
    with open("calls.log", "a") as log:
        print(a, file=log)
    return a + SHIFT + helper.SHIFT
"""


def calls():
    return Path("calls.log").read_text().split()


@pytest.fixture
def model(run):
    for name, text in {"model.py": MODEL, "helper.py": "SHIFT = 0", "shift.txt": "0"}.items():
        Path(name).write_text(text)


def test_minima_come_best_first_and_repeat_for_a_seed(run):
    run(f"{BIRD} --runs 60 --seed 2")
    first = pd.read_csv("o.csv")
    assert list(first)[4:] == ["value", "generation", "hits", "map_x", "map_y"]
    assert first["value"].is_monotonic_increasing and first["hits"].sum() == 60
    assert "60 runs are done already" in run(f"{BIRD} --runs 60 --seed 2").err
    assert "60 runs found" in run(f"{BIRD} --runs 60 --seed 2 --fresh").err
    assert pd.read_csv("o.csv").equals(first)


def test_a_workspace_grows_and_an_estimate_writes_nothing(run, refused):
    assert "30 runs need about" in run("explore --objective bird --runs 30 --estimate").out
    run(f"{BIRD} --runs 30 --workspace w.lampscope --estimate")
    assert [path.name for path in Path().iterdir()] == ["plants.csv"]
    run(f"{BIRD} --runs 30 --workspace w.lampscope")
    assert "20 runs need" in run(f"{BIRD} --runs 50 --workspace w.lampscope --estimate").out
    assert "20 runs found" in run(f"{BIRD} --runs 50 --workspace w.lampscope").err
    refused(f"{BIRD} --workspace w.lampscope --fresh", "would lose")
    refused(f"{BIRD} --workspace w.lampscope --seed 3", "--seed 0")
    refused(f"{BIRD} --workspace w.lampscope --dims 6", "another problem")


def test_budgets(run):
    assert "budget" in run(f"{BIRD} --budget 300 --max-evaluations 20 --workspace w.lampscope").err
    spent = [run.evaluations for run in begin.from_file(Path("w.lampscope")).now().minima.runs]
    assert 250 < sum(spent) <= 300 and max(spent) <= 20
    assert "time is spent" in run(f"{BIRD} --seconds 0.001", status=2).err


def test_earlier_results_are_imported_once(run):
    run(f"{BIRD} --runs 20")
    Path("o.csv").rename("old.csv")
    line = f"{BIRD} --runs 10 --import old.csv"
    assert "Imported" in run(line).err and "Imported" not in run(line).err
    assert pd.read_csv("o.csv")["hits"].sum() == len(pd.read_csv("old.csv")) + 10


@pytest.mark.parametrize(
    ("name", "flags", "column"),
    [
        ("calibration", "--max-evaluations 30", "tissue_peak_mg"),
        ("heat_sink", "--optimizer none", "material"),
    ],
)
def test_the_examples(run, name, flags, column):
    Path("example").symlink_to(EXAMPLES / name)
    run(f"explore --objective example/problem.toml --runs 3 {flags} --time-limit 60 --out o.csv")
    assert pd.read_csv("o.csv")[column].notna().tolist() == [True] * 3


@pytest.mark.parametrize(
    ("file", "text"),
    [
        ("model.py", MODEL.replace("a + ", "a + 100 + ")),
        ("helper.py", "SHIFT = 100"),
        ("shift.txt", "100"),
    ],
    ids=["model", "helper", "data"],
)
def test_an_edited_model_inherits_no_values(run, model, refused, file, text):
    kept = f"{OWN} --workspace w.lampscope"
    for line in (OWN, OWN, kept, kept):
        run(line)
    assert len(calls()) == 24
    Path(file).write_text(text)
    del sys.modules["helper"]
    run(OWN)
    assert pd.read_csv("o.csv")["value"].min() >= 100
    refused(kept, "--same-model")
    run(f"{kept} --same-model")
    run(kept)
    assert len(calls()) == 36


def test_a_model_that_always_fails(run):
    Path("model.py").write_text("def loss(a):\n    raise KeyError('mesh')")
    for _ in range(2):
        (line,) = run(OWN, status=2).err.splitlines()
        assert "KeyError: 'mesh'" in line and not Path("o.csv").exists()


HANGING = """
import os, time
def loss(a):
    with open("calls.log", "a") as log:
        print(a, file=log)
    while len(open("calls.log").readlines()) == 6 and not os.path.exists("go"):
        time.sleep(0.05)
    return a
"""


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT])
def test_no_finished_run_is_lost_or_repeated(run, ending):
    Path("model.py").write_text(HANGING)
    line, path = f"{OWN} --workers 1 --workspace w.lampscope", Path("w.lampscope").absolute()
    with subprocess.Popen(
        [sys.executable, "-m", "lampscope_dashboard", *line.split()], stderr=subprocess.DEVNULL
    ) as process:
        while not path.exists() or len(begin.from_file(path).now().minima) < 5:
            assert process.poll() is None
            time.sleep(0.2)
        process.send_signal(ending)
    assert Path("o.csv").exists() == (ending == signal.SIGINT)
    Path("go").touch()
    assert "5 runs are done already" in run(line).err
    assert len(set(calls())) == pd.read_csv("o.csv")["hits"].sum() == 12
    assert all(calls().count(a) == 1 for a in calls()[:5])


def test_a_stopped_scheduler(refused, tmp_path_factory, monkeypatch):
    with started_cluster(tmp_path_factory.mktemp("dask"), 0) as (address, _, _):
        pass
    monkeypatch.setitem(cluster.connect.__wrapped__.__kwdefaults__, "timeout", 0.5)
    refused(f"{BIRD} --scheduler {address}", "No Dask scheduler answers")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("explore --out o.csv", "--objective"),
        ("explore --objective bird", "--out"),
        ("explore --objective swan --out o.csv", "swan"),
        ("explore --objective model.py:loss --out o.csv", "bounds"),
        ("explore --objective model.py:gain --bounds 0:1 --out o.csv", "gain"),
        ("explore --objective absent.toml --out o.csv", "absent.toml"),
        (f"{BIRD} --dims 3", "2, 4, 6"),
        (f"{BIRD} --runs 0", "--runs"),
        (f"{BIRD} --maximize", "minimising"),
        (f"{BIRD} --optimizer best", "best"),
        (f"{BIRD} --budget 0", "budget"),
        (f"{BIRD} --seconds nan", "seconds"),
        (f"{BIRD} --value y", "--value"),
        (f"{BIRD} --same-model", "--same-model"),
        (f"{BIRD} --import plants.csv", "x1"),
        (f"{BIRD} --workspace plants.csv", ".lampscope"),
        (f"{BIRD} --workspace absent/w.lampscope", "Cannot write"),
    ],
)
def test_bad_input(refused, model, line, cause):
    refused(line, cause)


LIMITED = "explore --objective m.py:f --bounds a=0:1,b=0:1 --runs 4 --out o.csv"


@pytest.fixture
def limited(run):
    body = "time.sleep(0.006)\n    return {'value': a * a + b * b, 'sum': a + b}"
    Path("m.py").write_text(f"import time\ndef f(a, b):\n    {body}")
    Path("guesses.csv").write_text("b;a\n0,9;0,8\n1;0,5\n")
    yield
    sys.modules.pop("m", None)


def test_limits_own_starts_and_the_log(run, limited):
    line = f"{LIMITED} --limit sum>=1 --start guesses.csv --optimizer SLSQP --evaluations log.csv"
    assert "Wrote 1 minimum to" in run(line).err
    best, log = pd.read_csv("o.csv").iloc[0], pd.read_csv("log.csv")
    assert (best["value"], best["hits"], best["held_by"]) == (pytest.approx(0.5), 4, "sum >= 1")
    assert log.groupby("run").first()[["a", "b"]][:2].values.tolist() == [[0.8, 0.9], [0.5, 1]]
    assert "4 runs are done already" in run(line).err and pd.read_csv("log.csv").equals(log)
    ended = run(f"{LIMITED} --limit sum>=3")
    assert (
        "No feasible point was found" in ended.err and "Wrote 0 minima, 1 infeasible" in ended.err
    )


def test_bad_limits_and_starts_are_refused(run, limited, refused):
    refused(f"{LIMITED} --limit sum", "NAME<=")
    refused(f"{LIMITED} --start plants.csv", "no column")
    refused(f"{LIMITED} --worker-wait 600", "without --scheduler")
    assert 'limit on "smu"' in run(f"{LIMITED} --limit smu<=1", status=2).err


def test_an_estimate_heeds_the_budget_and_a_built_in_says_that_it_has_no_log(run):
    assert "after about 500 evaluations" in run(f"{BIRD} --budget 500 --estimate").out
    assert "leaves out compiled objectives" in run(f"{BIRD} --runs 5 --evaluations log.csv").err


def test_a_goal_spends_a_budget_once_and_a_larger_one_adds_to_it(run, refused):
    line = "explore --objective rastrigin --dims 2 --out m.csv --workspace w.lampscope --goal all"

    def spent():
        f = ls.objective("rastrigin", 2)
        return ls.Exploration(f, path="w.lampscope").runs["evaluations"].sum()

    assert "The chance that more minima remain" in run(f"{line} --budget 500").err
    first = spent()
    run(f"{line} --budget 500")
    assert 400 < first == spent() <= 500
    run(f"{line} --budget 900")
    assert 800 < spent() <= 900
    refused(line, "--goal needs --budget or --seconds")
    refused(f"{line} --budget 9 --runs 5", "--runs")
