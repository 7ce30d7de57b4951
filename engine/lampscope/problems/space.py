"""A space of named parameters, and the four ways to write a point in it.

- Coordinates: one float a parameter, in the user's units; a category is its index.
- The unit cube: each coordinate scaled to [0, 1], after its logarithm where it has one.
- Features: the unit cube with categories one-hot, which is what a map sees.
- A frame: typed columns, which is what people see.

Methods that take points take one vector or a matrix of rows.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from lampscope.arrays import Bools, Floats
from lampscope.errors import LampscopeError, quoted
from lampscope.problems.parameter import RESERVED, Choice, Parameter, is_list

if TYPE_CHECKING:
    import pandas as pd

MOST_DIMS = 10_000


class Space:
    """Built from a list of (low, high) pairs, named x1..xn, or from a mapping of names to specs.

    See `Parameter.from_spec` for the specs.
    """

    def __init__(self, bounds: Any) -> None:
        self.parameters = tuple(Parameter.from_spec(*entry) for entry in _entries(bounds))
        self.names = [p.name for p in self.parameters]
        self.dims = len(self.parameters)
        self.feature_names = [
            name
            for p in self.parameters
            for name in [f"{p.name}={choice}" for choice in p.choices] or [p.name]
        ]
        _check_names(self.names)
        _check_names(self.feature_names)
        self.bounds: Floats = np.array([(p.low, p.high) for p in self.parameters])
        self.log = np.array([p.log for p in self.parameters])
        self.discrete = np.array([p.discrete for p in self.parameters])
        # Half a step beyond each end gives every integer a cell of the same size.
        edges = self._warp(self.bounds.T + np.where(self.discrete, [[-0.5], [0.5]], 0.0))
        #: A coordinate, or its logarithm, is origin + span · unit. A fixed parameter has span 0.
        self.origin: Floats = edges[0]
        self.span: Floats = edges[1] - edges[0]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Space) and self.parameters == other.parameters

    def __hash__(self) -> int:
        return hash(self.parameters)

    def __repr__(self) -> str:
        return f"Space({quoted(self.names)})"

    @property
    def free(self) -> Bools:
        """Which parameters are real and not fixed."""
        return ~self.discrete & (self.span > 0)

    def snap(self, X: Any) -> Floats:
        """The nearest points of the space: clipped to the bounds, and rounded where discrete."""
        X = np.clip(self._points(X), self.bounds[:, 0], self.bounds[:, 1])
        return np.where(self.discrete, np.rint(X) + 0.0, X)  # Adding 0 turns -0 into 0.

    def random(self, rng: np.random.Generator, n: int) -> Floats:
        """`n` uniform points; log-uniform along a log scale."""
        return self.from_unit(rng.random((n, self.dims)))

    def to_unit(self, X: Any) -> Floats:
        U = self._warp(self._points(X))
        U -= self.origin
        U /= np.where(self.span, self.span, 1.0)
        return U

    def from_unit(self, U: Any) -> Floats:
        U = self._points(U)
        X = self.origin + self.span * np.clip(U, 0.0, 1.0)
        X[..., self.log] = np.exp(X[..., self.log])
        # The faces of the cube are the bounds exactly, whatever the rounding above.
        return self.snap(np.where(U <= 0, -np.inf, np.where(U >= 1, np.inf, X)))

    def embed(self, X: Any) -> Floats:
        X = self._points(X)
        U = self.to_unit(X)
        if not any(p.choices for p in self.parameters):
            return U
        blocks = [
            np.rint(X[..., [i]]) == np.arange(len(p.choices)) if p.choices else U[..., [i]]
            for i, p in enumerate(self.parameters)
        ]
        return np.concatenate(blocks, axis=-1, dtype=np.float64)

    def unembed(self, F: Any) -> Floats:
        """The nearest points of the space. A category takes the choice with the largest feature."""
        F = self._points(F, len(self.feature_names))
        U = np.empty((*F.shape[:-1], self.dims))
        at = 0
        for i, p in enumerate(self.parameters):
            width = len(p.choices) or 1
            block = F[..., at : at + width]
            U[..., i] = (block.argmax(axis=-1) + 0.5) / width if p.choices else block[..., 0]
            at += width
        return self.from_unit(U)

    def values(self, x: Floats) -> dict[str, Choice]:
        """One point as typed values by name."""
        return {p.name: p.value(c) for p, c in zip(self.parameters, x.tolist(), strict=True)}

    def frame(self, X: Any) -> "pd.DataFrame":
        """Float, integer and categorical columns, in the user's units."""
        import pandas as pd

        columns: dict[str, Any] = {}
        for p, column in zip(self.parameters, np.atleast_2d(self._points(X)).T, strict=True):
            columns[p.name] = np.rint(column).astype(np.int64) if p.discrete else column
            if p.choices:
                columns[p.name] = pd.Categorical.from_codes(columns[p.name], list(p.choices))
        return pd.DataFrame(columns)

    def coordinates(self, frame: "pd.DataFrame") -> Floats:
        """The points in `frame`, which must all lie in the space. Other columns are ignored."""
        found = Counter(frame.columns)
        if missing := [name for name in self.names if not found[name]]:
            raise LampscopeError(f"The table has no column for the parameters {quoted(missing)}.")
        if repeated := [name for name in self.names if found[name] > 1]:
            raise LampscopeError(f"The table has more than one column named {quoted(repeated[0])}.")
        columns = [(_indices if p.choices else _numbers)(p, frame[p.name]) for p in self.parameters]
        return self.snap(np.column_stack(columns))

    def to_json(self) -> list[dict[str, Any]]:
        """Plain data for `json.dumps`. Workspaces store it, so old forms must keep loading."""
        return [{"name": p.name, **p.to_spec()} for p in self.parameters]

    @classmethod
    def from_json(cls, data: Any) -> "Space":
        if not isinstance(data, list) or not all(
            isinstance(entry, dict) and isinstance(entry.get("name"), str) for entry in data
        ):
            raise LampscopeError("A stored space must be a list of parameters, each with a name.")
        _check_names([entry["name"] for entry in data])
        return cls({e["name"]: {key: e[key] for key in e if key != "name"} for e in data})

    def _points(self, X: Any, width: int | None = None) -> Floats:
        width = width or self.dims
        try:
            points = np.asarray(X, dtype=np.float64, order="C")
        except (TypeError, ValueError) as error:
            raise LampscopeError(f"A point must hold numbers only: {error}") from None
        if points.ndim == 0 or points.shape[-1] != width:
            raise LampscopeError(f"A point needs {width} numbers; the shape is {points.shape}.")
        return points

    def _warp(self, X: Floats) -> Floats:
        warped = X.copy()
        warped[..., self.log] = np.log(X[..., self.log])
        return warped


