"""Saved views, and the other frames that the 3-D view can show or tour through.

A saved view holds the frame as the camera saw it: right, up and near. It is shown by turning the
rows to face the camera, wherever that is, so the picture comes back and the camera stays.
"""

from dataclasses import dataclass

from lampscope.arrays import Floats
from lampscope.study.maps import results
from lampscope.study.state import State
from lampscope_dashboard import preferences
from lampscope_dashboard.figures import turning


@dataclass(frozen=True)
class Stop:
    """A frame as a camera should see it. `angles` are those of turns toward axes, if it has any."""

    name: str
    frame: Floats
    angles: Floats | None = None


def views(state: State) -> dict[int, Stop]:
    """The saved views of the present features, by their places among all that are stored."""
    found = {}
    for index, each in enumerate(preferences.get(state, "space_views")):
        if turn := turning.sound_turn(state, each):
            found[index] = Stop(str(each.get("name")), turn[0], turn[1] if turn[1].any() else None)
    return found


def stops(state: State) -> dict[str, Stop]:
    """The saved views and the linear results, by their keys in the view's menu."""
    titles = {key: each.title for key, each in results.available(state).items()}
    return {
        **{f"view:{index}": view for index, view in views(state).items()},
        **{f"flat:{key}": Stop(titles[key], F) for key, F in turning.linear_frames(state).items()},
    }
