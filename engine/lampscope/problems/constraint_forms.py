"""Reading constraints as people write them: SciPy's three forms, limits, and `NAME<=X`."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from lampscope.arrays import Floats
from lampscope.errors import LampscopeError, quoted
from lampscope.problems.calling import Call
from lampscope.problems.constraints import Constraint, Constraints, Rule
from lampscope.problems.parameter import RESERVED, check_keys, is_list, is_number, is_text
from lampscope.problems.space import Space

_LONGEST_SUM = 60


def from_scipy(given: Any, space: Space, named: bool) -> Constraints:
    """One or a list of LinearConstraint, NonlinearConstraint and dict."""
    forms = [] if given is None else given if is_list(given) else [given]
    members: list[Constraint] = []
    for number, form in enumerate(forms, 1):
        label = f"constraint {number}"
        what = label.capitalize()
        if np.any(getattr(form, "keep_feasible", False)):
            raise LampscopeError(
                f"{what} asks for keep_feasible, which no method here can promise."
            )
        if isinstance(form, Mapping):
            check_keys(form, ("type", "fun", "jac", "args"), what)
            if (kind := str(form.get("type")).lower()) not in ("eq", "ineq"):
                raise LampscopeError(f'{what} needs the type "eq" or "ineq".')
            code, jacobian, args = form.get("fun"), form.get("jac"), form.get("args", ())
            ends = 0.0, (0.0 if kind == "eq" else None)
        elif hasattr(form, "A") and hasattr(form, "lb"):
            members += linear(form.A, form.lb, form.ub, space, label)
            continue
        elif hasattr(form, "fun") and hasattr(form, "lb"):
            code, jacobian, args, ends = form.fun, form.jac, (), (form.lb, form.ub)
        else:
            raise LampscopeError(
                f"{what} must be SciPy's LinearConstraint, NonlinearConstraint or dict, "
                f"not {quoted(form)}."
            )
        args = tuple(args) if isinstance(args, list) else args
        name = getattr(code, "__name__", "<lambda>")
        if name == "<lambda>" or name in (member.rule.name for member in members):
            name = label
        members.append(
            Constraint(
                Rule(name, *checked_ends(*ends, what)),
                Call.of(code, space, named, args, what),
                Call.of(jacobian, space, named, args, what) if callable(jacobian) else None,
            )
        )
    return Constraints(space, members)


def linear(matrix: Any, low: Any, high: Any, space: Space, label: str) -> Iterator[Constraint]:
    """A constraint for each row, named by its sum if that is short."""
    what = label.capitalize()
    rows = np.atleast_2d(matrix.toarray() if hasattr(matrix, "toarray") else matrix).astype(float)
    if rows.ndim != 2 or rows.shape[1] != space.dims:
        raise LampscopeError(
            f"{what} needs a column for each of the {space.dims} parameters; "
            f"its matrix has the shape {rows.shape}."
        )
    if not np.isfinite(rows).all():
        raise LampscopeError(f"{what} has NaN or infinity in its matrix.")
    lows, highs = checked_ends(low, high, what)
    for k, row in enumerate(rows):
        name = _as_sum(row, space.names)
        if not 0 < len(name) <= _LONGEST_SUM:
            name = label if len(rows) == 1 else f"{label}[{k}]"
        yield Constraint(Rule(name, (lows[k],), (highs[k],), weights=tuple(row.tolist())))


def with_limits(constraints: Constraints, limits: Any) -> Constraints:
    """These constraints and `limits`, which replace any that the same outputs had."""
    if limits is None:
        return constraints
    if not isinstance(limits, Mapping):
        raise LampscopeError(
            f'limits must be like {{"stress": (None, 200)}}, not {quoted(limits)}.'
        )
    kept = [m for m in constraints.members if not (m.rule.output and m.rule.name in limits)]
    added = [_limit(name, limits[name], constraints.space) for name in limits]
    # In order of name, so that the same limits always make the same problem.
    members = sorted(kept + added, key=lambda m: m.rule.name if m.rule.output else "")
    return Constraints(constraints.space, members)


def parse_limits(texts: Iterable[str]) -> dict[str, tuple[float | None, float | None]]:
    """`limits` from texts such as "stress<=200", "gap>=0.1" and "total=1"."""
    limits: dict[str, tuple[float | None, float | None]] = {}
    for text in texts:
        name, relation, written = [*re.split(r"(<=|>=|==|=)", text, maxsplit=1), "", ""][:3]
        try:
            bound = float(written)
        except ValueError:
            bound = math.nan
        if not (name := name.strip()) or not math.isfinite(bound):
            raise LampscopeError(
                f'{quoted(text)} is not a limit: write "NAME<=X", "NAME>=X" or "NAME=X", in quotes.'
            )
        low, high = limits.get(name, (None, None))
        if (relation != "<=" and low is not None) or (relation != ">=" and high is not None):
            raise LampscopeError(f"{quoted(name)} has two limits on the same side.")
        limits[name] = (low if relation == "<=" else bound, high if relation == ">=" else bound)
    return limits


def checked_ends(
    low: Any, high: Any, what: str
) -> tuple[tuple[float | None, ...], tuple[float | None, ...]]:
    """Lower and upper ends in equal numbers, with None for those that are open."""
    try:
        lows, highs = np.broadcast_arrays(
            np.ravel(-np.inf if low is None else low).astype(float),
            np.ravel(np.inf if high is None else high).astype(float),
        )
    except (TypeError, ValueError):
        raise LampscopeError(f"{what} needs as many numbers for low as for high.") from None
    if not lows.size or not ((lows <= highs) & (lows < np.inf) & (highs > -np.inf)).all():
        raise LampscopeError(
            f"{what} can never hold: its ends are {quoted(low)} and {quoted(high)}."
        )
    return _open_as_none(lows), _open_as_none(highs)


def read_range(spec: Any, what: str) -> tuple[tuple[float | None, ...], tuple[float | None, ...]]:
    """The ends of `(low, high)` or of `{"low", "high"}`, of which one may be left out."""
    if isinstance(spec, Mapping):
        check_keys(spec, ("low", "high"), what)
    pair = (spec.get("low"), spec.get("high")) if isinstance(spec, Mapping) else spec
    is_pair = is_list(pair) and len(pair) == 2
    if not is_pair or not all(
        e is None or e in (-math.inf, math.inf) or is_number(e) for e in pair
    ):
        raise LampscopeError(
            f"{what} must be like (None, 200) or {{high = 200}}, not {quoted(spec)}."
        )
    ends = checked_ends(pair[0], pair[1], what)
    if ends == ((None,), (None,)):
        raise LampscopeError(f"{what} has neither a low nor a high end.")
    return ends


def _limit(name: Any, spec: Any, space: Space) -> Constraint:
    what = f"The limit on {quoted(name)}"
    if name in space.names:
        raise LampscopeError(f"{what} names a parameter, not an output: change its bounds instead.")
    if not is_text(name) or not name or name in RESERVED:
        raise LampscopeError(f"{what} must name an output that is returned beside the value.")
    return Constraint(Rule(name, *read_range(spec, what), output=True))


def _open_as_none(ends: Floats) -> tuple[float | None, ...]:
    return tuple(end if math.isfinite(end) else None for end in ends.tolist())


def _as_sum(weights: Floats, names: list[str]) -> str:
    terms = [
        ("- " if weight < 0 else "+ ") + (name if abs(weight) == 1 else f"{abs(weight):g} {name}")
        for weight, name in zip(weights.tolist(), names, strict=True)
        if weight
    ]
    return " ".join(terms).removeprefix("+ ")
