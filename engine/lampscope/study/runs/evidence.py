"""A study's results and earlier batches, as the arrays that strategies take."""

from itertools import takewhile

import msgspec
import numpy as np

from lampscope.kernels.threads import one_blas_thread
from lampscope.strategies.base import Evidence, Proposal, Request, Round
from lampscope.strategies.catalog import STRATEGIES
from lampscope.study.sources import rows
from lampscope.study.sources.problem import batches_of, space_of
from lampscope.study.state import State
from lampscope.workspace.records import Batch

_RECENT_RUNS = 80


def ask(
    state: State,
    method: str,
    count: int,
    rng: np.random.Generator,
    is_advice: bool = False,
    declined: str | None = None,
) -> tuple[str, Proposal]:
    """The name of the strategy that suits runs by `method`, and what it proposes."""
    evidence, batches = evidence_of(state, method), batches_of(state)
    name = next(name for name, strategy in STRATEGIES.items() if strategy.suits(evidence))
    own = (n for n in reversed(batches) if batches[n].memory and batches[n].strategy == name)
    rounds = round_of(state, max(batches, default=None)), round_of(state, next(own, None))
    request = Request(count, rng, *rounds, is_advice, declined)
    with one_blas_thread():
        return name, STRATEGIES[name].propose(evidence, request)


def evidence_of(state: State, method: str) -> Evidence:
    source, shown, costs = rows.source(state), rows.active(state), rows.costs(state)
    generations, synthetic, _ = source.generations()
    points = source.to_cube(shown.ids, shown.X)
    order, at = rows.best_first(state), slice(None)
    # A made-up row without a value is no failure: it was never tried.
    if (untried := synthetic[shown.ids] & np.isnan(costs)).any():
        order, at = np.cumsum(~untried)[order] - 1, ~untried  # type: ignore[assignment]
    failed = [run.seed for run in state.minima.runs[-_RECENT_RUNS:] if run.minimum is None]
    return Evidence(
        points[at],
        costs[at],
        order,
        generations[shown.ids][at],
        failures=space_of(state).embed(failed) if failed else points[:0],
        optimizes=source.optimizes and method != "none",
        screen=source.screen,
    )


def round_of(state: State, number: int | None) -> Round | None:
    if number is None:
        return None
    batch, minima = batches_of(state)[number], state.minima
    recent = takewhile(lambda run: run.batch >= number, reversed(minima.runs))
    done = sorted((run for run in recent if run.batch == number), key=lambda run: run.id)
    repeats = [
        r.minimum is not None and minima.runs[minima.first[r.minimum]] is not r for r in done
    ]
    return Round(
        number - 1,
        batch.size,
        batch.move,
        memory_of(batch),
        rows.ranking(state).cost(np.array([run.value for run in done])),
        np.array(repeats, dtype=bool),
    )


def memory_of(batch: Batch) -> object:
    """What a strategy remembered, checked against its declaration."""
    if batch.memory is None:
        return None
    return msgspec.convert(batch.memory, STRATEGIES[batch.strategy].memory)
