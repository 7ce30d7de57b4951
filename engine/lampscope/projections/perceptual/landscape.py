"""The energy E(P) of a 2 x d matrix P: the weighted mean separation degree of its map."""

import math
from dataclasses import dataclass, replace

import numpy as np

from lampscope.arrays import Floats, Ints
from lampscope.projections.perceptual.slopes import centre_slope, neighbour_slope
from lampscope.quality.sampling import draw
from lampscope.quality.separation import class_means, degrees

#: Directions with less of the standardised variance than this are rounding, not data.
_FLAT = 1e-9
#: How hard a climb is held to `min_aspect`. The little that is left is mended by `widened`.
_STIFFNESS = 5.0


def sphere(centred: Floats) -> tuple[Floats, Floats]:
    """Matrices (d, r) `whiten` and `root`, r being the rank of `centred` (n, d).

    `centred @ whiten` has unit covariance, and `root @ root.T` is the covariance of `centred`.
    """
    n, d = centred.shape
    reach = np.maximum(centred.max(axis=0), -centred.min(axis=0))
    varies = np.ptp(centred, axis=0) > 0
    inverse = np.divide(1.0, reach, out=np.zeros(d), where=varies)
    scaled = centred * inverse
    spread = np.where(varies, np.sqrt(np.einsum("ij,ij->j", scaled, scaled)), 1.0)
    scaled /= spread
    variances, vectors = np.linalg.eigh(scaled.T @ scaled if d <= n else scaled @ scaled.T)
    kept = variances > _FLAT * variances[-1]
    lengths, vectors = np.sqrt(variances[kept])[::-1], vectors[:, kept][:, ::-1]
    if d > n:
        vectors = scaled.T @ vectors / lengths
    spread = spread / math.sqrt(n)
    whiten = vectors / lengths * (inverse / spread)[:, None]
    return whiten, vectors * lengths * np.where(varies, reach * spread, 0.0)[:, None]


def spreads(root: Floats) -> tuple[float, float, Floats]:
    """The larger and smaller spread of a map with covariance root rootᵀ, and their axes as rows."""
    (xx, xy), (_, yy) = (root @ root.T).tolist()
    middle, half = (xx + yy) / 2, math.hypot((xx - yy) / 2, xy)
    angle = math.atan2(2 * xy, xx - yy) / 2
    cos, sin = math.cos(angle), math.sin(angle)
    minor = math.sqrt(max(middle - half, 1e-15 * middle))
    return math.sqrt(middle + half), minor, np.array([[cos, sin], [-sin, cos]])


@dataclass(frozen=True)
class Landscape:
    """Rows to separate, and how their separation is measured.

    `stack` holds side by side the n rows, the class centres and a root of the table's covariance,
    all as columns. The one product `P @ stack`, called P's image, is then the map, its centres
    and its shape; and changing one entry of P adds one row of `stack` to the image.
    """

    stack: Floats
    codes: Ints
    weights: Floats
    masses: Floats
    n_classes: int
    measure: str
    min_aspect: float

    @classmethod
    def of(
        cls,
        columns: Floats,
        root: Floats,
        codes: Ints,
        weights: Floats,
        measure: str,
        min_aspect: float,
    ) -> "Landscape":
        """The landscape of the rows `columns` (d, n). Every class must have some weight."""
        centres = class_means(columns, codes, weights)
        stack = np.empty((len(columns), len(codes) + centres.shape[1] + root.shape[1]))
        np.concatenate([columns, centres, root], axis=1, out=stack)
        min_aspect = min_aspect if root.shape[1] > 1 else 0.0
        shares, masses = weights / weights.sum(), np.ones(len(codes))
        return cls(stack, codes, shares, masses, centres.shape[1], measure, min_aspect)

    def split(self, image: Floats) -> tuple[Floats, Floats, Floats]:
        """The rows, the centres and the covariance root within `image` or `stack`."""
        n, end = len(self.codes), len(self.codes) + self.n_classes
        return image[:, :n], image[:, n:end], image[:, end:]

    def sampled(self, size: int, rng: np.random.Generator) -> "Landscape":
        """The same landscape on about `size` rows, with the whole table's centres and shape."""
        n = len(self.codes)
        if n <= size:
            return self
        sample = draw(self.codes, size, rng)
        weights = self.weights[sample.rows] * sample.stands_for
        kept = np.concatenate([sample.rows, np.arange(n, self.stack.shape[1])])
        return replace(
            self,
            stack=self.stack.take(kept, axis=1),
            codes=sample.strata,
            weights=weights / weights.sum(),
            masses=sample.stands_for / sample.stands_for.mean(),
        )

    def root(self, P: Floats) -> Floats:
        """A root of the covariance of P's map."""
        return P @ self.split(self.stack)[2]

    def widened(self, P: Floats, root: Floats) -> Floats:
        """P or its image, stretched along the map's short axis as far as `min_aspect` needs."""
        if not self.min_aspect:
            return P
        major, minor, axes = spreads(root)
        if minor >= self.min_aspect * major:
            return P
        return (np.eye(2) + (self.min_aspect * major / minor - 1) * np.outer(axes[1], axes[1])) @ P

    def energy(self, image: Floats) -> float:
        """E of the matrix whose image this is, once widened."""
        rows, centres, _ = self.split(self.widened(image, self.split(image)[2]))
        return float(self.weights @ degrees(self.measure, rows, self.codes, centres))

    def slope(self, P: Floats, softness: float | None) -> tuple[float, Floats]:
        """A smooth energy, less a penalty for breaking `min_aspect`, and its gradient in P.

        `softness` is 0 for dDSC, above 0 for a rounded DSC, and None for the stand-in for KNNG.
        """
        image = P @ self.stack
        rows, centres, root = self.split(image)
        gradient = np.zeros_like(image)
        by_row, by_centre, by_root = self.split(gradient)
        if softness is None:
            value, by_row[:] = neighbour_slope(rows, self.codes, self.weights, self.masses)
        else:
            value, by_row[:], by_centre[:] = centre_slope(
                rows, centres, self.codes, self.weights, softness
            )
        major, minor, axes = spreads(root)
        if minor < self.min_aspect * major:
            lack = math.log(self.min_aspect * major / minor)
            value -= _STIFFNESS * lack**2
            # The gradient of the log of the spread s along the axis u is u uᵀ root / s².
            by_root[:] = -2 * _STIFFNESS * lack * (axes.T * [major**-2, -(minor**-2)]) @ axes @ root
        return value, gradient @ self.stack.T
