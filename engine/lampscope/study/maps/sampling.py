"""From regions on the map to new points, by iLAMP. They wait as a draft until they are used."""

from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
from msgspec.structs import replace

from lampscope.arrays import Floats, Ints
from lampscope.errors import LampscopeError
from lampscope.projections.lamp.lifting import Lifter
from lampscope.projections.lamp.regions import Region
from lampscope.study import settings
from lampscope.study.maps import maps
from lampscope.study.sources import imports, rows
from lampscope.study.state import State, derived
from lampscope.study.study import Study
from lampscope.workspace import records

_MOST_CELLS = 5_000_000
_BEST_COUNT = 8


@dataclass(frozen=True)
class Seeds:
    """New points as `features`, drawn at `places` in `regions` of the map that has this `stamp`.

    A strategy that chose them gives people a `reason`, and knows them again by their `move`.
    """

    features: Floats
    places: Floats
    regions: tuple[Region, ...]
    stamp: str
    neighbors: int = 0
    reason: str = ""
    move: str | None = None


def _real_rows(state: State) -> Any:
    """Which rows can be neighbours: all but the synthetic, unless there are no others."""
    real = ~rows.synthetic(state)[rows.active(state).ids]
    return slice(None) if real.all() or not real.any() else real


@derived(maps.current)
def lifter(state: State) -> Lifter:
    """iLAMP on the map on show."""
    if not len(shown := rows.active(state)):
        raise LampscopeError("The map is empty, so there is nothing to sample. Start some runs.")
    return Lifter(maps.current(state).Y[_real_rows(state)], shown.X[_real_rows(state)])


@derived(lifter, keep=2)
def automatic_neighbors(state: State, neighborhood: str) -> int:
    return lifter(state).best_size(neighborhood)


@derived(rows.active)
def feature_ranges(state: State) -> Floats:
    """The length of each feature's declared range, which is 1, or else of the rows' own."""
    shown, declared = rows.active(state), rows.source(state).parameter
    if declared(rows.recipe(state).features[0]):
        return np.ones(shown.X.shape[1])
    return np.ptp(shown.X, axis=0)


def neighbor_count(state: State, k: int | None, neighborhood: str) -> int:
    """`k`, or with None the automatic number."""
    return k or (
        _BEST_COUNT if neighborhood == "best" else automatic_neighbors(state, neighborhood)
    )


def neighbors(state: State, P: Floats, k: int, neighborhood: str) -> Ints:
    """iLAMP's own neighbourhoods, or the "best": the `k` best of the 4k nearest on the map."""
    if neighborhood != "best" or rows.values(state) is None:
        return lifter(state).neighbors(P, k, neighborhood.replace("best", "map"))
    near = lifter(state).neighbors(P, 4 * k, "map")
    costs = rows.costs(state)[_real_rows(state)][near]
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
    return Seeds(
        np.vstack(features), np.vstack(places), tuple(regions), maps.current(state).stamp, k
    )


def next_generation(state: State) -> int:
    return rows.source(state).generations()[2]


@dataclass(frozen=True)
class Draft:
    """Seeds that are not yet runs or rows: in the user's `units`, with `values` where known."""

    seeds: Seeds
    units: pd.DataFrame
    values: Floats


@derived("draft", rows.recipe, "focus")
def draft(state: State) -> Draft | None:
    stored, source = state.draft, rows.source(state)
    if not stored or stored.basis != rows.basis(state):
        return None
    units = source.to_units(state.load(stored.features))
    drawn = state.load(stored.places), stored.regions, stored.stamp, stored.neighbors
    seeds = Seeds(source.to_features(units), *drawn, stored.reason, stored.move)
    return Draft(seeds, units, np.array(stored.values or [np.nan] * len(units), dtype=np.float64))


def set_draft(study: Study, seeds: Seeds | None) -> None:
    with study.editing() as state:
        stored = seeds and records.Draft(
            basis=rows.basis(state),
            stamp=seeds.stamp,
            features=state.store(seeds.features),
            places=state.store(seeds.places),
            regions=seeds.regions,
            neighbors=seeds.neighbors,
            reason=seeds.reason,
            values=None,
            move=seeds.move,
        )
        study.put({"draft": stored})
        study.workspace.drop_unused_blobs()


def tick_off(study: Study, finished: pd.DataFrame) -> bool:
    """Take the seeds that have `finished` elsewhere out of the draft, and say if there were any."""
    with study.editing() as state:
        if (now := draft(state)) is None or (stored := state.draft) is None:
            return False
        names = rows.recipe(state).features
        done = set(imports.row_keys(finished[names]))
        left = np.array([key not in done for key in imports.row_keys(now.units[names])])
        if left.all():
            return False
        rest = replace(
            stored,
            features=state.store(state.load(stored.features)[left]),
            places=state.store(state.load(stored.places)[left]),
            values=stored.values and tuple(compress(stored.values, left)),
        )
        study.put({"draft": rest if left.any() else None})
        return True


def set_values(study: Study, evaluated: State, values: Floats) -> None:
    """Give the draft its objective values, unless it is no longer the draft of `evaluated`."""
    with study.editing() as state:
        if state.draft and state.revision("draft") == evaluated.revision("draft"):
            known = [value if np.isfinite(value) else None for value in values.tolist()]
            study.put({"draft": replace(state.draft, values=tuple(known))})


def sample(study: Study, region: Region | None = None, add: bool = False) -> None:
    """Draft seeds in a new region, with `add` beside the earlier ones; or draft those again."""
    with study.editing() as state:
        now = draft(state)
        regions = [] if region is None else [region]
        if now and (add or region is None) and now.seeds.stamp == maps.current(state).stamp:
            regions = [*now.seeds.regions, *regions]
        if not regions:
            return
        chosen = (
            settings.get(state, name) for name in ("count", "neighbors", "neighborhood", "spread")
        )
        seeds = draw(state, regions, *chosen)
        if len(seeds.places) > settings.MOST_SEEDS:
            raise LampscopeError(f"{settings.MOST_SEEDS:,} seeds can wait at once; ask for fewer.")
        set_draft(study, seeds)
