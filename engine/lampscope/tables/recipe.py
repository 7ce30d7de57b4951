"""The user's choices of how a table becomes a feature matrix."""

import sys
from collections.abc import Iterable, Mapping
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd
from msgspec import Struct
from msgspec.structs import force_setattr

from lampscope import checks
from lampscope.errors import LampscopeError, quoted
from lampscope.tables.table import HasRoles, Role, Scaling, Table, with_role
from lampscope.wording import listed

MissingPolicy = Literal["fill", "drop"]


class Recipe(Struct, HasRoles, frozen=True, forbid_unknown_fields=True):
    """Roles by column name, the scaling, the columns taken as logarithms, and missing values.

    Every recipe is checked as it is made, because it may come from a browser. The order of the
    `roles` is the order of the features.
    """

    roles: dict[str, Role]
    scaling: Scaling = "zscore"
    log: tuple[str, ...] = ()
    missing: MissingPolicy = "fill"
    missing_codes: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if not isinstance(self.roles, Mapping) or not all(isinstance(n, str) for n in self.roles):
            raise LampscopeError("The roles must be given by column name.")
        for name, role in self.roles.items():
            if role not in get_args(Role):
                _check_choice(f"The role of {quoted(name)}", role, Role)
        for role in ("label", "value"):
            if len(names := with_role(self.roles, role)) > 1:
                raise LampscopeError(f"Only one column can be the {role}, not {listed(names)}.")
        _check_choice("The scaling", self.scaling, Scaling)
        _check_choice("The treatment of missing values", self.missing, MissingPolicy)
        if not isinstance(self.log, list | tuple):
            raise LampscopeError("The columns to take the logarithm of must be a list of names.")
        for name in self.log:
            if not isinstance(name, str) or name not in self.roles:
                raise LampscopeError(f"There is no column {quoted(name)} to take the logarithm of.")
        codes = self.missing_codes
        if not isinstance(codes, list | tuple) or not all(map(_is_finite_number, codes)):
            raise LampscopeError("Missing-value codes must be a list of finite numbers.")
        force_setattr(self, "roles", dict(self.roles))
        force_setattr(self, "log", tuple(dict.fromkeys(self.log)))
        force_setattr(self, "missing_codes", tuple(dict.fromkeys(map(float, codes))))

    @classmethod
    def for_table(cls, table: Table) -> "Recipe":
        """The recipe that `table` opens with."""
        return cls(table.roles, scaling=table._scaling)

    @property
    def ids(self) -> list[str]:
        """The columns that name rows."""
        return with_role(self.roles, "id")


def _check_choice(what: str, given: object, choices: Any) -> None:
    if given not in get_args(choices):
        raise checks.refusal(what, f"one of {listed(get_args(choices))}", given)


def _is_finite_number(code: Any) -> bool:
    is_number = isinstance(code, int | float | np.number) and not isinstance(code, bool)
    return is_number and bool(abs(code) <= sys.float_info.max)


def mask_codes(frame: pd.DataFrame, codes: Iterable[float]) -> pd.DataFrame:
    """`frame` with NaN wherever a numeric column holds one of `codes`. Others are not copied."""
    wanted = np.array(list(codes), dtype=np.float64)
    masked = frame.copy(deep=False)
    if wanted.size == 0:
        return masked
    for name, column in frame.items():
        if column.dtype.kind in "iuf":
            # A code such as -999.9 is a different number in single precision.
            with np.errstate(over="ignore"):
                own = wanted.astype(np.float32) if column.dtype == np.float32 else wanted
            found = np.isin(column.to_numpy(), own)
            if found.any():
                masked[name] = column.mask(found)
    return masked
