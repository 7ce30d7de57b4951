"""The list of gestures and keys."""

from typing import Any

from lampscope.study.state import State
from lampscope_dashboard.callbacks import Callbacks, Request
from lampscope_dashboard.views import scatter3d
from lampscope_dashboard.widgets import box, section, tag

_GUIDE = {
    "The map": {
        "1 to 8": "Choose a tool",
        "Drag a ringed point": "Bend the map; selected control points move together",
        "Sample tools": "Draw a box, lasso or curve, or click, to make seeds; Shift adds",
        "Wheel, + and −": "Zoom; 0 fits the map",
        "Right drag": "Pan",
        "Arrows, Enter": "Move a cursor and click, when the map has focus",
        "Space": "Start a box at the cursor, and end it",
        "Shift + arrows": "Move the selected control points",
    },
    "Anywhere": {
        "Ctrl + Z": "Undo; with Shift, redo",
        "Ctrl + Enter": "Optimize the seeds",
        "?": "This list",
    },
    "Selecting, in any view": {
        "Shift": "Add to the selection",
        "Alt": "Subtract from it",
        "Shift + Alt": "Intersect with it",
        "Esc": "Clear it",
        "Click in the legend": "Select a class",
        "In the table": "A click or Enter selects a row; Ctrl adds one, and Shift a run of them",
    },
    "Parallel coordinates": {
        "Drag along an axis": "Brush it; with Shift, add another range",
        "Drag a brush": "Move it; a click on the axis clears it",
        "Drag a name": "Move the axis; a click flips it",
    },
    "The 3-D view": scatter3d.GUIDE,
}


def _body(state: State, request: Request) -> list[Any]:
    parts = [
        section(
            title,
            tag(
                "Dl",
                *(box("gesture", tag("Dt", keys), tag("Dd", does)) for keys, does in lines.items()),
            ),
        )
        for title, lines in _GUIDE.items()
    ]
    return [box("guide", *parts)]


def connect(callbacks: Callbacks) -> None:
    callbacks.dialog("help", "Gestures and keys")(_body)
