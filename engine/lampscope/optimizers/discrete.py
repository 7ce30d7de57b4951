"""The search over integers and categories, with the real parameters held."""

from lampscope.optimizers.evaluator import Evaluator


def improve_discrete(evaluator: Evaluator) -> bool:
    """Try each integer's neighbours and each category's other choices. Say if any was better."""
    before = evaluator.best
    for i, parameter in enumerate(evaluator.space.parameters):
        if parameter.choices:
            for choice in sorted(set(range(len(parameter.choices))) - {evaluator.best_x[i]}):
                _try(evaluator, i, choice)
        elif parameter.integer:
            # Steps double while they pay and then halve, so a wide range is crossed quickly.
            step = 1
            while step:
                here = evaluator.best_x[i]
                if _try(evaluator, i, here + step) or _try(evaluator, i, here - step):
                    step = 2 * round(evaluator.best_x[i] - here)
                else:
                    step = int(step / 2)
    return evaluator.best is not before


def _try(evaluator: Evaluator, i: int, coordinate: float) -> bool:
    x, before = evaluator.best_x.copy(), evaluator.best
    x[i] = coordinate
    evaluator.evaluate(evaluator.space.snap(x))
    return evaluator.best is not before
