"""Where things have gone that earlier releases pickled, by module and name.

Pickle imports the module that it recorded, and asks it for the name. So a module that is gone is
made up when it is imported, and one that became a package sets `__getattr__ = forwarder(__name__)`.
"""

from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

_MOVED = {
    "optimize": {},
    "optimize.builtin": {"_Formula": "problems.builtin"},
    "optimize.function": {"Function": "problems.function"},
    "optimize.objective": {"_restore": "problems.objective"},
    "optimize.parameter": {"Parameter": "problems.parameter"},
    "optimize.program": {"Command": "problems.program", "Program": "problems.program"},
    "optimize.run": {"Runs": "optimizers.run"},
    "optimize.shipping": {"Parcel": "problems.user_code"},
    "optimize.space": {"Space": "problems.space"},
    "projections.controls": {"Controls": "projections.lamp.controls"},
    "projections.equiangular": {"EquiangularProjection": "projections.genetic.equiangular"},
    "projections.evolutionary": {"EvolutionaryMDS": "projections.evolutionary.estimator"},
    "projections.evolutionary_optima": {"Optimum": "projections.evolutionary.optima"},
    "projections.genetic": {"GeneticProjection": "projections.genetic.estimator"},
    "projections.ilamp": {"ILAMP": "projections.lamp.ilamp"},
    "projections.lamp": {"LAMP": "projections.lamp.estimator"},
    "projections.lifting": {"Lifter": "projections.lamp.lifting"},
    "projections.perceptual": {"PerceptualProjection": "projections.perceptual.estimator"},
    "projections.tours": {"Tour": "projections.tours.tour", "_Leg": "projections.tours.tour"},
}


def forwarder(module: str) -> Callable[[str], object]:
    """A `__getattr__` that gives what `module` used to hold."""
    homes = _MOVED[module.removeprefix("lampscope.")]

    def find(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        return getattr(import_module(f"lampscope.{homes[name]}"), name)

    return find


class FormerModules:
    """An importer for the modules that are gone. It is asked last, so it hides no real one."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        package, _, rest = name.partition(".")
        if package == "lampscope" and rest in _MOVED:
            return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = forwarder(module.__name__)
