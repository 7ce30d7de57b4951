"""The settings that steer the work, with their defaults and limits. Each is one document."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from lampscope import checks
from lampscope.optimizers.catalog import OPTIMIZERS
from lampscope.optimizers.local import RunSettings
from lampscope.problems.parameter import LONGEST_TIME
from lampscope.projections.lamp import lifting
from lampscope.study.sources import rows
from lampscope.study.state import State

MOST_SEEDS = 5_000
#: Of the random numbers.
LARGEST_SEED = 2**128
_TRIALS_AT_ONCE = 10
NEIGHBORHOODS = (*lifting.NEIGHBORHOODS, "best")


@dataclass(frozen=True)
class Setting:
    """None stands for the default; where that is None too, it means "automatic" or "no limit"."""

    default: Any
    check: Callable[[Any], Any]


def _whole(default: int | None, what: str, low: int, high: int) -> Setting:
    return Setting(default, lambda value: checks.whole(value, what, low, high))


def _number(default: float | None, what: str, low: float, high: float) -> Setting:
    return Setting(default, lambda value: checks.number(value, what, low, high))


def _choice(what: str, *choices: Any) -> Setting:
    return Setting(choices[0], lambda value: checks.choice(value, what, choices))


SETTINGS = {
    "count": _whole(50, "The number of seeds", 1, MOST_SEEDS),
    "neighbors": _whole(None, "The number of neighbours", 1, 200),
    "neighborhood": _choice("The neighbourhood", *NEIGHBORHOODS),
    "spread": _number(0.0, "The spread, as a share of each range,", 0, 1),
    "at_once": _choice("Optimize at once", False, True),
    "maximize": _choice("Maximize", False, True),
    "optimizer": _choice("The optimizer", *OPTIMIZERS),
    "max_evaluations": _whole(None, "The evaluations a run", 1, 10**9),
    "time_limit": _number(None, "The seconds a run", 0.001, LONGEST_TIME),
    "tol": _number(None, "The tolerance", 0, 1),
    "evaluation_budget": _whole(None, "The budget in evaluations", 1, 10**12),
    "time_budget": _number(None, "The budget in seconds", 0.001, 1e8),
    "runs": _whole(300, "The number of runs", 1, 1_000_000),
    "goal": _choice("The goal", "runs", "best", "all"),
    "search_budget": _whole(None, "The evaluations of a search", 1, 10**12),
    "pivot": _whole(None, "The pivot row", 0, 2**31),
}
#: The defaults where there is an objective. With no spread a seed never leaves the span of its
#: neighbours, and the search stalls; and poor neighbours pull it toward poor minima.
SEARCH_SPREAD = 0.05
_SEARCH_DEFAULTS = {"spread": SEARCH_SPREAD, "neighborhood": "best"}


def check(name: str, value: Any) -> Any:
    return None if value is None else SETTINGS[name].check(value)


def get(state: State, name: str) -> Any:
    if (value := check(name, state.setting(name))) is not None:
        return value
    if name in _SEARCH_DEFAULTS and rows.recipe(state).value:
        return _SEARCH_DEFAULTS[name]
    if name == "count" and rows.recipe(state).value and not rows.source(state).optimizes:
        return _TRIALS_AT_ONCE
    return SETTINGS[name].default


def run_settings(state: State) -> RunSettings:
    return RunSettings(
        *(get(state, name) for name in ("optimizer", "max_evaluations", "time_limit", "tol"))
    )
