"""See a high-dimensional space, bend the picture by hand, and get real points back.

The names in `__all__` are the public interface. Subpackages are internal and may change.
"""

import sys
from importlib import import_module
from typing import Any

from lampscope.moved import FormerModules

__version__ = "0.1.0"

# Loaded on first use, so that `import lampscope` costs neither numba nor scikit-learn.
_HOMES = {
    "EquiangularProjection": "lampscope.projections.genetic.equiangular",
    "EvolutionaryMDS": "lampscope.projections.evolutionary.estimator",
    "Exploration": "lampscope.study.exploration",
    "GeneticProjection": "lampscope.projections.genetic.estimator",
    "ILAMP": "lampscope.projections.lamp.ilamp",
    "LAMP": "lampscope.projections.lamp.estimator",
    "LampscopeError": "lampscope.errors",
    "Objective": "lampscope.problems.objective",
    "PerceptualProjection": "lampscope.projections.perceptual.estimator",
    "Progress": "lampscope.progress",
    "Table": "lampscope.tables.table",
    "Tour": "lampscope.projections.tours.tour",
    "dash_app": "lampscope_dashboard.mounting",
    "distortion": "lampscope.quality.distortion",
    "drag_frame": "lampscope.projections.tours.rotation",
    "minimize": "lampscope.execution.batch",
    "objective": "lampscope.problems.builtin",
    "pivot_distances": "lampscope.quality.distortion",
    "read_table": "lampscope.tables.read",
    "rotate_frame": "lampscope.projections.tours.rotation",
    "rotate_points": "lampscope.projections.tours.rotation",
    "show": "lampscope_dashboard.show",
    "suggest": "lampscope.study.suggest",
}
_MODULES = {"figures": "lampscope_dashboard.figures.public"}
__all__ = sorted(_HOMES | _MODULES)
sys.meta_path.append(FormerModules())


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(_MODULES[name])
    if name not in _HOMES:
        raise AttributeError(f"module 'lampscope' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(__all__)
