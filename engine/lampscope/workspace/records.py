"""Everything that a workspace stores as JSON, declared once.

msgspec reads, writes and checks each record by its declaration. A field with a default may be
absent, so adding one needs no new format. Whether the records fit the rows, and one another, is
for `study.validation` to say.
"""

from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta, field

from lampscope.optimizers.planned.plan import Plan
from lampscope.problems.constraints import Rule
from lampscope.projections.lamp.regions import Place, Region
from lampscope.tables.recipe import Recipe

Scalar = str | bool | int | float | None
Count = Annotated[int, Meta(ge=0, le=2**53)]
Seconds = Annotated[float, Meta(ge=0, le=1e12)]
#: The name of a stored table or matrix.
Blob = Annotated[str, Meta(pattern=r"\Ablob:[0-9a-f]{24}\Z")]
#: A set of rows, as `packing.pack_rows` writes it.
Rows = Annotated[str, Meta(pattern=r"\A[A-Za-z0-9+/]+={0,2}\Z")]
#: For each step of a search: its number, the best score and the mean score.
Curve = tuple[tuple[float | None, float | None, float | None], ...]
Mode = Literal["new", "add", "subtract", "intersect"]


class Record(msgspec.Struct, frozen=True, omit_defaults=True):
    """Change one with `msgspec.structs.replace`."""


class About(Record, frozen=True):
    """`orders` has the categories of each column that came as an ordered categorical."""

    title: str
    credit: str
    notes: tuple[str, ...]
    seed: Annotated[int, Meta(ge=0)]
    orders: dict[str, tuple[str, ...]] = {}


class Problem(Record, frozen=True):
    """`builtin` names a built-in objective. Ends within `tolerance` of each range are merged."""

    space: tuple[dict[str, Scalar | list[Scalar]], ...]
    maximize: bool
    builtin: str | None
    tolerance: Annotated[float, Meta(ge=0, le=1)]
    constraints: tuple[Rule, ...] = ()


class Sheet(Record, frozen=True):
    """One generation of a table's rows."""

    blob: Blob
    rows: Count
    synthetic: bool


class Layout(Record, frozen=True):
    """The ids of the control rows, their `positions`, and each row's offset from its LAMP image.

    `stamp` changes when rows move. `start` is the title of the result that the layout was made
    from, and `result` the id of one that is shown in its place.
    """

    stamp: str = ""
    controls: Annotated[tuple[Count, ...], Meta(max_length=2_000)] = ()
    positions: tuple[Place, ...] = ()
    offsets: Blob | None = None
    start: str = ""
    result: str | None = None


class Isolation(Record, frozen=True):
    """The rows that one level of isolation hides, and the layout from before it."""

    hidden: Rows
    map: Layout | None


class Optimum(Record, frozen=True):
    positions: Blob
    score: float
    count: Count


class FittedMap(Record, frozen=True):
    """A finished projection of the rows and features that `basis` and `sheets` name."""

    id: Annotated[str, Meta(pattern=r"\A([0-9]{1,15}|[a-z_]+)\Z")]
    title: str
    dims: Literal[2, 3]
    basis: str
    sheets: tuple[str, ...]
    positions: Blob
    components: Blob | None
    optima: Annotated[tuple[Optimum, ...], Meta(max_length=1_000)]
    method: str = ""
    fitness: str = ""
    history: Curve = ()
    score: float | None = None
    seconds: Seconds = 0.0
    notes: tuple[str, ...] = ()
    facts: dict[str, float] = {}
    seed: int | None = None
    stopped: bool = False
    options: dict[str, Scalar] | None = None
    weights: str | None = None
    precomputed: bool = False


class Outline(Region, frozen=True):
    """The region that made a selection, and the layout that it was drawn on."""

    stamp: str


class Brush(Record, frozen=True):
    """What one column must hold: a number in the `ranges`, one of the `values`, or nothing."""

    ranges: Annotated[tuple[tuple[float, float], ...], Meta(max_length=100)]
    values: tuple[str, ...]
    missing: bool


class Selection(Record, frozen=True, omit_defaults=False):
    """`mode` combines the `rows` with those that all `brushes` hold."""

    rows: Rows | None = None
    outline: Outline | None = None
    mode: Mode = "new"
    brushes: dict[str, Brush] = {}


