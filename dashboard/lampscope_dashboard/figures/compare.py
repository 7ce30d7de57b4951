"""Maps beside one another: the stored ones, the optima of one, and Shepard's diagram of one."""

import numpy as np

from lampscope.arrays import Floats, Ints
from lampscope.quality import diagrams
from lampscope.study.analysis import map_quality, subsample
from lampscope.study.maps import maps, results
from lampscope.study.sources import rows
from lampscope.study.state import State
from lampscope_dashboard import wording
from lampscope_dashboard.figures.parts import cells, charts, colours, dots, kinds, legends, lines
from lampscope_dashboard.figures.parts.charts import Figure, Json, Look

TOO_FEW = "Scores need at least three rows."
#: The pixels across and down of an optimum in the gallery, and the height of its picture.
TILE, _PICTURE_HEIGHT = (96, 90), 66
_SIDE_BY_SIDE = 5
_MOST_ROWS, _MOST_DOTS_ALONE, _MOST_GALLERY_DOTS = 20_000, 10_000, 3_000
_PAIRS = 1_500
_NOT_DRAWN = (kinds.SEED.name, kinds.FAILED.name)
# In pixels.
_GUTTER, _HEAD = 8, 24


def map_titles(state: State) -> dict[str | None, str]:
    return {
        None: maps.steered_title(state),
        **{key: each.title for key, each in results.available(state).items()},
    }


