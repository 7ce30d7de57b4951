"""From what is typed on a command line to an objective: a name, `model.py:loss` or a TOML file.

Loading runs the user's code, so a spec must never come from a browser or from a workspace.
"""

import re
import tomllib
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

from lampscope.errors import LampscopeError, explain, quoted
from lampscope.problems.objective import Objective
from lampscope.problems.parameter import check_keys, checked_time, flag
from lampscope.problems.program import Command, Program
from lampscope.problems.space import MOST_DIMS, Space
from lampscope.problems.user_code import load_file

_COMMON_KEYS = ("name", "maximize", "residuals", "parameters")
_LARGEST_FILE = 1 << 20
# tomllib's time and memory grow with the square of the number of parts in a dotted key.
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){16}""")
_OPTIONS = {"log": "log", "int": "integer", "integer": "integer"}


def load_objective(
    spec: str, *, dims: int | None = None, bounds: Any = None, maximize: bool = False
) -> Objective:
    """The objective that `spec` names.

    `bounds` are those of `Objective`, or the text for `parse_bounds`; only a bare function
    takes them. `model.py:name` may also name a ready `Objective`.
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
    return Objective._of(objective._function, objective.name, True) if maximize else objective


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
    own = ("function", "gradient") if "function" in table else ("command", "time_limit", "keep")
    check_keys(table, (*_COMMON_KEYS, *own), what)
    if not isinstance(table.get("parameters"), dict):
        raise LampscopeError("It needs a [parameters] table, with lines such as rate = [0, 1].")
    space = Space(table["parameters"])
    name = _text(table.get("name", path.stem), "name")
    maximize, residuals = flag(table, "maximize", what), flag(table, "residuals", what)
    if "command" in table:
        arguments = _arguments(table["command"], path.parent)
        command = Command(arguments, checked_time(table.get("time_limit")))
        keep = path.parent / _text(table["keep"], "keep") if "keep" in table else None
        program = Program(command, space, residuals=residuals, keep=keep)
        return Objective._of(program, name, maximize)
    code = _Code(path.parent)
    func = code.find(table["function"])
    gradient = code.find(table["gradient"]) if "gradient" in table else None
    return Objective(func, space, gradient, maximize, residuals=residuals, name=name)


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
