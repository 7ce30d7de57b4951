"""Settings that change only what is shown. They are stored beside the engine's own."""

import json
from typing import Any

from lampscope import checks
from lampscope.errors import LampscopeError
from lampscope.projections.catalog import METHODS
from lampscope.study import settings
from lampscope.study.state import State

_LONGEST = 2_000_000

#: A value has its default's type. The scripts of the views know what the dictionaries hold.
DEFAULTS: dict[str, Any] = {
    "colour": "",
    "value_scale": "auto",
    "best_share": 0.8,
    "shade": "none",
    "hulls": False,
    "waterfall": False,
    "method": "genetic",
    "dims": "2",
    "weights": "",
    "precomputed": False,
    "column_filter": "",
    "axes": [],
    "axis_filter": "",
    "axis_scales": {},
    "flipped": [],
    "tabs": {},
    "tool": "box",
    "map_camera": {},
    "space": {},
    "space_result": "",
    "space_views": [],
}
#: LAMP is always on offer as the map that is steered, so the menu of methods does not repeat it.
OFFERED_METHODS = {key: method for key, method in METHODS.items() if key != "lamp"}
OPTIONS = {
    f"{key}.{option.name}": option for key, method in METHODS.items() for option in method.options
}
NAMES = [*DEFAULTS, *OPTIONS, *settings.SETTINGS]


def check(name: Any, value: Any) -> Any:
    """The value to store for any setting. None stands for the default."""
    checks.choice(name, "The setting", NAMES)
    if name in settings.SETTINGS:
        return settings.check(name, value)
    if value is None:
        return None
    if name in OPTIONS:
        return OPTIONS[name].parse(value)
    if name == "method":
        return checks.choice(value, "The method", OFFERED_METHODS)
    if name == "best_share":
        return checks.number(value, "The best share", 0.01, 1)
    if not isinstance(value, type(DEFAULTS[name])) or len(json.dumps(value)) > _LONGEST:
        raise LampscopeError(f"The setting {name} cannot take that value.")
    return value


def get(state: State, name: str) -> Any:
    if name in settings.SETTINGS:
        return settings.get(state, name)
    default = OPTIONS[name].default if name in OPTIONS else DEFAULTS[name]
    try:
        stored = check(name, state.setting(name))
    except LampscopeError:
        # How things look is no reason to refuse a workspace, say one that names an absent method.
        return default
    return default if stored is None else stored


def documents(*names: str) -> list[str]:
    return [f"setting.{name}" for name in names]
