"""The autopilot's ways to make seeds: iLAMP on a small map of its own, plus noise.

Everything here is in the unit cube. `elite` holds the best rows, best first, and `spreads` (n, 1)
holds the deviation of each seed's noise.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lampscope.arrays import Floats
from lampscope.kernels.neighbors import nearest
from lampscope.projections.evolution_strategy import rank_weights
from lampscope.projections.lamp.controls import place_controls
from lampscope.projections.lamp.lifting import Lifter
from lampscope.projections.lamp.regions import Region

ELITE = 20
# Half the side of the box at the centre of the rank map, as a share of the best row's radius.
_CENTRE_BOX = 0.6
# How many parameters a sparse hop changes on average, besides the one that it always does.
_FEW = 2
_OVERVIEW_ROWS = 100
_GAP_TRIES = 50


def rank_map(elite: Floats) -> Floats:
    """A map on which a row keeps its bearing from the centre, and is the nearer the better it is.

    iLAMP weighs a row by 1/distance². On a map that keeps distances, whichever row happens to lie
    nearest outweighs the rest; at this map's centre the rows count by their `rank_weights`.
    """
    weights, Y = rank_weights(len(elite)), place_controls(elite)
    Y -= weights @ Y
    bearing = np.arctan2(Y[:, 1], Y[:, 0])
    # This scale keeps the weighted mean square radius, so the map stays in the rows' units.
    radius = np.sqrt(weights @ (Y**2).sum(axis=1) / (len(Y) * weights))
    return radius[:, None] * np.column_stack([np.cos(bearing), np.sin(bearing)])


def lift_box(Y: Floats, X: Floats, box: Region, count: int, rng: np.random.Generator) -> Floats:
    """The iLAMP images of `count` places in a box on the map `Y` of the rows `X`."""
    return Lifter(Y, X).lift(box.places(count, rng), ELITE, "map")


def square(centre: Floats, half_side: float) -> Region:
    return Region.of("box", centre + half_side * np.array([[-1.0, -1.0], [1.0, 1.0]]))


@dataclass(frozen=True)
class Known:
    """What a move starts from: the `elite`, and a `sample` of all the rows."""

    elite: Floats
    sample: Floats
    #: The member of the elite that hops start from.
    anchor: int = 0


def _among_best(known: Known, count: int, rng: np.random.Generator) -> Floats:
    Y = rank_map(known.elite)
    box = square(np.zeros(2), _CENTRE_BOX * float(np.hypot(*Y[0])))
    return lift_box(Y, known.elite, box, count, rng)


def _at_anchor(known: Known, count: int, rng: np.random.Generator) -> Floats:
    # iLAMP's image of a row's own place is that row, on any map.
    return np.tile(known.elite[known.anchor], (count, 1))


def _in_gap(known: Known, count: int, rng: np.random.Generator) -> Floats:
    """Round the place, in or just outside an overview, whose image is farthest from all known."""
    X = known.sample[rng.permutation(len(known.sample))[:_OVERVIEW_ROWS]]
    Y = place_controls(X)
    reach = float(np.abs(Y).max())
    tries = square(np.zeros(2), 1.5 * reach).places(_GAP_TRIES, rng)
    images = np.clip(Lifter(Y, X).lift(tries, ELITE, "map"), 0.0, 1.0)
    gaps = ((images - known.sample[nearest(known.sample, images, 1)[:, 0]]) ** 2).sum(axis=1)
    return lift_box(Y, X, square(tries[gaps.argmax()], 0.1 * reach), count, rng)


@dataclass(frozen=True)
class Move:
    """Where seeds come from, their first `spread`, and the `reason` that the user is given."""

    images: Callable[[Known, int, np.random.Generator], Floats]
    spread: float
    reason: str
    sparse: bool = False

    def seeds(self, known: Known, spreads: Floats, rng: np.random.Generator) -> Floats:
        images = self.images(known, len(spreads), rng)
        count, dims = images.shape
        noise = spreads * rng.standard_normal((count, dims))
        if self.sparse:
            changed = rng.random((count, dims)) < _FEW / dims
            changed[np.arange(count), rng.integers(dims, size=count)] = True
            noise *= changed
        return images + noise


#: Workspaces store these names.
MOVES = {
    "blend": Move(_among_best, 0.05, "Promising: these seeds blend the best minima so far."),
    "sparse": Move(
        _at_anchor, 0.25, "Promising: a top minimum, with a few parameters changed.", sparse=True
    ),
    "hop": Move(_at_anchor, 0.08, "Promising: a short hop away from a top minimum."),
    "gap": Move(_in_gap, 0.15, "Unexplored: these seeds are far from the minima found so far."),
}
