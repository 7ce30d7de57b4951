"""A typed table, with the role of each column."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from lampscope.arrays import Bools

Role = Literal["feature", "label", "value", "id", "ignored"]
Scaling = Literal["zscore", "minmax", "robust", "none"]


def with_role(roles: Mapping[str, Role], role: Role) -> list[str]:
    """The columns that have `role`, in order."""
    return [name for name, its in roles.items() if its == role]


def absent(column: pd.Series) -> Bools:
    """Which cells are missing or infinite."""
    if column.dtype.kind == "f":
        return ~np.isfinite(column.to_numpy(np.float64, na_value=np.nan))
    return column.isna().to_numpy()


class HasRoles:
    """The columns of each role, for a class that has `roles`."""

    roles: dict[str, Role]

    @property
    def features(self) -> list[str]:
        """The columns that are projected.

        Returns
        -------
        list of str
            Their names, in order.

        Examples
        --------
        >>> columns = {"a": [0.5, None], "b": [2.5, 1.5], "kind": ["x", "y"]}
        >>> ls.read_table(columns).features
        ['a', 'b']
        """
        return with_role(self.roles, "feature")

    @property
    def label(self) -> str | None:
        """The column of classes.

        Returns
        -------
        str or None
            Its name, if there is one.

        Examples
        --------
        >>> columns = {"a": [0.5, None], "b": [2.5, 1.5], "kind": ["x", "y"]}
        >>> ls.read_table(columns, label="kind").label
        'kind'
        """
        return next(iter(with_role(self.roles, "label")), None)

    @property
    def value(self) -> str | None:
        """The column of a continuous objective or target.

        Returns
        -------
        str or None
            Its name, if there is one.

        Examples
        --------
        >>> columns = {"a": [0.5, None], "b": [2.5, 1.5], "kind": ["x", "y"]}
        >>> ls.read_table(columns, value="b").value
        'b'
        """
        return next(iter(with_role(self.roles, "value")), None)


@dataclass(eq=False, repr=False)
class Table(HasRoles):
    """A typed table with the role of each column, as `read_table` returns it.

    Attributes
    ----------
    frame : DataFrame
        Every data row and column. Its names are unique text, and each column holds numbers,
        booleans, dates, durations or text.
    roles : dict of str to str
        Each column's role: "feature", "label", "value", "id" or "ignored".
    notes : list of str
        What was guessed or changed.
    name : str
        The file's name, or a sample's title.
    credit : str
        The source of a sample.

    Examples
    --------
    >>> columns = {"a": [0.5, None], "b": [2.5, 1.5], "kind": ["x", "y"]}
    >>> ls.read_table(columns, label="kind").roles
    {'a': 'feature', 'b': 'feature', 'kind': 'label'}
    """

    frame: pd.DataFrame
    roles: dict[str, Role]
    notes: list[str] = field(default_factory=list)
    name: str = "table"
    credit: str = ""
    _scaling: Scaling = field(default="zscore", kw_only=True)
    _orders: tuple[tuple[str, tuple[str, ...]], ...] = field(default=(), kw_only=True)

    @property
    def missing(self) -> int:
        """How much the table lacks.

        Returns
        -------
        int
            The number of cells that are missing or infinite.

        Examples
        --------
        >>> columns = {"a": [0.5, None], "b": [2.5, 1.5], "kind": ["x", "y"]}
        >>> ls.read_table(columns).missing
        1
        """
        return sum(int(absent(column).sum()) for _, column in self.frame.items())

    def __repr__(self) -> str:
        return (
            f"<Table {self.name!r}: {len(self.frame):,} rows, {len(self.features):,} features, "
            f"label={self.label!r}, value={self.value!r}>"
        )
