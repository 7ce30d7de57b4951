"""`lampscope.show`: the dashboard from a script or a notebook.

The server runs in a process of its own, and the handle shares only the workspace file with it. So
a busy notebook does not freeze the page, and a script needs no `__main__` guard.
"""

import atexit
import os
import secrets
import sys
import tempfile
import threading
import warnings
import webbrowser
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import cloudpickle
import numpy as np

from lampscope import checks, processes
from lampscope.arrays import Floats, Ints
from lampscope.errors import LampscopeError
from lampscope.execution.workers import LocalWorkers
from lampscope.problems.objective import Objective
from lampscope.study import begin, export
from lampscope.study.exploration import Exploration
from lampscope.study.selection import selection
from lampscope.study.sources import rows
from lampscope.study.study import Study
from lampscope.tables.read import read_table
from lampscope.tables.table import Table
from lampscope.workspace import home
from lampscope.workspace.schema import SUFFIX
from lampscope_dashboard import sources
from lampscope_dashboard.server import notebooks
from lampscope_dashboard.server.site import Site

_SECONDS_TO_STOP = 10


class Handle:
    """A script's hold on the workspace that a page shows."""

    path: Path
    _study: Study
    _objective: Objective | None

    @property
    def selection(self) -> Ints:
        """The selected rows. Set it to positions, to a mask, or to None.

        Returns
        -------
        ndarray of int
            The rows' positions, from 0.

        Examples
        --------
        >>> import numpy as np
        >>> import lampscope as ls
        >>> page = ls.show(np.random.default_rng(0).normal(size=(30, 4)), port=0, browser=False)
        >>> with page:
        ...     page.selection = [2, 5]
        ...     page.selection.tolist()
        [2, 5]
        """
        return selection.ids(self._study.now())

    @selection.setter
    def selection(self, chosen: Any) -> None:
        shown, given = rows.active(self._study.now()), np.asarray([] if chosen is None else chosen)
        total = shown.total
        if given.dtype == bool and given.shape == (total,):
            given = np.flatnonzero(given)
        elif given.size and (
            given.dtype.kind not in "iu" or given.min() < 0 or given.max() >= total
        ):
            raise LampscopeError(
                f"A selection is row positions from 0 to {total - 1}, or a mask of {total} rows."
            )
        if hidden := int((shown.find(given) < 0).sum()):
            words = f"{hidden:,} of those rows are not on show, so they are not selected."
            warnings.warn(words, stacklevel=2)
        selection.choose_ids(self._study, given)

    @property
    def map(self) -> Floats:
        """The map on show.

        Returns
        -------
        ndarray of shape (n, 2)
            Row for row with the data. A row that is left out is NaN.

        Examples
        --------
        >>> import numpy as np
        >>> import lampscope as ls
        >>> page = ls.show(np.random.default_rng(0).normal(size=(30, 4)), port=0, browser=False)
        >>> with page:
        ...     page.map.shape
        (30, 2)
        """
        return export.positions(self._study.now())


