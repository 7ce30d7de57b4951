"""Tours: closed paths of frames, along geodesics and at a steady speed.

assets/js/views/scatter3d/frames.js has the browser's copy of a leg's formula.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy.spatial.transform import Rotation

from lampscope import checks
from lampscope.arrays import Floats, as_matrix
from lampscope.errors import LampscopeError
from lampscope.projections.tours.rotation import TINY, as_frame, orthonormal, rotate_frame


@dataclass(frozen=True)
class _Leg:
    """At t from 0 to 1 the frame is exp(t spin) mix (cos(t angles) near + sin(t angles) away).

    `near` (3, d) are the start's principal directions, `away` (3, d) the directions in which they
    leave it, `mix` (3, 3) makes the start's axes of them, and `spin` is a rotation vector.
    """

    mix: Floats
    near: Floats
    away: Floats
    angles: Floats
    spin: Floats

    @classmethod
    def between(cls, start: Floats, target: Floats, spinning: bool) -> Self:
        """To the target's span; with `spinning` to its very axes, the depth perhaps mirrored."""
        u, cosines, vt = np.linalg.svd(start @ target.T)
        near = u.T @ start
        away = vt @ target - cosines[:, None] * near
        sines = np.linalg.norm(away, axis=1)
        away = away / np.maximum(sines, TINY)[:, None]
        angles, spin = np.where(sines > TINY, np.arctan2(sines, cosines), 0), np.zeros(3)
        if spinning:
            left = (u @ vt).T
            left[2] *= np.sign(np.linalg.det(left))
            spin = Rotation.from_matrix(left).as_rotvec()
        return cls(u, near, away, angles, spin)

    @property
    def length(self) -> float:
        return float(np.linalg.norm([*self.angles, *self.spin]))

    def at(self, t: float) -> Floats:
        turn = t * self.angles[:, None]
        moved = np.cos(turn) * self.near + np.sin(turn) * self.away
        return np.asarray(Rotation.from_rotvec(t * self.spin).as_matrix() @ self.mix @ moved)


class Tour:
    """A path through `frames` and back to the first. `X @ tour.at(distance).T` is a picture.

    Parameters
    ----------
    frames : list of array-like of shape (3, n_features)
        The stops. Any linear projection's `components_` will do: the nearest frame is taken.

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(50, 5))
    >>> tour = ls.Tour([np.eye(3, 5), np.eye(3, 5, 2)])
    >>> (X @ tour.at(0.5).T).shape
    (50, 3)
    """

    def __init__(self, frames: Any) -> None:
        if not np.iterable(frames) or getattr(frames, "ndim", 0) == 2:
            raise LampscopeError("A tour takes a list of frames, such as [start, end].")
        stops = [as_frame(frame) for frame in frames]
        if not stops or len({stop.shape for stop in stops}) > 1:
            raise LampscopeError("A tour needs one or more frames, all of the same features.")
        self._lay(stops, spinning=True)

    @classmethod
    def grand(cls, start: Any, *, n_targets: int = 20, random_state: int = 0) -> Self:
        """From `start` through random 3-D subspaces, each as likely as any other, and back.

        Parameters
        ----------
        start : array-like of shape (3, n_features)
            The first frame.
        n_targets : int, default 20
            The number of subspaces.
        random_state : int, default 0
            The seed that picks them.

        Returns
        -------
        Tour
            The closed path.

        Examples
        --------
        >>> len(ls.Tour.grand(np.eye(3, 6), n_targets=4).stops)
        5
        """
        checks.whole(n_targets, "n_targets", 1, 2**32 - 1, bools=True)
        checks.whole(random_state, "random_state", 0, 2**32 - 1, bools=True)
        first = as_frame(start)
        d = first.shape[1]
        normals = _normals(random_state, n_targets * 3 * d).reshape(n_targets, 3, d)
        tour = cls.__new__(cls)
        # Three features have one subspace only, so that there the tour can only spin.
        tour._lay([first, *map(orthonormal, normals)], spinning=d == 3)
        return tour

    @classmethod
    def radial(cls, start: Any, feature: int) -> Self:
        """Fade one feature out of the picture, which it has left half way, and bring it back.

        Parameters
        ----------
        start : array-like of shape (3, n_features)
            The first frame, of 4 or more features.
        feature : int
            The feature's column, from 0.

        Returns
        -------
        Tour
            The closed path.

        Examples
        --------
        >>> tour = ls.Tour.radial(np.eye(3, 4), 0)
        >>> np.allclose(tour.at(tour.length / 2)[:, 0], 0)
        True
        """
        first = as_frame(start)
        d = first.shape[1]
        feature, angles = checks.whole(feature, "The feature", 0, d - 1), np.zeros(d)
        if d == 3:
            raise LampscopeError("A radial tour needs 4 or more features: 3 are always in view.")
        angles[feature] = -np.arcsin(min(float(np.linalg.norm(first[:, feature])), 1))
        return cls([first, rotate_frame(first, angles)])

    def _lay(self, stops: list[Floats], spinning: bool) -> None:
        self._legs, here = list[_Leg](), stops[0]
        for target in stops[1:]:
            self._legs.append(_Leg.between(here, target, spinning))
            here = self._legs[-1].at(1)
        self._legs.append(_Leg.between(here, stops[0], spinning=True))
        self._marks = np.cumsum([0, *(leg.length for leg in self._legs)])

    @property
    def length(self) -> float:
        """The length of the whole path.

        Returns
        -------
        float
            The length in radians.

        Examples
        --------
        >>> round(ls.Tour.radial(np.eye(3, 4), 0).length, 2)
        3.14
        """
        return float(self._marks[-1])

    @property
    def stops(self) -> Floats:
        """Where each frame or target is reached.

        Returns
        -------
        ndarray
            The distances along the path, starting with 0.

        Examples
        --------
        >>> ls.Tour.radial(np.eye(3, 4), 0).stops.round(2)
        array([0.  , 1.57])
        """
        return self._marks[:-1].copy()

    def at(self, distance: float) -> Floats:
        """The frame at a point of the path.

        Parameters
        ----------
        distance : float
            How far along it, in radians. Past `length` the path starts again.

        Returns
        -------
        ndarray of shape (3, n_features)
            The frame, whose rows are orthonormal.

        Examples
        --------
        >>> frame = ls.Tour.grand(np.eye(3, 6)).at(2.5)
        >>> np.allclose(frame @ frame.T, np.eye(3))
        True
        """
        along = as_matrix([[distance]], "The distance").item() % (self.length or 1)
        index = int(np.searchsorted(self.stops, along, side="right")) - 1
        leg = self._legs[index]
        return leg.at(min((along - self._marks[index]) / (leg.length or 1), 1))


def _normals(seed: int, count: int) -> Floats:
    """Normal numbers that are the same everywhere: Box-Muller on a hash of each one's place."""

    def scramble(bits: Any) -> Any:
        # The last step of MurmurHash3.
        bits = (bits ^ bits >> 16) * np.uint32(0x85EBCA6B)
        bits = (bits ^ bits >> 13) * np.uint32(0xC2B2AE35)
        return bits ^ bits >> 16

    places = np.arange(2 * count, dtype=np.uint32) * np.uint32(0x9E3779B9)
    uniform = (scramble(places + scramble(np.array([seed], dtype=np.uint32))) + 0.5) / 2**32
    return np.asarray(np.sqrt(-2 * np.log(uniform[::2])) * np.cos(2 * np.pi * uniform[1::2]))


def legs_of(tour: Tour) -> list[_Leg]:
    """A tour's legs, from which a browser can work out any frame of it."""
    return tour._legs
