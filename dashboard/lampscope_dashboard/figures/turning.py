"""Where the rows stand in three dimensions, and how the camera sees them.

The setting "space" holds the user's pose, camera and options. Any part of it that is broken, or was
made for other features, gives way to the usual one.
"""

import json
from dataclasses import dataclass
from typing import Annotated, Literal, TypeVar

import msgspec
import numpy as np
from msgspec import Meta, Struct

from lampscope.arrays import Floats, Ints
from lampscope.projections.tours import rotation
from lampscope.projections.tours.stage import Stage, basis_behind, centred, reach
from lampscope.study.analysis import subsample
from lampscope.study.maps import results
from lampscope.study.runs import pending
from lampscope.study.sources import rows
from lampscope.study.state import State, derived
from lampscope.workspace.packing import digest
from lampscope.workspace.records import LiveMap
from lampscope_dashboard import preferences

T = TypeVar("T")
_Moderate = Annotated[float, Meta(ge=-1e4, le=1e4)]
Vector = tuple[_Moderate, ...]
_FEW_ROWS = 10


class Camera(Struct, frozen=True):
    """It circles a `target`. Lengths are in radii of the data, and angles in radians."""

    yaw: _Moderate = -0.42
    pitch: _Moderate = 0.24
    zoom: Annotated[float, Meta(ge=1e-3, le=1e4)] = 1.0
    target: tuple[_Moderate, _Moderate, _Moderate] = (0.0, 0.0, 0.0)

    @property
    def axes(self) -> Floats:
        """The directions right, up and toward the eye."""
        (cy, cp), (sy, sp) = np.cos([self.yaw, self.pitch]), np.sin([self.yaw, self.pitch])
        return np.array([[cy, 0, sy], [sp * sy, cp, -sp * cy], [-cp * sy, sp, cp * cy]])


class Options(Struct, frozen=True):
    mode: Literal["rigid", "toward"] = "rigid"
    opacity: Annotated[float, Meta(ge=0.1, le=1)] = 0.9
    perspective: bool = True
    fading: bool = True
    grid: bool = True
    arrows: bool = True
    legend: bool = True
    tour: Literal["grand", "saved", "radial"] = "grand"
    speed: Literal["0.25", "0.5", "1", "2", "4"] = "1"


class Turn(Struct, frozen=True):
    """A `frame` of one `family` of features, with the dials at zero, and the dials' `angles`."""

    family: str
    frame: tuple[Vector, Vector, Vector]
    angles: Vector | None = None


class Stored(Struct, frozen=True):
    """The rest of the setting. `origin` is the entry of the menu that the frame came from.

    `basis` and `count` are those of the rows that it was made for. Each change raises `version`.
    """

    origin: str = ""
    basis: str = ""
    count: int = 0
    version: Annotated[int, Meta(ge=0, le=2**50)] = 0


def sound(value: object, kind: type[T]) -> T | None:
    try:
        return msgspec.convert(value, kind)
    except msgspec.ValidationError:
        return None


def stored(state: State) -> Stored:
    return sound(preferences.get(state, "space"), Stored) or Stored()


def camera(state: State) -> Camera:
    return sound(preferences.get(state, "space").get("camera"), Camera) or Camera()


def options(state: State) -> Options:
    return sound(preferences.get(state, "space").get("options"), Options) or Options()


@derived(rows.active)
def family(state: State) -> str:
    """Text that is the same for the same features."""
    return digest(json.dumps(rows.active(state).feature_names).encode())


@derived(rows.active)
def stage(state: State) -> Stage:
    X = rows.active(state).X
    # Before a problem has minima, its seeds turn about the middle of its scaled parameters.
    return Stage.of(X if len(X) else np.full((1, X.shape[1]), 0.5))


def staged(state: State, X: Floats) -> Floats:
    """Features about the stage's centre, in its radii."""
    return centred(X, stage(state).centre) / stage(state).radius


@dataclass(frozen=True)
class Pose:
    """With `is_toward` the angles turn each row toward an axis, and otherwise they turn `base`."""

    base: Floats
    angles: Floats
    origin: str
    is_toward: bool = False

    @property
    def is_bent(self) -> bool:
        return self.is_toward and bool(self.angles.any())

    @property
    def frame(self) -> Floats:
        return self.base if self.is_toward else rotation.rotate_frame(self.base, self.angles)

    def place(self, values: Floats) -> Floats:
        if self.is_bent and len(values):
            values = rotation.rotate_points(values, self.angles)
        return values @ self.frame.T


