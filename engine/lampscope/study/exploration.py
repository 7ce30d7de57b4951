"""The what-if loop, for scripts."""

import os
import secrets
import warnings
from dataclasses import dataclass
from functools import cached_property, partial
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
from lampscope.study.minima import KINDS, MERGE_TOLERANCE
from lampscope.study.runs import evaluations, loop, reports
from lampscope.study.runs.runner import Runner
from lampscope.study.sources import diagnosis, imports, rows
from lampscope.study.sources.problem import batches_of
from lampscope.study.study import Study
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
    status : str
        "converged" if it is a minimum, and otherwise "evaluated", "budget" or "stalled".
    error : float
        The standard error of `value`, which is 0 unless the objective is noisy.
    held_by : tuple of str
        The constraints that hold it in place.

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
    status: str = "converged"
    error: float = 0.0
    held_by: tuple[str, ...] = ()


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
    tol : float, optional
        When a run may end, as for `minimize`.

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
        tol: float | None = None,
    ) -> None:
        if not isinstance(objective, Objective):
            raise LampscopeError("An exploration needs bounds: pass Objective(func, bounds).")
        if callback is not None and not callable(callback):
            raise LampscopeError("callback must be a function that takes a Progress.")
        self.objective = objective
        self._settings = RunSettings(method, max_evaluations, time_limit, tol)
        self._executor, self._callback = executor, callback
        self._told: set[str] = set()
        seed = secrets.randbits(32) if random_state is None else random_state
        file = None if path is None else Path(path).absolute()
        self._opened = begin.from_objective(objective, file, seed, merge_tolerance)

    @cached_property
    def _study(self) -> Study:
        """With the runs merged that finished out of turn before a kill.

        A step that runs the waiting seeds first merges them in turn, as if there had been no kill.
        """
        if runs.unmerged(self._opened.workspace):
            loop.settle(self._opened)
        return self._opened

    def start(
        self,
        n: int = 100,
        *,
        budget: int | None = None,
        seconds: float | None = None,
        starts: Any = None,
    ) -> "Exploration":
        """Make local runs from random starts or your own, or finish such a batch if it was cut off.

        Parameters
        ----------
        n : int, default 100
            The number of runs.
        budget : int, optional
            The most evaluations in all. Seeds that it does not reach wait for `resume`.
        seconds : float, optional
            The longest that all the runs may take.
        starts : array, dict or DataFrame, optional
            Your own guesses, in place of `n` random ones. An array has a row of coordinates for
            each, and a dict has a value or a list for each parameter.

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
        study = self._opened
        if starts is None:
            wanted = Batch("random", checks.whole(n, "n", 1, _MOST_RUNS))
            queue = partial(loop.queue_random, study, n)
        else:
            X = imports.read_starts(self.objective.space, starts)
            wanted = loop.given_batch(X)
            queue = partial(runs.add_batch, study.workspace, wanted, X)
        batches = batches_of(study.now())
        unfinished = (run.batch for run in runs.waiting(study.workspace))
        batch = next((batch for batch in unfinished if batches[batch] == wanted), None)
        runner.run(queue() if batch is None else batch)
        return self._warned()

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
        return self._warned()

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
        return self._warned()

    def search(
        self, budget: int | None = None, *, seconds: float | None = None, goal: str = "best"
    ) -> "Exploration":
        """Spend a budget as well as it can be spent, building on the results so far.

        A search that was cut off is finished by asking for the same one again.

        Parameters
        ----------
        budget : int, optional
            The most evaluations. Give this, or `seconds`, or both.
        seconds : float, optional
            The longest that the search may take.
        goal : {"best", "all"}, default "best"
            The one best result, or as many distinct good minima as can be found. After the second,
            `chance_of_more` says how likely it is that more remain.

        Returns
        -------
        Exploration
            This exploration.

        Examples
        --------
        >>> import lampscope as ls
        >>> ex = ls.Exploration(ls.objective("rosenbrock", dims=4)).search(budget=500)
        >>> ex.best.value < 1e-9, int(ex.runs["evaluations"].sum())
        (True, 500)
        """
        from lampscope.study.runs.search import search

        search(self._runner(budget, seconds), goal)
        return self._warned()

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
        return self._warned()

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
        loop.import_results(self._study, results, value, objective=self.objective)
        return self

    @property
    def minima(self) -> pd.DataFrame:
        """The distinct points where runs ended, in the order found.

        Returns
        -------
        DataFrame
            The parameters, `value`, `generation`, `hits` and the objective's other outputs. If
            any row stalled, is infeasible or is where a search ended a run, `status` says what each
            is. Constraints add `feasible`, `violation` and `held_by`, and noise adds `value_error`.

        Examples
        --------
        >>> import lampscope as ls
        >>> ex = ls.Exploration(ls.objective("rastrigin", dims=2)).start(20)
        >>> int(ex.minima["hits"].sum())
        20
        """
        state = self._study.now()
        frame, minima = rows.frame(state), state.minima
        has_searched = any(batch.search for batch in batches_of(state).values())
        is_new = has_searched or minima.count("stalled") or minima.count("infeasible")
        if minima.kind.any() and not is_new:
            # Release 0.1 had such rows with no column for them, and programs count on that.
            return frame.drop(columns=rows.source(state).own_columns[0])
        return frame.copy()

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
            After a `search`, `move` says what chose each start.

        Examples
        --------
        >>> import lampscope as ls
        >>> ex = ls.Exploration(ls.objective("rastrigin", dims=2)).start(20)
        >>> set(ex.runs["status"])
        {'converged'}
        """
        return export.runs_frame(self._study.now())

    @property
    def evaluations(self) -> pd.DataFrame:
        """The log of every call that took more than about 5 ms. It warns if it lacks others.

        Returns
        -------
        DataFrame
            The parameters, `value` and outputs of each call, its `run` as a row of `runs`, its
            `seconds`, when it `finished`, and the `message` of one that failed.

        Examples
        --------
        >>> import time
        >>> import lampscope as ls
        >>> slow = ls.Objective(lambda x: time.sleep(0.01) or x[0] ** 2, [(-1, 1)])
        >>> ex = ls.Exploration(slow, executor="inline", method="none").start(3)
        >>> ex.evaluations["run"].tolist()
        [0, 1, 2]
        """
        state = self._study.now()
        if gap := evaluations.gap(state):
            warnings.warn(gap, stacklevel=2)
        return evaluations.frame(state)

    @property
    def notes(self) -> list[str]:
        """What the runs found out about the problem. A step warns of each the first time.

        Returns
        -------
        list of str
            Sentences on rough values, a wrong gradient, stalled runs, or that nothing is feasible.
            After a search for all minima, the last gives `chance_of_more`, and is no warning.

        Examples
        --------
        >>> import lampscope as ls
        >>> ls.Exploration(ls.objective("rastrigin", dims=2)).start(20).notes
        []
        """
        more = reports.remaining(self._study.now())
        return [*self._notes().values(), *([more.words] if more else [])]

    @property
    def chance_of_more(self) -> float | None:
        """How likely it is that minima remain to be found, from how often the known ones recur.

        Returns
        -------
        float or None
            A probability, or None unless the latest search had the goal "all".

        Examples
        --------
        >>> import lampscope as ls
        >>> two_wells = ls.Objective(lambda x: (x[0] ** 2 - 1) ** 2, [(-2, 2)])
        >>> ex = ls.Exploration(two_wells, executor="inline").search(budget=2000, goal="all")
        >>> len(ex.minima), ex.chance_of_more < 0.2
        (2, True)
        """
        more = reports.remaining(self._study.now())
        return more.chance if more else None

    @property
    def best(self) -> Best:
        """The best feasible result so far. If there is none, the error says why.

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
        if (run := reports.best_run(state)).violation:
            raise LampscopeError(self._notes()["infeasible"])
        status, found = KINDS[minima.kind[run.minimum]], run.findings
        parameters = self.objective.space.values(run.x)
        return Best(run.x.copy(), run.value, parameters, status, found.error, found.active)

    def __repr__(self) -> str:
        state = self._study.now()
        counts = diagnosis.tally(state.minima, self.objective._ranking)
        totals = (
            f"{counts} from {len(state.minima.runs):,} runs, best {reports.best_value(state):g}"
        )
        return f"<Exploration of {state.about.title}: {totals}>"

    def _notes(self) -> dict[str, str]:
        return diagnosis.notes(self._study.now(), self.objective.space, self.objective._ranking)

    def _warned(self) -> "Exploration":
        for name, note in self._notes().items():
            if name not in self._told:
                self._told.add(name)
                warnings.warn(note, stacklevel=3)
        return self

    def _runner(self, budget: int | None, seconds: float | None) -> Runner:
        return Runner(
            self._opened,
            self.objective,
            self._settings,
            self._executor,
            settings.check("evaluation_budget", budget),
            settings.check("time_budget", seconds),
            self._callback,
        )
