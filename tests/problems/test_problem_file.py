import json
from pathlib import Path

import numpy as np
import pytest

import lampscope as ls
from lampscope.problems.problem_file import load_objective, parse_bounds

EXAMPLES = Path(__file__).parents[2] / "examples"
MODEL = """
import lampscope as ls
def loss(x): return x @ x
def slopes(x): return 2 * x
def gap(a): return a
def shifted(a, to): return (a - to) ** 2, [2 * (a - to)]
def named(a, b): return a + b
ready = ls.Objective(loss, [(0, 1)] * 3, name="Ready")
"""
FUNCTION = 'function = "model.py:loss"\n'
PARAMETERS = "\n[parameters]\na = [-1, 2]\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "model.py").write_text(MODEL)
    (tmp_path / "broken.py").write_text("\nimport no_such_module")
    monkeypatch.chdir(tmp_path)


def problem(text):
    Path("p.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return load_objective("p.toml")


def program(code, settings="", parameters=PARAMETERS):
    Path("program.py").write_text("import json, os, sys, time\n" + code)
    return problem(
        'command = ["{python}", "-S", "program.py", "$HOME; *"]\n' + settings + parameters
    )


def test_each_form_of_spec_loads():
    assert load_objective("Styblinski_Tang", dims=3).builtin == "styblinski-tang"
    assert load_objective("model.py:loss", bounds="-5:5", dims=2)([1, 2]) == 5
    assert load_objective("model.py:named", bounds="a=0:1,b=1:9:int")([1, 2]) == 3
    ready = load_objective("model.py:ready", maximize=True)
    assert (ready.name, ready.space.dims, ready.maximize) == ("Ready", 3, True)


def test_a_problem_file_brings_its_gradient():
    f = problem("\ufeff" + FUNCTION + 'gradient = "model.py:slopes"\nmaximize = true' + PARAMETERS)
    runs = ls.minimize(f, [1], executor="inline")
    assert (f.name, runs.value[0], runs.x[0, 0]) == ("p", 4, 2)
    without = problem(FUNCTION + "maximize = true" + PARAMETERS)
    assert runs.evaluations[0] < ls.minimize(without, [1], executor="inline").evaluations[0]


def test_a_problem_file_has_constraints_arguments_and_noise():
    f = problem(
        'function = "model.py:shifted"\ngradient = true\nargs = [-0.5]\nnoise = 0'
        + PARAMETERS
        + '[[constraints]]\nfunction = "model.py:gap"\nlow = 0.25'
    )
    runs = ls.minimize(f, [1])
    assert runs.x[0, 0] == pytest.approx(0.25) and runs.findings[0].active == ("gap >= 0.25",)


def test_a_flag_replaces_a_programs_limit():
    code = "a = json.load(sys.stdin)['a']; print(json.dumps({'value': -a, 'heat': 10 * a}))"
    f = program(code, parameters=PARAMETERS + "[limits]\nheat = { high = 5 }")
    for limited, best in ((f, 0.5), (load_objective("p.toml", limits={"heat": (None, 15)}), 1.5)):
        assert ls.minimize(limited, [0], executor="inline").x[0, 0] == pytest.approx(best)


def test_bounds_from_a_flag():
    assert parse_bounds("-5:5", 2) == [{"low": -5, "high": 5}] * 2
    assert parse_bounds("a=0:1, b=1:64:log:int, c=u|v", None) == {
        "a": {"low": 0, "high": 1},
        "b": {"low": 1, "high": 64, "log": True, "integer": True},
        "c": {"choices": ["u", "v"]},
    }


@pytest.mark.parametrize(
    ("spec", "options", "message"),
    [
        ("model.py", {}, "FILE.py:FUNCTION"),
        ("absent.py:loss", {}, 'no file "absent.py"'),
        ("absent.toml", {}, "no problem file"),
        ("model.py:lost", {}, 'no function named "lost"'),
        ("broken.py:f", {}, r"did not load: ModuleNotFoundError.*broken.py, line 2"),
        ("model.py:loss", {}, "needs bounds"),
        ("model.py:loss", {"bounds": "0:1"}, "--dims"),
        ("model.py:loss", {"bounds": "0:1,0:2", "dims": 3}, "dims is 3"),
        ("model.py:loss", {"bounds": "a=0:1,0:2"}, "name of its own"),
        ("model.py:loss", {"bounds": "a=0:1,a=0:2"}, "name of its own"),
        ("model.py:loss", {"bounds": "a=0:1:ln"}, "not a range"),
        ("model.py:ready", {"dims": 2}, "has 3 parameters"),
        ("bird", {"bounds": "0:1"}, "bounds of its own"),
        ("bird", {"limits": {"heat": (0, 1)}}, "no outputs to limit"),
        ("bird", {"maximize": True}, "minimising only"),
    ],
)
def test_a_bad_spec_says_why(spec, options, message):
    with pytest.raises(ls.LampscopeError, match=message):
        load_objective(spec, **options)


BAD_FILES = {
    "either function": PARAMETERS,
    "above .parameters": PARAMETERS + FUNCTION,
    "needs a .parameters. table": FUNCTION,
    'unknown key "maximise"': FUNCTION + "maximise = true" + PARAMETERS,
    "true or false": FUNCTION + 'maximize = "no"' + PARAMETERS,
    "must be a list": 'command = "sim --fast"' + PARAMETERS,
    "must be text": 'command = ["a\\u0000"]' + PARAMETERS,
    "time_limit must be": 'command = ["a"]\ntime_limit = -1' + PARAMETERS,
    "noise must be": FUNCTION + 'noise = "low"' + PARAMETERS,
    "limit on .* must be like": FUNCTION + PARAMETERS + "[limits]\nheat = 5",
    "table headed": FUNCTION + "constraints = 1" + PARAMETERS,
    "either sum": FUNCTION + PARAMETERS + "[[constraints]]\nlow = 0",
    'sum has the unknown key "b"': FUNCTION + PARAMETERS + "[[constraints]]\nsum.b = 1\nlow = 0",
    "no file": f'function = "{"a" * 5000}.py:f"' + PARAMETERS,
    "line 1": "function model",
    "UTF-8": FUNCTION.encode("utf-16"),
    "larger than 1 MB": "#" * (2 << 20),
    "as TOML": "a = " + "9" * 5000,
    "huge number": FUNCTION + PARAMETERS + "b = [0, 0x" + "f" * 5000 + "]",
    "nested too": "a = " + "[" * 5000,
    "too deeply": 'a."b,".' * 100_000 + "c = 1",
}


@pytest.mark.parametrize("message", BAD_FILES)
def test_a_bad_file_says_why_in_one_short_line(message):
    with pytest.raises(ls.LampscopeError, match=f"^p.toml: .*{message}") as caught:
        problem(BAD_FILES[message])
    assert "\n" not in str(caught.value) and len(str(caught.value)) < 400


def test_a_program_gets_typed_json_no_shell_and_one_folder_a_run():
    f = program(
        "given = sys.stdin.read(); open('calls', 'a').write('x'); print('starting {')\n"
        "print(json.dumps({'value': -len(open('calls').read()), 'given': given,"
        " 'argument': sys.argv[1], 'folder': os.getcwd()}, indent=1))",
        parameters='[parameters]\nself = {low = 1, high = 9, integer = true}\nk.choices = ["é"]',
    )
    runs = ls.minimize(f, [[1, 0], [1, 0]], max_evaluations=2)
    assert runs.value.tolist() == [-2, -2]
    first, second = runs.extras
    assert repr(json.loads(first["given"])) == "{'self': 2, 'k': 'é'}"
    assert first["argument"] == "$HOME; *"
    assert first["folder"] != second["folder"] and not Path(first["folder"]).exists()


def test_a_program_may_keep_its_folders_and_return_residuals():
    f = program("open('log', 'w'); print([3, 4])", 'keep = "runs"\nresiduals = true')
    assert f([0]) == 25 and len(list(Path("runs").glob("*/log"))) == 1


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("sys.exit('mesh is tangled')", "exit status 1: mesh is tangled"),
        ("print('done')", 'must end its output with JSON, but it printed "done"'),
        ("pass", "printed nothing"),
        ("print('NaN')", "returned NaN"),
    ],
)
def test_a_program_that_fails_says_how(code, message):
    with pytest.warns(UserWarning, match=message):
        ls.minimize(program(code), [0], executor="inline")


