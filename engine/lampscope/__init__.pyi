"""The public names, for type checkers and editors; at run time they load on first use."""

from lampscope.errors import LampscopeError as LampscopeError
from lampscope.execution.batch import minimize as minimize
from lampscope.problems.builtin import objective as objective
from lampscope.problems.objective import Objective as Objective
from lampscope.progress import Progress as Progress
from lampscope.projections.evolutionary.estimator import EvolutionaryMDS as EvolutionaryMDS
from lampscope.projections.genetic.equiangular import EquiangularProjection as EquiangularProjection
from lampscope.projections.genetic.estimator import GeneticProjection as GeneticProjection
from lampscope.projections.lamp.estimator import LAMP as LAMP
from lampscope.projections.lamp.ilamp import ILAMP as ILAMP
from lampscope.projections.perceptual.estimator import PerceptualProjection as PerceptualProjection
from lampscope.projections.tours.rotation import drag_frame as drag_frame
from lampscope.projections.tours.rotation import rotate_frame as rotate_frame
from lampscope.projections.tours.rotation import rotate_points as rotate_points
from lampscope.projections.tours.tour import Tour as Tour
from lampscope.quality.distortion import distortion as distortion
from lampscope.quality.distortion import pivot_distances as pivot_distances
from lampscope.study.exploration import Exploration as Exploration
from lampscope.study.suggest import suggest as suggest
from lampscope.tables.read import read_table as read_table
from lampscope.tables.table import Table as Table
from lampscope_dashboard.figures import public as _figures
from lampscope_dashboard.mounting import dash_app as dash_app
from lampscope_dashboard.show import show as show

__version__: str
figures = _figures
