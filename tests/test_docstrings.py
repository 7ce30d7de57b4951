"""Every public name has a NumPy-style docstring that fits its signature, and its examples run.

An example may use `ls`, `np` and `pd` without importing them. It runs in an empty folder.
"""

import dataclasses
import doctest
import inspect
import re

import numpy as np
import pandas as pd
import pytest

import lampscope as ls
from test_interface import RETURNED, members


def public_things():
    things = {name: getattr(ls, name) for name in ls.__all__ if name != "figures"}
    things |= {f"figures.{name}": getattr(ls.figures, name) for name in ls.figures.__all__}
    things |= {kind.__name__: kind for kind in RETURNED}
    for kind in filter(inspect.isclass, list(things.values())):
        for name in (member.partition("(")[0] for member in members(kind)):
            member = getattr(kind, name, None)
            # A field is described in its class's docstring.
            if isinstance(member, property) or inspect.isroutine(member):
                things[f"{kind.__name__}.{name}"] = member
    return things


THINGS = public_things()


def sections(thing):
    """The text under each heading of the thing's own docstring, not of one that it inherits."""
    text = inspect.cleandoc(thing.__doc__ or "")
    summary, *parts = re.split(r"^([A-Z][\w ]+)\n-{3,}\n", text, flags=re.MULTILINE)
    return {"Summary": summary} | dict(zip(parts[::2], parts[1::2], strict=True))


def entries(section):
    """The names in a section of `name : type` lines, each of which has a description below it."""
    names = []
    for entry in re.findall(r"^\S.*(?:\n+ +.*)*", section, flags=re.MULTILINE):
        match = re.match(r"(\*{0,2}\w+(?:, \w+)*)(?: : \S.*)?\n +\S", entry)
        assert match, f"Not `name : type` with a description below: {entry!r}"
        names += match[1].lstrip("*").split(", ")
    return names


def parameters(thing):
    return [name for name in inspect.signature(thing).parameters if name != "self"]


@pytest.mark.parametrize("name", THINGS)
def test_the_sections_fit_the_signature(name):
    thing = THINGS[name]
    found = sections(thing)
    assert found["Summary"].strip()
    assert ">>> " in found.get("Examples", "")
    documented = entries(found.get("Parameters", ""))
    attributes = entries(found.get("Attributes", ""))
    if isinstance(thing, property):
        assert found.get("Returns")
    elif not inspect.isclass(thing):
        assert documented == parameters(thing)
        returns_nothing = inspect.signature(thing).return_annotation in (None, "None")
        assert ("Returns" in found) != returns_nothing
    elif dataclasses.is_dataclass(thing):
        fields = {f.name for f in dataclasses.fields(thing) if not f.name.startswith("_")}
        assert fields <= {*documented, *attributes}
        assert documented in ([], [name for name in parameters(thing) if name in fields])
    elif thing in RETURNED:
        assert attributes
    elif not issubclass(thing, Exception):
        assert documented == parameters(thing)


@pytest.mark.parametrize("name", THINGS)
def test_the_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("webbrowser.open", lambda url: True)
    names = {"ls": ls, "np": np, "pd": pd, "__name__": "__main__"}
    text = sections(THINGS[name]).get("Examples", "")
    test = doctest.DocTestParser().get_doctest(text, names, name, None, 0)
    runner = doctest.DocTestRunner(
        False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    )
    complaints = []
    outcome = runner.run(test, out=complaints.append)
    assert outcome.attempted, "No example ran."
    assert not outcome.failed, "".join(complaints)
