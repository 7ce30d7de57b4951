"""The distinct minima that the merged runs have reached, and the rule that tells them apart."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lampscope.arrays import Floats, Ints
from lampscope.problems.ranking import Ranking
from lampscope.problems.space import Space
from lampscope.workspace.runs import StoredRun

MERGE_TOLERANCE = 1e-3
_VALUE_TOLERANCE = 1e-4
#: What a row is. Only the first kind is a minimum, and an infeasible row is never one.
KINDS = ("converged", "evaluated", "budget", "stalled", "infeasible")


def _none() -> Ints:
    return np.empty(0, dtype=np.int64)


@dataclass(frozen=True)
class Minima:
    """Merged runs in order, and for each distinct end its first run, its best run and its hits.

    An end is a minimum if a run converged there, and `kind` says what else it is.
    A minimum is reported at its best run, but mapped and matched at its first. So a repeat never
    moves it, and it makes no difference how many runs are merged at a time.
    """

    runs: Sequence[StoredRun] = ()
    first: Ints = field(default_factory=_none)
    best: Ints = field(default_factory=_none)
    hits: Ints = field(default_factory=_none)
    first_x: Floats = field(default_factory=lambda: np.empty((0, 0)))
    x: Floats = field(default_factory=lambda: np.empty((0, 0)))
    value: Floats = field(default_factory=lambda: np.empty(0))
    violation: Floats = field(default_factory=lambda: np.empty(0))
    #: A place in `KINDS`.
    kind: Ints = field(default_factory=_none)
    batch: Ints = field(default_factory=_none)
    #: The first run's `Findings.spread`, for the rows that have one.
    spreads: dict[int, Floats] = field(default_factory=dict)
    #: For each run: its evaluations, value and violation, and the minimum that it reached or -1.
    run_evaluations: Ints = field(default_factory=_none)
    run_value: Floats = field(default_factory=lambda: np.empty(0))
    run_violation: Floats = field(default_factory=lambda: np.empty(0))
    run_minimum: Ints = field(default_factory=_none)

    def __len__(self) -> int:
        return len(self.first)

    def count(self, kind: str) -> int:
        return int(np.count_nonzero(self.kind == KINDS.index(kind)))

    def extended(self, runs: Sequence[StoredRun], dims: int, ranking: Ranking) -> "Minima":
        """These minima with further merged runs."""
        known = len(self)
        reached = [run.minimum for run in runs if run.minimum is not None]
        added = len({row for row in reached if row >= known})

        def longer(column: NDArray[Any], *width: int) -> NDArray[Any]:
            room = np.zeros((added, *width), column.dtype)
            return np.concatenate([column.reshape(known, *width), room])

        first, best, hits, batch = map(longer, (self.first, self.best, self.hits, self.batch))
        first_x, x, value = longer(self.first_x, dims), longer(self.x, dims), longer(self.value)
        violation, kind, spreads = longer(self.violation), longer(self.kind), dict(self.spreads)
        every = [*self.runs, *runs]
        for turn, run in enumerate(runs, len(self.runs)):
            if (row := run.minimum) is None:
                continue
            if not hits[row]:
                first[row], first_x[row], batch[row] = turn, run.x, run.batch
                if run.findings.spread:
                    spreads[row] = np.array(run.findings.spread)
            was_reached = hits[row] and KINDS[kind[row]] == "converged"
            if not hits[row] or _replaces(run, every[best[row]], ranking):
                best[row], x[row], value[row] = turn, run.x, run.value
                violation[row] = run.violation
                kind[row] = kind_of(run)
            if was_reached or run.status == "converged":
                kind[row] = KINDS.index("converged")
            hits[row] += 1
        minima = [-1 if run.minimum is None else run.minimum for run in runs]
        return Minima(
            *(every, first, best, hits, first_x, x, value, violation, kind, batch, spreads),
            np.append(self.run_evaluations, np.array([run.evaluations for run in runs], np.int64)),
            np.append(self.run_value, [run.value for run in runs]),
            np.append(self.run_violation, [run.violation for run in runs]),
            np.append(self.run_minimum, np.array(minima, np.int64)),
        )

    def match(
        self, runs: Sequence[StoredRun], space: Space, tolerance: float
    ) -> dict[int, int | None]:
        """The row of the minimum that each run reached, by run id: an old row, or the next new one.

        Two ends are one minimum if every parameter agrees within `tolerance` of its range (exactly,
        if discrete) and their values agree within 1e-4 of either's value or descent. Ends on
        rough values may differ by as much as their findings say.
        """
        rows: dict[int, int | None] = dict.fromkeys(run.id for run in runs)
        if not (ended := [run for run in runs if run.status != "failed"]):
            return rows
        known = count = len(self)
        ends = np.vstack([self.first_x.reshape(known, space.dims), [run.x for run in ended]])
        unit, allowed = space.to_unit(ends), np.where(space.discrete, 0.0, tolerance)
        row_of = np.append(np.arange(known), np.full(len(ended), -1))
        spreads = self.spreads | {
            at: np.array(run.findings.spread)
            for at, run in enumerate(ended, known)
            if run.findings.spread
        }
        widest = np.maximum(allowed, 2 * np.max([0 * allowed, *spreads.values()], axis=0))
        nearby = _nearby(unit, widest, known)
        for at, (run, near) in enumerate(zip(ended, nearby, strict=True), known):
            near = near[row_of[near] >= 0]
            # A few parameters turn most of the candidates away, at a fraction of the cost of all.
            for part in (slice(-2, None), slice(None)):
                if len(near):
                    near = near[(np.abs(unit[near, part] - unit[at, part]) <= widest[part]).all(1)]
            for other in sorted(near.tolist()):
                first = self.runs[self.first[other]] if other < known else ended[other - known]
                reach = np.maximum(allowed, spreads.get(other, 0) + spreads.get(at, 0))
                if (np.abs(unit[other] - unit[at]) <= reach).all() and _are_level(first, run):
                    rows[run.id] = int(row_of[other])
                    break
            else:
                rows[run.id] = row_of[at] = count
                count += 1
        return rows


def kind_of(run: StoredRun) -> int:
    """A place in `KINDS`, for a run that did not fail."""
    return KINDS.index("infeasible" if run.violation else run.status)


def _replaces(run: StoredRun, best: StoredRun, ranking: Ranking) -> bool:
    """A noisy run must win by more than luck, or a minimum would show its luckiest value."""
    if best.findings.active and run.status == "budget":
        return False  # It can only have gained by leaning on a constraint's tolerance.
    luck = ranking.sign * 4 * math.hypot(run.findings.error, best.findings.error)
    return ranking.prefers(run.value + luck, best.value, run.violation, best.violation)


def _are_level(a: StoredRun, b: StoredRun) -> bool:
    spread = a.findings.value_spread + b.findings.value_spread
    return abs(a.value - b.value) <= max(_slack(a), _slack(b), spread)


def _slack(run: StoredRun) -> float:
    descent = abs(run.seed_value - run.value)
    return _VALUE_TOLERANCE * max(abs(run.value), descent if math.isfinite(descent) else 0.0)


def _nearby(unit: Floats, allowed: Floats, first: int) -> Iterator[Ints]:
    """For each point from `first` on, the points that may lie within `allowed` of it.

    Those are close along any line, so the points are sorted along one. It leans on the parameters
    that vary most, with weights in no simple ratio, which keeps the points of a lattice apart.
    """
    weights = np.empty(len(allowed))
    weights[np.argsort(-unit[:: len(unit) // 256 + 1].std(axis=0))] = 0.37 ** np.arange(
        len(allowed)
    )
    along, reach = np.einsum("ij,j", unit, weights), weights @ allowed + 1e-12
    order = np.argsort(along)
    bounds = np.searchsorted(along[order], along[first:, None] + [-reach, reach])
    return (order[low:high] for low, high in bounds.tolist())