def _entries(bounds: Any) -> Iterable[tuple[Any, Any]]:
    if not isinstance(bounds, Mapping) and not is_list(bounds):
        raise LampscopeError(
            "Bounds must be a list of (low, high) pairs or a mapping of names to them, "
            f"not {quoted(bounds)}."
        )
    if not 1 <= len(bounds) <= MOST_DIMS:
        raise LampscopeError(f"A problem needs 1 to {MOST_DIMS:,} parameters, not {len(bounds):,}.")
    if isinstance(bounds, Mapping):
        return bounds.items()
    return ((f"x{i + 1}", spec) for i, spec in enumerate(bounds))


def _check_names(names: list[str]) -> None:
    for name, count in Counter(names).items():
        if name in RESERVED:
            raise LampscopeError(
                f"A parameter cannot be named {quoted(name)}: the results have such a column."
            )
        if count > 1:
            raise LampscopeError(f"Two parameters are named {quoted(name)}.")


def _indices(p: Parameter, column: "pd.Series") -> Floats:
    # A file does not keep types: the choice 2 may come back as "2" or 2.0, and True as "true".
    known: dict[Any, int] = {
        str(choice).lower(): i for i, choice in enumerate(p.choices) if not isinstance(choice, str)
    }
    known |= {form: i for i, choice in enumerate(p.choices) for form in (choice, str(choice))}
    indices = np.full(len(column), np.nan)
    for row, cell in enumerate(column.tolist()):
        forms = [str(cell), str(cell).removesuffix(".0"), str(cell).lower()]
        if isinstance(cell, int | float):
            forms.append(cell)  # type: ignore[arg-type]
        indices[row] = next((known[form] for form in forms if form in known), np.nan)
    _refuse(p, column, np.isnan(indices), f"one of {quoted(list(p.choices))}")
    return indices


def _numbers(p: Parameter, column: "pd.Series") -> Floats:
    import pandas as pd

    numbers = pd.to_numeric(column.astype(object), errors="coerce").to_numpy(np.float64)
    _refuse(p, column, np.isnan(numbers), "a number")
    # A bound that went through a spreadsheet may come back a rounding error outside.
    inside = (numbers >= p.low - 1e-9 * abs(p.low)) & (numbers <= p.high + 1e-9 * abs(p.high))
    _refuse(p, column, ~inside, f"within the bounds {p.low:g} to {p.high:g}")
    if p.integer:
        _refuse(p, column, numbers != np.rint(numbers), "a whole number")
    return numbers


def _refuse(p: Parameter, column: "pd.Series", wrong: Any, expected: str) -> None:
    if wrong.any():
        row = int(wrong.argmax())
        cell = quoted(column.tolist()[row])
        raise LampscopeError(f"Column {quoted(p.name)}, row {row + 1}: {cell} is not {expected}.")
