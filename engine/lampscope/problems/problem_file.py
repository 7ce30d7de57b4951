"""From what is typed on a command line to an objective: a name, `model.py:loss` or a TOML file.

Loading runs the user's code, so a spec must never come from a browser or from a workspace.
"""

import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

from lampscope.errors import LampscopeError, explain, quoted
from lampscope.problems.calling import Call
from lampscope.problems.constraint_forms import linear, read_range, with_limits
from lampscope.problems.constraints import Constraint, Constraints, Rule
from lampscope.problems.function import Function, checked_noise
from lampscope.problems.objective import Objective
from lampscope.problems.parameter import check_keys, checked_time, flag, is_number
from lampscope.problems.program import Command, Program
from lampscope.problems.space import MOST_DIMS, Space
from lampscope.problems.user_code import load_file

_COMMON_KEYS = ("name", "maximize", "residuals", "noise", "parameters", "limits", "constraints")
_PROGRAM_KEYS = ("command", "time_limit", "keep")
_LARGEST_FILE = 1 << 20
# tomllib's time and memory grow with the square of the number of parts in a dotted key.
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){16}""")
_OPTIONS = {"log": "log", "int": "integer", "integer": "integer"}


def load_objective(
    spec: str,
    *,
    dims: int | None = None,
    bounds: Any = None,
    maximize: bool = False,
    limits: Any = None,
    noise: float | str | None = None,
) -> Objective:
    """The objective that `spec` names.

    `bounds` are those of `Objective`, or the text for `parse_bounds`; only a bare function
    takes them. `model.py:name` may also name a ready `Objective`. `limits` and `noise` replace
    what the objective itself says of the same outputs, or of its noise.
    """
    if spec.lower().endswith(".toml"):
        objective = _read_problem(Path(spec))
    elif re.search(r"\.py(:|$)", spec, re.IGNORECASE):
        objective = _Code(Path()).find(spec)
        if not isinstance(objective, Objective):
            if bounds is None:
                raise LampscopeError(
                    f"{quoted(spec)} needs bounds, such as --bounds=-5:5 with --dims 10, "
                    "or --bounds a=0:1,b=1e-4:1:log."
                )
            parsed = parse_bounds(bounds, dims) if isinstance(bounds, str) else bounds
            objective, bounds = Objective(objective, parsed, name=spec.rpartition(":")[2]), None
    else:
        from lampscope.problems import builtin  # Only this branch needs numba.

        objective = builtin.objective(spec, dims)
    if bounds is not None:
        raise LampscopeError(f"{quoted(spec)} has bounds of its own, and takes no others.")
    if dims is not None and dims != objective.space.dims:
        raise LampscopeError(f"{quoted(spec)} has {objective.space.dims} parameters, not {dims}.")
    if maximize and objective.builtin:
        raise LampscopeError("The built-in objectives are for minimising only.")
    if objective.builtin:
        if limits or noise is not None:
            raise LampscopeError("The built-in objectives have no outputs to limit, and no noise.")
        return objective
    function = objective._function.constrained(with_limits(objective._constraints, limits))
    if noise is not None:
        function.noise = checked_noise(noise)
    return Objective._of(function, objective.name, maximize or objective.maximize)


def parse_bounds(text: str, dims: int | None = None) -> list[Any] | dict[str, Any]:
    """Bounds for `Objective` from "-5:5" (for all `dims`), "0:1,0:9" or "a=0:1,b=1e-4:1:log".

    A range may end in :log, :int or both. A category is written kind=first|second.
    """
    entries = [entry.strip().rpartition("=") for entry in text.split(",")]
    specs = [_parse_range(written) for _, _, written in entries]
    names = [name.strip() for name, equals, _ in entries if equals]
    if names and len(set(names)) < len(specs):
        raise LampscopeError("In the bounds, give every range a name of its own, or name none.")
    if not names and len(specs) == 1:
        if dims is None or not 1 <= dims <= MOST_DIMS:
            raise LampscopeError(
                f"One range for all parameters needs their number: --dims 1 to {MOST_DIMS:,}."
            )
        specs *= dims
    if dims is not None and dims != len(specs):
        raise LampscopeError(f"The bounds have {len(specs)} parameters, but dims is {dims}.")
    bounds = dict(zip(names, specs, strict=True)) if names else specs
    Space(bounds)
    return bounds


def _parse_range(text: str) -> dict[str, Any]:
    if "|" in text:
        return {"choices": [choice.strip() for choice in text.split("|")]}
    try:
        low, high, *options = text.split(":")
        chosen = {_OPTIONS[option.strip().lower()]: True for option in options}
        return {"low": float(low), "high": float(high), **chosen}
    except (ValueError, KeyError):
        raise LampscopeError(
            f"{quoted(text)} is not a range: write LOW:HIGH, then :log or :int if wanted, "
            "or choices as first|second."
        ) from None


class _Code:
    """Finds `file.py:name` from one folder, running each file once."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._modules: dict[Path, ModuleType] = {}

    def find(self, spec: Any) -> Any:
        file, _, name = spec.rpartition(":") if isinstance(spec, str) else ("", "", "")
        if not file.lower().endswith(".py") or not name.isidentifier():
            raise LampscopeError(f"Name a function as FILE.py:FUNCTION, not {quoted(spec)}.")
        path = self._folder / file
        if not _is_file(path):
            raise LampscopeError(f"There is no file {quoted(str(path))}.")
        if path not in self._modules:
            try:
                self._modules[path] = load_file(path)
            except (Exception, SystemExit) as error:
                raise LampscopeError(f"{quoted(file)} did not load: {explain(error)}") from error
        found = getattr(self._modules[path], name, None)
        if not callable(found):
            raise LampscopeError(f"{quoted(file)} has no function named {quoted(name)}.")
        return found


