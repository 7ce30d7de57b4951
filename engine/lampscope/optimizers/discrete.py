"""The search over integers and categories, with the real parameters held."""

from lampscope.optimizers.evaluator import Search


def improve_discrete(search: Search) -> bool:
    """Try each integer's neighbours and each category's other choices. Say if any was better."""
    before = search.best_cost
    for i, parameter in enumerate(search.space.parameters):
        if parameter.choices:
            for choice in sorted(set(range(len(parameter.choices))) - {search.best_x[i]}):
                _try(search, i, choice)
        elif parameter.integer:
            # Steps double while they pay and then halve, so a wide range is crossed quickly.
            step = 1
            while step:
                here = search.best_x[i]
                if _try(search, i, here + step) or _try(search, i, here - step):
                    step = 2 * round(search.best_x[i] - here)
                else:
                    step = int(step / 2)
    return search.best_cost < before


def _try(search: Search, i: int, coordinate: float) -> bool:
    x, before = search.best_x.copy(), search.best_cost
    x[i] = coordinate
    search.evaluate(search.space.snap(x))
    return search.best_cost < before
