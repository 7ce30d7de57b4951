"""The published genetic algorithm: initialize, select, cross over, mutate, halt.

An individual is (d, 3): one basis vector (R, θ, φ) a feature.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from lampscope.arrays import Floats
from lampscope.projections.evolution_strategy import has_stalled

CROSSOVERS = ("interleaved", "halves", None)

_RANGES = np.array([1.0, np.pi, 2 * np.pi])
_FIRST_POPULATION = 5  # times a generation
_DECAY_EVERY = 15


@dataclass(frozen=True)
class Breeding:
    """The algorithm's settings, named as in `GeneticProjection`."""

    n_components: int
    population_size: int
    selection_size: int
    crossover: str | None
    mutation: float
    mutation_decay: float

    def first_population(self, n_features: int, rng: np.random.Generator) -> Floats:
        return rng.random((_FIRST_POPULATION * self.population_size, n_features, 3)) * _RANGES

    def bases(self, individuals: Floats) -> Floats:
        """Individuals (count, d, 3) as bases (count, 3, d). Flat maps have no use for θ."""
        R, theta, phi = np.moveaxis(individuals.astype(np.float32), -1, 0)
        flat = R * np.sin(theta) if self.n_components == 3 else R
        bases = np.stack([flat * np.cos(phi), flat * np.sin(phi), R * np.cos(theta)], axis=1)
        bases[:, self.n_components :] = 0
        return bases.astype(np.float64)

    def generations(
        self, population: Floats, score: Callable[[Floats], Floats], rng: np.random.Generator
    ) -> Iterator[tuple[Floats, Floats]]:
        """Yield each generation's bases and errors, until the stopping rule holds."""
        best: list[float] = []
        while not has_stalled(best):
            bases = self.bases(population)
            errors = score(bases)
            yield bases, errors
            selection = population[np.argsort(errors, kind="stable")[: self.selection_size]]
            strength = self.mutation * self.mutation_decay ** (len(best) // _DECAY_EVERY)
            population = self.mutated(self.offspring(selection, rng), strength, rng)
            best.append(min([float(errors.min()), *best[-1:]]))

    def offspring(self, selection: Floats, rng: np.random.Generator) -> Floats:
        """Two children for each random couple, who share out their parents' basis vectors."""
        couples, d = math.ceil(self.population_size / 2), selection.shape[1]
        first = rng.integers(len(selection), size=couples)
        second = (first + rng.integers(1, len(selection), size=couples)) % len(selection)
        children = selection[np.concatenate([first, second])]
        if self.crossover is not None:
            swapped = slice(d // 2, d) if self.crossover == "halves" else slice(1, d, 2)
            children[:, swapped] = selection[np.concatenate([second, first]), swapped]
        return children[: self.population_size]

    def mutated(self, individuals: Floats, strength: float, rng: np.random.Generator) -> Floats:
        """With chance `strength`, move a vector's R, θ or φ by up to that share of its range."""
        who, vector = np.nonzero(rng.random(individuals.shape[:2]) < strength)
        attribute = rng.choice([0, 1, 2] if self.n_components == 3 else [0, 2], len(who))
        steps = rng.uniform(-strength, strength, len(who)) * _RANGES[attribute]
        individuals[who, vector, attribute] += steps
        # An angle past its range is a direction like any other, so only R is held.
        np.clip(individuals[..., 0], 0, 1, out=individuals[..., 0])
        return individuals


def spherical(basis: Floats) -> Floats:
    """A basis (3, d) as an individual."""
    x, y, z = basis
    flat = np.hypot(x, y)
    return np.column_stack([np.hypot(flat, z), np.arctan2(flat, z), np.arctan2(y, x)])
