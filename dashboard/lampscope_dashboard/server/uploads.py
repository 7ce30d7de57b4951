"""Files from the browser: a table to open, a workspace, or finished results to add."""

import re
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypedDict

from flask import Request

from lampscope.errors import LampscopeError
from lampscope.study import begin, edits, export
from lampscope.study.runs import loop
from lampscope.study.sources import imports, rows
from lampscope.tables import limits
from lampscope.tables.read import read_table, sheet_names
from lampscope.workspace import home
from lampscope.workspace.schema import SUFFIX
from lampscope_dashboard import sources
from lampscope_dashboard.workspaces import OpenWorkspace, OpenWorkspaces

#: The options of `read_table` that a page may set. None of them is a path.
_OPTIONS = (
    *("sheet", "delimiter", "decimal", "thousands", "encoding", "header"),
    *("missing", "features"),
)


def _options(form: Mapping[str, str]) -> dict[str, Any]:
    options: dict[str, Any] = {name: form[name] for name in _OPTIONS if form.get(name)}
    if "header" in options:
        options["header"] = sources.header_option(options["header"])
    if "missing" in options:
        options["missing"] = options["missing"].replace(";", " ").split()
    if "features" in options:
        options["features"] = [
            name.strip() for name in options["features"].split(",") if name.strip()
        ]
    return options


def _save(request: Request, folder: Path) -> list[Path]:
    files = request.files.getlist("file")
    if not 1 <= len(files) <= 2:
        raise LampscopeError("Choose one file, or TensorBoard's vectors with their metadata.")
    saved = []
    for index, file in enumerate(files):
        # Only a harmless form of the name is used, for its suffix and as the title.
        given = file.filename or ""
        short = given if len(given) <= 60 else f"{given[:35]}...{given[-22:]}"
        name = re.sub(r"[^\w .,()+=-]", "_", short).strip(". ") or "table"
        saved.append(folder / str(index) / name)
        saved[-1].parent.mkdir()
        file.save(saved[-1])
    return sorted(saved, key=lambda path: "meta" in path.name.lower())


class Receipt(TypedDict, total=False):
    """The key of the `workspace` to show, a `message` on results, or `sheets` to choose among."""

    workspace: str
    message: str
    sheets: list[str]


def receive(workspaces: OpenWorkspaces, request: Request) -> Receipt:
    """Read a form's files. Its flags `results`, `fresh` and `asked` hold if they are "true"."""
    options = _options(request.form)
    results, fresh, asked = (request.form.get(n) == "true" for n in ("results", "fresh", "asked"))
    try:
        with tempfile.TemporaryDirectory(prefix="lampscope-upload-") as folder:
            file, *metadata = _save(request, Path(folder))
            limits.check_bytes(file.stat().st_size)
            if file.suffix == SUFFIX:
                return {"workspace": workspaces.add(*_workspace(file)).key}
            if not ("sheet" in options or asked) and len(sheets := sheet_names(file)) > 1:
                return {"sheets": sheets}
            if results:
                opened = workspaces.get(request.args.get("w"))
                return {"message": _add_results(opened, file, options)}
            if metadata:
                options["metadata"] = str(metadata[0])
            return {"workspace": workspaces.add(*sources.of_file(file, options, fresh)).key}
    except OSError as error:
        raise LampscopeError(f"The upload could not be stored: {error.strerror}.") from None


def _workspace(file: Path) -> tuple[Any, bool]:
    begin.from_file(file).workspace.close()
    path = home.path_for(file.stem, sources.fingerprint(file), fresh=True)
    file.chmod(0o600)
    shutil.move(file, path)
    return begin.from_file(path), False


def _add_results(opened: OpenWorkspace, file: Path, options: dict[str, Any]) -> str:
    state, recipe = opened.study.now(), rows.recipe(opened.study.now())
    if recipe.value is None:
        raise LampscopeError("This table has no objective. Give a column that role under Columns.")
    as_runs = rows.source(state).optimizes
    known = export.runs_frame(state) if as_runs else rows.frame(state)
    sheet = read_table(file, **{**options, "features": recipe.features}).frame
    frame, left = imports.news(sheet, known, recipe.features, recipe.value)
    if as_runs:
        return loop.import_results(opened.study, frame, recipe.value, None, opened.objective) + left
    return edits.add_results(opened.study, frame) + left
