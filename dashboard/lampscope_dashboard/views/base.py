"""What a view is made of."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from lampscope.study.state import State
from lampscope_dashboard.callbacks import Callbacks
from lampscope_dashboard.figures.parts.charts import Figure, Look


@dataclass(frozen=True)
class View:
    """`body` and `tools` are its components, which are mounted when it is first shown.

    `connect` declares its callbacks, and `figure` makes its picture. Its `script`, if it has one,
    is a file in assets/js/views/ that exports `start`.
    """

    name: str
    title: str
    body: Callable[[], list[Any]]
    tools: Callable[[], list[Any]] = list
    connect: Callable[[Callbacks], None] = lambda callbacks: None
    script: str | None = None
    figure: Callable[[State, Look], Figure] | None = None
