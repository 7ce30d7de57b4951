"""Linear projections found by a genetic algorithm, and their baseline."""

from lampscope.moved import forwarder

METRICS = ("euclidean", "manhattan", "minkowski", "mahalanobis")

__getattr__ = forwarder(__name__)
