"""The search over integers and categories."""

from collections.abc import Callable

import numpy as np

from lampscope.optimizers.evaluator import Evaluator


def improve_discrete(evaluator: Evaluator, improve: Callable[[Evaluator], None]) -> bool:
    """Try each integer's neighbours and each category's other choices. Say if any was better.

    The real parameters are held, unless a change moves a constraint: then `improve` fits them anew.
    """
    before = evaluator.best
    for i, parameter in enumerate(evaluator.space.parameters):
        if parameter.choices:
            for choice in sorted(set(range(len(parameter.choices))) - {evaluator.best.x[i]}):
                _try(evaluator, i, choice, improve)
        elif parameter.integer:
            # Steps double while they pay and then halve, so a wide range is crossed quickly.
            step = 1
            while step:
                here = evaluator.best.x[i]
                if any(_try(evaluator, i, here + way, improve) for way in (step, -step)):
                    step = 2 * round(evaluator.best.x[i] - here)
                else:
                    step = int(step / 2)
    return evaluator.best is not before


def _try(
    evaluator: Evaluator, i: int, coordinate: float, improve: Callable[[Evaluator], None]
) -> bool:
    home, x = evaluator.best, evaluator.best.x.copy()
    x[i] = coordinate
    if (x := evaluator.space.snap(x))[i] == home.x[i]:
        return False
    point = evaluator.evaluate(x, home.u)
    if len(home.u) and point.cost < np.inf and (point.margins != home.margins).any():
        with evaluator.aside(point):
            improve(evaluator)
    # A gain within the noise would be undone by the next lucky value, and so on without end.
    noise = evaluator.noise[0] if evaluator.findings.roughness == "random" else 0.0
    if not evaluator.feasibility(home).violation and home.cost - evaluator.best.cost <= 2 * noise:
        evaluator.best = home
    return evaluator.best is not home
