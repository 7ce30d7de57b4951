"""Feed damaged problem files, bounds and stored spaces to their parsers, for five minutes.

Each must load into a usable space or raise one short line, within caps on time and memory.
Usage: PYTHONPATH=benchmarks python benchmarks/fuzz/problems.py [SECONDS [SEED]]
"""

import json
import random
import re
import sys
import tempfile
import time
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import psutil

from harness import finish, report
from lampscope.errors import LampscopeError
from lampscope.problems.problem_file import load_objective, parse_bounds
from lampscope.problems.space import Space

# Loading never starts a command, and the only code that a file can name is this.
MODEL = "def loss(x): return 0\ndef named(a, b): return 0\nnumber = 1\n"
PARAMETERS = """
[parameters]
a = [-1, 2.5]
b = { low = 1e-4, high = 1, log = true }
n = { low = 1, high = 64, integer = true, log = false }
[parameters.kind]
choices = ["u", 2, true]
"""
FILES = [
    'name = "p"\nfunction = "model.py:loss"\ngradient = "model.py:loss"\nmaximize = true',
    'command = ["{python}", "model.py"]\ntime_limit = 5\nkeep = "runs"\nresiduals = false',
]
FLAGS = ["-5:5", "0:1,2:3:int", "a=0:1,b=1e-4:1:log,n=1:9:int:log,kind=u|v"]
STORED = [json.dumps(Space(parse_bounds(FLAGS[2])).to_json())]
TOKENS = [
    *"[]{}=,.:|#\"'\\\n\r\0é\u2028\ufeff",
    *("0", "-0.0", "1", "-1", "0.5", "5e-324", "1e-300", "1e15", "1e150", "-1e150", "1e999"),
    *("nan", "inf", "NaN", "Infinity", "null", "true", "false", "1979-05-27", "07:32:00"),
    *("[]", "{}", "[[1]]", "[1, 1]", '""', '" "', '"\\u0000"', '"\\ud800"', '"a\\nb"', '"""'),
    *("low", "high", "log", "integer", "choices", "value", "parameters", "command", "function"),
    *('"model.py:named"', '"model.py:number"', '"model.py"', '"x.py:f"', '"kind=u"', '"a"'),
    *("9" * 400, "9" * 5000, "0x" + "f" * 5000, '"' + "a" * 5000 + '"'),
]


def damage(text, rng):
    parts = re.findall(r'"[^"]*"|[\w.+-]+|\s+|.', text)
    for _ in range(rng.choice([1, 1, 1, 2, 3, 8])):
        at, chance = rng.randrange(len(parts)), rng.random()
        if chance < 0.6:
            words = [i for i, part in enumerate(parts) if re.search(r"\w", part)]
            parts[rng.choice(words or [at])] = rng.choice(TOKENS)
        elif chance < 0.8:
            parts.insert(at, rng.choice(TOKENS + parts))
        elif chance < 0.98:
            parts[at : at + rng.randint(1, 9)] = [""]
        else:
            parts[at] = "".join(parts[at : at + rng.randint(1, 4)])[:50] * rng.choice([9, 30_000])
    return "".join(parts)


def from_file(text, folder, rng):
    data = bytearray(text.encode())
    if data and rng.random() < 0.05:
        data[rng.randrange(len(data))] = rng.randrange(128, 256)
    (folder / "p.toml").write_bytes(data)
    return load_objective(str(folder / "p.toml")).space


def from_flag(text, folder, rng):
    return Space(parse_bounds(text, rng.choice([None, None, 2, 0, 10**9])))


def from_store(text, folder, rng):
    try:
        data = json.loads(text)
    except (ValueError, RecursionError):
        data = text
    return Space.from_json(data)


def check(space):
    X = space.random(np.random.default_rng(0), 3)
    assert np.isfinite(space.embed(X)).all() and (space.snap(X) == X).all()
    assert np.allclose(space.unembed(space.embed(X)), X, atol=1e-9 * np.ptp(space.bounds))
    assert Space.from_json(json.loads(json.dumps(space.to_json(), allow_nan=False))) == space
    if space.dims < 100:
        assert (space.coordinates(space.frame(X)) == X).all()


def main(seconds=300, seed=0):
    rng, counts, slowest, memory = random.Random(seed), Counter(), 0.0, 0
    targets = [(from_file, [head + PARAMETERS for head in FILES])] * 4
    targets += [(from_flag, FLAGS), (from_store, STORED)]
    warnings.simplefilter("error", RuntimeWarning)
    end, process = time.monotonic() + seconds, psutil.Process()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "model.py").write_text(MODEL)
        while time.monotonic() < end:
            parse, samples = rng.choice(targets)
            text, began = damage(rng.choice(samples), rng), time.process_time()
            try:
                try:
                    space = parse(text, Path(folder), rng)
                except LampscopeError as error:
                    assert len(str(error).splitlines()) == 1 and len(str(error)) < 1000, error
                    space = None
                slowest = max(slowest, time.process_time() - began)
                if space:
                    check(space)
                counts["loaded" if space else "refused"] += 1
            except Exception as error:
                counts["faults"] += 1
                if counts["faults"] <= 10:
                    print(f"{parse.__name__}: {error!r:.300} on {text!r:.600}")
            memory = max(memory, process.memory_info().rss)
    detail = f"{counts['loaded']:,} loaded, {counts['refused']:,} refused"
    report("Fuzzed problems: faults", counts["faults"], at_most=0, detail=detail)
    report("Fuzzed problems: slowest input", slowest, "s", at_most=5)
    report("Fuzzed problems: memory", memory / 1e6, "MB", at_most=500)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
    finish()
