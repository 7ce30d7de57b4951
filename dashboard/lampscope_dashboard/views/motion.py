"""The binary arrays of the motion layer: their packing, and the inks that all its dots share."""

import json

import numpy as np

from lampscope import checks
from lampscope.study.runs import pending
from lampscope.study.state import State, reading
from lampscope_dashboard.callbacks import Callbacks
from lampscope_dashboard.figures.parts import colours, dots, kinds
from lampscope_dashboard.figures.parts.charts import Look
from lampscope_dashboard.theme import THEMES
from lampscope_dashboard.workspaces import OpenWorkspace

# assets/js/motion/layer.js has the same three.
_MOST_DOTS, _FADED, _LIFTED = 4_000, 256, 128
_KINDS = (*kinds.ROWS, kinds.SEED, kinds.FAILED)
_ALIGNMENT = 8


def pack(**value: object) -> bytes:
    """The length of some JSON, the JSON, and then the bytes of each NumPy array that it names.

    assets/js/motion/arrays.js reads it. Integers of more than 16 bits go as 32.
    """
    buffers: list[bytes] = []

    def describe(item: object) -> object:
        if not isinstance(item, np.ndarray):
            raise TypeError(f"Cannot send a {type(item).__name__}.")
        kind = "i4" if item.dtype.kind == "i" else item.dtype.str[1:]
        data, offset = item.astype(f"<{kind}", copy=False).tobytes(), sum(map(len, buffers))
        buffers.extend([data, bytes(-len(data) % _ALIGNMENT)])
        return {"$array": kind, "offset": offset, "length": item.size}

    header = json.dumps(value, default=describe, allow_nan=False).encode()
    header += b" " * (-len(header) % _ALIGNMENT)
    return b"".join([len(header).to_bytes(_ALIGNMENT, "little"), header, *buffers])


def singles(values: np.typing.ArrayLike) -> np.typing.NDArray[np.float32]:
    """Positions in single precision, which is plenty for pixels."""
    with np.errstate(over="ignore"):
        return np.asarray(values, dtype=np.float32)


_of_rows = reading(dots.faded, kinds.of_rows)


def inks_key(state: State) -> str:
    """Text that changes whenever the inks do."""
    return colours.revision(state) + _of_rows(state) + seeds_key(state)


def seeds_key(state: State) -> str:
    """Text that changes whenever the seeds do, and is empty while there are none."""
    return pending.points.revision(state) if len(pending.points(state)) else ""


def _inks(opened: OpenWorkspace, theme: object) -> bytes:
    """Each row's tone, a place in `colours`, and its kind, a place in `markers`.

    The seeds follow in reverse, so that a seed's negative number finds it from the end.
    """
    state, look = opened.study.now(), Look(THEMES[checks.choice(theme, "The theme", THEMES)])
    colouring, faded, own = colours.current(state), dots.faded(state), kinds.of_rows(state)
    # A small selection, or else the made-up rows, would be lost in a density.
    lifted = ~faded if faded.any() else own == kinds.ROWS.index(kinds.SYNTHETIC)
    if np.count_nonzero(lifted) <= _MOST_DOTS:
        own = np.where(lifted, own | _LIFTED, own)
    failed = pending.points(state).failed[::-1]
    seeds = np.where(failed, _KINDS.index(kinds.FAILED), _KINDS.index(kinds.SEED))
    tones = np.where(faded, np.uint16(_FADED), colouring.codes)
    markers = [kinds.marker(kind, look, 1, None if kind.colour else "") for kind in _KINDS]
    if len(seeds) > kinds.MANY_SEEDS:
        markers[_KINDS.index(kinds.SEED)] |= {"size": 0.5, "opacity": 0.45, "line": None}
    palette = [*colours.palette(colouring, look.theme), look.theme.faded]
    return pack(
        tones=np.append(tones, np.zeros(len(seeds), np.uint16)),
        kinds=np.append(own, seeds.astype(np.uint8)),
        markers=markers,
        colours=palette,
        pixels=np.array([int.from_bytes(bytes.fromhex(each[1:]), "little") for each in palette]),
    )


def connect(callbacks: Callbacks) -> None:
    callbacks.route("inks")(_inks)