def sound_turn(state: State, value: object) -> tuple[Floats, Floats] | None:
    """The frame and the angles of a stored `Turn`, if it is one of the present features."""
    turn, width = sound(value, Turn), max(3, rows.active(state).X.shape[1])
    if not turn or turn.family != family(state) or any(len(row) != width for row in turn.frame):
        return None
    frame = rotation.orthonormal(np.array(turn.frame))
    angles = np.array(turn.angles) if len(turn.angles or ()) == width else np.zeros(width)
    return (frame, angles) if len(frame) == 3 else None


@derived(rows.active)
def _steady_principal(state: State) -> Floats:
    """The principal frame, which holds still as rows come until there are twice as many."""
    shown = rows.active(state)
    count = int(np.count_nonzero(~rows.synthetic(state)[shown.ids]))
    if rows.source(state).optimizes and count > _FEW_ROWS:
        count = _FEW_ROWS << int(np.log2(count / _FEW_ROWS))
    return (Stage.of(shown.X[:count]) if 0 < count < len(shown) else stage(state)).principal


@derived(rows.active, "setting.space")
def pose(state: State) -> Pose:
    about, count = stored(state), len(rows.active(state))
    is_toward = options(state).mode == "toward"
    if turn := sound_turn(state, preferences.get(state, "space")):
        has_grown = count > 2 * about.count or (count != about.count and about.count < _FEW_ROWS)
        is_outdated = has_grown or about.basis != rows.basis(state)
        if about.origin != "principal" or turn[1].any() or not is_outdated:
            return Pose(*turn, about.origin, is_toward)
    principal = _steady_principal(state)
    return Pose(principal, np.zeros(principal.shape[1]), "principal", is_toward)


def _widened(matrix: Floats) -> Floats:
    return centred(matrix, np.zeros(matrix.shape[1]))


@derived(results.available)
def linear_frames(state: State) -> dict[str | None, Floats]:
    """The frame nearest to each linear result."""
    return {
        key: rotation.as_frame(_widened(each.components), stage(state).principal)
        for key, each in results.available(state).items()
        if each.components is not None
    }


@dataclass(frozen=True)
class Solid:
    """A 3-D result, or with no `id` a running job's picture: the `positions` of some `rows`.

    `basis` has its features' vectors, if it is linear.
    """

    id: str | None
    title: str
    rows: Ints
    positions: Floats
    seeds: Floats
    basis: Floats | None


def fitted(Y: Floats) -> tuple[Floats, float]:
    """The centre and the radius of a picture."""
    centre = Y.mean(axis=0)
    return centre, reach(Y - centre)


def _live(state: State) -> LiveMap | None:
    job = state.job_live
    return job if job and job.dims == 3 and max(job.rows) < len(rows.active(state)) else None


def _result(state: State) -> results.Result | None:
    chosen = results.available(state).get(preferences.get(state, "space_result"))
    return chosen if chosen and chosen.dims == 3 else None


def solid_revision(state: State) -> str:
    """Text that changes whenever the solid does, and is empty while there is none."""
    if _live(state):
        return state.revision("job.live")
    if not _result(state):
        return ""
    reads = ("setting.space_result", *results.available.reads, *pending.points.reads)
    return state.revision(*reads) + subsample.revision(state)


def solid(state: State) -> Solid | None:
    return _solid(state, solid_revision(state))


@derived()
def _solid(state: State, revision: str) -> Solid | None:
    if job := _live(state):
        at, Y = np.array(job.rows), np.reshape(job.positions, (-1, 3))
        key, title, (centre, radius), seeds = None, job.title, fitted(Y), Y[:0]
        # Live positions are rounded to whole numbers.
        basis = basis_behind(rows.active(state).X[at], Y, noise=0.5)
    elif chosen := _result(state):
        at, basis, waiting = subsample.sample(state), chosen.components, pending.points(state)
        key, title, (centre, radius) = chosen.about.id, chosen.title, fitted(chosen.Y)
        Y = chosen.Y[at]
        seeds = chosen.place(waiting.features) if len(waiting) else Y[:0]
    else:
        return None
    if basis is not None:
        # As large as a frame, so that the features' shares add up alike.
        basis = _widened(basis) * 3**0.5 / (np.linalg.norm(basis) or 1)
    return Solid(key, title, at, (Y - centre) / radius, (seeds - centre) / radius, basis)
