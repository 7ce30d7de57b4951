"""What the rows are coloured by: a byte for each row, and what a legend says of it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lampscope.arrays import Floats, Ints
from lampscope.study.analysis import pivots
from lampscope.study.maps import maps
from lampscope.study.selection import labels, selection
from lampscope.study.sources import rows
from lampscope.study.sources.columns import as_floats
from lampscope.study.state import State, derived, reading
from lampscope_dashboard import preferences, wording
from lampscope_dashboard.figures.parts import categories, scales
from lampscope_dashboard.figures.parts.charts import Json
from lampscope_dashboard.theme import Theme

MISSING, OTHER, STEPS = 255, 254, 253
_MOST_CLASSES = 60
LIES = {"tears": "Tears (Sammon)", "false": "False neighbours (CCA)"}


@dataclass(frozen=True)
class Class:
    """One entry of a legend. `slot` is its place among the theme's class colours."""

    name: str
    count: int
    slot: int


@dataclass(frozen=True)
class Ramp:
    """The rows' `values` on a `scale`, in the theme's ramp `name`. With `flip`, low is loud."""

    name: str
    flip: bool
    scale: scales.Scale
    values: Floats = field(repr=False)

    def shades(self, at: Any) -> Floats:
        """What Plotly colours the rows by: their values, or on a bent scale their places."""
        values = self.values[at]
        return values if self._is_straight else self.scale.places(values)

    def style(self, theme: Theme) -> Json:
        """The attributes of a marker that turn shades into colours."""
        stops = theme.ramps[self.name][:: -1 if self.flip else 1]
        low, high = self.scale.knots.tolist() if self._is_straight else (0, 1)
        steps = [[at / (len(stops) - 1), stop] for at, stop in enumerate(stops)]
        return {"colorscale": steps, "cmin": low, "cmax": high}

    @property
    def _is_straight(self) -> bool:
        return self.scale.axis_type == "linear"


@dataclass(frozen=True)
class Colouring:
    """`codes` are steps of the ramp from quiet to loud, places in `classes`, MISSING or OTHER."""

    codes: NDArray[np.uint8]
    title: str = ""
    note: str = ""
    classes: tuple[Class, ...] = ()
    ramp: Ramp | None = None


def in_layers(colouring: Colouring, codes: NDArray[np.integer]) -> list[int]:
    """The distinct `codes` in the order to draw them, with the rare and the loud on top."""
    present = np.unique(codes).tolist()
    counts = [each.count for each in colouring.classes]
    own = [code for code in present if code <= STEPS]
    return present[len(own) :] + sorted(own, key=lambda code: -counts[code] if counts else code)


def channels(texts: list[str]) -> Floats:
    """Colours as rows of red, green and blue."""
    return (
        np.frombuffer(bytes.fromhex("".join(texts).replace("#", "")), np.uint8).reshape(-1, 3) / 1
    )


def as_texts(rgb: Floats) -> list[str]:
    return [f"#{colour.tobytes().hex()}" for colour in np.rint(rgb).astype(np.uint8)]


def palette(colouring: Colouring, theme: Theme) -> list[str]:
    """The colour of each of the 256 codes."""
    if colouring.ramp:
        stops = channels(theme.ramps[colouring.ramp.name])
        steps = np.linspace(0, len(stops) - 1, STEPS + 1)
        own = as_texts(np.transpose([np.interp(steps, range(len(stops)), c) for c in stops.T]))
    else:
        slots = [each.slot for each in colouring.classes]
        own = [theme.class_colour(slot) for slot in slots + [0] * (STEPS + 1 - len(slots))]
    return [*own, theme.faded, theme.missing]


@derived(rows.frame, rows.recipe)
def usable_columns(state: State) -> list[str]:
    return [name for name, column in rows.frame(state).items() if scales.fits_an_axis(column)]


def choices(state: State) -> list[list[str]]:
    """[value, title, heading] for the menu, with the default first."""
    recipe, listed = rows.recipe(state), []
    if recipe.value:
        title = recipe.value if state.recipe else "Objective value"
        listed.append([f"column:{recipe.value}", title, ""])
    listed += [[f"column:{name}", name.title(), ""] for name in rows.source(state).own_columns]
    if labels.classes(state).names:
        listed.append(["classes", "Your labels" if state.labels else str(recipe.label), ""])
    if state.groups:
        listed.append(["groups", "Groups", ""])
    if not listed:
        listed.append(["none", "Nothing", ""])
    listed += [[key, title, "Where the map lies"] for key, title in LIES.items()]
    listed.append(["pivot", "Distance to the pivot", "Where the map lies"])
    taken = {each[0] for each in listed}
    columns = (name for name in usable_columns(state) if f"column:{name}" not in taken)
    return listed + [[f"column:{name}", name, "Columns"] for name in columns]


def chosen(state: State) -> list[str]:
    listed, wanted = choices(state), preferences.get(state, "colour")
    return next((each for each in listed if each[0] == wanted), listed[0])


