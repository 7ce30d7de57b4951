"""One local run: its settings, the optimizer that they choose, and the run itself."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lampscope.arrays import Floats, Ints
from lampscope.errors import LampscopeError, explain, quoted
from lampscope.optimizers.catalog import OPTIMIZERS
from lampscope.optimizers.discrete import improve_discrete
from lampscope.optimizers.evaluator import BudgetSpent, Evaluator
from lampscope.optimizers.run import Run
from lampscope.problems.objective import Objective
from lampscope.problems.parameter import checked_time, is_number


@dataclass(frozen=True)
class RunSettings:
    """The optimizer, and each run's budget of evaluations and of seconds."""

    method: str = "auto"
    max_evaluations: int | None = None
    time_limit: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.method, str) or self.method not in OPTIMIZERS:
            raise LampscopeError(
                f"There is no optimizer {quoted(self.method)}; choose from {', '.join(OPTIMIZERS)}."
            )
        if (most := self.max_evaluations) is not None:
            if not is_number(most, 1e15) or most < 1 or most != int(most):
                raise LampscopeError(
                    f"max_evaluations must be a whole number above 0, not {quoted(most)}."
                )
            object.__setattr__(self, "max_evaluations", int(most))
        object.__setattr__(self, "time_limit", checked_time(self.time_limit))

    def budget(self, dims: int) -> int:
        """The most evaluations. Without a budget, a generous one ends runs that never settle."""
        return self.max_evaluations or 10_000 + 2_000 * dims


def chosen_method(objective: Objective, settings: RunSettings) -> str:
    """The key of the optimizer that will really run."""
    if settings.method == "auto" and objective._function.residuals:
        return "levenberg-marquardt"
    if settings.method in ("auto", "quasi-newton"):
        return "quasi-newton" if objective.compiled else "l-bfgs-b"
    return settings.method


def typical_evaluations(objective: Objective, settings: RunSettings) -> int:
    """A rough number of evaluations a run, for an estimate of cost before any run exists."""
    space, method = objective.space, chosen_method(objective, settings)
    if method == "none":
        return 1
    n = int(np.count_nonzero(space.free))
    slope = 0 if objective._function.gradient else n * (2 if method == "quasi-newton" else 1)
    total = OPTIMIZERS[method].evaluations(n, slope) if n else 1
    if space.discrete.any():
        total = 2 * (total + sum(len(p.choices) or 8 for p in space.parameters if p.discrete))
    return min(total, settings.budget(space.dims))


def descends_in_kernel(objective: Objective, settings: RunSettings) -> bool:
    """Whether a whole run is one call of the kernel."""
    method = chosen_method(objective, settings)
    return method == "quasi-newton" and not objective.space.discrete.any()


def run_one(
    objective: Objective, start: Floats, settings: RunSettings, halt: Ints | None = None
) -> Run:
    """One local run. Whatever the objective raises makes a failed run. `halt[0]` ends it early."""
    halt = np.zeros(1, np.int64) if halt is None else halt
    improve, budget = prepare(objective, settings), settings.budget(objective.space.dims)
    try:
        if descends_in_kernel(objective, settings):
            from lampscope.optimizers.compiled import descend

            return descend(objective, start[None], budget, halt, settings.time_limit)[0]
        with objective._function.run(halt) as function:
            evaluator = Evaluator(objective, function, budget, settings.time_limit, halt)
            return _run(evaluator, start, improve)
    except Exception as error:
        return Run.lost(start, error)


def prepare(objective: Objective, settings: RunSettings) -> Callable[[Evaluator], None] | None:
    """The optimizer, imported and compiled, so that neither counts against a time limit."""
    method = chosen_method(objective, settings)
    if (formula := objective._function.native) and method == "quasi-newton":
        from lampscope.optimizers import compiled, quasi_newton

        compiled.ready(quasi_newton.descend, formula)
    return OPTIMIZERS[method].load()


def _run(evaluator: Evaluator, start: Floats, improve: Callable[[Evaluator], None] | None) -> Run:
    try:
        evaluator.evaluate(start)
        if improve is None:
            return evaluator.finish("evaluated")
        # Real and discrete parameters take turns, until the discrete ones stay where they are.
        while True:
            if len(evaluator.free):
                improve(evaluator)
            if not improve_discrete(evaluator):
                return evaluator.finish("converged")
    except BudgetSpent as reason:
        return evaluator.finish("budget", str(reason))
    except (Exception, SystemExit) as error:
        return evaluator.finish("failed", explain(error))
