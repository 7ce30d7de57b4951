"""A study at one moment, and values that are derived from it and cached."""

import threading
from collections.abc import Callable, Hashable, Mapping
from typing import Any, Generic, TypeVar, cast

import numpy as np
from msgspec import field
from numpy.typing import NDArray

from lampscope.study.minima import Minima
from lampscope.workspace.file import Document, Workspace
from lampscope.workspace.packing import digest, pack_array, unpack_array
from lampscope.workspace.records import FIELDS, Documents

T = TypeVar("T")
_CACHE_LOCK = threading.Lock()


class State(Documents, frozen=True, kw_only=True):
    """The documents and merged runs of one moment. It never changes, so threads may share it.

    Each declared document is an attribute. `documents` has them all, by their stored names.
    """

    workspace: Workspace
    documents: Mapping[str, Document]
    minima: Minima = field(name="merged runs")  # The stored name "minima" is a document's.
    cache: dict[object, dict[Hashable, Any]]
    #: Unlike the cache, this is the state's own, and nothing leaves it.
    pinned: dict[object, Any] = field(default_factory=dict)

    def holding(self, documents: Mapping[str, Document]) -> "State":
        """This state with other documents."""
        records = {
            FIELDS[name].name: document.value
            for name, document in documents.items()
            if name in FIELDS and document.value is not None
        }
        shared = {"workspace": self.workspace, "minima": self.minima, "cache": self.cache}
        return State(documents=documents, **shared | records)  # type: ignore[arg-type]

    def setting(self, name: str) -> object:
        """A setting as it is stored, unchecked, or None."""
        document = self.documents.get(f"setting.{name}")
        return document and document.value

    def revision(self, *names: str) -> str:
        """Text that changes whenever one of the named documents does."""
        stored = self.documents
        return digest(",".join(stored[n].digest if n in stored else "" for n in names).encode())

    def supposing(self, changes: Mapping[str, object]) -> "State":
        """The state that these changes would give. Nothing is stored."""
        changed = {name: Document.of(name, value) for name, value in changes.items()}
        return self.holding({**self.documents, **changed})

    def rng(self, *purpose: int) -> np.random.Generator:
        """Random numbers that depend on the study's seed and on `purpose` alone."""
        return np.random.default_rng([self.about.seed, *purpose])

    def load(self, blob: str) -> NDArray[Any]:
        return unpack_array(self.workspace.blob(blob))

    def store(self, array: NDArray[Any]) -> str:
        return self.workspace.put_blob(pack_array(array))


class Derived(Generic[T]):
    """A pure function of a state, computed again only when a document that it reads changes."""

    def __init__(self, function: Callable[..., T], reads: tuple[str, ...], keep: int) -> None:
        self._function, self.reads, self._keep = function, reads, keep

    def revision(self, state: State) -> str:
        return state.revision(*self.reads)

    def __call__(self, state: State, *arguments: Hashable) -> T:
        # No lock is held while computing: that may read the file, which an edit holds while it
        # asks for derived values. Two threads may then do the same work, which is harmless.
        with _CACHE_LOCK:
            known = state.cache.setdefault(self, {})
            if (key := (self.revision(state), arguments)) in known:
                known[key] = known.pop(key)
                return known[key]
        value = self._function(state, *arguments)
        self.prime(state, value, *arguments)
        return value

    def prime(self, state: State, value: T, *arguments: Hashable) -> None:
        """Cache a result that is already at hand, in place of the one least recently used."""
        with _CACHE_LOCK:
            known = state.cache.setdefault(self, {})
            known[self.revision(state), arguments] = value
            while len(known) > self._keep:
                del known[next(iter(known))]


class Pinned(Derived[T]):
    """A derived value that also reads tables of the file, which move on while a state does not.

    Computed twice it could differ, so a state keeps its first answer even if the cache lets it go.
    """

    def __init__(self, inner: Derived[T]) -> None:
        super().__init__(inner._function, inner.reads, inner._keep)

    def __call__(self, state: State, *arguments: Hashable) -> T:
        if (key := (self, arguments)) not in state.pinned:
            state.pinned.setdefault(key, super().__call__(state, *arguments))
        return cast(T, state.pinned[key])


def derived(
    *reads: "str | Derived[Any]", keep: int = 1
) -> Callable[[Callable[..., T]], Derived[T]]:
    """Declare the documents and derived values that a function reads. `keep` results are cached."""
    return lambda function: Derived(function, _documents(reads), keep)


def reading(*reads: "str | Derived[Any]") -> Callable[[State], str]:
    """A key that changes when any of these documents or derived values does."""
    names = _documents(reads)
    return lambda state: state.revision(*names)


def _documents(reads: "tuple[str | Derived[Any], ...]") -> tuple[str, ...]:
    names = {name for each in reads for name in ([each] if isinstance(each, str) else each.reads)}
    return tuple(sorted(names))
