"""A benchmark that misses a target prints all of its figures, and then fails."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

FOLDER = Path(__file__).parents[1] / "benchmarks"
WITH_TARGETS = {
    path.relative_to(FOLDER).as_posix(): text
    for path in sorted(FOLDER.rglob("*.py"))
    if "__main__" in (text := path.read_text("utf-8"))
    and re.search("at_least|at_most|report_threads|report_lanes", text)
}


@pytest.mark.parametrize(
    ("figure", "target", "missed"),
    [
        ("2", "at_least=2", False),
        ("2", "at_most=2", False),
        ("2", "detail='no target'", False),
        ("2", "at_least=3", True),
        ("2", "at_most=1", True),
        ("2", "at_least=3, at_most=4", True),
        ("float('nan')", "at_most=1", True),
    ],
)
def test_a_missed_target_fails_the_script_at_its_end(figure, target, missed):
    script = (
        "from harness import finish, report;"
        f"report('First', {figure}, {target}); report('Second', 1, at_most=1); finish()"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=FOLDER, capture_output=True, text=True, check=False
    )
    first, second = done.stdout.splitlines()
    assert ("MISSED" in first) == missed and second.endswith("met")
    assert done.returncode == (1 if missed else 0)
    assert done.stderr == ("These figures missed their targets:\n  First\n" if missed else "")


@pytest.mark.parametrize("name", WITH_TARGETS)
def test_a_script_with_targets_ends_with_the_verdict(name):
    main = ast.parse(WITH_TARGETS[name]).body[-1]
    assert ast.unparse(main.body[-1]) == "finish()"
