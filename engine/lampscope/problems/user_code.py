"""Loading the user's code, and sending it to processes that may not see its files."""

import hashlib
import io
import pickle
import site
import sys
import sysconfig
import threading
from collections.abc import Iterable
from contextlib import suppress
from functools import cache, partial
from importlib import invalidate_caches
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import cloudpickle

#: The file behind each module that `load_file` made, and a digest that tells its versions apart.
_loaded: dict[str, tuple[str, str]] = {}
# cloudpickle's register of modules is global.
_registering = threading.Lock()


class Parcel(NamedTuple):
    """A pickle, and where to look for whatever it holds by name only."""

    data: bytes
    folders: list[str]
    files: dict[str, tuple[str, str]]


def load_file(path: Path) -> ModuleType:
    """Run a Python file as a module that can import its neighbours."""
    path = path.resolve()
    _search(str(path.parent))
    return _execute(_module_name(path), path)


def _module_name(path: Path) -> str:
    """The name that `import` would give it, unless that leads to some other module."""
    invalidate_caches()
    with suppress(ValueError):
        if path.stem in sys.modules:
            found = getattr(sys.modules[path.stem], "__file__", None)
        else:
            found = path.stem.isidentifier() and getattr(find_spec(path.stem), "origin", None)
        if found and Path(found).resolve() == path:
            return path.stem
    return "_lampscope_file_" + hashlib.sha256(bytes(path)).hexdigest()[:12]


def _execute(name: str, path: Path) -> ModuleType:
    module = sys.modules[name] = ModuleType(name)
    module.__file__, source = str(path), path.read_bytes()
    _loaded[name] = str(path), hashlib.sha256(source).hexdigest()
    exec(compile(source, path, "exec", dont_inherit=True), vars(module))
    return module


def pack(thing: Any, code: Iterable[Any]) -> Parcel:
    """Pickle `thing`, with the code and data of the user's own modules inside.

    Those are the modules that define `code`, and others in the same folders. Installed
    packages travel by name, as usual.
    """
    homes = [module for module in map(_home, code) if module and _is_users(module)]
    folders = {_import_root(module) for module in homes}
    own = [m for m in list(sys.modules.values()) if folders and _is_users(m, folders)]
    with _registering:
        already = cloudpickle.list_registry_pickle_by_value()
        added = {m.__name__: m for m in own if m.__name__ not in already}.values()
        for module in added:
            cloudpickle.register_pickle_by_value(module)
        try:
            data = cloudpickle.dumps(thing)
        except Exception:
            # A module that holds a lock or a connection can still be imported on this machine.
            data = None
        finally:
            for module in added:
                cloudpickle.unregister_pickle_by_value(module)
        data = data or cloudpickle.dumps(thing)
    files = {m.__name__: _loaded[m.__name__] for m in homes if m.__name__ in _loaded}
    return Parcel(data, sorted(map(str, folders)), files)


def unpack(parcel: Parcel) -> Any:
    for folder in parcel.folders:
        _search(folder)
    borrowed = [name for name in parcel.files if name not in sys.modules]

    class Unpickler(pickle.Unpickler):
        def find_class(self, module: str, name: str) -> Any:
            # Some things, such as a function under lru_cache, can be pickled by name only.
            if module in borrowed and module not in sys.modules:
                _execute(module, Path(parcel.files[module][0]))
            return super().find_class(module, name)

    try:
        return Unpickler(io.BytesIO(parcel.data)).load()
    finally:
        # A warm worker must read the file again for the next objective: it may have been edited.
        for name in borrowed:
            sys.modules.pop(name, None)


def _search(folder: str) -> None:
    # Last, so that a user's random.py or select.py cannot replace the standard one.
    if folder not in sys.path:
        sys.path.append(folder)


def _home(code: Any) -> ModuleType | None:
    while isinstance(code, partial):
        code = code.func
    return sys.modules.get(getattr(code, "__module__", None) or "")


def _is_users(module: Any, folders: set[Path] | None = None) -> bool:
    """Whether `module` is Python source that nobody installed, imported from one of `folders`."""
    if type(module) is not ModuleType or sys.modules.get(module.__name__) is not module:
        return False
    file = vars(module).get("__file__")
    if module.__name__ == "__main__":
        return folders is None
    if not isinstance(file, str) or not file.endswith(".py") or file.startswith(_installed()):
        return False
    ours = module.__name__.partition(".")[0] in ("lampscope", "lampscope_dashboard")
    return not ours and (folders is None or _import_root(module) in folders)


def _import_root(module: ModuleType) -> Path:
    """The folder from which `module` is imported. A notebook's is the working folder."""
    file = Path(vars(module).get("__file__") or "notebook").absolute()
    depth = module.__name__.count(".") + (1 if file.name == "__init__.py" else 0)
    return file.parents[min(depth, len(file.parents) - 1)]


@cache
def _installed() -> tuple[str, ...]:
    places = [sysconfig.get_path(kind) for kind in ("stdlib", "platstdlib", "purelib", "platlib")]
    packages = [place for place in site.getsitepackages() if Path(place).name.endswith("packages")]
    return (*places, *packages, site.getusersitepackages())
