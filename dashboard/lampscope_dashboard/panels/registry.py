"""The table of views. A new one is a module and an entry here."""

from lampscope_dashboard.views import (
    andrews,
    compare,
    convergence,
    differences,
    map,
    matrix,
    parallel,
    radar,
    scatter3d,
    scores,
    table,
)

#: The views of each panel of the page. The first is on show at the start.
PANELS = {
    "main": [map.VIEW],
    "upper": [scatter3d.VIEW],
    "side": [convergence.VIEW, scores.VIEW, differences.VIEW],
    "lower": [parallel.VIEW, table.VIEW, matrix.VIEW, andrews.VIEW, radar.VIEW, compare.VIEW],
}
VIEWS = [view for views in PANELS.values() for view in views]
