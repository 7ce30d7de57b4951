"""The local optimizers by name."""

from collections.abc import Callable
from dataclasses import dataclass

from lampscope.errors import LampscopeError
from lampscope.optimizers import scipy_methods
from lampscope.optimizers.evaluator import Search
from lampscope.optimizers.marquardt import levenberg_marquardt
from lampscope.problems.function import Outcome
from lampscope.problems.objective import Objective


def _quasi_newton(search: Search) -> None:
    from lampscope.optimizers.compiled import descend

    search.check_budget()
    spent, limit = search.evaluations, search.time_limit
    seconds = limit and max(limit - search.seconds, 1e-6)
    (run,) = descend(
        search.objective, search.best_x[None], search.budget - spent, search.halt, seconds
    )
    search.evaluations += run.evaluations
    if run.status == "failed":
        search.last_x = run.x
        raise LampscopeError(run.message)
    trace = [(spent + used, value) for used, value in run.trace.tolist()]
    search.offer(run.x, Outcome(run.value, None, {}), trace)
    if run.status == "budget":
        search.run_out()


def _has_slopes(objective: Objective) -> bool:
    function = objective._function
    return function.residuals or function.gradient is not None or objective.compiled


@dataclass(frozen=True)
class Optimizer:
    """`improve` moves the real parameters of a search downhill until it converges.

    `evaluations(n, slope)` is a rough count for n real parameters, if a gradient costs `slope`.
    `suits` says whether a menu should offer it, and `loads` is imported before the clock starts.
    """

    title: str
    improve: Callable[[Search], None] | None = None
    evaluations: Callable[[int, int], int] = lambda n, slope: 1
    suits: Callable[[Objective], bool] = lambda objective: True
    loads: str = "numpy"


def _line_searches(n: int, slope: int) -> int:
    return (15 + 3 * n) * (1 + slope)


OPTIMIZERS = {
    "auto": Optimizer("Automatic"),
    "quasi-newton": Optimizer(
        "Quasi-Newton (compiled)", _quasi_newton, _line_searches, lambda f: f.compiled
    ),
    "levenberg-marquardt": Optimizer(
        "Levenberg-Marquardt", levenberg_marquardt, lambda n, slope: 30 * (1 + n), _has_slopes
    ),
    "l-bfgs-b": Optimizer(
        "L-BFGS-B (SciPy)", scipy_methods.l_bfgs_b, _line_searches, loads="scipy.optimize"
    ),
    "nelder-mead": Optimizer(
        "Nelder-Mead (no derivatives)",
        scipy_methods.nelder_mead,
        lambda n, slope: 80 * n + 10 * n * n,
        loads="scipy.optimize",
    ),
    "cobyqa": Optimizer(
        "COBYQA (no derivatives, few evaluations)",
        scipy_methods.cobyqa,
        lambda n, slope: 10 + 25 * n,
        loads="scipy.optimize",
    ),
    "none": Optimizer("Evaluate only"),
}


def optimizers_for(objective: Objective) -> dict[str, Optimizer]:
    """Those worth offering. The others are accepted too, but are slow or stand for another."""
    keys = OPTIMIZERS if not objective.space.discrete.all() else ("auto", "none")
    return {key: OPTIMIZERS[key] for key in keys if OPTIMIZERS[key].suits(objective)}
