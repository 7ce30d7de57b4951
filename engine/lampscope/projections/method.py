"""What the menu of methods is made of: a method, its options, its task and its result."""

from collections.abc import Callable, Mapping
from configparser import ConfigParser
from dataclasses import dataclass, field
from functools import partial
from numbers import Real
from typing import Any, Self

import numpy as np

from lampscope import checks
from lampscope.arrays import Floats, Ints
from lampscope.errors import LampscopeError, quoted
from lampscope.progress import Callback

Value = str | int | float | bool


@dataclass(frozen=True)
class Option:
    """One setting. It matters only if the option `when[0]` has the value `when[1]`."""

    name: str
    title: str
    default: Value
    choices: tuple[str, ...] = ()
    low: float = 0
    high: float = 0
    advanced: bool = False
    when: tuple[str, str] | None = None

    @property
    def kind(self) -> str:
        """One of "choice", "bool", "int" and "float", as the default shows."""
        return "choice" if self.choices else type(self.default).__name__

    def parse(self, given: Any) -> Value:
        """`given`, which may be text from anywhere, as a value in range. None is the default."""
        if given is None:
            return self.default
        word = str(given).strip().lower() if isinstance(given, str | bool | np.bool_) else ""
        if self.kind == "choice":
            if word not in self.choices:
                raise checks.refusal(self.name, f"one of {', '.join(self.choices)}", given)
            return word
        if self.kind == "bool":
            if word not in ConfigParser.BOOLEAN_STATES:
                raise checks.refusal(self.name, "true or false", given)
            return ConfigParser.BOOLEAN_STATES[word]
        number, whole = _number(given), self.kind == "int"
        if self.low <= number <= self.high and (number.is_integer() or not whole):
            return int(number) if whole else number
        noun = "a whole number" if whole else "a number"
        raise checks.refusal(self.name, f"{noun} from {self.low:g} to {self.high:.10g}", given)


Advanced = partial(Option, advanced=True)
STRATEGY = Option("strategy", "Search", "auto", ("auto", "paper"))


def _number(given: Any) -> float:
    if isinstance(given, bool) or not isinstance(given, str | Real):
        return np.nan
    try:
        return float(given)
    except (ValueError, OverflowError):
        return np.nan


@dataclass(frozen=True)
class Method:
    """One entry of the menu.

    `run` imports what is heavy only when it is called, since every start of the program lists all.
    `fitness` is what its history shows; a method with none runs in one step and cannot be stopped.
    `precomputed` says that it takes a dissimilarity matrix, and `weighted` that it takes weights.
    """

    key: str
    title: str
    summary: str
    family: str
    run: Callable[["Task"], "Result"]
    options: tuple[Option, ...] = ()
    fitness: str = ""
    needs_labels: bool = False
    linear: bool = False
    dimensions: tuple[int, ...] = (2, 3)
    precomputed: bool = False
    weighted: bool = False
    max_rows: int | None = None

    def settings(self, given: Mapping[str, Any] | None = None) -> dict[str, Value]:
        """A checked value for every option: the `given` one, or else its default."""
        given = {} if given is None else given
        if not isinstance(given, Mapping):
            raise LampscopeError(f"Options must be names with values, not {quoted(given)}.")
        names = [option.name for option in self.options]
        for name in given:
            if name not in names:
                known = f"Its options are {', '.join(names)}." if names else "It has none."
                raise LampscopeError(f"{self.title} has no option {quoted(name)}. {known}")
        return {option.name: option.parse(given.get(option.name)) for option in self.options}


@dataclass(frozen=True)
class Task:
    """The checked input of one run.

    `labels` are codes, with -1 for unknown. `settings` are the options' values, which are mostly
    passed on to an estimator as keyword arguments.
    """

    X: Floats
    labels: Ints
    weights: Floats | None
    n_components: int
    settings: dict[str, Any]
    precomputed: bool
    seed: int
    callback: Callback | None


@dataclass(frozen=True)
class Result:
    """A map of every row, and what its method has to say about it.

    A linear map is `(X - mean) @ components.T`. `history` has the columns step, best and mean; it
    and `score` are values of `fitness`. `optima` are the distinct maps that replicates ended in.
    """

    embedding: Floats
    components: Floats | None = None
    mean: Floats | None = None
    history: Floats = field(default_factory=lambda: np.empty((0, 3)))
    score: float | None = None
    fitness: str = ""
    seconds: float = 0.0
    notes: list[str] = field(default_factory=list)
    facts: dict[str, float] = field(default_factory=dict)
    optima: list[Any] = field(default_factory=list)

    @classmethod
    def of(cls, fitted: Any, **extras: Any) -> Self:
        """The result that one of our estimators holds."""
        if hasattr(fitted, "history_"):
            history = fitted.history_.to_numpy(float)
            extras |= {"history": history, "score": fitted.score_, "notes": fitted.notes_}
        linear = getattr(fitted, "components_", None), getattr(fitted, "mean_", None)
        return cls(fitted.embedding_, *linear, **extras)


def axis_shares(components: Floats, X: Floats) -> Floats:
    """Each feature's coefficient times its spread, as a signed share (d, k) of each axis."""
    effects = components.T * X.std(axis=0)[:, None]
    totals = np.abs(effects).sum(axis=0)
    return effects / np.where(totals > 0, totals, 1)