class Group(Record, frozen=True):
    """`colour` is a place in the palette."""

    name: str
    colour: Annotated[int, Meta(ge=0, le=1_000)]
    rows: Rows


class Labels(Record, frozen=True):
    """Rows by label, those where the map `disagrees`, and the ids that are best labelled `next`."""

    given: Annotated[dict[str, Rows], Meta(max_length=200)]
    guessed: dict[str, Rows] = {}
    disagrees: Rows | None = None
    next: tuple[Count, ...] = ()


class Draft(Record, frozen=True):
    """Seeds that are not yet used. `reason` is for people, and `move` for the strategy."""

    basis: str
    stamp: str
    features: Blob
    places: Blob
    regions: tuple[Region, ...]
    neighbors: Count
    reason: str
    values: tuple[float | None, ...] | None
    move: str | None = None


class Job(Record, frozen=True):
    """`owner` is the id of the server's process, and the time at which that began."""

    id: str
    kind: str
    title: str
    state: Literal["running", "done", "failed"]
    owner: tuple[int, float] | None
    began: Seconds
    done: Count
    total: Count | None
    message: str
    stage: str = ""
    stopping: bool = False


class StopRequest(Record, frozen=True):
    id: str
    at: Seconds


class LiveMap(Record, frozen=True):
    """A running projection's curve, and the `positions` of some `rows` so far, flattened."""

    title: str
    fitness: str
    history: Curve
    rows: tuple[Count, ...] = ()
    dims: Literal[2, 3] | None = None
    positions: tuple[float, ...] = ()


class Search(Record, frozen=True):
    """A search with this `budget` ends when the workspace's runs have spent `until` in all."""

    goal: Literal["best", "all"]
    budget: Count | None
    until: Count | None


class Batch(Record, frozen=True):
    """One generation of runs. One that was given or imported has a digest as its `source`.

    One from a map has the map's `stamp` and the `regions` drawn. If a `strategy` chose it, it has
    that one's `move` and `memory`, and the `reason` that people were given. One of a `search` has
    a plan for each seed, in their order from the run with the id `first_run`.
    """

    origin: Literal["random", "map", "given", "imported", "search"]
    size: Annotated[int, Meta(ge=1, le=10**7)]
    source: str | None = None
    stamp: str | None = None
    regions: tuple[Region, ...] = ()
    reason: str = ""
    strategy: str = "autopilot"
    move: str | None = None
    memory: Any = None
    search: Search | None = None
    plans: tuple[Plan, ...] = ()
    first_run: Count = 0


class Log(Record, frozen=True):
    """`token` is in the names of this workspace's spools. `calls` is the id of the latest call."""

    token: Annotated[str, Meta(pattern=r"\A[0-9a-f]{16}\Z")]
    calls: Count = 0


class Documents(msgspec.Struct, frozen=True, kw_only=True):
    """One field for each document, with what stands for it when it is absent.

    A document `setting.NAME` holds plain JSON, which whoever owns that setting checks.
    """

    about: About = About("", "", (), 0)
    #: A digest of what the study was made from, by which it resumes.
    source_digest: str | None = field(default=None, name="source")
    problem: Problem | None = None
    #: Texts that change whenever runs are stored, or merged.
    seeds_revision: str = field(default="", name="seeds")
    minima_revision: str = field(default="", name="minima")
    log: Log | None = None
    recipe: Recipe | None = None
    sheets: Annotated[tuple[Sheet, ...], Meta(min_length=1)] = ()
    map: Layout = Layout()
    focus: Annotated[tuple[Isolation, ...], Meta(min_length=1, max_length=1_000)] = ()
    results: Annotated[tuple[FittedMap, ...], Meta(max_length=1_000)] = ()
    selection: Selection = field(default_factory=Selection)
    groups: Annotated[tuple[Group, ...], Meta(max_length=200)] = ()
    labels: Labels | None = None
    draft: Draft | None = None
    job: Job | None = None
    job_stop: StopRequest | None = field(default=None, name="job.stop")
    job_live: LiveMap | None = field(default=None, name="job.live")
    #: When each blob that nothing names was first seen so.
    unused: dict[str, Seconds] = {}


#: The declaration of each document, by its stored name.
FIELDS = {each.encode_name: each for each in msgspec.structs.fields(Documents)}
