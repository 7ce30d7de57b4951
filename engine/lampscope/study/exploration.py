"""The what-if loop, for scripts."""

import os
import secrets
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lampscope import checks
from lampscope.arrays import Floats
from lampscope.errors import LampscopeError
from lampscope.optimizers.local import RunSettings
from lampscope.problems.objective import Objective
from lampscope.progress import Callback
from lampscope.projections.lamp.regions import Region
from lampscope.study import begin, export, settings
from lampscope.study.maps import maps, sampling
from lampscope.study.minima import MERGE_TOLERANCE
from lampscope.study.runs import loop
from lampscope.study.sources import imports, rows
from lampscope.tables.table import Table
from lampscope.workspace import runs

_MOST_RUNS = 10_000_000


@dataclass(frozen=True)
class Best:
    """The best minimum: its coordinates `x`, its `value`, and its `parameters` by name."""

    x: Floats
    value: float
    parameters: dict[str, Any]


class Exploration:
    """The minima of an objective, their map, and the steps that find more.

    With `path` every finished run is kept in a workspace file, and an existing file is carried on
    with its own seed and tolerance. `executor`, `method`, `max_evaluations`, `time_limit` and
    `callback` are as for `minimize`. Runs that end within `merge_tolerance` of each parameter's
    range, at the same value, count as hits of one minimum.

    The steps return the exploration. Each takes a `budget` of evaluations and of `seconds`; seeds
    that it does not reach wait for `resume`.
    """

    def __init__(
        self,
        objective: Objective,
        random_state: int | None = 0,
        *,
        path: str | os.PathLike[str] | None = None,
        executor: Any = None,
        method: str = "auto",
        max_evaluations: int | None = None,
        time_limit: float | None = None,
        merge_tolerance: float = MERGE_TOLERANCE,
        callback: Callback | None = None,
    ) -> None:
        if not isinstance(objective, Objective):
            raise LampscopeError("An exploration needs bounds: pass Objective(func, bounds).")
        if callback is not None and not callable(callback):
            raise LampscopeError("callback must be a function that takes a Progress.")
        self.objective = objective
        self._settings = RunSettings(method, max_evaluations, time_limit)
        self._executor, self._callback = executor, callback
        seed = secrets.randbits(32) if random_state is None else random_state
        file = None if path is None else Path(path).absolute()
        self._study = begin.from_objective(objective, file, seed, merge_tolerance)
        if runs.unmerged(self._study.workspace):
            loop.settle(self._study)

    def start(
        self, n: int = 100, *, budget: int | None = None, seconds: float | None = None
    ) -> "Exploration":
        """Make `n` local runs from random starts, or finish such a batch that was interrupted."""
        runner = self._runner(budget, seconds)
        wanted = {"origin": "random", "size": checks.whole(n, "n", 1, _MOST_RUNS)}
        batches = rows.batches(self._study.now())
        unfinished = (run.batch for run in runs.waiting(self._study.workspace))
        batch = next((batch for batch in unfinished if batches[batch] == wanted), None)
        runner.run(batch or loop.queue_random(self._study, n))
        return self

    def sample_box(
        self,
        x: tuple[float, float],
        y: tuple[float, float],
        n: int = 50,
        *,
        n_neighbors: int | str = 8,
        neighborhood: str = "best",
        spread: float = settings.SEARCH_DEFAULTS["spread"],
        budget: int | None = None,
        seconds: float | None = None,
    ) -> "Exploration":
        """Lift `n` places in a box on the map to seeds by iLAMP, run them, and merge the minima.

        `neighborhood` is iLAMP's "map" or "data", or the "best" of the nearest on the map.
        `spread` is the deviation of the seeds off the map's plane, as a share of each range.
        The box is on the map that `map` gives, which a dashboard may have changed.
        """
        runner = self._runner(budget, seconds)
        if not all(np.iterable(ends) and len(ends) == 2 for ends in (x, y)):
            raise LampscopeError("x and y must each be a pair: the box's two ends on that axis.")
        state = self._study.now()
        seeds = sampling.draw(
            state,
            [Region("box", checks.places(list(zip(x, y, strict=True))))],
            checks.whole(n, "n", 1, _MOST_RUNS),
            None if n_neighbors == "auto" else settings.check("neighbors", n_neighbors),
            checks.choice(neighborhood, "neighborhood", settings.NEIGHBORHOODS),
            checks.number(spread, "spread", 0, 1),
        )
        runner.run(loop.queue_seeds(self._study, seeds, stamp=maps.current(state).stamp))
        return self

    def auto(
        self, n: int = 300, *, budget: int | None = None, seconds: float | None = None
    ) -> "Exploration":
        """Make `n` more local runs, in boxes that the autopilot chooses.

        Waiting batches that fit within `n` go first.
        """
        from lampscope.study.runs.autopilot import fly

        fly(self._runner(budget, seconds), checks.whole(n, "n", 0, _MOST_RUNS))
        return self

    def resume(self, *, budget: int | None = None, seconds: float | None = None) -> "Exploration":
        """Run the seeds that a stop, a budget or a crash left waiting."""
        self._runner(budget, seconds).run()
        return self

    def add_results(self, results: Any, value: str = "value") -> "Exploration":
        """Add earlier results as a generation, from a DataFrame, a `Table` or a file.

        They have a column for `value` and for each parameter. Others become extra outputs.
        """
        if not isinstance(results, pd.DataFrame):
            results = (
                results
                if isinstance(results, Table)
                else imports.read(results, self.objective.space)
            ).frame
        loop.import_results(self._study, results, value)
        return self

    @property
    def minima(self) -> pd.DataFrame:
        """The minima in the order found: parameters, value, generation, hits and extra outputs."""
        return rows.frame(self._study.now()).copy()

    @property
    def map(self) -> Floats:
        """(n, 2) positions, row for row with `minima`. Rows that a dashboard hides are NaN."""
        return export.positions(self._study.now())

    @property
    def runs(self) -> pd.DataFrame:
        """Every finished run, failed ones too, with its status, message and cost."""
        return export.runs_frame(self._study.now())

    @property
    def best(self) -> Best:
        state = self._study.now()
        if not len(ledger := state.ledger):
            cause = f" The last run failed: {ledger.runs[-1].message}" if ledger.runs else ""
            raise LampscopeError(f"No minimum has been found yet.{cause or ' Call start() first.'}")
        row = int(np.argmin(rows.sign(state) * ledger.value))
        x = ledger.x[row].copy()
        return Best(x, float(ledger.value[row]), rows.space(state).values(x))

    def __repr__(self) -> str:
        state = self._study.now()
        counts = f"{len(state.ledger):,} minima from {len(state.ledger.runs):,} runs"
        return (
            f"<Exploration of {state['about']['title']}: {counts}, best {loop.best_value(state):g}>"
        )

    def _runner(self, budget: int | None, seconds: float | None) -> loop.Runner:
        return loop.Runner(
            self._study,
            self.objective,
            self._settings,
            self._executor,
            settings.check("evaluation_budget", budget),
            settings.check("time_budget", seconds),
            self._callback,
        )
