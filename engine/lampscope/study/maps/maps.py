"""The map on show, and the edits that steer it.

The "map" document is a layout: control rows and their positions, and perhaps an offset for each
row. A row stands at its LAMP image plus its offset. Offsets let controls be added, or taken from
another method's map, without moving any row. The layout may also name a stored result, which is
then shown in its place.
"""

import math
import secrets
from dataclasses import dataclass
from typing import Any

import numpy as np
from msgspec.structs import replace

from lampscope import checks
from lampscope.arrays import Floats, Floats32, Ints
from lampscope.errors import LampscopeError
from lampscope.kernels.distances import distances_to
from lampscope.projections.lamp.controls import (
    MOST_CONTROLS,
    Controls,
    among_the_rest,
    choose_controls,
    place_controls,
    usual_count,
)
from lampscope.projections.lamp.regions import as_places
from lampscope.quality.distortion import (
    Distortion,
    distortion,
    distortion_from_distances,
    fitted_scale,
)
from lampscope.study.maps import results
from lampscope.study.sources import rows
from lampscope.study.state import State, derived
from lampscope.study.study import Study
from lampscope.workspace.records import Layout

_LEAST_CONTROLS = 3
_MOST_BY_HAND = 1_000
# A layout made from fewer rows says too little about the space to be worth keeping.
_SETTLED_ROWS = 8


@dataclass(frozen=True)
class Map:
    """`Y` for each row, and which rows are `controls`. A stored result has none.

    `stamp` changes when rows move, and not when rows are added. `lamp` places any new point.
    """

    Y: Floats
    controls: Ints
    stamp: str
    lamp: Controls
    result: results.Result | None = None

    @property
    def key(self) -> str | None:
        """The id of the stored result, or None for the LAMP map."""
        return self.result.about.id if self.result else None

    def place(self, features: Floats) -> Floats:
        return self.result.place(features) if self.result else self.lamp.project(features)


@derived(rows.active, keep=2)
def _layout_of_first(state: State, count: int) -> Layout:
    shown = rows.active(state)
    X = shown.X[:count]
    at = choose_controls(X, usual_count(count), state.rng()) if count else shown.ids
    positions = place_controls(X[at]) if count else np.empty((0, 2))
    if not rows.source(state).optimizes and len(at) < count:
        positions = among_the_rest(X[at], positions)
    return _with_controls(state, Layout(f"{rows.basis(state)}-{count}"), at, positions)


def _with_controls(state: State, plan: Layout, at: Ints, positions: Floats) -> Layout:
    controls = tuple(rows.active(state).ids[at].tolist())
    return replace(plan, controls=controls, positions=as_places(positions))


def fresh_layout(state: State) -> Layout:
    """A layout of the rows on show, less any synthetic ones at their end."""
    shown = rows.active(state)
    real = np.flatnonzero(~rows.synthetic(state)[shown.ids])
    return _layout_of_first(state, int(real[-1]) + 1 if len(real) else len(shown))


def layout(state: State) -> Layout:
    if state.map.controls:
        return state.map
    # While the first runs come in, the map is laid out again only when its rows have quadrupled.
    count = len(rows.active(state))
    if count >= _SETTLED_ROWS:
        count = _SETTLED_ROWS * 4 ** int(math.log2(count / _SETTLED_ROWS) / 2)
    return replace(_layout_of_first(state, count), result=state.map.result)


def _images(state: State, lamp: Controls) -> Floats:
    """The LAMP images of the rows on show. If rows were only added, only they are mapped."""
    X, memory = rows.active(state).X, state.cache.setdefault(_images, {})
    known = np.empty((0, 2))
    if last := memory.get("last"):
        then, its_X, its_images = last
        pairs = (then.rows, lamp.rows), (then.positions, lamp.positions), (its_X, X[: len(its_X)])
        if all(np.array_equal(*pair) for pair in pairs):
            known = its_images
    images = np.vstack([known, lamp.project(X[len(known) :])])
    memory["last"] = lamp, X, images
    return images


@derived(rows.active, "map")
def steered(state: State) -> Map:
    """The LAMP map, whether or not it is on show."""
    shown, plan = rows.active(state), layout(state)
    at = shown.find(plan.controls)
    positions = np.array(plan.positions, dtype=np.float64).reshape(len(at), 2)[at >= 0]
    at = at[at >= 0]
    lamp = Controls(shown.X[at], positions)
    Y = _images(state, lamp).copy()
    if plan.offsets:
        offsets = state.load(plan.offsets)[: len(Y)]
        Y[: len(offsets)] += offsets
    Y[at] = positions
    return Map(Y, at, plan.stamp, lamp)


@derived(steered, "results")
def current(state: State) -> Map:
    result = results.available(state).get(state.map.result)
    if result is None or result.dims != 2:
        return steered(state)
    return Map(result.Y, np.empty(0, dtype=np.int64), result.revision, steered(state).lamp, result)


def steered_title(state: State) -> str:
    start = state.map.start
    return f"{start}, steered" if start else "LAMP"


