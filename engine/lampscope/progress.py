"""The one protocol by which long work reports, and is told to stop."""

from collections.abc import Callable
from dataclasses import dataclass

from lampscope.arrays import Floats


@dataclass(frozen=True)
class Progress:
    """One step of long work, as its callback sees it.

    Attributes
    ----------
    step : int
        The step's number.
    score : float
        This step's score: a population's mean, or a run's value.
    best : float
        The best score so far.
    total : int or None
        The most steps that there can be, if that is known.
    stage : str
        What the work is doing, such as "polishing".
    embedding : callable or None
        Computes the best map so far, where there is one. Call it inside the callback.

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(50, 5))
    >>> def enough(progress):
    ...     return progress.step == 2
    >>> len(ls.GeneticProjection(callback=enough).fit(X).history_)
    3
    """

    step: int
    score: float
    best: float
    total: int | None = None
    stage: str = ""
    embedding: Callable[[], Floats] | None = None


#: Returns True to stop. Work that is stopped keeps its best result so far.
Callback = Callable[[Progress], bool | None]
