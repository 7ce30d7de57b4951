"""Everything that can be taken away, as a file's name and bytes."""

import io
import re
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

from lampscope import checks
from lampscope.study import export
from lampscope.study.runs import evaluations
from lampscope.study.sources import past_trials
from lampscope.study.state import State
from lampscope.tables.write import write_table
from lampscope.workspace.schema import SUFFIX
from lampscope_dashboard.panels.exporting import linear_result
from lampscope_dashboard.workspaces import OpenWorkspace


def _seeds(state: State) -> pd.DataFrame:
    seeds = export.seeds_frame(state)
    return past_trials.as_trials(state, seeds)


_TABLES = {
    "rows": export.all_rows,
    "selection": lambda state: export.rows_frame(state, selected=True),
    "seeds": _seeds,
    "runs": export.runs_frame,
    "evaluations": evaluations.frame,
    "matrix": lambda state: export.matrix_frame(state, linear_result(state) or ""),
}


def make(opened: OpenWorkspace, what: Any, format: Any = "csv") -> tuple[str, bytes]:
    checks.choice(what, "The export", [*_TABLES, "report", "workspace"])
    state = opened.study.now()
    title = re.sub(r"\.[a-z]{2,8}$", "", state.about.title.lower())
    stem = re.sub(r"[^a-z0-9]+", "-", title).strip("-")[:60] or "lampscope"
    if what == "report":
        from lampscope_dashboard import report

        return f"{stem}-report.html", report.page(state).encode()
    if what == "workspace":
        with tempfile.TemporaryDirectory(prefix="lampscope-copy-") as folder:
            copy = Path(folder) / f"{stem}{SUFFIX}"
            opened.study.workspace.save_as(copy)
            return copy.name, copy.read_bytes()
    buffer = io.BytesIO()
    write_table(_TABLES[what](state), buffer, str(format))
    return f"{stem}-{what}.{str(format).lower()}", buffer.getvalue()