def _areas(count: int, room: Floats, gutter: float, head: float) -> list[Floats]:
    """[[left, right], [bottom, top]] as shares, for so many maps on one line or on two."""
    width, height = room
    two = min(width / -(-count // 2) - gutter, height / 2 - head)
    down = 2 if two > min(width / count - gutter, height - head) else 1
    across = -(-count // down)
    size = np.array([(width + gutter) / across, (height + head) / down])
    corners = [np.array([at % across, down - 1 - at // across]) * size for at in range(count)]
    boxes = [np.c_[low, low + np.maximum(size - [gutter, head], 1)] for low in corners]
    return [np.clip(box / [[width], [height]], 0, 1) for box in boxes]


def side_by_side(state: State) -> list[str | None]:
    """The LAMP map, the one on show and the latest, in the order in which they were made."""
    keys = list(map_titles(state))
    first = list(dict.fromkeys([None, maps.current(state).key, *reversed(keys)]))[:_SIDE_BY_SIDE]
    return [key for key in keys if key in first]


def follows_selection(state: State) -> bool:
    """Whether the page's figure changes with the selection: by fading dots, or by its sample."""
    count = len(rows.active(state))
    return count * len(side_by_side(state)) <= cells.MOST_DOTS or count > _MOST_ROWS


def figure(state: State, look: Look) -> Figure:
    theme, title, titles = look.theme, charts.title(state, "Maps compared"), map_titles(state)
    if not len(rows.active(state)):
        return charts.message(look, "There are no rows yet.", title)
    keys = side_by_side(state)
    at = subsample.first(state, _MOST_DOTS_ALONE // len(keys) if look.alone else _MOST_ROWS)
    margin = {"l": 12, "r": _GUTTER + legends.room(look), "t": _HEAD, "b": 2}
    gutter, head = _GUTTER, _HEAD
    if look.alone:
        margin, gutter, head = margin | {"l": 60, "b": 50}, 64, 76
    room = np.maximum([look.width - margin["l"] - margin["r"], look.height - _HEAD], 100)
    areas = _areas(len(keys) if look.alone else max(len(keys), 2), room, gutter, head)
    pixels = np.diff(areas[0]).ravel() * room
    names = wording.shorten([titles[key] for key in keys], charts.letters(pixels[0], 11))
    traces, layout, captions = [], {}, []
    for index, (key, name, area) in enumerate(zip(keys, names, areas, strict=False)):
        Y, n = map_quality.positions(state, key)[at, :2], str(index + 1) if index else ""
        size = dots.size(len(at), *pixels)
        own = cells.traces(state, look, at, Y, size, len(at) * len(keys))
        traces += [trace | {"xaxis": f"x{n}", "yaxis": f"y{n}"} for trace in own]
        low, high, is_cut = dots.bulk(Y)
        ranges = np.c_[low, high] + 8 * np.max((high - low) / pixels) * np.array([-1, 1])
        across, up = (
            charts.axis(look, words, domain=ends.tolist(), range=span.tolist(), showgrid=False)
            | {"visible": look.alone, "automargin": False}
            for words, ends, span in zip(("Map x", "Map y"), area, ranges, strict=True)
        )
        layout[f"xaxis{n}"] = across | {"anchor": f"y{n}"}
        layout[f"yaxis{n}"] = up | {"anchor": f"x{n}", "scaleanchor": f"x{n}"}
        colour = theme.accent if key == maps.current(state).key else theme.ink
        font = {"size": look.font_size + 1, "weight": 500, "color": colour}
        captions.append(charts.caption(wording.literal(name), *area[[0, 1], [0, 1]], font=font))
        if is_cut:
            corner: Json = {"xanchor": "right", "yanchor": "top", "font": {"size": 9}}
            captions.append(charts.caption("far rows cut off", *area[:, 1], **corner))
    if len(areas) > len(keys):
        words, middle = "Run a projection, and it appears here.", areas[1].mean(axis=1)
        captions.append(charts.caption(words, *middle, xanchor="center", font={"size": 12}))
    entries, legend = legends.beside(state, look)
    return charts.figure(
        look,
        # Seeds are not drawn, as they belong to the map on show.
        traces + [each for each in entries if each.get("legendgroup") not in _NOT_DRAWN],
        title=title,
        notes=_notes(state, look, len(keys), len(at)),
        margin=margin,
        plot_bgcolor=cells.ground(look),
        annotations=captions,
        meta={"maps": keys},
        **layout,
        **legend,
    )


def _notes(state: State, look: Look, shown: int, drawn: int) -> list[str]:
    count, notes = len(map_titles(state)), [charts.sample_note(state, drawn)]
    if shown < count:
        notes.append(f"{shown} of {count} maps")
    if count > 1 and colours.chosen(state)[0] in colours.LIES:
        notes.append("Colours are the distortion of the map on show")
    return [*notes, colours.current(state).note] if look.alone else notes


def shepard(state: State, look: Look) -> Figure:
    """Distances on the map on show against the same distances in the data."""
    now, theme, count = maps.current(state), look.theme, len(rows.active(state))
    title = charts.title(state, f"Shepard diagram of {map_titles(state)[now.key]}")
    if count < 3:
        return charts.message(look, TOO_FEW, title)
    X, precomputed = map_quality.distances_for(state, now.key)
    _, _, D, d = diagrams.shepard(X, now.Y, _PAIRS, precomputed=precomputed)
    notes, total = [], count * (count - 1) // 2
    if len(D) < total:
        notes.append(f"A sample of {len(D):,} of {total:,} pairs")
    if now.key and d.any():
        d = d * (D @ d / (d @ d))
        notes.append("The map is scaled to fit the distances in the data")
    marker = {"color": theme.accent, "size": 4 if look.alone else 3, "opacity": 0.4}
    dotted, ends = {"color": theme.muted, "width": 1, "dash": "dot"}, [0, D.max()]
    heading = charts.caption(f"Shepard diagram of {len(D):,} pairs", 1, xanchor="right")
    return charts.figure(
        look,
        [
            charts.decoration(D, d, mode="markers", marker=marker, name="pairs", showlegend=True),
            charts.decoration(ends, ends, mode="lines", line=dotted, name="equal", showlegend=True),
        ],
        title=title,
        notes=notes if look.alone else [],
        xaxis=charts.axis(look, "Distance in the data"),
        yaxis=charts.axis(look, "Distance on the map" if look.alone else "On the map"),
        annotations=[] if look.alone else [heading],
        showlegend=look.alone,
    )


def gallery_rows(state: State, count: int) -> Ints:
    """The rows in each of so many pictures."""
    return lines.sample(state, max(30, _MOST_GALLERY_DOTS // count))


def gallery(state: State, look: Look, optima: list[Floats], across: int) -> Figure:
    """Small pictures of maps, so many `across`, each at the top of a tile. Its units are pixels."""
    at, tile = gallery_rows(state, len(optima)), np.array(TILE)
    picture = np.array([TILE[0] - 20, _PICTURE_HEIGHT - 10])
    drawn, places = [], []
    for index, Y in enumerate(optima):
        own = at[at < len(Y)]
        low, high = Y[:, :2].min(axis=0), Y[:, :2].max(axis=0)
        scale = 1 / (np.max((high - low) / picture) or 1)
        corner = tile * [index % across, -(index // across)]
        middle = corner + np.array([TILE[0] / 2 - 3, -2 - _PICTURE_HEIGHT / 2])
        drawn.append(own)
        places.append(middle + scale * (Y[own, :2] - (low + high) / 2))
    (x, y), size = np.vstack(places).T, dots.size(len(at), *picture)
    hidden: Json = {"visible": False, "fixedrange": True}
    return charts.figure(
        look,
        dots.rows(state, look, np.hstack(drawn), {"x": x, "y": y}, size),
        margin={"l": 0, "r": 0, "t": 0, "b": 0},
        xaxis=hidden | {"range": [0, across * TILE[0]]},
        yaxis=hidden | {"range": [-len(optima) // across * TILE[1], 0]},
    )
