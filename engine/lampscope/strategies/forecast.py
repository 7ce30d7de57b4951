"""Choosing among seeds when each one is a single costly evaluation, with no local run after it.

A Gaussian process is fitted to the results, and the lowest confidence bound goes first.
"""

from typing import Any

import numpy as np

from lampscope.arrays import Floats, Ints
from lampscope.kernels.distances import distances_to

# Past this many features they share one length scale, since each costs a matrix a step.
_MOST_LENGTHS = 30
_FIT_STEPS = 12
_SHORTLIST = 400
# Deviations below the mean at which a seed is judged.
_OPTIMISM = 1.0


def best_first(known: Floats, costs: Floats, seeds: Floats, count: int) -> Ints:
    """An order of `seeds`, given the `costs` of the `known` rows, which are NaN where they failed.

    Each of the first `count` is chosen as if those before it had been tried, so they do not crowd.
    """
    model = _fit(known, _tamed(costs))
    mean, deviation = model.predict(seeds, return_std=True)
    order = np.argsort(mean - _OPTIMISM * deviation, kind="stable")
    short, rest = order[:_SHORTLIST], order[_SHORTLIST:]
    mean, covariance = model.predict(seeds[short], return_cov=True)
    chosen, crowded = [], np.zeros(len(short), dtype=bool)
    for _ in range(min(count, len(short))):
        deviation = np.sqrt(np.maximum(covariance.diagonal(), 0.0))
        bounds = mean - _OPTIMISM * deviation
        chosen.append(at := int(np.argmin(np.where(crowded & ~crowded.all(), np.inf, bounds))))
        covariance -= np.outer(covariance[at], covariance[at] / covariance[at, at])
        mean[at], seed = np.inf, seeds[short[at]]
        # Where the forecast is sure, near copies of the best seed would otherwise fill the batch.
        crowded |= distances_to(seeds[short], seed) <= distances_to(known, seed).min() / 2
    return np.concatenate([short[chosen], np.delete(short, chosen), rest])


def _tamed(costs: Floats) -> Floats:
    """ln(1 + excess over the best / its median), so that outliers do not flatten the rest."""
    excess = costs / 2 - np.nanmin(costs) / 2
    positive = excess[excess > 0]
    tamed = np.log1p(excess / np.median(positive)) if len(positive) else excess
    return np.nan_to_num(tamed, nan=max(np.nanmax(tamed), 1.0))


def _fit(X: Floats, y: Floats) -> Any:
    from scipy.optimize import minimize
    from sklearn.gaussian_process import GaussianProcessRegressor
    from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel

    dims = X.shape[1]
    length = 2 * np.sqrt(X.var(axis=0).sum()) or 1.0
    lengths = np.full(dims, length) if dims <= _MOST_LENGTHS else length
    signal = ConstantKernel() * Matern(lengths, (length / 1e3, length * 1e3), nu=2.5)
    kernel = signal + WhiteKernel(0.01, (1e-6, 10.0))
    model = GaussianProcessRegressor(kernel, optimizer=None, normalize_y=True).fit(X, y)

    start = kernel.theta

    def loss(theta: Floats) -> tuple[float, Floats]:
        likelihood, slopes = model.log_marginal_likelihood(theta, True, clone_kernel=False)
        # A log-normal prior round the start keeps a few trials from fixing many length scales.
        return ((theta - start) ** 2).sum() / 4 - likelihood, (theta - start) / 2 - slopes

    found = minimize(loss, start, jac=True, bounds=kernel.bounds, options={"maxfun": _FIT_STEPS})
    return model.set_params(kernel=kernel.clone_with_theta(found.x)).fit(X, y)
