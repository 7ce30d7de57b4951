"""What a view is made of."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from lampscope.study.state import State
from lampscope_dashboard.theme import Theme


@dataclass(frozen=True)
class Part:
    """Data for the browser. It is sent again only when its `key` changes."""

    key: Callable[[State], str]
    build: Callable[[State], dict[str, Any]]


@dataclass(frozen=True)
class Rendering:
    """Properties that a Dash callback fills, whenever `key` changes while they are on show.

    `render` is a pure function of the state and the theme, with a value for each of `outputs`,
    which are written "id.property".
    """

    outputs: tuple[str, ...]
    key: Callable[[State], str]
    render: Callable[[State, Theme], tuple[Any, ...]]


@dataclass(frozen=True)
class View:
    """`body` and `tools` are its layout. `parts` feed its script, which may also ask `queries`."""

    name: str
    title: str
    body: Callable[[], list[Any]]
    tools: Callable[[], list[Any]] = list
    parts: Mapping[str, Part] = field(default_factory=dict)
    queries: Mapping[str, Callable[..., dict[str, Any]]] = field(default_factory=dict)
    actions: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    renderings: Mapping[str, Rendering] = field(default_factory=dict)
