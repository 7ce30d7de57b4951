"""One local run: its settings, the optimizer that they choose, and the run itself."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from lampscope.arrays import Floats, Ints
from lampscope.errors import LampscopeError, explain, quoted
from lampscope.optimizers.catalog import OPTIMIZERS
from lampscope.optimizers.discrete import improve_discrete
from lampscope.optimizers.evaluator import BudgetSpent, Evaluator
from lampscope.optimizers.noise import first_look, noting_float32, repeat_best
from lampscope.optimizers.run import Limits, Run, Status
from lampscope.optimizers.verdict.judge import judge
from lampscope.optimizers.verdict.survey import MOST_PARAMETERS
from lampscope.problems.constraints import Misdeclared
from lampscope.problems.function import Function
from lampscope.problems.objective import Objective
from lampscope.problems.parameter import checked_time, is_number

# With fewer evaluations than this, measuring the noise would leave none to use it.
_LEAST_TO_MEASURE = 20


@dataclass(frozen=True)
class RunSettings:
    """The optimizer, and each run's budget of evaluations and of seconds, and its tolerance."""

    method: str = "auto"
    max_evaluations: int | None = None
    time_limit: float | None = None
    tol: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.method, str) or self.method.lower() not in OPTIMIZERS:
            raise LampscopeError(
                f"There is no optimizer {quoted(self.method)}; choose from {', '.join(OPTIMIZERS)}."
            )
        object.__setattr__(self, "method", self.method.lower())
        if self.tol is not None:
            if not is_number(self.tol, 1) or self.tol < 0:
                raise LampscopeError(f"tol must be a number from 0 to 1, not {quoted(self.tol)}.")
            object.__setattr__(self, "tol", float(self.tol))
        if (most := self.max_evaluations) is not None:
            if not is_number(most, 1e15) or most < 1 or most != int(most):
                raise LampscopeError(
                    f"max_evaluations must be a whole number above 0, not {quoted(most)}."
                )
            object.__setattr__(self, "max_evaluations", int(most))
        object.__setattr__(self, "time_limit", checked_time(self.time_limit))

    def limits(self, dims: int) -> Limits:
        return Limits(self.budget(dims), self.time_limit, self.tol)

    def budget(self, dims: int) -> int:
        """The most evaluations. Without a budget, a generous one ends runs that never settle."""
        return self.max_evaluations or 10_000 + 2_000 * dims


def chosen_method(objective: Objective, settings: RunSettings) -> str:
    """The key of the optimizer that sets out. One that would ignore constraints is refused."""
    if objective._constraints:
        if not OPTIMIZERS[settings.method].constraints:
            able = ", ".join(key for key in OPTIMIZERS if OPTIMIZERS[key].constraints)
            raise LampscopeError(
                f"The optimizer {quoted(settings.method)} cannot honour constraints; "
                f"choose from {able}."
            )
        return "slsqp" if settings.method == "auto" else settings.method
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
    objective: Objective,
    start: Floats,
    settings: RunSettings,
    halt: Ints | None = None,
    wrap: Callable[[Function], Function] | None = None,
) -> Run:
    """One local run. Whatever the objective raises makes a failed run. `halt[0]` ends it early.

    Outside the kernel, every call of the user's code is the `outcome` or the `derivative` of
    `wrap(function)`. The run depends on nothing but its start and their answers.
    """
    halt = np.zeros(1, np.int64) if halt is None else halt
    prepare(objective, settings)
    limits = settings.limits(objective.space.dims)
    try:
        if descends_in_kernel(objective, settings):
            return run_many(objective, start[None], settings, halt)[0]
        with objective._function.run(halt) as function:
            evaluator = Evaluator(objective, wrap(function) if wrap else function, limits, halt)
            return _noting_tol(noting_float32(_run(evaluator, settings, start)), settings.tol)
    except Exception as error:
        return Run.lost(start, error)


