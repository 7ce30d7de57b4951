"""From regions on the map to new points, by iLAMP. They wait as a draft until they are used."""

from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from lampscope.arrays import Floats, Ints
from lampscope.errors import LampscopeError
from lampscope.projections.lamp.lifting import Lifter
from lampscope.projections.lamp.regions import Region
from lampscope.study import settings
from lampscope.study.maps import maps
from lampscope.study.sources import imports, rows
from lampscope.study.state import State, derived
from lampscope.study.study import Study

_MOST_CELLS = 5_000_000
_BEST_COUNT = 8


@dataclass(frozen=True)
class Seeds:
    """New points as `features`, the `places` that they were drawn at, and the `regions` drawn."""

    features: Floats
    places: Floats
    regions: list[Region]
    neighbors: int = 0
    reason: str = ""


def _evidence(state: State) -> Any:
    """Which rows can be neighbours: all but the synthetic, unless there are no others."""
    real = ~rows.synthetic(state)[rows.active(state).ids]
    return slice(None) if real.all() or not real.any() else real


@derived(maps.current)
def lifter(state: State) -> Lifter:
    """iLAMP on the map on show."""
    if not len(shown := rows.active(state)):
        raise LampscopeError("The map is empty, so there is nothing to sample. Start some runs.")
    return Lifter(maps.current(state).Y[_evidence(state)], shown.X[_evidence(state)])


@derived(lifter, keep=2)
def automatic_neighbors(state: State, neighborhood: str) -> int:
    return lifter(state).best_size(neighborhood)


@derived(rows.active)
def feature_ranges(state: State) -> Floats:
    X = rows.active(state).X
    return np.ones(X.shape[1]) if rows.is_problem(state) else np.ptp(X, axis=0)


def neighbor_count(state: State, k: int | None, neighborhood: str) -> int:
    """`k`, or with None the automatic number."""
    return k or (
        _BEST_COUNT if neighborhood == "best" else automatic_neighbors(state, neighborhood)
    )


def neighbors(state: State, P: Floats, k: int, neighborhood: str) -> Ints:
    """iLAMP's own neighbourhoods, or the "best": the `k` best of the 4k nearest on the map."""
    values = rows.values(state)
    if neighborhood != "best" or values is None:
        return lifter(state).neighbors(P, k, neighborhood.replace("best", "map"))
    near = lifter(state).neighbors(P, 4 * k, "map")
    costs = rows.sign(state) * values[_evidence(state)][near]
    return np.take_along_axis(near, np.argsort(costs, axis=1, kind="stable")[:, :k], axis=1)


def draw(
    state: State, regions: list[Region], count: int, k: int | None, neighborhood: str, spread: float
) -> Seeds:
    """`count` seeds in each region. `spread` is the noise's deviation as a share of each range."""
    through, ranges = lifter(state), feature_ranges(state)
    total = sum(1 if region.shape == "point" else count for region in regions)
    if total * len(ranges) > _MOST_CELLS:
        raise LampscopeError(
            f"{total:,} seeds of {len(ranges):,} features are too many; ask for fewer."
        )
    k = neighbor_count(state, k, neighborhood)
    places, features = [], []
    for index, region in enumerate(regions):
        rng = state.rng(next_generation(state), index)
        places.append(P := region.places(count, rng))
        # A click means that very place, so on a row it must give that row, good or bad.
        is_exact = region.shape == "point" and neighborhood == "best"
        near = neighbors(state, P, k, "map" if is_exact else neighborhood)
        noise = spread * ranges * rng.standard_normal((len(P), len(ranges)))
        features.append(through.through(P, near) + through.off_plane(P, near, noise))
    return Seeds(np.vstack(features), np.vstack(places), regions, k)


def next_generation(state: State) -> int:
    return len(rows.batches(state) if rows.is_problem(state) else state["sheets"])


@dataclass(frozen=True)
class Draft:
    """Seeds that are not yet runs or rows: in the user's `units`, with `values` where known."""

    seeds: Seeds
    units: pd.DataFrame
    values: Floats
    stamp: str


@derived("draft", rows.recipe, "focus")
def draft(state: State) -> Draft | None:
    stored = state["draft"]
    if not stored or stored["basis"] != rows.basis(state):
        return None
    units = rows.to_units(state, state.load(stored["features"]))
    seeds = Seeds(
        rows.to_features(state, units),
        state.load(stored["places"]),
        [Region.from_json(region) for region in stored["regions"]],
        stored["neighbors"],
        stored["reason"],
    )
    values = np.array(stored["values"] or [np.nan] * len(units), dtype=np.float64)
    return Draft(seeds, units, values, stored["stamp"])


def set_draft(study: Study, seeds: Seeds | None) -> None:
    with study.editing() as state:
        stored = seeds and {
            "basis": rows.basis(state),
            "stamp": maps.current(state).stamp,
            "features": state.store(seeds.features),
            "places": state.store(seeds.places),
            "regions": [region.to_json() for region in seeds.regions],
            "neighbors": seeds.neighbors,
            "reason": seeds.reason,
            "values": None,
        }
        study.put({"draft": stored})
        study.workspace.drop_unused_blobs()


def tick_off(study: Study, finished: pd.DataFrame) -> bool:
    """Take the seeds that have `finished` elsewhere out of the draft, and say if there were any."""
    with study.editing() as state:
        if (now := draft(state)) is None:
            return False
        names, stored = rows.recipe(state).features, state["draft"]
        done = set(imports.row_keys(finished[names]))
        left = np.array([key not in done for key in imports.row_keys(now.units[names])])
        if left.all():
            return False
        rest = {key: state.store(state.load(stored[key])[left]) for key in ("features", "places")}
        values = stored["values"] and list(compress(stored["values"], left))
        study.put({"draft": {**stored, **rest, "values": values} if left.any() else None})
        return True


def set_values(study: Study, evaluated: State, values: Floats) -> None:
    """Give the draft its objective values, unless it is no longer the draft of `evaluated`."""
    with study.editing() as state:
        if state.revision("draft") == evaluated.revision("draft"):
            known = [value if np.isfinite(value) else None for value in values.tolist()]
            study.put({"draft": {**state["draft"], "values": known}})


def sample(study: Study, region: Any = None, add: bool = False) -> None:
    """Draft seeds in a new region, with `add` beside the earlier ones; or draft those again."""
    with study.editing() as state:
        now = draft(state)
        regions = [] if region is None else [Region.from_json(region)]
        if now and (add or region is None) and now.stamp == maps.current(state).stamp:
            regions = now.seeds.regions + regions
        if not regions:
            return
        chosen = (
            settings.get(state, name) for name in ("count", "neighbors", "neighborhood", "spread")
        )
        seeds = draw(state, regions, *chosen)
        if len(seeds.places) > settings.MOST_SEEDS:
            raise LampscopeError(f"{settings.MOST_SEEDS:,} seeds can wait at once; ask for fewer.")
        set_draft(study, seeds)
