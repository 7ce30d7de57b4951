"""Keys for the panels, which are small and read a little of nearly everything."""

from lampscope.study.state import State
from lampscope_dashboard.callbacks import Key
from lampscope_dashboard.jobs import record

#: Documents that change at every gesture or step of a job, by how their names begin.
_RESTLESS = (
    *("selection", "job", "log", "unused", "setting.tabs", "setting.tool", "setting.map_camera"),
    *("setting.space", "setting.axes", "setting.axis_scales", "setting.flipped"),
)


def _job(state: State) -> str:
    job = record.running(state)
    return job.id if job else ""


def work(*ignored: str) -> dict[str, Key]:
    """Keys that change when a job begins or ends, and with any calm document but these."""

    def documents(state: State) -> str:
        calm = (name for name in state.documents if not name.startswith(_RESTLESS))
        return state.revision(*sorted(name for name in calm if name not in ignored))

    return {"documents": documents, "job": _job}
