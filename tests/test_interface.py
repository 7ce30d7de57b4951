"""The public interface, pinned. A line of interface.txt may be added or extended, never removed."""

import dataclasses
import inspect
import re
import subprocess
import sys
from pathlib import Path

import lampscope as ls
from lampscope.optimizers.run import Runs
from lampscope.quality.distortion import Distortion
from lampscope.study.exploration import Best
from lampscope_dashboard import cli
from lampscope_dashboard.mounting import App
from lampscope_dashboard.show import Dashboard

RETURNED = [App, Best, Dashboard, Distortion, Runs]


def call(name, thing):
    signature = inspect.signature(thing)
    bare = [
        p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"
    ]
    return f"{name}{signature.replace(parameters=bare, return_annotation=signature.empty)}"


def members(kind):
    if dataclasses.is_dataclass(kind):
        yield from (f.name for f in dataclasses.fields(kind) if not f.name.startswith("_"))
    for name, member in inspect.getmembers(kind):
        home = getattr(getattr(member, "fget", member), "__module__", None) or ""
        if not name.startswith("_") and home.startswith("lampscope"):
            yield name if isinstance(member, property) else call(name, member)


def interface():
    things = [getattr(ls, name) for name in ls.__all__ if name != "figures"]
    yield from (call(f"figures.{name}", getattr(ls.figures, name)) for name in ls.figures.__all__)
    for thing in things:
        yield thing.__name__ if thing is ls.LampscopeError else call(thing.__name__, thing)
    for kind in filter(inspect.isclass, things + RETURNED):
        yield from (f"{kind.__name__}.{member}" for member in members(kind))
    for name, command in {"": cli.dashboard.command, **cli.COMMANDS}.items():
        yield from (" ".join(f"lampscope {name} {p.opts[0]}".split()) for p in command.params)


def test_the_interface_is_as_released():
    pinned = Path(__file__).with_name("interface.txt").read_text("utf-8").splitlines()
    assert sorted(interface()) == pinned


def test_editors_see_every_public_name():
    stub = Path(ls.__file__).with_suffix(".pyi").read_text("utf-8")
    assert sorted(re.findall(r"(?: as |^)([A-Za-z]\w*)(?:$| =)", stub, re.MULTILINE)) == ls.__all__


def test_the_engine_imports_neither_dash_nor_plotly():
    script = (
        "import sys, lampscope as ls;"
        "[getattr(ls, name) for name in set(ls.__all__) - {'dash_app', 'figures'}];"
        "sys.exit(bool({'dash', 'plotly'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
