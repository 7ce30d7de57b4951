"""The 3-D scatter: the rows through a frame, or a 3-D result, with the features' arrows."""

import numpy as np

from lampscope.arrays import Floats, Ints
from lampscope.study.analysis import subsample
from lampscope.study.runs import pending
from lampscope.study.sources import rows
from lampscope.study.state import State
from lampscope.wording import short
from lampscope_dashboard import wording
from lampscope_dashboard.figures import turning
from lampscope_dashboard.figures.parts import charts, colours, dots, kinds, legends
from lampscope_dashboard.figures.parts.charts import Figure, Json, Look

#: The room's half sides, in radii of the data.
ROOM = np.array([0.75, 0.5, 0.75])
#: Plotly redraws this many dots quickly. On the page, the motion layer draws more.
_MOST_DOTS, _MOST_DOTS_ALONE = 1_000, 10_000
_MOST_ARROWS = 8
# assets/js/views/scatter3d/camera.js explains these three.
_SLOPE, _EYE, _FLAT_EYE = np.tan(np.pi / 8), 2.6, 50
#: Rows nearer to the eye than this share of its distance are not drawn.
NEAREST = 0.01 / _EYE
#: The pixels across a 3-D marker for each unit of its size, when sizes are given as an array.
_MARKER_PIXELS = 0.85
#: Translucent dots have ragged edges in WebGL, so dots as opaque as this are paled instead.
_NEARLY_OPAQUE = 0.85


def _radius_pixels(look: Look) -> float:
    return max(1, min(0.43 * look.width, 0.46 * look.height))


def dot_size(count: int, look: Look) -> float:
    """The diameter of the nearest dots. Far ones shrink, so it is larger than on a flat map."""
    return float(np.clip(0.9 * (_radius_pixels(look) / np.sqrt(count or 1)) ** 0.7 + 1.8, 3, 12))


def has_rows(state: State) -> bool:
    """Whether the page's figure holds the rows and seeds, or leaves them to the motion layer."""
    solid, count = turning.solid(state), len(rows.active(state)) + len(pending.points(state))
    return count <= _MOST_DOTS and not (solid and solid.id is None)


def note(state: State) -> str:
    """What must be said of a picture that is not a plain projection."""
    solid = turning.solid(state)
    if solid is None:
        return "Turned toward axes" if turning.pose(state).is_bent else ""
    if solid.id is None:
        return f"{solid.title}, running"
    return "Nonlinear, so no arrows" if solid.basis is None else ""


def figure(state: State, look: Look, has_legend: bool = True) -> Figure:
    """On the page the arrows and the star are left to the script, since they are its handles."""
    options, solid = turning.options(state), turning.solid(state)
    traces = _legend(state, look) if has_legend else []
    traces.append(_ORIGIN)
    room, notes = ROOM, []
    if look.alone or has_rows(state):
        at, Y, seeds = _positions(state, _MOST_DOTS_ALONE)
        size = dot_size(len(at), look)
        own = dots.rows(state, look, at, _coordinates(Y), size)
        own += dots.seeds(state, look, np.arange(len(seeds)), _coordinates(seeds), size)
        traces = [*(_shaded(state, look, trace) for trace in own), *traces]
    if look.alone:
        basis = solid.basis if solid else turning.pose(state).frame
        traces += _star(state, look, at, Y)
        notes = [colours.current(state).note, note(state), charts.sample_note(state, len(at))]
        if options.arrows and basis is not None:
            traces += _arrows(state, look, basis)
            if (count := len(rows.active(state).feature_names)) > _MOST_ARROWS:
                notes.append(f"The longest arrows of {count:,} features")
        # Plotly leaves out whatever lies beyond the axes.
        room = np.abs(np.vstack([1.02 * Y, 1.02 * seeds, ROOM])).max(axis=0)
    margin = {"l": 0, "r": legends.WIDTH if look.alone else 0, "t": 0, "b": 0, "autoexpand": False}
    return charts.figure(
        look,
        traces,
        title=charts.title(state, f"{solid.title} in 3-D" if solid else "3-D view"),
        notes=notes,
        margin=margin,
        scene=_scene(state, look, room),
        **legends.layout(state, look),
    )


#: Without one real point, Plotly would not draw the room.
_ORIGIN = charts.decoration(
    [0], [0], z=[0], type="scatter3d", mode="markers", marker={"size": 1e-3}
)


def _legend(state: State, look: Look) -> list[Json]:
    has_best = len(rows.best_first(state)) > 0
    traces = legends.traces(
        state, look, [kinds.BEST] if has_best and look.alone else [], solid=True
    )
    if has_best and not look.alone:
        # The page marks it with a star, which Plotly has no symbol for in 3-D.
        text = f'<span style="color:{look.theme.lamp}">★</span> {kinds.BEST.name}'
        traces.append(legends.entry(look, kinds.PLAIN, text, look.theme.panel, solid=True))
    return traces


def _positions(state: State, most: int) -> tuple[Ints, Floats, Floats]:
    """Some rows, their positions, and those of the seeds."""
    if solid := turning.solid(state):
        return solid.rows[:most], solid.positions[:most], solid.seeds
    at, pose = subsample.first(state, most), turning.pose(state)
    features = (rows.active(state).X[at], pending.points(state).features)
    Y, seeds = (pose.place(turning.staged(state, X)) for X in features)
    return at, Y, seeds


def _coordinates(Y: Floats) -> dots.Places:
    return dict(zip("xyz", Y.T, strict=True))


