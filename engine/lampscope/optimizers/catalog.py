"""The local optimizers by name. To add one, write its function and add a line to the table."""

from collections.abc import Callable
from dataclasses import dataclass
from pkgutil import resolve_name

from lampscope.optimizers.evaluator import Evaluator
from lampscope.problems.objective import Objective


@dataclass(frozen=True)
class Optimizer:
    """`code` names a function, as "module:name", that moves an `Evaluator` downhill to a minimum.

    It is imported on first use, because numba and SciPy are slow to load.
    `evaluations(n, slope)` is a rough count for n real parameters, if a gradient costs `slope`.
    `suits` says whether a menu should offer it. `slopes` says that it asks for `slopes.jacobian`,
    and `constraints` that it honours them.
    """

    title: str
    code: str = ""
    evaluations: Callable[[int, int], int] = lambda n, slope: (15 + 3 * n) * (1 + slope)
    suits: Callable[[Objective], bool] = lambda objective: True
    slopes: bool = False
    constraints: bool = False

    def load(self) -> Callable[[Evaluator], None] | None:
        return resolve_name(f"lampscope.optimizers.{self.code}") if self.code else None


OPTIMIZERS = {
    "auto": Optimizer("Automatic", constraints=True),
    "quasi-newton": Optimizer(
        "Quasi-Newton (compiled)", "compiled:quasi_newton", suits=lambda f: f.compiled
    ),
    "levenberg-marquardt": Optimizer(
        "Levenberg-Marquardt",
        "marquardt:levenberg_marquardt",
        lambda n, slope: 30 * (1 + n),
        lambda f: f._function.residuals or bool(f._function.gradient) or f.compiled,
        slopes=True,
    ),
    "l-bfgs-b": Optimizer("L-BFGS-B (SciPy)", "scipy_methods:l_bfgs_b", slopes=True),
    "slsqp": Optimizer(
        "SLSQP (constraints)",
        "scipy_methods:slsqp",
        suits=lambda f: bool(f._constraints),
        slopes=True,
        constraints=True,
    ),
    "nelder-mead": Optimizer(
        "Nelder-Mead (no derivatives)", "scipy_methods:nelder_mead", lambda n, _: 10 * n * (8 + n)
    ),
    "cobyqa": Optimizer(
        "COBYQA (no derivatives, few evaluations)",
        "scipy_methods:cobyqa",
        lambda n, _: 10 + 25 * n,
        constraints=True,
    ),
    "none": Optimizer("Evaluate only", constraints=True),
}


def optimizers_for(objective: Objective) -> dict[str, Optimizer]:
    """Those worth offering. The others are accepted too, but are slow or stand for another."""
    keys = ["auto", "none"] if objective.space.discrete.all() else list(OPTIMIZERS)
    if objective._constraints:
        keys = [key for key in keys if OPTIMIZERS[key].constraints]
    return {key: OPTIMIZERS[key] for key in keys if OPTIMIZERS[key].suits(objective)}
