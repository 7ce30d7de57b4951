"""LAMP's entry in the menu of methods."""

from lampscope.projections.method import Advanced, Method, Option, Result, Task

_OPTIONS = (
    Option("n_controls", "Control points (0: automatic)", 0, low=0, high=1000),
    Advanced("nearest_share", "Share of controls that a row sees", 1.0, low=0.01, high=1),
)


def _run(task: Task) -> Result:
    from lampscope.projections.lamp.estimator import LAMP

    count, share = task.settings["n_controls"], task.settings["nearest_share"]
    fitted = LAMP(count or None, task.seed, nearest_share=share).fit(task.X)
    return Result.of(fitted, facts={"Control points": len(fitted.control_indices_)})


_SUMMARY = "A map that follows the control points that you drag."
METHODS = [Method("lamp", "LAMP", _SUMMARY, "Steer by hand", _run, _OPTIONS, dimensions=(2,))]
