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
    `suits` says whether a menu should offer it.
    """

    title: str
    code: str = ""
    evaluations: Callable[[int, int], int] = lambda n, slope: (15 + 3 * n) * (1 + slope)
    suits: Callable[[Objective], bool] = lambda objective: True

    def load(self) -> Callable[[Evaluator], None] | None:
        return resolve_name(f"lampscope.optimizers.{self.code}") if self.code else None


OPTIMIZERS = {
    "auto": Optimizer("Automatic"),
    "quasi-newton": Optimizer(
        "Quasi-Newton (compiled)", "compiled:quasi_newton", suits=lambda f: f.compiled
    ),
    "levenberg-marquardt": Optimizer(
        "Levenberg-Marquardt",
        "marquardt:levenberg_marquardt",
        lambda n, slope: 30 * (1 + n),
        lambda f: f._function.residuals or f._function.gradient is not None or f.compiled,
    ),
    "l-bfgs-b": Optimizer("L-BFGS-B (SciPy)", "scipy_methods:l_bfgs_b"),
    "nelder-mead": Optimizer(
        "Nelder-Mead (no derivatives)", "scipy_methods:nelder_mead", lambda n, _: 10 * n * (8 + n)
    ),
    "cobyqa": Optimizer(
        "COBYQA (no derivatives, few evaluations)", "scipy_methods:cobyqa", lambda n, _: 10 + 25 * n
    ),
    "none": Optimizer("Evaluate only"),
}


def optimizers_for(objective: Objective) -> dict[str, Optimizer]:
    """Those worth offering. The others are accepted too, but are slow or stand for another."""
    keys = OPTIMIZERS if not objective.space.discrete.all() else ("auto", "none")
    return {key: OPTIMIZERS[key] for key in keys if OPTIMIZERS[key].suits(objective)}