@derived(current)
def distortions(state: State) -> Distortion:
    now = current(state)
    if now.result and now.result.is_of_dissimilarities:
        return distortion_from_distances(rows.dissimilarities(state), now.Y)
    return distortion(rows.active(state).X, now.Y, rescale=now.result is not None)


def drag_terms(state: State, moved: Any, among: Ints) -> Floats32:
    """What a browser needs to redraw the rows `among` while the controls with these ids move."""
    now, shown = _steerable(state), rows.active(state)
    return now.lamp.drag_terms(shown.X[among], np.isin(now.controls, shown.find(moved)))


def move(study: Study, ids: Any, shift: Any) -> None:
    with study.editing() as state:
        now = _steerable(state)
        moved = np.isin(now.controls, rows.active(state).find(ids))
        if not moved.any():
            raise LampscopeError("Only control points can be moved. Add one there first.")
        positions = now.lamp.positions + moved[:, None] * checks.places([shift])
        _store(study, state, now.controls, positions, f"move {_points(int(moved.sum()))}")


def add(study: Study, ids: Any) -> None:
    """Make these rows control points, where they stand."""
    with study.editing() as state:
        now, at = _steerable(state), rows.active(state).find(ids)
        new = np.setdiff1d(at[at >= 0], now.controls)
        if not len(new):
            raise LampscopeError("Select some rows that are not control points yet.")
        if len(now.controls) + len(new) > _MOST_BY_HAND:
            raise LampscopeError(f"A map can have {_MOST_BY_HAND:,} control points; select fewer.")
        at = np.append(now.controls, new)
        study.put({"map": _pinned(state, at, now.Y, layout(state))}, f"add {_points(len(new))}")


def remove(study: Study, ids: Any) -> None:
    with study.editing() as state:
        now = _steerable(state)
        kept = ~np.isin(now.controls, rows.active(state).find(ids))
        if kept.all():
            raise LampscopeError("Select some control points to remove.")
        if kept.sum() < _LEAST_CONTROLS:
            raise LampscopeError(f"A map needs at least {_LEAST_CONTROLS} control points.")
        label = f"remove {_points(int((~kept).sum()))}"
        _store(study, state, now.controls[kept], now.lamp.positions[kept], label)


def reset(study: Study) -> None:
    """Lay the map out afresh over all of its rows."""
    with study.editing() as state:
        study.put({"map": fresh_layout(state)}, "reset the map")


def show(study: Study, result: str | None) -> None:
    """Show a stored 2-D result, or with None the LAMP map."""
    with study.editing() as state:
        if result is not None:
            checks.choice(result, "The map", results.available(state))
        study.put({"map": replace(state.map, result=result)}, "change the map")


def steer(study: Study) -> None:
    """Turn the result on show into a LAMP map that looks the same, in the data's units."""
    with study.editing() as state:
        now, X = current(state), rows.active(state).X
        if now.result is None:
            raise LampscopeError("This is a LAMP map already: drag its ringed control points.")
        at = choose_controls(X, usual_count(len(X)), state.rng())
        Y = now.Y * fitted_scale(X[at], now.Y[at])
        plan = _pinned(state, at, Y, Layout(secrets.token_hex(8), start=now.result.title))
        study.put({"map": plan}, f"steer from {now.result.title}")


def promote(study: Study) -> None:
    """After new rows: make controls of the best and of the worst served, and move no row."""
    with study.editing() as state:
        shown, plan = rows.active(state), layout(state)
        if len(shown) < _SETTLED_ROWS:
            return
        if not state.map.controls:
            study.put({"map": replace(fresh_layout(state), result=state.map.result)})
            return
        now = steered(state)
        newest = int(now.controls.max()) + 1
        at, candidates = now.controls.tolist(), shown.X[newest:]
        best = rows.best_first(state)[:1].tolist()
        if best and best[0] >= newest and len(at) < MOST_CONTROLS + 50:
            at += best
        gaps = np.min([distances_to(candidates, shown.X[i]) for i in at], axis=0)
        while len(at) < usual_count(len(shown)) and gaps.any():
            at.append(newest + int(gaps.argmax()))
            gaps = np.minimum(gaps, distances_to(candidates, shown.X[at[-1]]))
        if len(at) > len(now.controls):
            study.put({"map": _pinned(state, np.array(at), now.Y, plan)})
            study.workspace.drop_unused_blobs()


def _pinned(state: State, at: Ints, Y: Floats, plan: Layout) -> Layout:
    """A layout with the controls `at`, in which every row stands at `Y`."""
    shown = rows.active(state)
    offsets = Y - _images(state, Controls(shown.X[at], Y[at]))
    return replace(_with_controls(state, plan, at, Y[at]), offsets=state.store(offsets))


def _store(study: Study, state: State, at: Ints, positions: Floats, label: str) -> None:
    plan = replace(layout(state), stamp=secrets.token_hex(8))
    study.put({"map": _with_controls(state, plan, at, positions)}, label)


def _steerable(state: State) -> Map:
    if current(state).result is not None:
        raise LampscopeError('This map has no control points. Press "Steer this map" first.')
    return current(state)


def _points(count: int) -> str:
    return "a control point" if count == 1 else f"{count} control points"
