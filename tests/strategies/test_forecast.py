import numpy as np

from lampscope.strategies.forecast import best_first


def test_the_forecast_prefers_the_valley_and_shuns_failures():
    known, seeds = np.linspace(0, 1, 21)[:, None], np.linspace(0.01, 0.99, 50)[:, None]
    costs = ((known[:, 0] - 0.25) * (known[:, 0] - 0.75)) ** 2
    order = best_first(known, np.where(known[:, 0] < 0.5, np.nan, costs), seeds, 5)
    assert sorted(order) == list(range(50))
    assert np.abs(seeds[order[:5]] - 0.75).max() < 0.1


def test_a_sure_forecast_does_not_fill_a_batch_with_near_copies():
    known, seeds = np.linspace(0, 1, 11)[:, None], np.linspace(0.4, 0.5, 300)[1:-1, None]
    chosen = seeds[best_first(known, (known[:, 0] - 0.45) ** 2, seeds, 3)[:3], 0]
    assert np.diff(np.sort(chosen)).min() > 0.01