def _shaded(state: State, look: Look, trace: Json) -> Json:
    """A trace with the view's opacity; on the page, also with far dots smaller and paler."""
    options, camera, marker = turning.options(state), turning.camera(state), trace["marker"]
    at, near = trace["customdata"], np.ones(len(trace["x"]))
    if options.fading and not look.alone:
        depths = (np.c_[trace["x"], trace["y"], trace["z"]] - camera.target) @ camera.axes[2]
        near = np.clip(0.62 + 0.7 * min(camera.zoom, 1) * depths, 0, 1)
    opacity = 1 if options.opacity >= _NEARLY_OPAQUE else options.opacity
    # WebGL's other symbols are letters of a font, which come out smaller than its circle.
    gain = 1 if marker["symbol"].startswith("circle") else 1.4
    sizes = gain * marker["size"] * (0.55 + 0.45 * near) / _MARKER_PIXELS
    marker = {"line": {"width": 0}, **marker, "size": sizes, "opacity": opacity}
    if look.alone:
        return trace | {"marker": marker}
    if isinstance(marker["color"], str):
        own = _channels([marker["color"]])
    else:
        colouring = colours.current(state)
        own = _channels(colours.palette(colouring, look.theme))[colouring.codes[at]]
    strength = (0.35 + 0.65 * near[:, None]) * options.opacity / opacity
    return trace | {"marker": marker | {"color": _paled(look, own, strength)}}


def _paled(look: Look, channels: Floats, strength: Floats | float) -> list[str]:
    """Opaque colours that look as these would if they were translucent."""
    ground = _channels([look.theme.panel])
    mixed = np.rint(ground + strength * (channels - ground)).astype(np.uint8)
    return [f"#{rgb.tobytes().hex()}" for rgb in mixed]


def _channels(hexes: list[str]) -> Floats:
    return np.array([list(bytes.fromhex(each[1:])) for each in hexes], dtype=np.float64)


def _star(state: State, look: Look, at: Ints, Y: Floats) -> list[Json]:
    best = Y[np.isin(at, rows.best_first(state)[:1])]
    marker = kinds.marker(kinds.BEST, look, 18, solid=True) | {"line": {"width": 0}}
    style = {"type": "scatter3d", "mode": "markers", "marker": marker, "name": "best"}
    return [charts.decoration(best[:, 0], best[:, 1], z=best[:, 2], **style)] if len(best) else []


def _arrows(state: State, look: Look, basis: Floats) -> list[Json]:
    """The longest of the features' vectors, scaled together to reach the room's walls."""
    names = wording.shorten(rows.active(state).feature_names, 24)
    vectors = basis.T[: len(names)]
    longest = np.argsort(-np.linalg.norm(vectors, axis=1), kind="stable")[:_MOST_ARROWS]
    longest = longest[np.linalg.norm(vectors[longest], axis=1) > 1e-3]
    if not len(longest):
        return []
    tips = 0.98 * vectors[longest] / np.abs(vectors[longest] / ROOM).max()
    x, y, z = np.stack([0 * tips, tips, np.nan * tips], axis=1).reshape(-1, 3).T
    line = {"color": look.theme.muted, "width": 2}
    return [
        charts.decoration(x, y, z=z, type="scatter3d", mode="lines", line=line, name="features"),
        charts.labels(
            tips[:, 0],
            tips[:, 1],
            [names[at] for at in longest],
            "top center",
            color=look.theme.ink,
            size=12,
        )
        | {"type": "scatter3d", "z": tips[:, 2]},
    ]


def _axis_names(state: State) -> list[str]:
    pose, names = turning.pose(state), rows.active(state).feature_names
    if turning.solid(state):
        return ["Map x", "Map y", "Map z"]
    if pose.origin == "principal" and not pose.angles.any():
        return [f"Principal axis {number}" for number in (1, 2, 3)]
    if pose.origin == "axes" and not pose.angles.any():
        return [*names, "", ""][:3]
    return ["View x", "View y", "View z"]


def _scene(state: State, look: Look, room: Floats) -> Json:
    """The camera's picture, as assets/js/views/scatter3d/camera.js works it out."""
    theme, options, camera = look.theme, turning.options(state), turning.camera(state)
    unit = 2 * _radius_pixels(look) * camera.zoom / max(look.height, 1)
    if options.perspective:
        unit *= _EYE * _SLOPE
    if look.alone:
        # The whole room must fit, with its axes' names.
        unit *= 0.8 * np.linalg.norm(ROOM) / np.linalg.norm(room)
    centre = unit * np.array(camera.target)
    eye = centre + camera.axes[2] * (_EYE if options.perspective else _FLAT_EYE)
    vectors = {"center": centre, "eye": eye, "up": camera.axes[1]}
    scene: Json = {
        "camera": {name: _named(vector) for name, vector in vectors.items()},
        "aspectmode": "manual",
        "aspectratio": _named(2 * unit * room),
        "dragmode": "orbit" if look.alone else False,
        "hovermode": "closest" if look.alone else False,
    }
    scene["camera"]["projection"] = {
        "type": "perspective" if options.perspective else "orthographic"
    }
    for letter, half, name in zip("xyz", room, _axis_names(state), strict=True):
        scene[f"{letter}axis"] = {
            "title": {"text": wording.literal(short(name, 40)) if look.alone else ""},
            "range": [-half, half],
            "dtick": 0.25 * np.ceil(half / 1.5),
            "showticklabels": False,
            "showspikes": False,
            "zeroline": False,
            "showgrid": options.grid,
            "gridcolor": _paled(look, _channels([theme.line]), 1 if look.alone else 0.8)[0],
            "showbackground": options.grid,
            "backgroundcolor": _paled(
                look, _channels([theme.raised]), 0.9 if letter == "y" else 0.45
            )[0],
        }
    return scene


def _named(vector: Floats) -> dict[str, float]:
    return dict(zip("xyz", vector.tolist(), strict=True))
