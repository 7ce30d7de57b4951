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
from lampscope.problems.parameter import Choice
from lampscope.progress import Callback
from lampscope.projections.lamp.regions import Region
from lampscope.study import begin, export, settings
from lampscope.study.maps import sampling
from lampscope.study.minima import MERGE_TOLERANCE
from lampscope.study.runs import loop
from lampscope.study.sources import imports, rows
from lampscope.study.sources.problem import batches_of, space_of
from lampscope.tables.table import Table
from lampscope.workspace import runs
from lampscope.workspace.records import Batch

_MOST_RUNS = 10_000_000


@dataclass(frozen=True)
class Best:
    """The best result of an exploration.

    Attributes
    ----------
    x : ndarray of shape (dims,)
        Its coordinates, in which a category is its index.
    value : float
        The objective's value there.
    parameters : dict
        Its parameters by name, as the objective gets them.

    Examples
    --------
    >>> import lampscope as ls
    >>> ex = ls.Exploration(ls.objective("rastrigin", dims=2)).start(20)
    >>> list(ex.best.parameters)
    ['x1', 'x2']
    """

    x: Floats
    value: float
    parameters: dict[str, Choice]


class Exploration:
    """The minima of an objective, their map, and the steps that find more.

    Parameters
    ----------
    objective : Objective
        What to optimize.
    random_state : int or None, default 0
        The seed of every random choice. None draws one.
    path : str or path, optional
        A workspace file that keeps every finished run. An existing file is carried on, with its own
        seed and tolerance.
    executor : concurrent.futures.Executor or "inline", optional
        Where the runs happen, as for `minimize`.
    method : str, default "auto"
        The local optimizer, as for `minimize`.
    max_evaluations : int, optional
        The most evaluations of each run.
    time_limit : float, optional
        The most seconds of each run.
    merge_tolerance : float, default 0.001
        Runs that end within this share of each parameter's range, at the same value, count as hits
        of one minimum.
    callback : callable, optional
        Takes a `Progress` as runs finish, and may return True to stop.

    Examples
    --------
    >>> import lampscope as ls
    >>> ex = ls.Exploration(ls.objective("rastrigin", dims=2)).start(20)
    >>> len(ex.auto(30).runs)
    50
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
        """Make local runs from random starts, or finish such a batch that was interrupted.

        Parameters
        ----------
        n : int, default 100
            The number of runs.
        budget : int, optional
            The most evaluations in all. Seeds that it does not reach wait for `resume`.
        seconds : float, optional
            The longest that all the runs may take.

        Returns
        -------
        Exploration
            This exploration.

        Examples
        --------
        >>> import lampscope as ls
        >>> ex = ls.Exploration(ls.objective("rastrigin", dims=2)).start(20)
        >>> len(ex.runs)
        20
        """
        runner = self._runner(budget, seconds)
        wanted = Batch("random", checks.whole(n, "n", 1, _MOST_RUNS))
        batches = batches_of(self._study.now())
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
        spread: float = settings.SEARCH_SPREAD,
        budget: int | None = None,
        seconds: float | None = None,
    ) -> "Exploration":
        """Lift places in a box on the map to seeds by iLAMP, run them, and merge the minima.

        Parameters
        ----------
        x, y : pair of float
            The box's two ends on each axis of `map`, which a dashboard may have changed.
        n : int, default 50
            The number of seeds.
        n_neighbors : int or "auto", default 8
            The rows that each seed is made from.
        neighborhood : {"best", "map", "data"}, default "best"
            The best of the nearest rows on the map, or one of iLAMP's own neighbourhoods.
        spread : float, default 0.05
            The deviation of the seeds off the map's plane, as a share of each range.
        budget : int, optional
            The most evaluations in all. Seeds that it does not reach wait for `resume`.
        seconds : float, optional
            The longest that all the runs may take.

        Returns
        -------
        Exploration
            This exploration.

        Examples
        --------
        >>> import lampscope as ls
        >>> ex = ls.Exploration(ls.objective("rastrigin", dims=2)).start(20)
        >>> len(ex.sample_box(x=(-0.1, 0.1), y=(-0.1, 0.1), n=5).runs)
        25
        """
        runner = self._runner(budget, seconds)
        if not all(np.iterable(ends) and len(ends) == 2 for ends in (x, y)):
            raise LampscopeError("x and y must each be a pair: the box's two ends on that axis.")
        state = self._study.now()
        seeds = sampling.draw(
            state,
            [Region.of("box", list(zip(x, y, strict=True)))],
            checks.whole(n, "n", 1, _MOST_RUNS),
            None if n_neighbors == "auto" else settings.check("neighbors", n_neighbors),
            checks.choice(neighborhood, "neighborhood", settings.NEIGHBORHOODS),
            checks.number(spread, "spread", 0, 1),
        )
        runner.run(loop.queue_seeds(self._study, seeds))
        return self

    def auto(
        self, n: int = 300, *, budget: int | None = None, seconds: float | None = None
    ) -> "Exploration":
        """Make more local runs, in boxes that the autopilot chooses.

        Parameters
        ----------
        n : int, default 300
            The number of runs. Waiting batches that fit within it go first.
        budget : int, optional
            The most evaluations in all. Seeds that it does not reach wait for `resume`.
        seconds : float, optional
            The longest that all the runs may take.

        Returns
        -------
        Exploration
            This exploration.

        Examples
        --------
        >>> import lampscope as ls
        >>> ex = ls.Exploration(ls.objective("rastrigin", dims=2)).start(20)
        >>> ex.auto(100).best.value < 1e-6
        True
        """
        from lampscope.study.runs.autopilot import fly

        fly(self._runner(budget, seconds), checks.whole(n, "n", 0, _MOST_RUNS))
        return self

    def resume(self, *, budget: int | None = None, seconds: float | None = None) -> "Exploration":
        """Run the seeds that a stop, a budget or a crash left waiting.

        Parameters
        ----------
        budget : int, optional
            The most evaluations in all. Seeds that it does not reach wait for `resume`.
        seconds : float, optional
            The longest that all the runs may take.

        Returns
        -------
        Exploration
            This exploration.

        Examples
        --------
        >>> import lampscope as ls
        >>> ex = ls.Exploration(ls.objective("rastrigin", dims=2)).start(20)
        >>> len(ex.start(30, budget=50).resume().runs)
        50
        """
        self._runner(budget, seconds).run()
        return self

    def add_results(self, results: Any, value: str = "value") -> "Exploration":
        """Add results from elsewhere, as a generation.

        Parameters
        ----------
        results : DataFrame, Table or path
            A row for each result, with a column for each parameter. Other columns become outputs.
        value : str, default "value"
            The column of the objective's values.

        Returns
        -------
        Exploration
            This exploration.

        Examples
        --------
        >>> import lampscope as ls
        >>> ex = ls.Exploration(ls.objective("rastrigin", dims=2)).start(20)
        >>> import pandas as pd
        >>> ex.add_results(pd.DataFrame({"x1": [0], "x2": [0], "value": [0]})).best.value
        0.0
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
        """The minima in the order found.

        Returns
        -------
        DataFrame
            The parameters, `value`, `generation`, `hits` and the objective's other outputs.

        Examples
        --------
        >>> import lampscope as ls
        >>> ex = ls.Exploration(ls.objective("rastrigin", dims=2)).start(20)
        >>> int(ex.minima["hits"].sum())
        20
        """
        return rows.frame(self._study.now()).copy()

    @property
    def map(self) -> Floats:
        """The minima's places on the map.

        Returns
        -------
        ndarray of shape (n, 2)
            Row for row with `minima`. Rows that a dashboard hides are NaN.

        Examples
        --------
        >>> import lampscope as ls
        >>> ex = ls.Exploration(ls.objective("rastrigin", dims=2)).start(20)
        >>> ex.map.shape == (len(ex.minima), 2)
        True
        """
        return export.positions(self._study.now())

    @property
    def runs(self) -> pd.DataFrame:
        """Every finished run, failed ones too.

        Returns
        -------
        DataFrame
            Where each ended, with its status, message and cost. `minimum` is its row of `minima`.

        Examples
        --------
        >>> import lampscope as ls
        >>> ex = ls.Exploration(ls.objective("rastrigin", dims=2)).start(20)
        >>> set(ex.runs["status"])
        {'converged'}
        """
        return export.runs_frame(self._study.now())

    @property
    def best(self) -> Best:
        """The best result so far.

        Returns
        -------
        Best
            Its coordinates, value and parameters.

        Examples
        --------
        >>> import lampscope as ls
        >>> ex = ls.Exploration(ls.objective("rastrigin", dims=2)).start(20)
        >>> bool(ex.best.value == ex.minima["value"].min())
        True
        """
        state = self._study.now()
        if not len(minima := state.minima):
            cause = f" The last run failed: {minima.runs[-1].message}" if minima.runs else ""
            noun = rows.ranking(state).noun(1)
            raise LampscopeError(f"No {noun} has been found yet.{cause or ' Call start() first.'}")
        row = rows.ranking(state).order(minima.value)[0]
        x = minima.x[row].copy()
        return Best(x, float(minima.value[row]), space_of(state).values(x))

    def __repr__(self) -> str:
        state = self._study.now()
        noun = rows.ranking(state).noun(len(state.minima))
        counts = f"{len(state.minima):,} {noun} from {len(state.minima.runs):,} runs"
        return f"<Exploration of {state.about.title}: {counts}, best {loop.best_value(state):g}>"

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