def is_by_class(state: State) -> bool:
    key = chosen(state)[0]
    if key.startswith("column:") and len(rows.active(state)):
        return scales.of_column(state, key.removeprefix("column:")).kind == "category"
    return key in ("classes", "groups")


def _by_ramp(title: str, ramp: Ramp, note: str = "") -> Colouring:
    places = ramp.scale.places(ramp.values)
    steps = np.rint(STEPS * (1 - places if ramp.flip else places))
    if ramp.scale.kind != "linear":
        held = "".join(f": one colour for {text}" for _, text in ramp.scale.held_ends(ramp.values))
        note = f"{scales.KINDS[ramp.scale.kind]} scale{held}. {note}".strip()
    return Colouring(np.nan_to_num(steps, nan=MISSING).astype(np.uint8), title, note, ramp=ramp)


def _by_class(
    title: str, codes: Ints, names: list[str], slots: Any = None, rest: int = MISSING
) -> Colouring:
    counts = np.bincount(codes + 1, minlength=len(names) + 1)[1:]
    kept = np.sort(np.argsort(-counts, kind="stable")[:_MOST_CLASSES])
    table = np.full(len(names) + 1, OTHER, dtype=np.uint8)
    table[kept], table[-1] = np.arange(len(kept)), rest
    classes = tuple(Class(names[k], int(counts[k]), int(slots[k] if slots else k)) for k in kept)
    note = f"The {len(kept)} largest of {len(names):,} classes." if len(kept) < len(names) else ""
    if len(names) > 10:
        title += f" ({len(names):,} classes)"
    return Colouring(table[codes], title, note, classes)


def _plain(state: State, note: str = "") -> Colouring:
    return Colouring(np.zeros(len(rows.active(state)), np.uint8), note=note)


@derived(maps.distortions)
def distortions(state: State) -> tuple[Floats, Floats]:
    """Each row's tears and false neighbours, with 0 for what is only rounding."""
    found, Y = maps.distortions(state), maps.current(state).Y
    # Each is a sum over all rows of about (relative error)² × distance.
    least = 1e-12 * len(Y) * found.scale * float(Y.std(axis=0).sum())
    sammon, cca = (np.where(values <= least, 0.0, values) for values in (found.sammon, found.cca))
    return sammon, cca


def _by_distortion(state: State, key: str, title: str) -> Colouring:
    sammon, cca = distortions(state)
    values = sammon if key == "tears" else cca
    if not values.any():
        ramp = Ramp("lie", False, scales.Scale("linear"), values)
        return _by_ramp(title, ramp, "None: the map keeps every distance, up to rounding.")
    note = f"Mean {wording.number(values.mean())}. {maps.distortions(state).note}"
    return _by_ramp(title, Ramp("lie", False, _most_of(values, 0.98), values), note.strip())


def _by_distance(state: State) -> Colouring:
    if (pivot := pivots.pivot(state)) is None:
        return _plain(state, "Click a row with the pivot tool.")
    row, distances, _ = pivot
    # In many dimensions even the nearest row is far, and a ramp from 0 would be half unused.
    scale = _most_of(np.delete(distances, row), 0.9)
    name = rows.source(state).row_name(rows.active(state).ids[row])
    return _by_ramp(f"Distance to {name}", Ramp("near", True, scale, distances))


def _most_of(values: Floats, share: float) -> scales.Scale:
    """A linear scale over a share of the values, so that a few huge ones flatten nothing."""
    return scales.Scale("linear", scales.numeric(values, "best", share=share).knots)


def _colouring(state: State) -> Colouring:
    key, title, _ = chosen(state)
    if not len(rows.active(state)) or key == "none":
        return _plain(state)
    if key == "classes":
        classes = labels.classes(state)
        order = categories.declared_order(state, rows.recipe(state).label)
        return _by_class(title, *categories.in_order(classes.shown, classes.names, order))
    if key == "groups":
        names, slots = zip(*((g.name, g.colour) for g in state.groups), strict=True)
        return _by_class(title, selection.group_codes(state), list(names), slots, OTHER)
    if key in LIES:
        return _by_distortion(state, key, title)
    if key == "pivot":
        return _by_distance(state)
    name = key.removeprefix("column:")
    column, scale = rows.column(state, name), scales.of_column(state, name)
    if scale.kind == "category":
        return _by_class(title, *categories.of_column(state, name, column))
    flip = name == rows.recipe(state).value and not rows.ranking(state).maximize
    return _by_ramp(title, Ramp("value", flip, scale, as_floats(column)))


_SETTINGS = (*scales.SETTINGS, *preferences.documents("colour", "pivot"))
_of_rows = reading(labels.classes, rows.ranking, "groups", *_SETTINGS)


def revision(state: State) -> str:
    """Text that changes whenever the colouring does."""
    own = _of_rows(state)
    return own + maps.current.revision(state) if chosen(state)[0] in (*LIES, "pivot") else own


@derived()
def _cached(state: State, key: str) -> Colouring:
    return _colouring(state)


def current(state: State) -> Colouring:
    return _cached(state, revision(state))
