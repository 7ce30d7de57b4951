"""Bounded Levenberg-Marquardt: Newton steps (H + λI) δ = -g, damped until they go downhill.

With residuals r and their Jacobian J, g = 2 Jᵀr and H = 2 JᵀJ. A single value has no residuals,
and squaring it would lead to its zeros instead of its minima, so there H is the differenced
gradient. λ follows Nielsen, "Damping parameter in Marquardt's method". SciPy's has no bounds.
"""

import numpy as np

from lampscope.arrays import Floats
from lampscope.optimizers.evaluator import Evaluator, differences

# As a share of each range. Longer steps tend to land on a model's plateaus and stay there.
_LONGEST_STEP = 0.25


def levenberg_marquardt(evaluator: Evaluator) -> None:
    u, cost = evaluator.start(), evaluator.best_cost
    least_gain, least_step = (1e-7, 1e-7) if evaluator.function.coarse else (1e-12, 1e-11)
    damping = 0.0
    while True:
        g, H = _quadratic_model(evaluator, u)
        free = ~(((u <= 0) & (g > 0)) | ((u >= 1) & (g < 0)))
        if not g[free].any():
            return
        curvatures, axes = np.linalg.eigh(H[np.ix_(free, free)])
        curvatures, along = np.abs(curvatures), axes.T @ g[free]
        damping = damping or 1e-3 * float(max(curvatures.max(), np.abs(along).max()))
        growth = 2.0
        while True:
            v = u.copy()
            v[free] = np.clip(u[free] - axes @ (along / (curvatures + damping)), 0.0, 1.0)
            step = v - u
            longest = np.abs(step).max()
            if not longest > least_step:
                return
            if longest <= _LONGEST_STEP and (gain := cost - evaluator.cost(v)) > 0:
                break
            damping, growth = damping * growth, growth * (2.0 if longest <= _LONGEST_STEP else 1.0)
        expected = -(g @ step + 0.5 * step @ H @ step)
        agreement = gain / float(expected) if expected > gain else 1.0
        damping *= max(1 / 3, 1 - (2 * agreement - 1) ** 3)
        u, cost = v, evaluator.cost(v)
        if gain <= least_gain * abs(cost):
            return


def _quadratic_model(evaluator: Evaluator, u: Floats) -> tuple[Floats, Floats]:
    residuals = evaluator.outcome(u).residuals
    if residuals is not None:
        J = evaluator.jacobian(u)
        return 2.0 * residuals @ J, 2.0 * J.T @ J
    g = evaluator.gradient(u)
    step = 1e-7 if evaluator.function.gradient else evaluator.difference**0.5

    def gradient(v: Floats) -> Floats:
        return (
            evaluator.gradient(v, step)
            if np.isfinite(evaluator.cost(v))
            else np.full_like(v, np.inf)
        )

    H = differences(gradient, u, step)
    return g, (H + H.T) / 2