def test_a_missing_program_says_so():
    with pytest.raises(ls.LampscopeError, match='"no-such-simulator" cannot start'):
        problem('command = ["no-such-simulator"]' + PARAMETERS)([0])


def test_a_program_that_hangs_is_ended_with_its_children(witness):
    f = program(
        "import subprocess\n"
        "child = subprocess.Popen([sys.executable, '-S', '-c', 'import time; time.sleep(300)'])\n"
        f"for pid in (child.pid, os.getpid()): open({str(witness.folder)!r} + f'/{{pid}}', 'w')\n"
        "child.wait()",
        "time_limit = 2",
    )
    with pytest.raises(ls.LampscopeError, match="time limit of 2 s"):
        f([0])
    witness.all_end()


def test_the_calibration_has_several_equally_good_fits_that_disagree():
    f = load_objective(str(EXAMPLES / "calibration" / "problem.toml"))
    # Where a run from a random start ends depends on the processor's rounding.
    guesses = [[2, 1, 0.1, 0.2, 0.3, 25], [2, 0.5, 0.2, 0.5, 0.3, 12], [1, 0.5, 0.5, 2, 0.3, 5]]
    runs = ls.minimize(f, guesses)
    assert runs.value.max() < 1.001 * runs.value.min()
    assert [round(extras["tissue_peak_mg"]) for extras in runs.extras] == [29, 38, 54]
    truth = [3, 0.9, 0.12, 0.25, 0.35, 20]
    assert np.abs(runs.x[0] / truth - 1).max() < 0.05


def test_the_heat_sink_is_improved_through_its_program():
    f = load_objective(str(EXAMPLES / "heat_sink" / "problem.toml"))
    runs = ls.minimize(f, [16, 0.5, 80, 0], max_evaluations=15)
    assert runs.value[0] > runs.start_value[0] + 1
    assert runs.value[0] == runs.extras[0]["watts"] - 150 * runs.extras[0]["kilograms"]
