"""Bounded Levenberg-Marquardt: Newton steps (H + λI) δ = -g, damped until they go downhill.

With residuals r and their Jacobian J, g = 2 Jᵀr and H = 2 JᵀJ. A single value has no residuals,
and squaring it would lead to its zeros instead of its minima, so there H is the differenced
gradient. λ follows Nielsen, "Damping parameter in Marquardt's method". SciPy's has no bounds.
"""

import numpy as np

from lampscope.arrays import Floats
from lampscope.optimizers.evaluator import Evaluator
from lampscope.optimizers.slopes import DIFFERENCE, differences, gradient, is_negligible, jacobian

# As a share of each range. Longer steps tend to land on a model's plateaus and stay there.
_LONGEST_STEP = 0.25


def levenberg_marquardt(evaluator: Evaluator) -> None:
    u, cost = evaluator.start(), evaluator.best.cost
    damping = 0.0
    while True:
        g, H = _quadratic_model(evaluator, u)
        free = ~(((u <= 0) & (g > 0)) | ((u >= 1) & (g < 0)))
        if not g[free].any():
            return
        curvatures, axes = np.linalg.eigh(H[np.ix_(free, free)])
        curvatures, along = np.abs(curvatures), axes.T @ g[free]
        if _promise(curvatures, along) <= 0.01 * evaluator.least_gain(cost, 1e-10):
            return
        damping = damping or 1e-3 * float(max(curvatures.max(), np.abs(along).max()))
        growth = 2.0
        while True:
            v = u.copy()
            v[free] = np.clip(u[free] - axes @ (along / (curvatures + damping)), 0.0, 1.0)
            step = v - u
            longest = np.abs(step).max()
            if not longest > 1e-11 or (is_negligible(evaluator, step) and growth > 2.0):
                return
            if longest <= _LONGEST_STEP and (gain := cost - evaluator.cost(v)) > 0:
                break
            damping, growth = damping * growth, growth * (2.0 if longest <= _LONGEST_STEP else 1.0)
        expected = -(g @ step + 0.5 * step @ H @ step)
        agreement = gain / float(expected) if expected > gain else 1.0
        damping *= max(1 / 3, 1 - (2 * agreement - 1) ** 3)
        u, cost = v, evaluator.cost(v)
        if gain <= evaluator.least_gain(cost, 1e-12):
            return


def _promise(curvatures: Floats, slopes: Floats) -> float:
    """The gain of an undamped step."""
    with np.errstate(all="ignore"):
        return float(np.sum(slopes**2 / curvatures) / 2)


def _quadratic_model(evaluator: Evaluator, u: Floats) -> tuple[Floats, Floats]:
    g, residuals = gradient(evaluator, u), evaluator.at(u).outcome.residuals
    if residuals is not None:
        J = jacobian(evaluator, u)[1:]
        return g, 2.0 * J.T @ J
    step = 1e-7 if evaluator.uses_derivative else DIFFERENCE**0.5
    if evaluator.rough:
        step = float(evaluator.steps.max())

    def slopes(v: Floats) -> Floats:
        if evaluator.cost(v) == np.inf:
            return np.full_like(v, np.inf)
        if evaluator.uses_derivative or evaluator.rough:
            return gradient(evaluator, v)
        return differences(evaluator.cost, v, step)

    H = differences(slopes, u, step)
    return g, (H + H.T) / 2
