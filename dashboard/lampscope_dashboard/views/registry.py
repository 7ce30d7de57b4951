"""The table of views. A new one is a module and an entry here."""

import sys
from importlib import import_module


def _ready(*names):  # TEMPORARY, while the views move: one that does not import is left out.
    found = []
    for name in names:
        try:
            found.append(import_module(f"lampscope_dashboard.views.{name}").VIEW)
        except Exception as error:
            print(f"view {name} is left out: {error!r}"[:200], file=sys.stderr)
            from lampscope_dashboard.views.base import View

            found.append(View(name, name, lambda: ["not yet"]))
    return found


#: The views of each panel of the page. The first is on show at the start.
PANELS = {
    "main": _ready("map"),
    "upper": _ready("scatter3d"),
    "side": _ready("convergence", "scores", "differences"),
    "lower": _ready("parallel", "table", "matrix", "andrews", "radar", "compare"),
}
VIEWS = [view for views in PANELS.values() for view in views]
