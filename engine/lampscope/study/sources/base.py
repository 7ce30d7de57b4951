"""What a source of rows must tell. Code above it does not ask which kind it has."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import pandas as pd

from lampscope.arrays import Bools, Floats, Ints
from lampscope.errors import LampscopeError
from lampscope.problems.parameter import Parameter
from lampscope.problems.ranking import Ranking
from lampscope.strategies.base import Candidates
from lampscope.study.state import State
from lampscope.tables.recipe import Recipe


@dataclass(frozen=True)
class Source(ABC):
    """A source as it stands in `state`. `rows` caches its answers, and leaves out hidden rows."""

    state: State
    #: Numbers that differ by less than this share of their column's range count as equal.
    resolution: ClassVar[float] = 0.0
    #: Whether seeds are improved by local runs, rather than tried as they are.
    optimizes: ClassVar[bool] = False

    @abstractmethod
    def frame(self) -> pd.DataFrame:
        """Every row, with its values as they were given."""

    @abstractmethod
    def recipe(self) -> Recipe:
        """The columns' roles, and how they become features."""

    @abstractmethod
    def ranking(self) -> Ranking:
        """Which of two values is better."""

    @abstractmethod
    def generations(self) -> tuple[Ints, Bools, int]:
        """Each row's generation and whether iLAMP made it up, and the number of generations."""

    @abstractmethod
    def features(self) -> tuple[Floats, Bools, list[str]]:
        """Every row's features, which rows can be mapped, and the features' names."""

    @abstractmethod
    def to_units(self, features: Floats) -> pd.DataFrame:
        """Points among the features, as rows in the user's units."""

    @abstractmethod
    def to_features(self, units: pd.DataFrame) -> Floats:
        """Rows in the user's units, as points among the features."""

    @abstractmethod
    def to_cube(self, ids: Ints, features: Floats) -> Floats:
        """These rows in the unit cube, where strategies work."""

    @abstractmethod
    def from_cube(self, seeds: Floats) -> Floats:
        """The features of the nearest points that can be tried."""

    @abstractmethod
    def screen(self, seeds: Floats, known: Floats) -> Candidates:
        """Which seeds in the unit cube are worth trying, beside the `known` points there."""

    @abstractmethod
    def row_name(self, row: int) -> str:
        """What to call the row with this id."""

    @abstractmethod
    def check(self) -> None:
        """Refuse what is stored, if its parts do not fit one another."""

    @property
    def own_columns(self) -> tuple[str, ...]:
        """The chief columns that the source works out, beside those that were given."""
        return ()

    def violations(self) -> Floats | None:
        """How far each row is from meeting the constraints, if there can be any."""
        return None

    def parameter(self, name: str) -> Parameter | None:
        """The range or the choices that were declared for a column."""
        return None

    def notes(self) -> list[str]:
        """What was guessed, changed, filled in or dropped, as things now stand."""
        return []


def require(holds: object, fault: str) -> None:
    if not holds:
        raise LampscopeError(fault)