class Dashboard(Handle):
    """A running dashboard. As a context manager it closes at the end of the block.

    Attributes
    ----------
    url : str
        Its address.
    path : Path
        The workspace file in which it saves its work.

    Examples
    --------
    >>> import numpy as np
    >>> import lampscope as ls
    >>> page = ls.show(np.random.default_rng(0).normal(size=(30, 4)), port=0, browser=False)
    >>> with page:
    ...     page.path.suffix
    '.lampscope'
    """

    def __init__(self, study: Study, objective: Objective | None, port: int, site: Site) -> None:
        assert study.workspace.path is not None
        self.path = study.workspace.path
        self._study, self._objective = study, objective
        self._closed = threading.Event()
        self._process = LocalWorkers(1)
        try:
            self.url: str = self._process.submit(_serve, self.path, objective, port, site).result()
        except BaseException:
            self._process.shutdown(cancel_futures=True)
            raise
        self._watched = self._interactive = False
        atexit.register(self._at_exit)

    def wait(self) -> None:
        """Block until Ctrl-C, or until another thread closes the dashboard.

        Examples
        --------
        >>> import numpy as np
        >>> import lampscope as ls
        >>> page = ls.show(np.random.default_rng(0).normal(size=(30, 4)), port=0, browser=False)
        >>> import threading
        >>> threading.Timer(0.1, page.close).start()
        >>> page.wait()
        """
        with suppress(KeyboardInterrupt):
            while not self._closed.wait(0.2):
                pass
        self.close()

    def close(self) -> None:
        """Stop the server and its jobs. The selection and the map can still be read.

        Examples
        --------
        >>> import numpy as np
        >>> import lampscope as ls
        >>> page = ls.show(np.random.default_rng(0).normal(size=(30, 4)), port=0, browser=False)
        >>> page.close()
        """
        if not self._closed.is_set():
            self._closed.set()
            atexit.unregister(self._at_exit)
            with suppress(LampscopeError, RuntimeError, OSError):
                self._process.submit(_stop).result(_SECONDS_TO_STOP)
            self._process.shutdown(cancel_futures=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Lampscope dashboard at {self.url}>"

    def _at_exit(self) -> None:
        """A script's last line does not take the page from someone who is looking at it."""
        if self._interactive or hasattr(sys, "last_value"):
            self.close()
        elif self._watched:
            print(f"Lampscope is still at {self.url} Press Ctrl-C to end it.", file=sys.stderr)
            self.wait()
        else:
            words = "Lampscope ends with the script; call .wait() to keep it."
            print(f"{words} Its work is in {self.path}", file=sys.stderr)
            self.close()


def show(
    data: Any,
    *,
    path: str | os.PathLike[str] | None = None,
    port: int = 8050,
    browser: bool = True,
    height: int = 760,
    **options: Any,
) -> Dashboard:
    """Open the dashboard: inline in a notebook, and elsewhere in a browser.

    It returns at once. A script that ends without closing the dashboard stays alive until Ctrl-C,
    if it runs at a terminal or has opened a browser. On JupyterHub and in Colab, the notebook
    reaches it through their proxies.

    Parameters
    ----------
    data : DataFrame, array, Table, path or Exploration
        What to show. A path names a table or a workspace.
    path : str or path, optional
        A new workspace file for the work.
    port : int, default 8050
        The port to try first. 0 takes any that is free.
    browser : bool, default True
        Whether to open a browser, outside a notebook.
    height : int, default 760
        The pixels that it takes in a notebook.
    **options
        Those of `read_table`.

    Returns
    -------
    Dashboard
        A handle on the page's selection and map.

    Examples
    --------
    >>> import numpy as np
    >>> import lampscope as ls
    >>> page = ls.show(np.random.default_rng(0).normal(size=(30, 4)), port=0, browser=False)
    >>> page.close()
    """
    port, height = checks.whole(port, "port", 0, 65535), checks.whole(height, "height", 1, 10**5)
    study, objective = study_of(data, None if path is None else Path(path).absolute(), options)
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    inline = hasattr(shell, "kernel")
    dashboard = Dashboard(study, objective, port, notebooks.site() if inline else Site())
    if inline:
        notebooks.display(dashboard.url, height)
    elif browser and webbrowser.open(dashboard.url):
        dashboard._watched = True
    else:
        print(f"Lampscope is at {dashboard.url}", file=sys.stderr)
    dashboard._watched |= bool(sys.stderr and sys.stderr.isatty())
    # A test run must end by itself, even at a terminal.
    dashboard._watched &= "PYTEST_CURRENT_TEST" not in os.environ
    dashboard._interactive = bool(shell is not None or hasattr(sys, "ps1") or sys.flags.interactive)
    return dashboard


def study_of(
    data: Any, path: Path | None, options: dict[str, Any]
) -> tuple[Study, Objective | None]:
    """The study of whatever can be shown, in a file, and its objective if a page can run it."""
    if path is not None and begin.is_taken(path):
        raise LampscopeError(
            f"{path.name} exists already. Show it by itself, or give another name."
        )
    is_workspace = isinstance(data, str | os.PathLike) and Path(data).suffix == SUFFIX
    if options and (is_workspace or isinstance(data, Exploration | Handle | Table)):
        raise LampscopeError(
            f"{', '.join(options)} can be given only with data that is yet to be read."
        )
    if isinstance(data, Objective):
        raise LampscopeError("To see an objective, show its minima: Exploration(f).start(100).")
    objective = None
    if isinstance(data, Exploration):
        study, objective = data._study, _portable(data.objective)
        if path and study.workspace.path:
            raise LampscopeError(f"This exploration is kept in {study.workspace.name} already.")
        _pass_on_settings(data)
    elif isinstance(data, Handle):
        study, objective = data._study, data._objective
        if path:
            raise LampscopeError(f"This page's work is kept in {study.workspace.name} already.")
    elif is_workspace:
        study = sources.of_workspace(Path(data))
    else:
        study = begin.from_table(data if isinstance(data, Table) else read_table(data, **options))
    if path or study.workspace.path is None:
        study.move_to(path or home.path_for(study.now().about.title, secrets.token_hex(8)))
    return study, objective


def _pass_on_settings(exploration: Exploration) -> None:
    given = exploration._settings
    chosen = {
        "optimizer": given.method,
        "max_evaluations": given.max_evaluations,
        "time_limit": given.time_limit,
        "tol": given.tol,
    }
    exploration._study.put(
        {f"setting.{k}": v for k, v in chosen.items() if v not in (None, "auto")}
    )


def _portable(objective: Objective) -> Objective | None:
    try:
        cloudpickle.dumps(objective)
    except Exception as error:
        words = f"The page cannot run this objective, which cannot be pickled ({error})."
        warnings.warn(words, stacklevel=4)
        return None
    return objective


_jobs: list[Any] = []


def _serve(path: Path, objective: Objective | None, port: int, site: Site) -> str:
    from lampscope_dashboard.jobs.manager import Jobs
    from lampscope_dashboard.server.listening import listen
    from lampscope_dashboard.server.serve import serve
    from lampscope_dashboard.workspaces import OpenWorkspaces

    # That folder is removed even if the script is killed.
    tempfile.tempdir = processes.scratch_folder
    workspaces = OpenWorkspaces(Jobs())
    _jobs.append(workspaces.jobs)
    workspaces.add(begin.from_file(path), objective=objective)
    listener = listen("127.0.0.1", port)
    return serve(workspaces, listener, notebooks.at_port(site, listener.port))


def _stop() -> None:
    for jobs in _jobs:
        jobs.close()
