"""The scatter-plot matrix, over the first axes of the parallel coordinates."""

from typing import Any

import numpy as np

from lampscope.projections.lamp.regions import Region
from lampscope.study.selection import selection
from lampscope.study.sources import rows
from lampscope_dashboard.desk import Opened
from lampscope_dashboard.figures import scales
from lampscope_dashboard.views import parallel
from lampscope_dashboard.views.base import View
from lampscope_dashboard.widgets import box

#: Where a cell draws a missing value, on an axis that runs from 0 to 1.
_MISSING_PLACE = -0.08


def select_cell(opened: Opened, x: str, y: str, region: Any, mode: str = "new") -> None:
    with opened.study.editing() as state:
        places = [scales.of_column(state, name).places(rows.column(state, name)) for name in (x, y)]
        points = np.nan_to_num(np.column_stack(places), nan=_MISSING_PLACE)
        selection.choose(
            opened.study, Region.of(region["shape"], region["points"]).contains(points), mode
        )


VIEW = View(
    "matrix",
    "Scatter matrix",
    lambda: [box("surface", id="matrix", role="img", aria_label="Scatter-plot matrix")],
    parallel.axis_tools,
    actions={"select_cell": select_cell},
)
