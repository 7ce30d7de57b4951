"""The sample tables. Listing them does not import scikit-learn."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from importlib import resources
from typing import Any

import numpy as np
import pandas as pd

from lampscope.arrays import Floats
from lampscope.errors import LampscopeError, quoted
from lampscope.tables.read import read_table
from lampscope.tables.samples import generated
from lampscope.tables.table import Role, Scaling, Table


@dataclass(frozen=True)
class Sample:
    """One entry of the samples menu."""

    title: str
    credit: str
    _load: Callable[[], Table] = field(repr=False)


def check_sample(key: str) -> None:
    """Refuse a key that is not in `SAMPLES`."""
    if key not in SAMPLES:
        raise LampscopeError(f"There is no sample {quoted(key)}; choose from {', '.join(SAMPLES)}.")


def load_sample(key: str) -> Table:
    """The table of `SAMPLES[key]`."""
    check_sample(key)
    table = SAMPLES[key]._load()
    table.name, table.credit = SAMPLES[key].title, SAMPLES[key].credit
    return table


def _cars() -> Table:
    with resources.as_file(resources.files("lampscope.data") / "cars.csv") as path:
        return read_table(path, label="origin", ids=["name"])


def _table(X: Floats, names: list[str], scaling: Scaling, **label: Any) -> Table:
    frame = pd.DataFrame(X, columns=names).assign(**label)
    roles: dict[str, Role] = {name: "label" if name in label else "feature" for name in frame}
    return Table(frame, roles, _scaling=scaling)


def _bundled(name: str, label: str) -> Table:
    from sklearn import datasets

    data = getattr(datasets, f"load_{name}")()
    return _table(
        data.data, data.feature_names, "zscore", **{label: data.target_names[data.target]}
    )


def _points(X: Floats, **label: Any) -> Table:
    # Scaling each axis by itself would bend the shapes that these sets are made to show.
    return _table(X, [f"x{k + 1}" for k in range(X.shape[1])], "none", **label)


def _parts(label: str, X: Floats, part: Any) -> Table:
    return _points(X, **{label: np.char.add(f"{label} ", (part + 1).astype(str))})


def _cube(dims: int, compression: float = 0.0) -> Table:
    return _parts("face", generated.hypercube(dims, compression), np.arange(2**dims) // 4)


def _sphere(dims: int) -> Table:
    return _points(generated.hypersphere(dims, 500))


def _hamming() -> Table:
    code = generated.hamming_code()
    return _points(code, weight=code.sum(axis=1).astype(np.int64))


_UCI = "UCI Machine Learning Repository, as shipped with scikit-learn"
_ILAMP = (
    'Generated after Amorim and others, "iLAMP: Exploring High-Dimensional Spacing through '
    'Backward Multidimensional Projection"'
)
_GENETIC = "Generated: the test of spatial accuracy for genetic linear projection"
_EVOLVED = 'Generated after Ashlock and McEachern, "Evolutionary Nonlinear Projection"'

SAMPLES: dict[str, Sample] = {
    "cars": Sample("Cars", "D. Donoho and E. Ramos (1982), StatLib, from vega_datasets", _cars),
    "iris": Sample("Iris", f"R. A. Fisher (1936); {_UCI}", partial(_bundled, "iris", "species")),
    "wine": Sample("Wine", f"M. Forina and others; {_UCI}", partial(_bundled, "wine", "cultivar")),
    "digits": Sample(
        "Digits", f"E. Alpaydin and C. Kaynak; {_UCI}", partial(_bundled, "digits", "digit")
    ),
    "cube-in-4d": Sample("Cube in 4-D", _GENETIC, lambda: _points(generated.cube_in_4d())),
    **{
        f"cube-{d}d": Sample(f"Corners of a {d}-cube", _EVOLVED, partial(_cube, d))
        for d in (3, 4, 5)
    },
    "cube-5d-compressed": Sample("Compressed 5-cube", _EVOLVED, partial(_cube, 5, 0.05)),
    "circle": Sample("Circle in 6-D", _EVOLVED, lambda: _points(generated.circle())),
    "torus": Sample("Torus in 6-D", _EVOLVED, lambda: _points(generated.tori(1)[0])),
    "tori-6d": Sample("Three tori in 6-D", _EVOLVED, lambda: _parts("torus", *generated.tori())),
    "tori-9d": Sample(
        "Three orthogonal tori in 9-D",
        _EVOLVED,
        lambda: _parts("torus", *generated.tori(orthogonal=True)),
    ),
    "hamming": Sample("Hamming code", _EVOLVED, _hamming),
    **{
        f"sphere-{d}d": Sample(f"Sphere in {d}-D", _ILAMP, partial(_sphere, d))
        for d in (3, 5, 10, 20)
    },
    "swiss-rolls": Sample(
        "Parallel swiss rolls", _ILAMP, lambda: _parts("roll", *generated.swiss_rolls())
    ),
}