def run_many(objective: Objective, starts: Floats, settings: RunSettings, halt: Ints) -> list[Run]:
    """Runs that descend in the kernel, in one call of it. What the objective raises passes."""
    from lampscope.optimizers import compiled

    limits = settings.limits(objective.space.dims)
    runs = compiled.descend(objective, starts, limits, halt)
    if objective.builtin:  # Those are known to be exact, with the right gradients.
        return [_noting_tol(run, settings.tol) for run in runs]
    runs, doubtful = compiled.checked(objective, starts, runs, limits)
    for k in doubtful:
        evaluator = Evaluator(objective, objective._function, limits, halt)
        evaluator.resume(starts[k], runs[k])
        runs[k] = _run(evaluator, settings)
    return [_noting_tol(noting_float32(run), settings.tol) for run in runs]


def prepare(objective: Objective, settings: RunSettings) -> None:
    """Import and compile the optimizer, so that neither counts against a time limit."""
    method = chosen_method(objective, settings)
    OPTIMIZERS[method].load()
    if (formula := objective._function.native) and method == "quasi-newton":
        from lampscope.optimizers import compiled, quasi_newton

        compiled.ready(quasi_newton.descend, formula)


def _noting_tol(run: Run, tol: float | None) -> Run:
    """Runs that were told to end early lie further apart, by about the root of the tolerance."""
    if not tol or run.status != "converged":
        return run
    spread = np.maximum(run.findings.spread or np.zeros_like(run.x), min(tol**0.5, 0.05))
    value_spread = max(run.findings.value_spread, 5 * tol * max(abs(run.value), 1.0))
    return run.noting(spread=tuple(spread.tolist()), value_spread=value_spread)


def _run(evaluator: Evaluator, settings: RunSettings, start: Floats | None = None) -> Run:
    """From `start`, or else from where the kernel has ended."""
    status: Status
    message = ""
    try:
        try:
            status = _descend(evaluator, settings, start)
        except BudgetSpent as reason:
            status, message = "budget", str(reason)
        if evaluator.findings.roughness == "random":
            repeat_best(evaluator)
    except (Exception, SystemExit) as error:
        evaluator.note(misdeclared=isinstance(error, Misdeclared))
        return evaluator.finish("failed", explain(error))
    return evaluator.finish(status, message)


def _descend(evaluator: Evaluator, settings: RunSettings, start: Floats | None) -> Status:
    method = chosen_method(evaluator.objective, settings)

    def improve(evaluator: Evaluator) -> None:
        if len(evaluator.free):
            _apply(_present_method(evaluator, method, settings), evaluator)

    if start is not None:
        evaluator.evaluate(start)
        if method == "none":
            if noise := evaluator.objective._function.noise:
                evaluator.note(roughness="given", noise=noise, error=noise)
            return "evaluated"
        if evaluator.budget >= _LEAST_TO_MEASURE:
            first_look(evaluator, OPTIMIZERS[method].slopes)
        improve(evaluator)
    restarts = [improve]
    if settings.method == "auto":
        restarts = [partial(_apply, key) for key in _restart_methods(evaluator)]
    # Real and discrete parameters take turns, until the discrete ones stay where they are.
    judged = None
    while True:
        if improve_discrete(evaluator, improve):
            improve(evaluator)
            judged = None
        elif judged is None:
            judged = judge(evaluator, improve, restarts)
        else:
            evaluator.note(stall=judged)
            return "stalled" if judged else "converged"


def _restart_methods(evaluator: Evaluator) -> list[str]:
    """A full quasi-Newton matrix follows kinks well. A method without slopes gets further still."""
    if len(evaluator.tolerance):
        return ["slsqp", "cobyqa"]
    return ["slsqp", "nelder-mead"] if len(evaluator.free) <= MOST_PARAMETERS else ["l-bfgs-b"]


def _present_method(evaluator: Evaluator, method: str, settings: RunSettings) -> str:
    """`method`, or the one that takes its place now that more is known of the objective."""
    if method == "quasi-newton" and (evaluator.rough or evaluator.findings.gradient_disagrees):
        return "l-bfgs-b"  # The kernel has one step for its differences, and trusts a gradient.
    if method == "slsqp" and settings.method == "auto" and evaluator.rough:
        return "cobyqa"
    return method


def _apply(method: str, evaluator: Evaluator) -> None:
    if improve := OPTIMIZERS[method].load():
        improve(evaluator)