def _is_file(path: Path) -> bool:
    with suppress(OSError):  # Such as a name that is too long.
        return path.is_file()
    return False


def _read_problem(path: Path) -> Objective:
    if not _is_file(path):
        raise LampscopeError(f"There is no problem file {quoted(str(path))}.")
    try:
        return _problem(_read_toml(path), path.resolve())
    except LampscopeError as error:
        raise LampscopeError(f"{path.name}: {error}") from error.__cause__


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST_FILE + 1)
        if len(data) > _LARGEST_FILE:
            raise ValueError("it is larger than 1 MB")
        text = data.decode("utf-8-sig")
        if _DEEP_KEY.search(text):
            raise RecursionError
        return tomllib.loads(text)
    except RecursionError:
        reason = "it is nested too deeply"
    except UnicodeDecodeError:
        reason = "it must be saved as UTF-8"
    except (OSError, ValueError) as error:
        reason = " ".join(str(error).split())[-200:]
    raise LampscopeError(f"It cannot be read as TOML: {reason}.")


def _problem(table: dict[str, Any], path: Path) -> Objective:
    what = "The problem"
    if ("function" in table) == ("command" in table):
        raise LampscopeError(
            'It needs either function = "model.py:loss" or command = ["program", ...], '
            "above [parameters]."
        )
    own = ("function", "gradient", "args") if "function" in table else _PROGRAM_KEYS
    check_keys(table, (*_COMMON_KEYS, *own), what)
    if not isinstance(table.get("parameters"), dict):
        raise LampscopeError("It needs a [parameters] table, with lines such as rate = [0, 1].")
    space = Space(table["parameters"])
    name = _text(table.get("name", path.stem), "name")
    code = _Code(path.parent)
    options = {
        "residuals": flag(table, "residuals", what),
        "constraints": with_limits(_constraints(table, space, code), table.get("limits")),
        "noise": table.get("noise", "auto"),
    }
    function: Function
    if "command" in table:
        arguments = _arguments(table["command"], path.parent)
        command = Command(arguments, checked_time(table.get("time_limit")))
        keep = path.parent / _text(table["keep"], "keep") if "keep" in table else None
        function = Program(command, space, keep, **options)
    else:
        args, gradient = table.get("args", []), table.get("gradient", False)
        args = tuple(args) if isinstance(args, list) else args
        func = Call.of(code.find(table["function"]), space, True, args, "The function")
        if not isinstance(gradient, bool):
            gradient = Call.of(code.find(gradient), space, True, args, "The gradient")
        function = Function(func, gradient=gradient, **options)
    return Objective._of(function, name, flag(table, "maximize", what))


def _constraints(table: Mapping[str, Any], space: Space, code: _Code) -> Constraints:
    entries = table.get("constraints", [])
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise LampscopeError("Each constraint must be a table headed [[constraints]].")
    members: list[Constraint] = []
    for number, entry in enumerate(entries, 1):
        what = f"Constraint {number}"
        check_keys(entry, ("sum", "function", "low", "high"), what)
        low, high = read_range({end: entry.get(end) for end in ("low", "high")}, what)
        if ("sum" in entry) == ("function" in entry):
            raise LampscopeError(
                f'{what} needs either sum = {{ a = 1, b = 2 }} or function = "model.py:gap".'
            )
        if "function" in entry:
            call = Call.of(code.find(entry["function"]), space, True, (), what)
            members.append(Constraint(Rule(entry["function"].rpartition(":")[2], low, high), call))
            continue
        weights = entry["sum"]
        if (
            not isinstance(weights, dict)
            or not weights
            or not all(map(is_number, weights.values()))
        ):
            raise LampscopeError(
                f"{what}: sum must give numbers by name, as in {{ a = 1, b = 2 }}."
            )
        check_keys(weights, space.names, f"{what}: sum")
        row = [weights.get(name, 0) for name in space.names]
        members += linear(row, low[0], high[0], space, what.lower())
    return Constraints(space, members)


def _text(value: Any, what: str) -> str:
    if not isinstance(value, str) or "\0" in value:
        raise LampscopeError(f"{what} must be text, not {quoted(value)}.")
    return value


def _arguments(command: Any, folder: Path) -> tuple[str, ...]:
    if not isinstance(command, list) or not 1 <= len(command) <= 1000 or command[0] == "":
        raise LampscopeError(
            'command must be a list such as ["./simulate", "--fast"], as no shell splits it.'
        )
    arguments = [_text(each, "Each part of command") for each in command]
    # The program runs in a folder of its own, from which relative names would lead nowhere.
    return tuple(str(folder / each) if _is_file(folder / each) else each for each in arguments)
